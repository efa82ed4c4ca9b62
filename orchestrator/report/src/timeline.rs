//! A drawing of the slots over time: live, vacant or under repair, with the outages. The SVG holds
//! only numbers and our own words.

use std::collections::BTreeMap;
use std::path::Path;

use cellcache_codes::Slot;
use cellcache_results::numbers::setting;
use cellcache_results::reader::rows_if_any;
use cellcache_results::round_record::State;
use cellcache_results::rows::{LAST_IN_TIMELINE, rounded_time};
use cellcache_results::sheet::TimelineRow;
use cellcache_results::summary::Point;

use crate::plots::series::{Series, to_draw};
use crate::view::View;

const MOST_SLOTS: usize = 64;
/// The drawing has about this many changes for each slot, which is four stays.
const CHANGES_PER_SLOT: usize = 12;
/// The search for an outage to show ends after this many rows of a point.
const MOST_ROWS: usize = 20_000;
const LEFT: f64 = 52.0;
const WIDTH: f64 = 400.0;

pub struct Timeline {
    pub title: String,
    pub svg: String,
    pub caption: String,
}

/// Draws the point in the middle of the sweep, for some of the series.
pub fn all(folder: &Path, view: &View, seeds: &[Point], series: &[Series]) -> Vec<Timeline> {
    let drawn = to_draw(view, seeds, series, |point| point.left.is_some());
    let mut rows = read(folder, &Vec::from_iter(drawn.iter().map(|it| it.0)));
    let mut timelines = Vec::new();
    for (run, point) in drawn {
        let title = view.label_with(point, &view.conditions());
        let rows = rows.remove(&run).unwrap_or_default();
        timelines.extend(draw(title, &seeds[run], &rows));
    }
    timelines
}

/// A row that cannot be read might hide an outage, so a damaged file gives no rows at all.
fn read(folder: &Path, runs: &[usize]) -> BTreeMap<usize, Vec<TimelineRow>> {
    let mut by_run = BTreeMap::<usize, Vec<TimelineRow>>::new();
    if runs.is_empty() {
        return by_run;
    }
    let rows = rows_if_any::<TimelineRow>(folder, |point, _| runs.contains(&point));
    for row in rows.into_iter().flatten() {
        let Ok(row) = row else {
            return BTreeMap::new();
        };
        let own = by_run.entry(row.point).or_default();
        if own.len() < MOST_ROWS && row.time.is_finite() {
            own.push(row);
        }
    }
    by_run
}

/// This maps times to the drawing's units.
struct Window {
    from: f64,
    to: f64,
}

impl Window {
    fn x(&self, time: f64) -> f64 {
        LEFT + WIDTH * ((time - self.from) / (self.to - self.from)).clamp(0.0, 1.0)
    }

    /// Draws what lasts from `start` to `end`. However short that is, it can be seen.
    fn bar(&self, class: &str, [start, end]: [f64; 2], top: f64, height: f64) -> String {
        if end < self.from || start > self.to {
            return String::new();
        }
        let x = self.x(start);
        let width = (self.x(end) - x).max(0.8);
        format!(
            r#"<rect class="{class}" x="{x:.1}" y="{top}" width="{width:.1}" height="{height}"/>"#
        )
    }
}

fn draw(title: String, point: &Point, rows: &[TimelineRow]) -> Option<Timeline> {
    let slots = point.slots;
    let count = CHANGES_PER_SLOT * slots;
    let first_outage = rows.iter().position(|row| row.state == State::Outage);
    let first = first_outage.map_or(0, |row| row.saturating_sub(count / 2));
    let is_whole = rows.len() < MOST_ROWS && point.rounds <= Some(LAST_IN_TIMELINE.into());
    let end = point.virtual_time.filter(|_| is_whole);
    let end = end.unwrap_or(rows.last()?.time);
    let window = Window {
        from: if first == 0 { 0.0 } else { rows[first].time },
        to: rows.get(first + count).map_or(end, |row| row.time),
    };
    if window.to <= window.from {
        return None;
    }
    let shown = slots.min(MOST_SLOTS);
    let step = (240.0 / shown as f64).clamp(4.0, 16.0).floor();
    let mut svg = lane(&window, rows, None, 4.0, 10.0) + &label(LEFT - 6.0, 13.0, "end", "file");
    for slot in Slot::first(shown) {
        let top = 22.0 + step * slot.index() as f64;
        svg += &lane(&window, rows, Some(slot), top, step - 1.0);
        if slot.index() % shown.div_ceil(6) == 0 {
            svg += &label(
                LEFT - 6.0,
                top + step / 2.0 + 4.0,
                "end",
                &format!("slot {slot}"),
            );
        }
    }
    let bottom = 22.0 + step * shown as f64;
    svg += &axis(&window, bottom);
    svg += &legend(bottom + 44.0);

    let mut caption = match first {
        0 => "This is the time from the placement on.".to_string(),
        _ => "This is the time around the first outage, so it is worse than usual.".into(),
    };
    if shown < slots {
        caption += &format!(" It has the first {shown} of {slots} slots.");
    }
    let height = bottom + 76.0;
    Some(Timeline {
        title,
        svg: format!(r#"<svg role="img" viewBox="0 0 470 {height}">{svg}</svg>"#),
        caption,
    })
}

/// Draws one slot, or without one the whole file.
fn lane(
    window: &Window,
    rows: &[TimelineRow],
    slot: Option<Slot>,
    top: f64,
    height: f64,
) -> String {
    let mut svg = window.bar("live", [window.from, window.to], top, height);
    let mut own = rows.iter().filter(|row| row.slot == slot).peekable();
    while let Some(row) = own.next() {
        let next = own.peek();
        let class = match (row.state, next.map(|next| next.state)) {
            (State::Live, _) => continue,
            (State::Vacant, _) => "vacant",
            (State::Outage, _) => "outage",
            (State::Repairing, None | Some(State::Live)) => "repairing",
            (State::Repairing, _) => "wasted",
        };
        let end = next.map_or(f64::INFINITY, |next| next.time);
        svg += &window.bar(class, [row.time, end], top, height);
    }
    svg
}

fn label(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{text}</text>"#)
}

fn axis(window: &Window, y: f64) -> String {
    let length = window.to - window.from;
    let power = 10f64.powf((length / 6.0).log10().floor());
    let mut steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * power).into_iter();
    let step = steps.find(|step| length / step <= 6.0).unwrap_or(length);
    let first = (window.from / step).ceil();
    let mut svg = label(
        LEFT + WIDTH / 2.0,
        y + 33.0,
        "middle",
        "virtual time (units of time)",
    );
    for number in 0..=6 {
        let time = (first + f64::from(number)) * step;
        if time <= window.to {
            let text = rounded_time(time);
            svg += &format!(r#"<path d="M{:.1} {y}v4"/>"#, window.x(time));
            svg += &label(window.x(time), y + 17.0, "middle", &setting(text));
        }
    }
    svg
}

fn legend(y: f64) -> String {
    let mut svg = String::new();
    for (class, text, x, below) in [
        ("live", "live", LEFT, 0.0),
        ("vacant", "vacant", LEFT + 90.0, 0.0),
        ("repairing", "under repair", LEFT + 190.0, 0.0),
        ("outage", "outage", LEFT, 16.0),
        (
            "wasted",
            "under repair by a newcomer that left",
            LEFT + 90.0,
            16.0,
        ),
    ] {
        let top = y + below;
        svg += &format!(r#"<rect class="{class} key" x="{x}" y="{top}" width="14" height="10"/>"#);
        svg += &label(x + 19.0, top + 9.0, "start", text);
    }
    svg
}
