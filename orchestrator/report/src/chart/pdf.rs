//! A drawing as a PDF of one page. The font is embedded, as publishers require.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use super::drawing::{Anchor, Colour, Drawing, Place, Shape, Stroke};
use super::font::{self, FACE};

const CATALOGUE: Ref = Ref::new(1);
const PAGES: Ref = Ref::new(2);
const PAGE: Ref = Ref::new(3);
const CONTENT: Ref = Ref::new(4);
const FONT: Ref = Ref::new(5);
const GLYPHS: Ref = Ref::new(6);
const DESCRIPTOR: Ref = Ref::new(7);
const FONT_FILE: Ref = Ref::new(8);
const TO_UNICODE: Ref = Ref::new(9);
const INFO: Ref = Ref::new(10);

/// What the page calls the font.
const FONT_KEY: Name = Name(b"F");
const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

/// One unit of the drawing is `scale` points.
pub fn write(drawing: &Drawing, scale: f64, caption: &str) -> Result<Vec<u8>> {
    let width = (drawing.width * scale) as f32;
    let height = (drawing.height * scale) as f32;
    let mut painter = Painter {
        content: Content::new(),
        glyphs: GlyphRemapper::new(),
        letters: BTreeMap::new(),
    };
    // In PDF, y grows upwards.
    let content = &mut painter.content;
    content.transform([scale as f32, 0.0, 0.0, -scale as f32, 0.0, height]);
    content.set_line_join(LineJoinStyle::RoundJoin);
    for shape in drawing.groups.iter().flat_map(|group| &group.shapes) {
        painter.paint(shape);
    }

    let mut pdf = Pdf::new();
    pdf.set_version(1, 4);
    pdf.document_info(INFO).subject(TextStr(caption));
    pdf.catalog(CATALOGUE).pages(PAGES);
    pdf.pages(PAGES).kids([PAGE]).count(1);
    let mut page = pdf.page(PAGE);
    page.parent(PAGES)
        .contents(CONTENT)
        .media_box(Rect::new(0.0, 0.0, width, height));
    page.resources().fonts().pair(FONT_KEY, FONT);
    page.finish();
    embed_font(&mut pdf, &painter)?;
    pdf.stream(CONTENT, &painter.content.finish());
    Ok(pdf.finish())
}

struct Painter {
    content: Content,
    /// Numbers the glyphs that are used, from zero.
    glyphs: GlyphRemapper,
    /// Each glyph number maps to its letter, so that the text can be searched.
    letters: BTreeMap<u16, char>,
}

impl Painter {
    fn paint(&mut self, shape: &Shape) {
        match shape {
            Shape::Line(places, stroke) => {
                self.set_stroke(*stroke);
                self.trace(places);
                self.content.stroke();
            }
            Shape::Polygon(corners, fill, stroke) => {
                if let Some(colour) = fill {
                    self.set_fill(*colour);
                    self.trace(corners);
                    self.content.fill_nonzero();
                }
                if let Some(stroke) = stroke {
                    self.set_stroke(*stroke);
                    self.trace(corners);
                    self.content.close_and_stroke();
                }
            }
            Shape::Text((x, y), anchor, text) => {
                let before = match anchor {
                    Anchor::Start => 0.0,
                    Anchor::Middle => font::width(text) / 2.0,
                    Anchor::End => font::width(text),
                };
                self.show(text, [1.0, 0.0, 0.0, -1.0, x - before, y + font::BASELINE]);
            }
            Shape::UpwardText((x, y), text) => {
                let start = y + font::width(text) / 2.0;
                self.show(text, [0.0, -1.0, -1.0, 0.0, x + font::BASELINE, start]);
            }
            Shape::Tip(..) => {}
        }
    }

    fn trace(&mut self, places: &[Place]) {
        for (index, &(x, y)) in places.iter().enumerate() {
            if index == 0 {
                self.content.move_to(short(x), short(y));
            } else {
                self.content.line_to(short(x), short(y));
            }
        }
    }

    fn set_fill(&mut self, colour: Colour) {
        let [red, green, blue] = shares(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn set_stroke(&mut self, stroke: Stroke) {
        let [red, green, blue] = shares(stroke.colour);
        self.content
            .set_stroke_rgb(red, green, blue)
            .set_line_width(short(stroke.width));
        self.content
            .set_dash_pattern(stroke.dashes.iter().copied().map(short), 0.0);
    }

    /// `matrix` turns the text and moves it to its start.
    fn show(&mut self, text: &str, matrix: [f64; 6]) {
        let mut numbers = Vec::new();
        for letter in text.chars() {
            let number = self.glyphs.remap(font::glyph(letter).0);
            self.letters.insert(number, letter);
            numbers.extend(number.to_be_bytes());
        }
        self.set_fill(Colour::INK);
        self.content
            .begin_text()
            .set_font(FONT_KEY, font::SIZE as f32);
        self.content
            .set_text_matrix(matrix.map(short))
            .show(Str(&numbers))
            .end_text();
    }
}

/// Two decimals are finer than any printer.
fn short(value: f64) -> f32 {
    ((value * 100.0).round() / 100.0) as f32
}

fn shares(colour: Colour) -> [f32; 3] {
    colour.0.map(|channel| short(f64::from(channel) / 255.0))
}

fn embed_font(pdf: &mut Pdf, painter: &Painter) -> Result<()> {
    let used: Vec<u16> = painter.glyphs.remapped_gids().collect();
    let name = format!("{}+DejaVuSansCondensed", subset_tag(&used));
    let name = Name(name.as_bytes());
    pdf.type0_font(FONT)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(GLYPHS)
        .to_unicode(TO_UNICODE);

    // PDF measures a font in thousandths of its size.
    let mut glyphs = pdf.cid_font(GLYPHS);
    glyphs
        .subtype(CidFontType::Type2)
        .base_font(name)
        .system_info(IDENTITY)
        .font_descriptor(DESCRIPTOR)
        .cid_to_gid_map_predefined(Name(b"Identity"));
    let width = |&glyph: &u16| short(1000.0 * font::advance(GlyphId(glyph)));
    glyphs.widths().consecutive(0, used.iter().map(width));
    glyphs.finish();

    let size = |units: i16| 1000.0 * f32::from(units) / f32::from(FACE.units_per_em());
    let bounds = FACE.global_bounding_box();
    pdf.font_descriptor(DESCRIPTOR)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(
            size(bounds.x_min),
            size(bounds.y_min),
            size(bounds.x_max),
            size(bounds.y_max),
        ))
        .italic_angle(0.0)
        .ascent(size(FACE.ascender()))
        .descent(size(FACE.descender()))
        .cap_height(size(FACE.capital_height().unwrap_or(FACE.ascender())))
        .stem_v(80.0)
        .font_file2(FONT_FILE);

    let file = subsetter::subset(font::data(), 0, &painter.glyphs)
        .map_err(|error| anyhow!("cannot embed the font: {error}"))?;
    pdf.stream(FONT_FILE, &file)
        .pair(Name(b"Length1"), file.len() as i32);

    let mut letters = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    for (&number, &letter) in &painter.letters {
        letters.pair(number, letter);
    }
    pdf.cmap(TO_UNICODE, &letters.finish());
    Ok(())
}

/// Six capitals that tell this subset from those of a paper's other figures.
fn subset_tag(glyphs: &[u16]) -> String {
    let mut hash: u64 = 0;
    for &glyph in glyphs {
        hash = (hash * 65_599 + u64::from(glyph)) % 308_915_753;
    }
    (0..6)
        .map(|digit| char::from(b'A' + (hash / 26u64.pow(digit) % 26) as u8))
        .collect()
}
