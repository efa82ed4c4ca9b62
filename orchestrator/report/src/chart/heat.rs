//! Heat maps of links.

use super::axis::number;
use super::data::{self, Data};
use super::drawing::{Anchor, Colour, Drawing};
use super::font::LINE;
use super::sheet::{MARGIN, Plot};

const LEFT: f64 = 46.0;
/// Between the slots' columns and the base station's.
const GAP: f64 = 8.0;

pub struct Heat {
    /// The plot's files get this name.
    pub name: String,
    pub title: String,
    pub conditions: String,
    pub unit: String,
    /// Each row and column stands for this many slots.
    pub bin: usize,
    /// Each receiver has a row, with a cell per sender and one for the base station.
    pub cells: Vec<Vec<f64>>,
}

impl Heat {
    pub fn plot(&self) -> Plot {
        let draw = |drawing: &mut Drawing, _| self.draw(drawing);
        Plot::new(&self.name, &self.title, &self.conditions, self.csv(), draw)
    }

    fn draw(&self, drawing: &mut Drawing) {
        let count = self.cells.len();
        let highest = self.cells.iter().flatten().copied().fold(1e-100, f64::max);
        let side = (drawing.width - LEFT - GAP - 80.0) / (count.max(6) + 1) as f64;
        let top = drawing.height + 2.0 * MARGIN;
        let size = side * count as f64;
        let bottom = top + size;
        let label_y = bottom + 0.6 * LINE;
        for (row, values) in self.cells.iter().enumerate() {
            let y = top + row as f64 * side;
            for (column, &value) in values.iter().enumerate().filter(|(_, value)| **value > 0.0) {
                let x = LEFT + column as f64 * side + if column == count { GAP } else { 0.0 };
                drawing.fill((x, y), (x + side, y + side), shade(value / highest));
                let (sender, receiver) = (self.slots(column), self.slots(row));
                let tip = format!("{sender} to {receiver}: {}", number(value));
                drawing.tip((x, y), (x + side, y + side), &tip);
            }
            if row % count.div_ceil(8) == 0 {
                let slot = (row * self.bin).to_string();
                let middle = (row as f64 + 0.5) * side;
                drawing.text((LEFT - MARGIN, top + middle), Anchor::End, &slot);
                drawing.text((LEFT + middle, label_y), Anchor::Middle, &slot);
            }
        }
        let base_station = LEFT + size + GAP;
        drawing.outline((LEFT, top), (LEFT + size, bottom));
        drawing.outline((base_station, top), (base_station + side, bottom));
        drawing.text((base_station + side / 2.0, label_y), Anchor::Middle, "BS");
        let below_labels = (LEFT + size / 2.0, bottom + 1.7 * LINE);
        drawing.text(below_labels, Anchor::Middle, "sending slot");
        drawing.upward_text((LINE / 2.0, top + size / 2.0), "receiving slot");
        let scale_bottom = self.draw_scale(drawing, top, highest);
        drawing.height = scale_bottom.max(bottom + 2.2 * LINE) + MARGIN;
    }

    /// Returns where it ends.
    fn draw_scale(&self, drawing: &mut Drawing, top: f64, highest: f64) -> f64 {
        const STEP: f64 = 7.0;
        let left = drawing.width - 66.0;
        let top_right = (drawing.width - 2.0, top + LINE / 3.0);
        drawing.text(top_right, Anchor::End, &self.unit);
        let mut y = top + 1.3 * LINE;
        for step in 0..=20 {
            let share = (f64::from(20 - step) / 20.0).powi(2);
            drawing.fill((left, y), (left + 10.0, y + STEP), shade(share));
            if step % 5 == 0 {
                let label = number(share * highest);
                drawing.text((left + 13.0, y + STEP / 2.0), Anchor::Start, &label);
            }
            y += STEP;
        }
        y
    }

    fn slots(&self, position: usize) -> String {
        let first = position * self.bin;
        match self.bin {
            _ if position == self.cells.len() => "BS".into(),
            1 => first.to_string(),
            _ => format!("{first}+"),
        }
    }

    /// The base station is the sender −1.
    fn csv(&self) -> String {
        let mut data = Data::new(&["receiver", "sender", "value"]);
        for (row, values) in self.cells.iter().enumerate() {
            for (column, &value) in values.iter().enumerate() {
                let is_base_station = column == self.cells.len();
                let sender = if is_base_station {
                    "-1".into()
                } else {
                    (column * self.bin).to_string()
                };
                let receiver = (row * self.bin).to_string();
                data.rows
                    .push(vec![receiver, sender, data::cell(Some(value))]);
            }
        }
        data.to_csv()
    }
}

/// The square root keeps D2D links visible beside the base station's.
fn shade(share: f64) -> Colour {
    Colour([247, 249, 252]).towards(Colour([8, 48, 107]), share.sqrt())
}
