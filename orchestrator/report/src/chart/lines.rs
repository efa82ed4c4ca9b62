//! Line charts, with markers and error bars.

use cellcache_results::summary::Estimate;

use super::axis::{Axis, number, with_interval};
use super::curve::{self, Curve, Marker};
use super::drawing::{Anchor, Colour, Drawing, Place, Role, Stroke};
use super::font::{self, LINE};
use super::frame::Frame;
use super::legend::{self, Entry, Sample};
use super::sheet::{self, Medium, Plot};
use super::{overlap, style};
use crate::format::text::list;

/// With more curves than this, error bars are pale and have no caps.
const CROWD: usize = 8;
/// A caption names no more curves that coincide.
const MOST_NAMED: usize = 4;
/// A longer curve has this many markers, and no more error bars.
const MOST_MARKERS: usize = 40;
const DOTTED: Stroke = Stroke {
    colour: Colour::GREY,
    width: 1.0,
    dashes: &[2.0, 3.0],
};

#[derive(Default)]
pub struct Lines {
    /// The plot's files get this name.
    pub name: String,
    pub title: String,
    /// The caption ends with these conditions.
    pub conditions: String,
    pub x_name: String,
    /// If this is not set, the values of x choose the scale.
    pub x_is_logarithmic: bool,
    pub y_name: String,
    pub curves: Vec<Curve>,
    /// The legend gives the pale lines this name.
    pub reference_name: String,
    /// These values of x get a dotted line, which the legend calls `marks_name`.
    pub marks: Vec<f64>,
    pub marks_name: String,
}

impl Lines {
    /// Returns `None` if there is nothing to draw.
    pub fn plot(mut self) -> Option<Plot> {
        self.curves.retain(|curve| !curve.markers.is_empty());
        if self.curves.is_empty() {
            return None;
        }
        let csv = curve::csv(&self.curves, &self.reference_name);
        let draw = |drawing: &mut Drawing, medium| self.draw(drawing, medium);
        let mut plot = Plot::new(&self.name, &self.title, &self.caption(), csv, draw);
        let (across, _) = self.values(|marker| marker.x, |place| place.0);
        let (up, _) = self.values(|marker| marker.y, |place| place.1);
        plot.is_flat = self.x_axis().is_blind_to(&across)
            || self.y_axis().is_blind_to(&up)
            || self.curves.iter().all(is_upright);
        Some(plot)
    }

    /// The values along one axis, and the upper ends of their error bars.
    fn values(
        &self,
        of_marker: fn(&Marker) -> Estimate,
        of_place: fn(&Place) -> f64,
    ) -> (Vec<f64>, Vec<f64>) {
        let mut values = Vec::new();
        let mut extremes = Vec::new();
        for curve in &self.curves {
            for estimate in curve.markers.iter().map(of_marker) {
                values.push(estimate.mean);
                extremes.push(estimate.mean + estimate.ci95.unwrap_or(0.0));
            }
            let lines = curve.line.iter().flatten().chain(&curve.reference);
            values.extend(lines.map(of_place));
        }
        (values, extremes)
    }

    fn x_axis(&self) -> Axis {
        let (values, mut extremes) = self.values(|marker| marker.x, |place| place.0);
        within_the_whole(&mut extremes, &self.x_name);
        if self.x_is_logarithmic {
            Axis::logarithmic(&values, &extremes)
        } else {
            Axis::fitting(&values, &extremes)
        }
    }

    fn y_axis(&self) -> Axis {
        let (values, mut extremes) = self.values(|marker| marker.y, |place| place.1);
        within_the_whole(&mut extremes, &self.y_name);
        Axis::fitting(&values, &extremes)
    }

    /// Adds the box below what the drawing has.
    fn frame(&self, drawing: &mut Drawing, legend_height: f64) -> Frame {
        let x = (self.x_axis(), self.x_name.as_str());
        let y = (self.y_axis(), self.y_name.as_str());
        Frame::draw(drawing, x, y, legend_height)
    }

    fn caption(&self) -> String {
        let markers = self.curves.iter().flat_map(|curve| &curve.markers);
        let mut caption = sheet::on_intervals(markers.map(|marker| marker.y)).to_string();
        // The figure for a paper is the smaller one, so it decides what can be told apart.
        let frame = self.frame(&mut sheet::blank_paper(), 0.0);
        let places = self.marker_places(&frame);
        if overlap::free_markers(&places) != places {
            caption += "Where markers would overlap, only one is drawn. ";
        }
        let corners = |curve: &Curve| frame.places(&curve.corners());
        let groups = overlap::groups(&self.curves.iter().map(corners).collect::<Vec<_>>());
        let count: usize = groups.iter().map(Vec::len).sum();
        if groups.len() == 1 && count == self.curves.len() {
            caption += "All curves coincide. ";
        } else if count > MOST_NAMED {
            caption += &format!("{} curves lie under others. ", count - groups.len());
        } else {
            for group in groups {
                let name =
                    |index: usize| format!("“{}”", self.curves[index].name.on(Medium::Paper));
                caption += &format!("{} coincide. ", list(group.into_iter().map(name).collect()));
            }
        }
        caption + &self.conditions
    }

    fn draw(&self, drawing: &mut Drawing, medium: Medium) {
        let mut others = Vec::new();
        if self.curves.iter().any(|curve| !curve.reference.is_empty()) {
            let sample = Sample::Line(style::reference(Colour::INK));
            others.push(Entry::fixed(sample, &self.reference_name));
        }
        let x_axis = self.x_axis();
        let mut marks = self.marks.clone();
        marks.retain(|&x| x_axis.holds(x));
        if !marks.is_empty() {
            others.push(Entry::fixed(Sample::Line(DOTTED), &self.marks_name));
        }
        let mut blocks = legend::of_curves(&self.curves, medium);
        blocks.push(others);

        let frame = self.frame(drawing, legend::height(&blocks, drawing.width));
        self.draw_references(drawing, &frame);
        draw_marks(drawing, &frame, &marks);
        self.draw_lines(drawing, &frame);
        self.draw_markers(drawing, &frame);
        legend::draw(drawing, &blocks);
    }

    /// A pale line that curves of several colours share, such as that of no cache, is grey.
    fn draw_references(&self, drawing: &mut Drawing, frame: &Frame) {
        for curve in &self.curves {
            let mut places = frame.places(&curve.reference);
            let is_shared = self.curves.iter().any(|other| {
                other.style.colour != curve.style.colour
                    && overlap::coincide(&frame.places(&other.reference), &places)
            });
            let colour = if is_shared {
                Colour::INK
            } else {
                curve.style.colour()
            };
            let mut stroke = style::reference(colour);
            stroke.dashes = curve.style.stroke().dashes;
            // A single value has no line to lie on.
            if let [(x, y)] = places[..] {
                places = vec![(x - 10.0, y), (x + 10.0, y)];
            }
            drawing.begin(Role::Series(curve.name.page.clone()));
            drawing.line(&places, stroke);
        }
    }

    /// The lines lie above all error bars.
    fn draw_lines(&self, drawing: &mut Drawing, frame: &Frame) {
        let is_crowded = self.curves.len() > CROWD;
        for curve in &self.curves {
            drawing.begin(Role::Series(curve.name.page.clone()));
            for marker in thinned(curve) {
                draw_error_bars(drawing, frame, marker, curve.style.colour(), is_crowded);
            }
        }
        for curve in &self.curves {
            drawing.begin(Role::Series(curve.name.page.clone()));
            drawing.line(&frame.places(&curve.corners()), curve.style.stroke());
        }
    }

    /// For each curve, the places that may get a marker.
    fn marker_places(&self, frame: &Frame) -> Vec<Vec<Place>> {
        let place = |marker: &Marker| frame.place(marker.means());
        let places = |curve| thinned(curve).map(place).collect();
        self.curves.iter().map(places).collect()
    }

    /// Every value has a tip, also one whose marker is left out.
    fn draw_markers(&self, drawing: &mut Drawing, frame: &Frame) {
        let free = overlap::free_markers(&self.marker_places(frame));
        for (curve, places) in self.curves.iter().zip(free) {
            drawing.begin(Role::Series(curve.name.page.clone()));
            for place in places {
                curve.style.mark(drawing, place, curve.style.colour());
            }
            for marker in &curve.markers {
                let (x, y) = frame.place(marker.means());
                let tip = self.tip(curve, marker);
                drawing.tip((x - 6.0, y - 6.0), (x + 6.0, y + 6.0), &tip);
            }
        }
    }

    fn tip(&self, curve: &Curve, marker: &Marker) -> String {
        let x_name = self.x_name.split(" (").next().unwrap_or_default();
        let [x, y] = [marker.x, marker.y].map(with_interval);
        let mut tip = format!(
            "{}{}: {y} at {x_name} = {x}",
            curve.name.page, marker.remark
        );
        if let Some((_, y)) = curve.reference.iter().find(|(x, _)| *x == marker.x.mean) {
            tip += &format!("; {}: {}", self.reference_name, number(*y));
        }
        tip
    }
}

/// Whether a curve has several markers, and x is the same for all of them.
fn is_upright(curve: &Curve) -> bool {
    match &curve.markers[..] {
        [first, _, ..] => curve.markers.iter().all(|it| it.x.mean == first.x.mean),
        _ => false,
    }
}

/// An error bar can reach past 100 %, but an axis of a share ends there.
fn within_the_whole(extremes: &mut [f64], axis_name: &str) {
    if axis_name.contains("(%") {
        for extreme in extremes {
            *extreme = extreme.min(100.0);
        }
    }
}

/// The markers of a curve, or evenly spread ones of a long curve.
fn thinned(curve: &Curve) -> impl Iterator<Item = &Marker> {
    let step = curve.markers.len().div_ceil(MOST_MARKERS).max(1);
    curve.markers.iter().step_by(step)
}

fn draw_marks(drawing: &mut Drawing, frame: &Frame, marks: &[f64]) {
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
}

fn draw_error_bars(
    drawing: &mut Drawing,
    frame: &Frame,
    marker: &Marker,
    colour: Colour,
    is_crowded: bool,
) {
    let paleness = if is_crowded { 0.5 } else { 0.0 };
    let stroke = Stroke::solid(colour.towards(Colour::WHITE, paleness), 0.7);
    let (x, y) = marker.means();
    if let Some(width) = marker.y.ci95.filter(|&width| width > 0.0) {
        let ends = frame.places(&[(x, y - width), (x, y + width)]);
        drawing.line(&ends, stroke);
        for (x, y) in ends.into_iter().filter(|_| !is_crowded) {
            drawing.line(&[(x - 2.5, y), (x + 2.5, y)], stroke);
        }
    }
    if let Some(width) = marker.x.ci95.filter(|&width| width > 0.0) {
        drawing.line(&frame.places(&[(x - width, y), (x + width, y)]), stroke);
    }
}
