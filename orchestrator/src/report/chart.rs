//! Line charts, bar charts and heat maps as SVG.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const WIDTH: u32 = 640;
const FONT: &str = "sans-serif";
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
const GRID: RGBColor = RGBColor(228, 228, 228);

/// A finished plot.
#[derive(Clone)]
pub struct Plot {
    /// Its file name, without the extension.
    pub name: String,
    pub title: String,
    pub svg: String,
}

/// Draws on a white sheet with a title above and a legend below.
fn sheet(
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

fn label(size: u32, anchor: HPos) -> TextStyle<'static> {
    TextStyle::from((FONT, size).into_font()).pos(Pos::new(anchor, VPos::Center))
}

/// Keeps the end of a long name, where a path has its file. XML allows no control characters.
fn short(text: &str, most: usize) -> String {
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

fn colour(style: usize) -> RGBColor {
    COLOURS[style % COLOURS.len()]
}

fn marker(style: usize, (x, y): (i32, i32)) -> Vec<(i32, i32)> {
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
fn top(values: impl Iterator<Item = f64>, headroom: f64) -> f64 {
    let highest = values.filter(|value| value.is_finite()).fold(0.0, f64::max);
    if highest > 1e-30 {
        highest.min(1e100) * headroom
    } else {
        1.0
    }
}

#[derive(Default)]
pub struct Curve {
    pub name: String,
    /// Chooses the colour and the marker.
    pub style: usize,
    /// x, y and the half-width of an error bar.
    pub markers: Vec<(f64, f64, f64)>,
    pub solid: Vec<(f64, f64)>,
    pub dashed: Vec<(f64, f64)>,
}

/// `marks` are x values to draw a labelled vertical line at.
pub fn lines(
    name: &str,
    title: &str,
    [x_name, y_name]: [&str; 2],
    curves: &[Curve],
    marks: &[f64],
) -> Result<Plot> {
    let legend: Vec<(usize, String)> = curves
        .iter()
        .map(|curve| (curve.style, curve.name.clone()))
        .collect();
    let points = || {
        curves.iter().flat_map(|c| {
            c.markers
                .iter()
                .map(|m| (m.0, m.1 + m.2))
                .chain(c.solid.iter().chain(&c.dashed).copied())
        })
    };
    let (right, top) = (
        top(points().map(|point| point.0), 1.06),
        top(points().map(|point| point.1), 1.08),
    );
    sheet(name, title, 340, &legend, |area| {
        let mut builder = ChartBuilder::on(area);
        builder
            .margin_top(6)
            .margin_right(24)
            .x_label_area_size(48)
            .y_label_area_size(68);
        let mut chart = builder.build_cartesian_2d(0.0..right, 0.0..top)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(GRID)
            .x_desc(x_name)
            .y_desc(y_name)
            .label_style((FONT, 15));
        mesh.axis_desc_style((FONT, 16))
            .x_label_formatter(&number)
            .y_label_formatter(&number)
            .y_labels(8)
            .draw()?;
        for (index, &x) in marks.iter().enumerate().filter(|(_, x)| **x < right) {
            chart.draw_series(DashedLineSeries::new(
                [(x, 0.0), (x, top)],
                2,
                3,
                BLACK.mix(0.6).into(),
            ))?;
            let at = (x, top * (0.97 - 0.06 * (index % 4) as f64));
            chart
                .draw_series([EmptyElement::at(at)
                    + Text::new(format!("{x:.1}"), (4, 0), label(14, HPos::Left))])?;
        }
        for Curve {
            style,
            markers,
            solid,
            dashed,
            ..
        } in curves
        {
            let colour = colour(*style);
            chart.draw_series(LineSeries::new(
                solid.iter().copied(),
                colour.stroke_width(2),
            ))?;
            chart.draw_series(DashedLineSeries::new(
                dashed.clone(),
                6,
                4,
                colour.stroke_width(1),
            ))?;
            // A single value has no line to lie on.
            let lone = [solid, dashed]
                .into_iter()
                .filter(|line| line.len() == 1)
                .map(|line| line[0]);
            chart.draw_series(
                lone.map(|at| EmptyElement::at(at) + PathElement::new([(-16, 0), (16, 0)], colour)),
            )?;
            for &(x, y, error) in markers {
                if error > 0.0 {
                    let bar = [(x, (y - error).max(0.0)), (x, y + error)];
                    chart.draw_series([PathElement::new(bar, colour)])?;
                    chart.draw_series(bar.map(|end| {
                        EmptyElement::at(end) + PathElement::new([(-3, 0), (3, 0)], colour)
                    }))?;
                }
                chart.draw_series([
                    EmptyElement::at((x, y)) + Polygon::new(marker(*style, (0, 0)), colour)
                ])?;
            }
        }
        Ok(())
    })
}

/// Horizontal bars: a group per row, and in it a bar per part.
pub fn bars(
    name: &str,
    title: &str,
    unit: &str,
    parts: &[&str],
    rows: &[(String, Vec<f64>)],
) -> Result<Plot> {
    let legend: Vec<(usize, String)> = parts
        .iter()
        .map(|part| part.to_string())
        .enumerate()
        .filter(|_| parts.len() > 1)
        .collect();
    let right = top(rows.iter().flat_map(|row| row.1.iter().copied()), 1.18);
    let names = rows
        .iter()
        .map(|row| short(&row.0, 40).chars().count() as u32 * 7 + 16)
        .max()
        .unwrap_or(0);
    sheet(
        name,
        title,
        52 + (rows.len() * (14 * parts.len() + 12)) as u32,
        &legend,
        |area| {
            let mut builder = ChartBuilder::on(area);
            builder
                .margin_right(24)
                .margin_left(names)
                .x_label_area_size(48);
            let mut chart = builder.build_cartesian_2d(0.0..right, -(rows.len() as f64)..0.0)?;
            let mut mesh = chart.configure_mesh();
            mesh.disable_y_mesh()
                .max_light_lines(0)
                .bold_line_style(GRID)
                .x_desc(unit)
                .label_style((FONT, 15));
            mesh.axis_desc_style((FONT, 16))
                .x_label_formatter(&number)
                .x_labels(7)
                .draw()?;
            let thickness = 0.72 / parts.len() as f64;
            for (row, (name, values)) in rows.iter().enumerate() {
                let name = Text::new(short(name, 40), (-8, 0), label(15, HPos::Right));
                chart.draw_series([EmptyElement::at((0.0, -(row as f64) - 0.5)) + name])?;
                for (part, &value) in values.iter().enumerate() {
                    let y = -(row as f64) - 0.14 - part as f64 * thickness;
                    chart.draw_series([Rectangle::new(
                        [(0.0, y), (value, y - thickness)],
                        colour(part).filled(),
                    )])?;
                    let text = Text::new(number(&value), (5, 0), label(13, HPos::Left));
                    chart.draw_series([EmptyElement::at((value, y - thickness / 2.0)) + text])?;
                }
            }
            Ok(())
        },
    )
}

/// `cells` has a row per receiver, and in it a cell per sender and one for the base station. Each
/// row and column stands for `bin` slots.
pub fn heat(name: &str, title: &str, unit: &str, bin: usize, cells: &[Vec<f64>]) -> Result<Plot> {
    let (count, highest) = (
        cells.len() as i32,
        top(cells.iter().flatten().copied(), 1.0),
    );
    // The square root keeps D2D links visible beside the base station's.
    let shade = |share: f64| {
        let mix = |light: f64, dark: f64| (light + (dark - light) * share.sqrt()) as u8;
        RGBColor(mix(247.0, 8.0), mix(249.0, 48.0), mix(252.0, 107.0)).filled()
    };
    sheet(name, title, 440, &[], |area| {
        let side = 384 / count.max(6);
        let (left, bottom) = (80 + (384 - side * count) / 2, side * count);
        for (row, values) in (0..).zip(cells) {
            for (column, value) in (0..).zip(values).filter(|(_, value)| **value > 0.0) {
                let x = left + column * side + if column == count { 10 } else { 0 };
                area.draw(&Rectangle::new(
                    [(x, row * side), (x + side, (row + 1) * side)],
                    shade(value / highest),
                ))?;
            }
            if row % (1 + (count - 1) / 12) == 0 {
                let (slot, middle) = ((row as usize * bin).to_string(), row * side + side / 2);
                area.draw_text(&slot, &label(14, HPos::Right), (left - 6, middle))?;
                area.draw_text(
                    &slot,
                    &label(14, HPos::Center),
                    (left + middle, bottom + 12),
                )?;
            }
        }
        for (from, to) in [
            (left, left + bottom),
            (left + bottom + 10, left + bottom + 10 + side),
        ] {
            area.draw(&Rectangle::new([(from, 0), (to, bottom)], BLACK.mix(0.5)))?;
        }
        area.draw_text(
            "BS",
            &label(14, HPos::Center),
            (left + bottom + 10 + side / 2, bottom + 12),
        )?;
        area.draw_text(
            "sending slot",
            &label(16, HPos::Center),
            (left + bottom / 2, bottom + 36),
        )?;
        area.draw_text(
            "receiving slot",
            &label(16, HPos::Center).transform(FontTransform::Rotate270),
            (left - 48, bottom / 2),
        )?;
        for step in 0..=20 {
            let (y, share) = (24 + 10 * step, (f64::from(20 - step) / 20.0).powi(2));
            area.draw(&Rectangle::new([(556, y), (570, y + 10)], shade(share)))?;
            if step % 5 == 0 {
                area.draw_text(
                    &number(&(share * highest)),
                    &label(14, HPos::Left),
                    (575, y + 5),
                )?;
            }
        }
        Ok(area.draw_text(unit, &label(14, HPos::Center), (580, 10))?)
    })
}
