//! What all charts share: one version for the page and one for a paper, the title and the legend.

use anyhow::Result;

use super::drawing::{Anchor, Colour, Drawing, Role, Stroke};
use super::font::{self, LINE};
use super::style::Style;
use super::{pdf, svg};

/// The column of a two-column journal, 3.5 inches.
const COLUMN_POINTS: f64 = 252.0;
/// Points per unit of a drawing. It gives text of 8 points.
const PAPER_SCALE: f64 = 8.0 / font::SIZE;
const PAGE_WIDTH: f64 = 420.0;
pub const MARGIN: f64 = 4.0;
const SAMPLE_WIDTH: f64 = 26.0;
/// From the start of a legend's entry to its name.
const INDENT: f64 = SAMPLE_WIDTH + 5.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    Page,
    Paper,
}

/// What a series is called.
#[derive(Clone)]
pub struct Name {
    /// As it is typed, such as `rs:24,12`.
    pub page: String,
    /// As the literature writes it, such as "RS (24, 12)".
    pub paper: String,
}

impl Name {
    pub fn plain(text: &str) -> Self {
        Self {
            page: text.into(),
            paper: text.into(),
        }
    }

    pub fn on(&self, medium: Medium) -> &str {
        match medium {
            Medium::Page => &self.page,
            Medium::Paper => &self.paper,
        }
    }
}

/// A finished plot.
#[derive(Clone)]
pub struct Plot {
    /// Its file name, without the extension.
    pub name: String,
    pub title: String,
    /// For the page.
    pub svg: String,
    /// Its numbers.
    pub csv: String,
    paper: Drawing,
}

impl Plot {
    /// `draw` goes on below what the drawing has, and adds to its height.
    pub(super) fn new(
        name: &str,
        title: &str,
        csv: String,
        draw: impl Fn(&mut Drawing, Medium),
    ) -> Self {
        let mut page = Drawing {
            width: PAGE_WIDTH,
            height: MARGIN,
            ..Drawing::default()
        };
        centred(&mut page, title);
        draw(&mut page, Medium::Page);
        let mut paper = Drawing {
            width: COLUMN_POINTS / PAPER_SCALE,
            ..Drawing::default()
        };
        draw(&mut paper, Medium::Paper);
        Self {
            name: name.into(),
            title: title.into(),
            svg: svg::interactive(&page),
            csv,
            paper,
        }
    }

    pub fn paper_svg(&self) -> String {
        svg::plain(&self.paper, PAPER_SCALE)
    }

    pub fn paper_pdf(&self) -> Result<Vec<u8>> {
        pdf::write(&self.paper, PAPER_SCALE)
    }
}

/// Adds text below what the drawing has.
pub fn centred(drawing: &mut Drawing, text: &str) {
    for line in font::wrap(text, drawing.width - 6.0 * MARGIN) {
        drawing.text(
            (drawing.width / 2.0, drawing.height + LINE / 2.0),
            Anchor::Middle,
            &line,
        );
        drawing.height += LINE;
    }
}

/// What stands before a name in the legend.
#[derive(Clone, Copy)]
pub enum Sample {
    /// A click on it hides the series.
    Series(Style),
    Line(Stroke),
    Bar(Colour),
}

/// Adds a legend below what the drawing has: the series, and then what the other lines mean.
pub fn legend(drawing: &mut Drawing, medium: Medium, entries: &[(Sample, Name)]) {
    let is_series = |entry: &(Sample, Name)| matches!(entry.0, Sample::Series(_));
    for block in entries.chunk_by(|a, b| is_series(a) == is_series(b)) {
        let widths = column_widths(block, medium, drawing.width - 2.0 * MARGIN);
        for row in block.chunks(widths.len()) {
            let top = drawing.height;
            let mut left = MARGIN;
            for ((sample, name), width) in row.iter().zip(&widths) {
                draw_sample(drawing, *sample, name, (left, top + LINE / 2.0));
                let mut bottom = top;
                for line in font::wrap(name.on(medium), width - INDENT) {
                    drawing.text((left + INDENT, bottom + LINE / 2.0), Anchor::Start, &line);
                    bottom += LINE;
                }
                if matches!(sample, Sample::Series(_)) {
                    // It also makes the whole entry a place to click.
                    drawing.tip((left, top), (left + width, bottom), &name.page);
                }
                drawing.height = drawing.height.max(bottom);
                left += width;
            }
        }
    }
    drawing.height += MARGIN;
}

/// As many columns as fit.
fn column_widths(entries: &[(Sample, Name)], medium: Medium, room: f64) -> Vec<f64> {
    for count in [4, 3, 2] {
        let width = |column: usize| {
            let names = entries
                .iter()
                .skip(column)
                .step_by(count)
                .map(|(_, name)| name.on(medium));
            INDENT + font::widest(names) + 2.0 * MARGIN
        };
        let widths: Vec<f64> = (0..count).map(width).collect();
        if widths.iter().sum::<f64>() <= room {
            return widths;
        }
    }
    vec![room]
}

fn draw_sample(drawing: &mut Drawing, sample: Sample, name: &Name, (left, y): (f64, f64)) {
    let ends = [(left, y), (left + SAMPLE_WIDTH, y)];
    match sample {
        Sample::Series(style) => {
            drawing.begin(Role::Legend(name.page.clone()));
            drawing.line(&ends, style.stroke());
            style.mark(drawing, (left + SAMPLE_WIDTH / 2.0, y), 0);
        }
        Sample::Line(stroke) => {
            drawing.begin(Role::Fixed);
            drawing.line(&ends, stroke);
        }
        Sample::Bar(colour) => {
            drawing.begin(Role::Fixed);
            drawing.fill((left, y - 4.0), (left + SAMPLE_WIDTH, y + 4.0), colour);
        }
    }
}
