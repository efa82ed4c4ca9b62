//! What all charts share: one version for the page and one for a paper, a title and a caption.

use anyhow::Result;
use cellcache_results::summary::Estimate;

use super::drawing::{Anchor, Drawing, printable};
use super::font::{self, LINE};
use super::{pdf, svg};
use crate::format::text;

/// The column of a two-column journal, 3.5 inches.
const COLUMN_POINTS: f64 = 252.0;
/// Points per unit of a drawing. It gives text of 8 points.
const PAPER_SCALE: f64 = 8.0 / font::SIZE;
/// About the width of a phone, so that text keeps its size there.
const PAGE_WIDTH: f64 = 380.0;
pub const MARGIN: f64 = 4.0;

/// Returns the sentence that begins a caption if any of these values has an error bar.
pub fn on_intervals(mut values: impl Iterator<Item = Estimate>) -> &'static str {
    if values.any(|value| value.ci95 > Some(0.0)) {
        "Error bars are 95 % confidence intervals. "
    } else {
        ""
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    Page,
    Paper,
}

/// A series has one name on the page and another in a paper.
#[derive(Clone)]
pub struct Name {
    /// The page writes the name as it is typed, such as `rs:24,12`.
    pub page: String,
    /// A paper writes it as the literature does, such as "RS (24, 12)". So does a CSV header.
    pub paper: String,
    /// The first part says what the colour stands for, and the second what the dashes stand for.
    /// Any parts are shown in place of the whole name, and the caption has the rest.
    pub parts: Vec<Name>,
}

impl Name {
    pub fn plain(text: &str) -> Self {
        Self {
            page: text.into(),
            paper: text.into(),
            parts: Vec::new(),
        }
    }

    pub fn on(&self, medium: Medium) -> String {
        if !self.parts.is_empty() {
            let parts: Vec<String> = self.parts.iter().map(|part| part.on(medium)).collect();
            return parts.join(", ");
        }
        match medium {
            Medium::Page => self.page.clone(),
            Medium::Paper => self.paper.clone(),
        }
    }
}

/// A plot is a finished chart, ready for the page and for a paper.
#[derive(Clone)]
pub struct Plot {
    /// The plot's files get this name, before their extension.
    pub name: String,
    pub title: String,
    /// The caption follows the title. It says how to read the plot, and gives the conditions.
    pub caption: String,
    /// Nothing varies in a flat plot, so the plot says no more than one number does.
    pub is_flat: bool,
    /// The page shows this picture.
    pub svg: String,
    /// The CSV holds the plotted numbers.
    pub csv: String,
    paper: Drawing,
}

impl Plot {
    /// `draw` goes on below what the drawing has, and adds to its height.
    pub(super) fn new(
        name: &str,
        title: &str,
        caption: &str,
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
        let mut paper = blank_paper();
        draw(&mut paper, Medium::Paper);
        Self {
            name: name.into(),
            title: title.into(),
            caption: caption.into(),
            is_flat: false,
            svg: svg::interactive(&page),
            csv,
            paper,
        }
    }

    /// Adds sentences to the end of the caption.
    pub fn remark(&mut self, sentences: &str) {
        self.caption += &format!(" {sentences}");
    }

    /// A figure for a paper has no title, so its caption begins with the title.
    fn paper_caption(&self) -> String {
        printable(&format!("{}. {}", self.title, self.caption))
    }

    pub fn paper_svg(&self) -> String {
        svg::plain(&self.paper, PAPER_SCALE, &self.paper_caption())
    }

    pub fn paper_pdf(&self) -> Result<Vec<u8>> {
        pdf::write(&self.paper, PAPER_SCALE, &self.paper_caption())
    }

    pub fn paper_tex(&self) -> String {
        format!("\\caption{{{}}}\n", text::tex(&self.paper_caption()))
    }
}

/// Returns an empty drawing as wide as a paper's column.
pub fn blank_paper() -> Drawing {
    Drawing {
        width: COLUMN_POINTS / PAPER_SCALE,
        ..Drawing::default()
    }
}

/// Adds text below what the drawing has.
pub fn centred(drawing: &mut Drawing, text: &str) {
    for line in font::wrap(text, drawing.width - 6.0 * MARGIN) {
        let middle = (drawing.width / 2.0, drawing.height + LINE / 2.0);
        drawing.text(middle, Anchor::Middle, &line);
        drawing.height += LINE;
    }
}
