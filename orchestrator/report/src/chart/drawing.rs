//! A picture as plain shapes, which become SVG or PDF. y grows downwards.

/// A place is a pair of x and y.
pub type Place = (f64, f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const INK: Self = Self([27, 27, 27]);
    pub const GREY: Self = Self([110, 110, 110]);
    pub const GRID: Self = Self([228, 228, 228]);
    pub const WHITE: Self = Self([255, 255, 255]);

    /// Returns the colour that lies `share` of the way to `other`.
    pub fn towards(self, other: Self, share: f64) -> Self {
        let mix = |channel: usize| {
            let own = f64::from(self.0[channel]);
            (own + (f64::from(other.0[channel]) - own) * share).round() as u8
        };
        Self([mix(0), mix(1), mix(2)])
    }
}

#[derive(Clone, Copy)]
pub struct Stroke {
    pub colour: Colour,
    pub width: f64,
    /// Dashes and gaps have these lengths in turn. A solid line has none.
    pub dashes: &'static [f64],
}

impl Stroke {
    pub const GRID: Self = Self::solid(Colour::GRID, 0.7);

    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self {
            colour,
            width,
            dashes: &[],
        }
    }
}

/// The anchor says which part of a text lies at the text's place.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone)]
pub enum Shape {
    /// A line runs through its places in order.
    Line(Vec<Place>, Stroke),
    /// A polygon has corners, and may have a fill and an outline.
    Polygon(Vec<Place>, Option<Colour>, Option<Stroke>),
    /// The place of a text is half-way up its letters.
    Text(Place, Anchor, String),
    /// This text reads upwards, with its middle at the place.
    UpwardText(Place, String),
    /// On the page, a tip shows while the pointer is in the box between two opposite corners.
    Tip([Place; 2], String),
}

/// A role tells the page's script what a group of shapes is.
#[derive(Clone)]
pub enum Role {
    Fixed,
    /// The shapes belong to the series of this name.
    Series(String),
    /// A click on the shapes hides or shows the series of these names.
    Legend(Vec<String>),
}

#[derive(Clone)]
pub struct Group {
    pub role: Role,
    pub shapes: Vec<Shape>,
}

#[derive(Clone, Default)]
pub struct Drawing {
    pub width: f64,
    pub height: f64,
    pub groups: Vec<Group>,
}

impl Drawing {
    /// The next shapes form a new group.
    pub fn begin(&mut self, role: Role) {
        let shapes = Vec::new();
        self.groups.push(Group { role, shapes });
    }

    fn add(&mut self, shape: Shape) {
        match self.groups.last_mut() {
            Some(group) => group.shapes.push(shape),
            None => self.groups.push(Group {
                role: Role::Fixed,
                shapes: vec![shape],
            }),
        }
    }

    /// Draws nothing if there are fewer than two places.
    pub fn line(&mut self, places: &[Place], stroke: Stroke) {
        if places.len() > 1 {
            self.add(Shape::Line(places.to_vec(), stroke));
        }
    }

    pub fn polygon(&mut self, corners: Vec<Place>, fill: Option<Colour>, stroke: Option<Stroke>) {
        self.add(Shape::Polygon(corners, fill, stroke));
    }

    pub fn fill(&mut self, corner: Place, opposite: Place, colour: Colour) {
        self.polygon(rectangle(corner, opposite), Some(colour), None);
    }

    pub fn outline(&mut self, corner: Place, opposite: Place) {
        let stroke = Stroke::solid(Colour::GREY, 0.8);
        self.polygon(rectangle(corner, opposite), None, Some(stroke));
    }

    pub fn text(&mut self, at: Place, anchor: Anchor, text: &str) {
        self.add(Shape::Text(at, anchor, printable(text)));
    }

    pub fn upward_text(&mut self, at: Place, text: &str) {
        self.add(Shape::UpwardText(at, printable(text)));
    }

    pub fn tip(&mut self, corner: Place, opposite: Place, text: &str) {
        self.add(Shape::Tip([corner, opposite], printable(text)));
    }
}

fn rectangle((left, top): Place, (right, bottom): Place) -> Vec<Place> {
    vec![(left, top), (right, top), (right, bottom), (left, bottom)]
}

/// Replaces control characters with spaces, since XML allows none.
pub fn printable(text: &str) -> String {
    let is_forbidden = |c: char| c.is_control() || c == '\u{fffe}' || c == '\u{ffff}';
    text.replace(is_forbidden, " ")
}
