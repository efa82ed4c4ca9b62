//! The box of a line chart, with its grid and the names of its axes.

use super::axis::Axis;
use super::drawing::{Anchor, Drawing, Place, Stroke};
use super::font::{self, LINE};
use super::sheet::{self, MARGIN};

/// The box's least and greatest height, over the drawing's width.
const LOWEST: f64 = 0.58;
const TALLEST: f64 = 1.2;

pub struct Frame {
    pub x: Axis,
    pub y: Axis,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    /// Adds the frame below what the drawing has. Each axis comes with its name. The box grows with
    /// the legend that will follow, so that the box keeps most of the room.
    pub fn draw(
        drawing: &mut Drawing,
        (x, x_name): (Axis, &str),
        (y, y_name): (Axis, &str),
        legend_height: f64,
    ) -> Self {
        let height = (2.2 * legend_height).clamp(LOWEST * drawing.width, TALLEST * drawing.width);
        let y_lines = name_lines(y_name, height);
        let y_ticks = y.ticks(7);
        let x_ticks = x.ticks(7);
        let y_labels = font::widest(y_ticks.iter().map(|&tick| y.label(tick)));
        let top = drawing.height + 2.0 * MARGIN;
        let frame = Self {
            x,
            y,
            left: y_lines.len() as f64 * LINE + y_labels + 2.5 * MARGIN,
            right: drawing.width - 3.0 * MARGIN,
            top,
            bottom: top + height,
        };
        for tick in x_ticks {
            let (x, _) = frame.place((tick, 0.0));
            drawing.line(&[(x, frame.top), (x, frame.bottom)], Stroke::GRID);
            let label = frame.x.label(tick);
            let x = x.min(drawing.width - font::width(&label) / 2.0 - 1.0);
            drawing.text((x, frame.bottom + 0.95 * LINE), Anchor::Middle, &label);
        }
        for tick in y_ticks {
            let (_, y) = frame.place((0.0, tick));
            drawing.line(&[(frame.left, y), (frame.right, y)], Stroke::GRID);
            let label = frame.y.label(tick);
            drawing.text((frame.left - 1.5 * MARGIN, y), Anchor::End, &label);
        }
        drawing.outline((frame.left, frame.top), (frame.right, frame.bottom));
        for (index, line) in y_lines.iter().enumerate() {
            drawing.upward_text(((index as f64 + 0.5) * LINE, top + height / 2.0), line);
        }
        drawing.height = frame.bottom + 1.5 * LINE;
        sheet::centred(drawing, x_name);
        drawing.height += MARGIN;
        frame
    }

    /// Returns where a pair of values is drawn.
    pub fn place(&self, (x, y): (f64, f64)) -> Place {
        let across = self.left + (self.right - self.left) * self.x.share(x);
        let down = self.bottom - (self.bottom - self.top) * self.y.share(y);
        (across, down)
    }

    pub fn places(&self, values: &[(f64, f64)]) -> Vec<Place> {
        values.iter().map(|&pair| self.place(pair)).collect()
    }
}

/// A name that is too long has its unit on a line of its own.
fn name_lines(name: &str, most: f64) -> Vec<String> {
    match name.split_once(" (") {
        Some((what, unit)) if font::width(name) > most => {
            [font::wrap(what, most), vec![format!("({unit}")]].concat()
        }
        _ => font::wrap(name, most),
    }
}
