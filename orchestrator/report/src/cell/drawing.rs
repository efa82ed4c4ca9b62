//! The frames of a cell as SVG. It holds only numbers and our own words.

use std::collections::BTreeMap;

use cellcache_results::numbers::rough;
use cellcache_results::summary::Point;

use super::frames::{Frame, Position};
use crate::plots::series::spread;

/// The longer side, in the picture's units.
const SIZE: f64 = 600.0;
/// Frames are left out until the rest fit this.
const MOST_BYTES: usize = 150_000;
/// Of one frame.
const MOST_LINES: usize = 1500;

/// A film shows some rounds of one point.
pub struct Film {
    pub title: String,
    /// The picture has a group of class `frame` for each round.
    pub svg: String,
    pub frames: usize,
}

/// A map converts metres to the picture's units, in which y points down.
struct Map {
    least: Position,
    /// The width and the height are in metres.
    sides: [f64; 2],
    scale: f64,
    wraps: bool,
    range: Option<f64>,
}

impl Map {
    fn new(point: &Point, frames: &BTreeMap<u64, Frame>) -> Self {
        let area = point.settings.get("area").and_then(|area| {
            let (width, height) = area.as_str()?.split_once('x')?;
            Some(([0.0; 2], [width.parse().ok()?, height.parse().ok()?]))
        });
        let (least, sides) = area.unwrap_or_else(|| bounds(frames));
        Self {
            least,
            sides,
            scale: SIZE / sides[0].max(sides[1]),
            wraps: point.settings.get("wrap").is_some_and(|wrap| wrap == true),
            range: point.settings.get("range").and_then(|range| range.as_f64()),
        }
    }

    fn place(&self, [x, y]: Position) -> [i64; 2] {
        let from_top = self.least[1] + self.sides[1] - y;
        [x - self.least[0], from_top].map(|metres| (metres * self.scale).round() as i64)
    }

    /// A place, and if edges meet its copies beyond them that are within `margin` of the area.
    fn copies(&self, position: Position, margin: f64) -> Vec<Position> {
        let along = |axis: usize| {
            let (own, side) = (position[axis], self.sides[axis]);
            let mut beyond = vec![own - side, own + side];
            beyond.retain(|it| self.wraps && (-margin..side + margin).contains(it));
            [vec![own], beyond].concat()
        };
        let mut copies = Vec::new();
        for x in along(0) {
            copies.extend(along(1).into_iter().map(|y| [x, y]));
        }
        copies
    }

    /// The shortest way. Where that crosses an edge, it is drawn from both ends.
    fn line(&self, from: Position, to: Position) -> String {
        let crossed = [0, 1].map(|axis| {
            let laps = ((to[axis] - from[axis]) / self.sides[axis]).round();
            if self.wraps {
                laps * self.sides[axis]
            } else {
                0.0
            }
        });
        let segment = |start: Position, end: Position| {
            let ([x1, y1], [x2, y2]) = (self.place(start), self.place(end));
            format!("M{x1} {y1}L{x2} {y2}")
        };
        let mut path = segment(from, [to[0] - crossed[0], to[1] - crossed[1]]);
        if crossed != [0.0; 2] {
            path += &segment([from[0] + crossed[0], from[1] + crossed[1]], to);
        }
        path
    }

    /// Lines of no length, whose round ends are dots.
    fn dots<'a>(&self, class: &str, positions: impl Iterator<Item = &'a Position>) -> String {
        let mut path = String::new();
        for &position in positions {
            let [x, y] = self.place(position);
            path += &format!("M{x} {y}h0");
        }
        format!("<path class=\"{class}\" d=\"{path}\"/>")
    }
}

/// The least corner and the sides of what holds all positions, with a margin.
fn bounds(frames: &BTreeMap<u64, Frame>) -> (Position, [f64; 2]) {
    let all = |axis: usize| {
        let positions = frames
            .values()
            .flat_map(|frame| frame.holders.values().chain(&frame.empty));
        positions.map(move |position| position[axis])
    };
    let least = [0, 1].map(|axis| all(axis).fold(f64::MAX, f64::min));
    let sides = [0, 1].map(|axis| all(axis).fold(f64::MIN, f64::max) - least[axis]);
    let margin = (0.03 * sides[0].max(sides[1])).max(0.01);
    (
        least.map(|it| it - margin),
        sides.map(|it| it + 2.0 * margin),
    )
}

fn draw(map: &Map, round: u64, frame: &Frame) -> String {
    let mut svg = format!(
        "<g class=\"frame\" data-label=\"Round {round}, repairs: {}\">",
        frame.repairs.len()
    );
    let mut lines = Vec::new();
    let mut newcomers = Vec::new();
    let mut buyers = Vec::new();
    for (slot, repair) in &frame.repairs {
        let Some(&own) = frame.holders.get(slot) else {
            continue;
        };
        newcomers.push(own);
        buyers.extend(repair.uses_base_station.then_some(own));
        let helpers = repair.helpers.iter().filter_map(|it| frame.holders.get(it));
        lines.extend(helpers.map(|&helper| (helper, own)));
        if let Some(range) = map.range.filter(|range| range * map.scale < 2.0 * SIZE) {
            let radius = range * map.scale;
            for [x, y] in map.copies(own, range).into_iter().map(|it| map.place(it)) {
                svg += &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius:.0}\"/>");
            }
        }
    }
    let mut path = String::new();
    for (from, to) in spread(&lines, MOST_LINES) {
        path += &map.line(from, to);
    }
    svg += &format!("<path class=\"transfers\" d=\"{path}\"/>");
    svg += &map.dots("empty", frame.empty.iter());
    svg += &map.dots("holders", frame.holders.values());
    svg += &map.dots("buyers", buyers.iter());
    svg += &map.dots("newcomers", newcomers.iter());
    svg + "</g>"
}

pub fn film(title: String, point: &Point, frames: &BTreeMap<u64, Frame>) -> Option<Film> {
    frames.first_key_value()?;
    let map = Map::new(point, frames);
    let drawn: Vec<String> = frames
        .iter()
        .map(|(&round, frame)| draw(&map, round, frame))
        .collect();
    let all: Vec<&str> = drawn.iter().map(String::as_str).collect();
    let bytes: usize = all.iter().map(|frame| frame.len()).sum();
    let kept = spread(&all, (all.len() * MOST_BYTES / bytes).max(2));
    let [width, height] = map.sides.map(|metres| (metres * map.scale).ceil());
    let [across, up] = map.sides.map(rough);
    let groups = kept.concat();
    Some(Film {
        title: format!("{title}: {across} × {up} m"),
        svg: format!("<svg role=\"img\" viewBox=\"0 0 {width} {height}\">{groups}</svg>"),
        frames: kept.len(),
    })
}
