//! Horizontal bars: a group per row, and in it a bar per part.

use cellcache_results::summary::Estimate;

use super::axis::{Axis, number, with_interval};
use super::data::{self, Data};
use super::drawing::{Anchor, Colour, Drawing, Role, Stroke};
use super::font::{self, LINE};
use super::legend::{self, Entry, Sample};
use super::sheet::{self, MARGIN, Medium, Name, Plot};
use super::style::Style;

const THICKNESS: f64 = 12.0;

pub struct Row {
    pub name: Name,
    pub style: Style,
    /// A row has one value for each of the chart's parts.
    pub values: Vec<Option<Estimate>>,
}

pub struct Bars {
    /// The plot's files get this name.
    pub name: String,
    pub title: String,
    /// The caption ends with these conditions.
    pub conditions: String,
    pub axis_name: String,
    /// Each part is drawn paler than the one before.
    pub parts: Vec<String>,
    pub rows: Vec<Row>,
}

impl Bars {
    /// Returns `None` if there is nothing to draw.
    pub fn plot(mut self) -> Option<Plot> {
        self.rows
            .retain(|row| row.values.iter().any(Option::is_some));
        for part in (0..self.parts.len()).rev() {
            if self.rows.iter().all(|row| row.values[part].is_none()) {
                self.parts.remove(part);
                for row in &mut self.rows {
                    row.values.remove(part);
                }
            }
        }
        if self.rows.is_empty() {
            return None;
        }
        let caption = sheet::on_intervals(self.values().copied()).to_string() + &self.conditions;
        let draw = |drawing: &mut Drawing, medium| self.draw(drawing, medium);
        let mut plot = Plot::new(&self.name, &self.title, &caption, self.csv(), draw);
        plot.is_flat = (0..self.parts.len()).all(|part| {
            let values = self.rows.iter().filter_map(|row| row.values[part]);
            let means: Vec<f64> = values.map(|value| value.mean).collect();
            self.axis().is_blind_to(&means)
        });
        Some(plot)
    }

    fn values(&self) -> impl Iterator<Item = &Estimate> {
        self.rows.iter().flat_map(|row| row.values.iter().flatten())
    }

    fn axis(&self) -> Axis {
        let ends = self.values().map(|it| it.mean + it.ci95.unwrap_or(0.0));
        Axis::linear(ends)
    }

    fn draw(&self, drawing: &mut Drawing, medium: Medium) {
        let axis = self.axis();
        let names =
            font::widest(self.rows.iter().map(|row| row.name.on(medium))).min(0.45 * drawing.width);
        let left = names + 3.0 * MARGIN;
        let right =
            drawing.width - font::widest(self.values().map(|value| number(value.mean))) - MARGIN;
        let place = |value: f64| left + (right - left) * axis.share(value);

        let label = |row: &Row| font::wrap(&row.name.on(medium), names);
        let labels: Vec<Vec<String>> = self.rows.iter().map(label).collect();
        let bars_height = self.parts.len() as f64 * THICKNESS;
        let height =
            |label: &Vec<String>| bars_height.max(label.len() as f64 * LINE) + 1.5 * MARGIN;
        let mut top = drawing.height + MARGIN;
        let bottom = top + labels.iter().map(height).sum::<f64>();
        for tick in axis.ticks(5) {
            let x = place(tick);
            drawing.line(&[(x, top), (x, bottom)], Stroke::GRID);
            drawing.text((x, bottom + 0.6 * LINE), Anchor::Middle, &number(tick));
        }
        for (row, label) in self.rows.iter().zip(&labels) {
            let middle = top + height(label) / 2.0;
            drawing.begin(Role::Legend(vec![row.name.page.clone()]));
            for (index, line) in label.iter().enumerate() {
                let y = middle + (index as f64 + 0.5 - label.len() as f64 / 2.0) * LINE;
                drawing.text((left - MARGIN, y), Anchor::End, line);
            }
            drawing.begin(Role::Series(row.name.page.clone()));
            self.draw_row(drawing, row, middle - bars_height / 2.0, &place);
            top += height(label);
        }
        drawing.begin(Role::Fixed);
        drawing.height = bottom + 1.2 * LINE;
        sheet::centred(drawing, &self.axis_name);
        let mut entries = Vec::new();
        if self.parts.len() > 1 {
            for (part, name) in self.parts.iter().enumerate() {
                entries.push(Entry::fixed(Sample::Bar(shade(Colour::GREY, part)), name));
            }
        }
        legend::draw(drawing, &[entries]);
    }

    fn draw_row(&self, drawing: &mut Drawing, row: &Row, top: f64, place: &dyn Fn(f64) -> f64) {
        for (part, value) in row.values.iter().enumerate() {
            let Some(value @ Estimate { mean, ci95, .. }) = *value else {
                continue;
            };
            let top = top + part as f64 * THICKNESS;
            let middle = top + THICKNESS / 2.0;
            let bottom = top + THICKNESS - 1.0;
            let colour = shade(row.style.colour(), part);
            drawing.fill((place(0.0), top), (place(mean), bottom), colour);
            let end = place(mean + ci95.unwrap_or(0.0));
            if let Some(width) = ci95 {
                let error_bar = [(place(mean - width), middle), (end, middle)];
                drawing.line(&error_bar, Stroke::solid(Colour::INK, 1.0));
            }
            drawing.text((end + 3.0, middle), Anchor::Start, &number(mean));
            let (series, part) = (&row.name.page, &self.parts[part]);
            let tip = format!("{series}, {part}: {}", with_interval(value));
            drawing.tip((place(0.0), top), (end + 20.0, bottom), &tip);
        }
    }

    fn csv(&self) -> String {
        let mut data = Data::new(&["row", "label"]);
        for part in &self.parts {
            let name = data.column(part.split(" (").next().unwrap_or(part));
            data.column(&format!("{name}_ci95"));
        }
        for (index, row) in self.rows.iter().enumerate() {
            let mut cells = vec![index.to_string(), data::plain_name(&row.name.paper)];
            for value in &row.values {
                cells.push(data::cell(value.map(|value| value.mean)));
                cells.push(data::cell(value.and_then(|value| value.ci95)));
            }
            data.rows.push(cells);
        }
        data.to_csv()
    }
}

/// Light enough for an error bar to show on it.
fn shade(colour: Colour, part: usize) -> Colour {
    colour.towards(Colour::WHITE, if part == 0 { 0.2 } else { 0.68 })
}
