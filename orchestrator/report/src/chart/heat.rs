//! Heat maps of links.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::sheet::{Area, Plot, label, number, sheet, top};

/// `cells` has a row per receiver, and in it a cell per sender and one for the base station. Each
/// row and column stands for `bin` slots.
pub fn heat(name: &str, title: &str, unit: &str, bin: usize, cells: &[Vec<f64>]) -> Result<Plot> {
    let count = cells.len() as i32;
    let highest = top(cells.iter().flatten().copied(), 1.0);
    sheet(name, title, 440, &[], |area| {
        let side = 384 / count.max(6);
        let left = 80 + (384 - side * count) / 2;
        let bottom = side * count;
        for (row, values) in (0..).zip(cells) {
            for (column, value) in (0..).zip(values).filter(|(_, value)| **value > 0.0) {
                let x = left + column * side + if column == count { 10 } else { 0 };
                area.draw(&Rectangle::new(
                    [(x, row * side), (x + side, (row + 1) * side)],
                    shade(value / highest),
                ))?;
            }
            if row % (1 + (count - 1) / 12) == 0 {
                let slot = (row as usize * bin).to_string();
                let middle = row * side + side / 2;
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
        draw_scale(area, unit, highest)
    })
}

/// The square root keeps D2D links visible beside the base station's.
fn shade(share: f64) -> ShapeStyle {
    let mix = |light: f64, dark: f64| (light + (dark - light) * share.sqrt()) as u8;
    RGBColor(mix(247.0, 8.0), mix(249.0, 48.0), mix(252.0, 107.0)).filled()
}

fn draw_scale(area: &Area, unit: &str, highest: f64) -> Result<()> {
    for step in 0..=20 {
        let y = 24 + 10 * step;
        let share = (f64::from(20 - step) / 20.0).powi(2);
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
}
