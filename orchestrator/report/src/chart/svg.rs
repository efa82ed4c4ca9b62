//! A drawing as SVG.

use super::drawing::{Anchor, Colour, Drawing, Place, Role, Shape, Stroke, printable};
use super::font;
use crate::format::text::escape;

/// The first is the font that the layout measures, and the others are about as wide.
const FONTS: &str = "DejaVu Sans Condensed,Helvetica,Arial,Liberation Sans,sans-serif";

/// Writes SVG for the page, with the values to show on hover and the names of the series.
pub fn interactive(drawing: &Drawing) -> String {
    let mut svg = head(drawing, 1.5, "");
    for group in &drawing.groups {
        svg += &match &group.role {
            Role::Fixed => "<g>".into(),
            Role::Series(name) => format!("<g data-series=\"{}\">", escape(&printable(name))),
            Role::Legend(names) => {
                // A printable name has no line break, so line breaks can divide the names.
                let names: Vec<String> = names.iter().map(|it| escape(&printable(it))).collect();
                format!("<g data-legend=\"{}\">", names.join("&#10;"))
            }
        };
        svg.extend(group.shapes.iter().map(element));
        svg += "</g>\n";
    }
    svg + "</svg>\n"
}

/// Writes SVG for a paper. One unit of the drawing is `scale` points.
pub fn plain(drawing: &Drawing, scale: f64, caption: &str) -> String {
    let mut svg = head(drawing, scale, "pt");
    svg += &format!("<desc>{}</desc>\n", escape(caption));
    for group in &drawing.groups {
        let is_visible = |shape: &&Shape| !matches!(shape, Shape::Tip(..));
        svg.extend(group.shapes.iter().filter(is_visible).map(element));
        svg.push('\n');
    }
    svg + "</svg>\n"
}

fn head(drawing: &Drawing, scale: f64, unit: &str) -> String {
    let Drawing { width, height, .. } = drawing;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{:.1}{unit}\" height=\"{:.1}{unit}\" \
         viewBox=\"0 0 {width:.1} {height:.1}\" font-family=\"{FONTS}\" font-size=\"{}\" \
         stroke-linejoin=\"round\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n",
        width * scale,
        height * scale,
        font::SIZE
    )
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Line(places, stroke) => {
            let (points, pen) = (points(places), pen(*stroke));
            format!("<polyline points=\"{points}\" fill=\"none\"{pen}/>")
        }
        Shape::Polygon(corners, fill, stroke) => {
            let points = points(corners);
            let fill = fill.map_or("none".into(), hex);
            let pen = stroke.map(pen).unwrap_or_default();
            format!("<polygon points=\"{points}\" fill=\"{fill}\"{pen}/>")
        }
        Shape::Text((x, y), anchor, text) => {
            let anchor = match anchor {
                Anchor::Start => "start",
                Anchor::Middle => "middle",
                Anchor::End => "end",
            };
            let y = y + font::BASELINE;
            let text = escape(text);
            format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{text}</text>")
        }
        Shape::UpwardText((x, y), text) => {
            let x = x + font::BASELINE;
            format!(
                "<text transform=\"translate({x:.1} {y:.1}) rotate(-90)\" \
                 text-anchor=\"middle\">{}</text>",
                escape(text)
            )
        }
        Shape::Tip([(x, y), (right, bottom)], text) => format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{:.1}\" height=\"{:.1}\" fill-opacity=\"0\">\
             <title>{}</title></rect>",
            right - x,
            bottom - y,
            escape(text)
        ),
    }
}

fn points(places: &[Place]) -> String {
    let point = |(x, y): &Place| format!("{x:.1},{y:.1}");
    places.iter().map(point).collect::<Vec<_>>().join(" ")
}

fn hex(Colour([red, green, blue]): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn pen(stroke: Stroke) -> String {
    let (colour, width) = (hex(stroke.colour), stroke.width);
    let mut text = format!(" stroke=\"{colour}\" stroke-width=\"{width:.1}\"");
    if !stroke.dashes.is_empty() {
        let dashes: Vec<String> = stroke.dashes.iter().map(f64::to_string).collect();
        text += &format!(" stroke-dasharray=\"{}\"", dashes.join(" "));
    }
    text
}
