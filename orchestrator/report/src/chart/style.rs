//! How a series looks. Its marker and line tell it from the others in grey too.

use std::f64::consts::TAU;

use super::drawing::{Colour, Drawing, Place, Stroke};

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and then some of Tol's.
const COLOURS: [[u8; 3]; 12] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [40, 40, 40],
    [86, 180, 233],
    [136, 34, 85],
    [153, 153, 51],
    [51, 34, 136],
    [17, 119, 51],
    [140, 140, 140],
];
const DASHES: [&[f64]; 6] = [
    &[],
    &[6.0, 3.0],
    &[1.5, 2.0],
    &[7.0, 2.0, 1.5, 2.0],
    &[3.0, 4.0],
    &[6.0, 2.0, 1.5, 2.0, 1.5, 2.0],
];
const RADIUS: f64 = 3.0;

/// Each field of a style is a position in a list that starts over when it runs out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Style {
    pub colour: usize,
    pub line: usize,
    pub marker: usize,
}

impl Style {
    /// There are this many kinds of line.
    pub const DASHES: usize = DASHES.len();

    pub fn colour(self) -> Colour {
        Colour(COLOURS[self.colour % COLOURS.len()])
    }

    pub fn stroke(self) -> Stroke {
        Stroke {
            colour: self.colour(),
            width: 1.2,
            dashes: DASHES[self.line % DASHES.len()],
        }
    }

    /// Draws the marker. Its fill follows the dashes, which a series of one value cannot show.
    pub fn mark(self, drawing: &mut Drawing, (x, y): Place, colour: Colour) {
        let corners = |marker: usize, radius: f64| {
            let corners = outline(marker).into_iter();
            corners
                .map(|(dx, dy)| (x + radius * dx, y + radius * dy))
                .collect()
        };
        let (fill, dot) = match self.line % 3 {
            0 => (colour, Colour::WHITE),
            1 => (Colour::WHITE, colour),
            _ => (colour.towards(Colour::WHITE, 0.6), Colour::INK),
        };
        let edge = Stroke::solid(colour, 0.9);
        drawing.polygon(corners(self.marker, RADIUS), Some(fill), Some(edge));
        if self.line % DASHES.len() >= 3 {
            drawing.polygon(corners(0, 0.4 * RADIUS), Some(dot), None);
        }
    }
}

/// Returns the pale line beside a series, such as its formula.
pub fn reference(colour: Colour) -> Stroke {
    Stroke::solid(colour.towards(Colour::WHITE, 0.68), 3.0)
}

/// Seven shapes, so that they do not start over with the colours.
fn outline(marker: usize) -> Vec<Place> {
    match marker % 7 {
        0 => star(7, 0.95, 0.95, 0.0),
        1 => star(2, 1.15, 1.15, 0.125),
        2 => star(3, 1.3, 0.65, 0.0),
        3 => star(2, 1.25, 1.25, 0.0),
        4 => star(3, 1.3, 0.65, 0.5),
        5 => star(5, 1.4, 0.6, 0.0),
        _ => star(4, 1.45, 0.5, 0.125),
    }
}

/// Corners at the outer and the inner radius in turn. The first is `turn` of a circle from the top.
fn star(tips: u32, outer: f64, inner: f64, turn: f64) -> Vec<Place> {
    let mut corners = Vec::new();
    for corner in 0..2 * tips {
        let radius = if corner % 2 == 0 { outer } else { inner };
        let angle = TAU * (turn + f64::from(corner) / f64::from(2 * tips));
        corners.push((radius * angle.sin(), -radius * angle.cos()));
    }
    corners
}
