//! A chart's legend, in as little room as its entries allow.

use super::curve::Curve;
use super::drawing::{Anchor, Colour, Drawing, Place, Role, Stroke};
use super::font::{self, LINE};
use super::sheet::{MARGIN, Medium};
use super::style::Style;

/// A sample stands before a text in the legend.
#[derive(Clone, Copy)]
pub enum Sample {
    /// Shows the line and the marker of one series.
    Series(Style),
    /// Shows the colour and the marker that some series share.
    Colour(Style),
    /// Shows the dashes and the marker's fill that some series share.
    Dash(Style),
    Line(Stroke),
    Bar(Colour),
}

impl Sample {
    fn width(self) -> f64 {
        match self {
            Self::Colour(_) => 9.0,
            Self::Dash(_) => 36.0,
            Self::Series(style) if style.line > 0 => 36.0,
            Self::Series(_) | Self::Line(_) | Self::Bar(_) => 20.0,
        }
    }

    fn draw(self, drawing: &mut Drawing, (left, y): Place, width: f64) {
        let ends = [(left, y), (left + width, y)];
        let middle = (left + width / 2.0, y);
        match self {
            Self::Series(style) => {
                drawing.line(&ends, style.stroke());
                style.mark(drawing, middle, style.colour());
            }
            Self::Colour(style) => style.mark(drawing, middle, style.colour()),
            Self::Dash(style) => {
                let mut stroke = style.stroke();
                stroke.colour = Colour::GREY;
                drawing.line(&ends, stroke);
                style.mark(drawing, middle, Colour::GREY);
            }
            Self::Line(stroke) => drawing.line(&ends, stroke),
            Self::Bar(colour) => drawing.fill((left, y - 4.0), (left + width, y + 4.0), colour),
        }
    }
}

pub struct Entry {
    sample: Sample,
    text: String,
    /// A click on the entry hides the series of these names.
    series: Vec<String>,
}

impl Entry {
    /// Makes an entry that stands for no series.
    pub fn fixed(sample: Sample, text: &str) -> Self {
        Self {
            sample,
            text: text.into(),
            series: Vec::new(),
        }
    }
}

/// Returns the blocks of entries that name these curves. One block has the colours and one the
/// dashes, unless an entry for each curve is shorter.
pub fn of_curves(curves: &[Curve], medium: Medium) -> Vec<Vec<Entry>> {
    let colours = shared(curves, medium, 0, Sample::Colour, |style| Style {
        line: 0,
        ..style
    });
    let dashes = shared(curves, medium, 1, Sample::Dash, |style| Style {
        line: style.line,
        ..Style::default()
    });
    if let (Some(colours), Some(dashes)) = (colours, dashes)
        && colours.len() + dashes.len() <= curves.len()
    {
        return vec![colours, dashes];
    }
    let mut entries = Vec::new();
    for curve in curves {
        entries.push(Entry {
            sample: Sample::Series(curve.style),
            text: curve.name.on(medium),
            series: vec![curve.name.page.clone()],
        });
    }
    vec![entries]
}

/// An entry for each `look`, with that `part` of the names. `None` if a name lacks the part, or if
/// one look would stand for two texts.
fn shared(
    curves: &[Curve],
    medium: Medium,
    part: usize,
    sample: fn(Style) -> Sample,
    look: fn(Style) -> Style,
) -> Option<Vec<Entry>> {
    let mut looks = Vec::new();
    let mut entries: Vec<Entry> = Vec::new();
    for curve in curves {
        let text = curve.name.parts.get(part)?.on(medium);
        let own = look(curve.style);
        let position = looks.iter().position(|&other| other == own);
        let position = position.unwrap_or(entries.len());
        if position == entries.len() {
            looks.push(own);
            entries.push(Entry::fixed(sample(own), &text));
        }
        if entries[position].text != text {
            return None;
        }
        entries[position].series.push(curve.name.page.clone());
    }
    Some(entries)
}

/// Returns the room that the blocks need in a drawing of this width.
pub fn height(blocks: &[Vec<Entry>], width: f64) -> f64 {
    let mut trial = Drawing {
        width,
        ..Drawing::default()
    };
    draw(&mut trial, blocks);
    trial.height
}

/// Adds the blocks below what the drawing has. Each block starts a new row.
pub fn draw(drawing: &mut Drawing, blocks: &[Vec<Entry>]) {
    for block in blocks {
        let samples = block.iter().map(|entry| entry.sample.width());
        let sample_width = samples.fold(0.0, f64::max);
        let indent = sample_width + MARGIN;
        let widths = column_widths(block, indent, drawing.width - 2.0 * MARGIN);
        for row in block.chunks(widths.len()) {
            let top = drawing.height;
            let mut left = MARGIN;
            for (entry, width) in row.iter().zip(&widths) {
                drawing.begin(if entry.series.is_empty() {
                    Role::Fixed
                } else {
                    Role::Legend(entry.series.clone())
                });
                let start = (left, top + LINE / 2.0);
                entry.sample.draw(drawing, start, sample_width);
                let mut bottom = top;
                for line in font::wrap(&entry.text, width - indent) {
                    drawing.text((left + indent, bottom + LINE / 2.0), Anchor::Start, &line);
                    bottom += LINE;
                }
                if !entry.series.is_empty() {
                    // The tip makes the whole entry a place to click.
                    drawing.tip((left, top), (left + width, bottom), &entry.text);
                }
                drawing.height = drawing.height.max(bottom);
                left += width;
            }
        }
    }
    drawing.height += MARGIN;
}

/// As many columns as fit.
fn column_widths(entries: &[Entry], indent: f64, room: f64) -> Vec<f64> {
    for count in (2..=entries.len().min(5)).rev() {
        // Four entries look better as two rows of two than as three and one.
        let rows = entries.len().div_ceil(count);
        let count = entries.len().div_ceil(rows);
        let width = |column: usize| {
            let own = entries.iter().skip(column).step_by(count);
            indent + font::widest(own.map(|entry| &entry.text)) + 2.0 * MARGIN
        };
        let widths: Vec<f64> = (0..count).map(width).collect();
        // The last column needs no gap after it.
        if widths.iter().sum::<f64>() - 2.0 * MARGIN <= room {
            return widths;
        }
    }
    vec![room]
}
