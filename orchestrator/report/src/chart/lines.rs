//! Line charts, with markers and error bars.

use cellcache_results::summary::Estimate;

use super::axis::{Axis, number};
use super::curve::{Curve, Marker};
use super::drawing::{Anchor, Colour, Drawing, Place, Role, Stroke};
use super::font::{self, LINE};
use super::frame::Frame;
use super::sheet::{self, Medium, Name, Plot, Sample};
use super::{line_data, style};

/// Markers that are closer than this would hide each other.
const TOUCHING: f64 = 2.5;
/// A longer curve has this many markers, and no more error bars.
const MOST_MARKERS: usize = 40;
const DOTTED: Stroke = Stroke {
    colour: Colour::GREY,
    width: 1.0,
    dashes: &[2.0, 3.0],
};

#[derive(Default)]
pub struct Lines {
    /// Of its files.
    pub name: String,
    pub title: String,
    pub x_name: String,
    pub y_name: String,
    pub curves: Vec<Curve>,
    /// What the pale lines are.
    pub reference_name: String,
    /// Values of x that get a dotted line, and what those lines are.
    pub marks: Vec<f64>,
    pub marks_name: String,
}

impl Lines {
    /// `None` if there is nothing to draw.
    pub fn plot(mut self) -> Option<Plot> {
        self.curves.retain(|curve| !curve.markers.is_empty());
        let draw = |drawing: &mut Drawing, medium| self.draw(drawing, medium);
        (!self.curves.is_empty()).then(|| {
            Plot::new(
                &self.name,
                &self.title,
                line_data::csv(&self.curves, &self.reference_name),
                draw,
            )
        })
    }

    fn axis(&self, of_marker: fn(&Marker) -> Estimate, of_place: fn(&Place) -> f64) -> Axis {
        let mut values = Vec::new();
        let mut extremes = Vec::new();
        for curve in &self.curves {
            for estimate in curve.markers.iter().map(of_marker) {
                values.push(estimate.mean);
                extremes.push(estimate.mean + estimate.ci95.unwrap_or(0.0));
            }
            values.extend(
                curve
                    .line
                    .iter()
                    .flatten()
                    .chain(&curve.reference)
                    .map(of_place),
            );
        }
        Axis::fitting(&values, &extremes)
    }

    fn draw(&self, drawing: &mut Drawing, medium: Medium) {
        let x = self.axis(|marker| marker.x, |place| place.0);
        let y = self.axis(|marker| marker.y, |place| place.1);
        let frame = Frame::draw(drawing, (x, &self.x_name), (y, &self.y_name));
        let mut legend = Vec::new();
        for curve in &self.curves {
            legend.push((Sample::Series(curve.style), curve.name.clone()));
        }
        if self.draw_references(drawing, &frame) {
            let sample = Sample::Line(style::reference(Colour::INK));
            legend.push((sample, Name::plain(&self.reference_name)));
        }
        if self.draw_marks(drawing, &frame) {
            legend.push((Sample::Line(DOTTED), Name::plain(&self.marks_name)));
        }
        self.draw_lines(drawing, &frame);
        self.draw_markers(drawing, &frame);
        sheet::legend(drawing, medium, &legend);
    }

    /// Returns whether there were any.
    fn draw_references(&self, drawing: &mut Drawing, frame: &Frame) -> bool {
        for curve in &self.curves {
            let mut places = frame.places(&curve.reference);
            // A single value has no line to lie on.
            if let [(x, y)] = places[..] {
                places = vec![(x - 10.0, y), (x + 10.0, y)];
            }
            drawing.begin(Role::Series(curve.name.page.clone()));
            drawing.line(&places, style::reference(curve.style.colour()));
        }
        self.curves.iter().any(|curve| !curve.reference.is_empty())
    }

    /// Returns whether there were any.
    fn draw_marks(&self, drawing: &mut Drawing, frame: &Frame) -> bool {
        let marks: Vec<f64> = self
            .marks
            .iter()
            .copied()
            .filter(|&x| frame.x.holds(x))
            .collect();
        drawing.begin(Role::Fixed);
        for (index, &mark) in marks.iter().enumerate() {
            let (x, _) = frame.place((mark, 0.0));
            drawing.line(&[(x, frame.top), (x, frame.bottom)], DOTTED);
            let y = frame.top + (0.6 + (index % 4) as f64) * LINE;
            let label = number(mark);
            if x + font::width(&label) + 3.0 < frame.right {
                drawing.text((x + 3.0, y), Anchor::Start, &label);
            } else {
                drawing.text((x - 3.0, y), Anchor::End, &label);
            }
        }
        !marks.is_empty()
    }

    /// A line that others would cover is drawn wider, so that it shows on both sides of them.
    fn draw_lines(&self, drawing: &mut Drawing, frame: &Frame) {
        let lines: Vec<Vec<Place>> = self
            .curves
            .iter()
            .map(|curve| frame.places(&curve.corners()))
            .collect();
        for (index, curve) in self.curves.iter().enumerate() {
            let line = &lines[index];
            let covers = |other: &&Vec<Place>| {
                other.len() == line.len() && other.iter().zip(line).all(|(a, b)| touch(*a, *b))
            };
            let covering = lines[index + 1..].iter().filter(covers).count();
            let mut stroke = curve.style.stroke();
            if covering > 0 {
                stroke.width += 1.8 * covering.min(3) as f64;
                stroke.colour = stroke.colour.towards(Colour::WHITE, 0.35);
            }
            drawing.begin(Role::Series(curve.name.page.clone()));
            drawing.line(line, stroke);
        }
    }

    fn draw_markers(&self, drawing: &mut Drawing, frame: &Frame) {
        let mut taken: Vec<Place> = Vec::new();
        for curve in &self.curves {
            drawing.begin(Role::Series(curve.name.page.clone()));
            let earlier = taken.len();
            let step = curve.markers.len().div_ceil(MOST_MARKERS);
            for (index, marker) in curve.markers.iter().enumerate() {
                let (x, y) = frame.place((marker.x.mean, marker.y.mean));
                if index % step == 0 {
                    draw_error_bars(drawing, frame, marker, curve.style.colour());
                    let below = taken[..earlier]
                        .iter()
                        .filter(|&&other| touch(other, (x, y)))
                        .count();
                    curve.style.mark(drawing, (x, y), below);
                    taken.push((x, y));
                }
                drawing.tip(
                    (x - 6.0, y - 6.0),
                    (x + 6.0, y + 6.0),
                    &self.tip(curve, marker),
                );
            }
        }
    }

    fn tip(&self, curve: &Curve, marker: &Marker) -> String {
        let text = |estimate: Estimate| match estimate.ci95 {
            Some(width) => format!("{} ± {}", number(estimate.mean), number(width)),
            None => number(estimate.mean),
        };
        let mut tip = format!(
            "{}{}: {} at {} = {}",
            curve.name.page,
            marker.remark,
            text(marker.y),
            self.x_name,
            text(marker.x)
        );
        if let Some((_, y)) = curve.reference.iter().find(|(x, _)| *x == marker.x.mean) {
            tip += &format!("; {}: {}", self.reference_name, number(*y));
        }
        tip
    }
}

fn touch(a: Place, b: Place) -> bool {
    (a.0 - b.0).hypot(a.1 - b.1) < TOUCHING
}

fn draw_error_bars(drawing: &mut Drawing, frame: &Frame, marker: &Marker, colour: Colour) {
    let stroke = Stroke::solid(colour, 0.8);
    let x = marker.x.mean;
    let y = marker.y.mean;
    if let Some(width) = marker.y.ci95.filter(|&width| width > 0.0) {
        let ends = frame.places(&[(x, y - width), (x, y + width)]);
        drawing.line(&ends, stroke);
        for (x, y) in ends {
            drawing.line(&[(x - 2.5, y), (x + 2.5, y)], stroke);
        }
    }
    if let Some(width) = marker.x.ci95.filter(|&width| width > 0.0) {
        drawing.line(&frame.places(&[(x - width, y), (x + width, y)]), stroke);
    }
}
