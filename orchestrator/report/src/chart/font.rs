//! The one font: its measures lay out every chart, and each PDF embeds the letters that it uses.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// All text has this size, in a drawing's units.
pub const SIZE: f64 = 11.0;
/// Lines of text are this far apart.
pub const LINE: f64 = 14.0;
/// The baseline lies this far below the middle of the letters.
pub const BASELINE: f64 = 0.35 * SIZE;

pub static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(data(), 0).expect("the built-in font is valid"));

pub fn data() -> &'static [u8] {
    dejavu::sans_condensed::regular()
}

/// A letter that the font lacks is a box.
pub fn glyph(letter: char) -> GlyphId {
    FACE.glyph_index(letter).unwrap_or_default()
}

/// Returns a glyph's width as a share of the font's size.
pub fn advance(glyph: GlyphId) -> f64 {
    f64::from(FACE.glyph_hor_advance(glyph).unwrap_or(0)) / f64::from(FACE.units_per_em())
}

fn letter_width(letter: char) -> f64 {
    SIZE * advance(glyph(letter))
}

pub fn width(text: &str) -> f64 {
    text.chars().map(letter_width).sum()
}

/// Returns the width of the widest.
pub fn widest<T: AsRef<str>>(texts: impl IntoIterator<Item = T>) -> f64 {
    texts
        .into_iter()
        .map(|text| width(text.as_ref()))
        .fold(0.0, f64::max)
}

/// Breaks text into lines of at most `most`: between words, and within one that is too long alone.
pub fn wrap(text: &str, most: f64) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split(' ') {
        if !line.is_empty() && width(&line) + width(" ") + width(word) > most {
            lines.push(std::mem::take(&mut line));
        } else if !line.is_empty() {
            line.push(' ');
        }
        let mut used = width(&line);
        for letter in word.chars() {
            if used + letter_width(letter) > most + 1e-6 {
                lines.push(std::mem::take(&mut line));
                used = 0.0;
            }
            line.push(letter);
            used += letter_width(letter);
        }
    }
    lines.push(line);
    lines
}
