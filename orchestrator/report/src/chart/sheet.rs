//! What all charts share: the sheet with its title and legend, colours, markers and axes.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const WIDTH: u32 = 640;
pub const FONT: &str = "sans-serif";
/// The Okabe-Ito colours, which colour-blind readers can tell apart. Marker shapes do the same in
/// greyscale.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
];
pub const GRID: RGBColor = RGBColor(228, 228, 228);

/// A finished plot.
#[derive(Clone)]
pub struct Plot {
    /// Its file name, without the extension.
    pub name: String,
    pub title: String,
    pub svg: String,
}

/// Draws on a white sheet with a title above and a legend below.
pub fn sheet(
    name: &str,
    title: &str,
    height: u32,
    legend: &[(usize, String)],
    draw: impl FnOnce(&Area) -> Result<()>,
) -> Result<Plot> {
    let longest = legend
        .iter()
        .map(|entry| short(&entry.1, 80).chars().count())
        .max()
        .unwrap_or(0);
    let columns = ((WIDTH as usize - 60) / (longest * 7 + 36)).clamp(1, 4);
    let mut svg = String::new();
    {
        let size = (
            WIDTH,
            32 + height + 18 * legend.len().div_ceil(columns) as u32 + 12,
        );
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        root.draw_text(
            &short(title, 84),
            &label(17, HPos::Center),
            (WIDTH as i32 / 2, 18),
        )?;
        draw(&root.clone().shrink((0, 32), (WIDTH, height)))?;
        for (index, (style, text)) in legend.iter().enumerate() {
            let at = (
                (50 + index % columns * (WIDTH as usize - 60) / columns) as i32,
                (46 + height as usize + 18 * (index / columns)) as i32,
            );
            root.draw(&Polygon::new(marker(*style, at), colour(*style)))?;
            root.draw_text(&short(text, 80), &label(15, HPos::Left), (at.0 + 12, at.1))?;
        }
        root.present()?;
    }
    Ok(Plot {
        name: name.into(),
        title: title.into(),
        svg,
    })
}

pub fn label(size: u32, anchor: HPos) -> TextStyle<'static> {
    TextStyle::from((FONT, size).into_font()).pos(Pos::new(anchor, VPos::Center))
}

/// Keeps the end of a long name, where a path has its file. XML allows no control characters.
pub fn short(text: &str, most: usize) -> String {
    let excess = text.chars().count().saturating_sub(most);
    let kept = text
        .chars()
        .skip(excess)
        .map(|c| if c.is_control() { ' ' } else { c });
    (excess > 0)
        .then_some('…')
        .into_iter()
        .chain(kept)
        .collect()
}

pub fn colour(style: usize) -> RGBColor {
    COLOURS[style % COLOURS.len()]
}

pub fn marker(style: usize, (x, y): (i32, i32)) -> Vec<(i32, i32)> {
    let shapes: [&[(i32, i32)]; 5] = [
        &[
            (-4, -2),
            (-2, -4),
            (2, -4),
            (4, -2),
            (4, 2),
            (2, 4),
            (-2, 4),
            (-4, 2),
        ],
        &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
        &[(0, -5), (5, 4), (-5, 4)],
        &[(0, -5), (5, 0), (0, 5), (-5, 0)],
        &[(0, 5), (5, -4), (-5, -4)],
    ];
    shapes[style % shapes.len()]
        .iter()
        .map(|(dx, dy)| (x + dx, y + dy))
        .collect()
}

/// Four significant digits, without trailing zeros.
pub fn number(value: &f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(*value);
    if rounded != 0.0 && !(1e-4..1e6).contains(&rounded.abs()) {
        format!("{rounded:e}")
    } else {
        rounded.to_string()
    }
}

/// The end of an axis that starts at zero.
pub fn top(values: impl Iterator<Item = f64>, headroom: f64) -> f64 {
    let highest = values.filter(|value| value.is_finite()).fold(0.0, f64::max);
    if highest > 1e-30 {
        highest.min(1e100) * headroom
    } else {
        1.0
    }
}
