//! Bar charts.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::sheet::{FONT, GRID, Plot, colour, label, number, sheet, short, top};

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
    let height = 52 + (rows.len() * (14 * parts.len() + 12)) as u32;
    sheet(name, title, height, &legend, |area| {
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
    })
}
