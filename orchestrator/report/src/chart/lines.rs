//! Line charts, with markers and error bars.

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::sheet::{FONT, GRID, Plot, colour, label, marker, number, sheet, top};

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

#[derive(Clone, Copy)]
pub struct Marker {
    pub x: f64,
    pub y: f64,
    /// The half-width of its error bar.
    pub error: f64,
}

pub struct Curve {
    pub name: String,
    /// Chooses the colour and the marker.
    pub style: usize,
    pub markers: Vec<Marker>,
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
    let mut legend = Vec::new();
    let mut points = Vec::new();
    for curve in curves {
        legend.push((curve.style, curve.name.clone()));
        points.extend(curve.markers.iter().map(|at| (at.x, at.y + at.error)));
        points.extend(curve.solid.iter().chain(&curve.dashed));
    }
    let right = top(points.iter().map(|(x, _)| *x), 1.06);
    let top = top(points.iter().map(|(_, y)| *y), 1.08);
    sheet(name, title, 340, &legend, |area| {
        let mut builder = ChartBuilder::on(area);
        builder.margin_top(6).margin_right(24);
        builder.x_label_area_size(48).y_label_area_size(68);
        let mut chart = builder.build_cartesian_2d(0.0..right, 0.0..top)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(GRID);
        mesh.x_desc(x_name).y_desc(y_name);
        mesh.label_style((FONT, 15)).axis_desc_style((FONT, 16));
        mesh.x_label_formatter(&number).y_label_formatter(&number);
        mesh.y_labels(8).draw()?;
        for (index, &x) in marks.iter().enumerate().filter(|(_, x)| **x < right) {
            let line = DashedLineSeries::new([(x, 0.0), (x, top)], 2, 3, BLACK.mix(0.6).into());
            chart.draw_series(line)?;
            let at = (x, top * (0.97 - 0.06 * (index % 4) as f64));
            let text = Text::new(format!("{x:.1}"), (4, 0), label(14, HPos::Left));
            chart.draw_series([EmptyElement::at(at) + text])?;
        }
        for curve in curves {
            draw_curve(&mut chart, curve)?;
        }
        Ok(())
    })
}

fn draw_curve(chart: &mut Chart, curve: &Curve) -> Result<()> {
    let colour = colour(curve.style);
    let dash =
        |at, reach: i32| EmptyElement::at(at) + PathElement::new([(-reach, 0), (reach, 0)], colour);
    chart.draw_series(LineSeries::new(curve.solid.clone(), colour.stroke_width(2)))?;
    chart.draw_series(DashedLineSeries::new(
        curve.dashed.clone(),
        6,
        4,
        colour.stroke_width(1),
    ))?;
    for line in [&curve.solid, &curve.dashed] {
        // A single value has no line to lie on.
        if let [only] = line[..] {
            chart.draw_series([dash(only, 16)])?;
        }
    }
    for &Marker { x, y, error } in &curve.markers {
        if error > 0.0 {
            let bar = [(x, (y - error).max(0.0)), (x, y + error)];
            chart.draw_series([PathElement::new(bar, colour)])?;
            chart.draw_series(bar.map(|end| dash(end, 3)))?;
        }
        let shape = Polygon::new(marker(curve.style, (0, 0)), colour);
        chart.draw_series([EmptyElement::at((x, y)) + shape])?;
    }
    Ok(())
}
