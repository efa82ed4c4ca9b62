//! What a recording holds, in a few figures by which a user can see that it was read right.

use std::collections::BTreeSet;

use cellcache_cell::{Ground, Position, Radio, Trace, Track};
use cellcache_results::numbers::{plain, rough, setting, whole};
use cellcache_results::readings::READ_AS;

use crate::input::recording::Recording;

/// Neighbours are counted at so many moments, evenly spread.
const MOMENTS: u32 = 200;
/// In a crowd, only some devices count theirs, so that one moment takes about so many distances.
const PAIRS_PER_MOMENT: usize = 10_000;

/// Returns the start of the first note on a trace or a recording. A resume compares the figures in
/// it with those of the stored note, so their wording must not change.
pub fn read_as(format: &str, trace: &Trace) -> String {
    let devices: BTreeSet<&u32> = trace.devices.iter().collect();
    format!(
        "{READ_AS}{format}: {} devices in {} stays, at most {} at once, from time {} to {}",
        whole(devices.len() as u64),
        whole(trace.stays.len() as u64),
        whole(trace.peak() as u64),
        plain(trace.stays[0].arrival),
        plain(trace.end)
    )
}

pub fn sentences(recording: &Recording, radio: &Radio) -> Vec<String> {
    let trace = &recording.trace;
    let start = trace.stays[0].arrival;
    let mut read = read_as(&recording.format, trace);
    let limit = match &radio.ground {
        Ground::Tracks(tracks) => {
            let [width, height] = extent(tracks).map(rough);
            read += &format!(", on {width} × {height} m");
            radio
                .range
                .map(|range| format!("At range {}", setting(range)))
        }
        Ground::Contacts { window, .. } => {
            Some(format!("With contact_window = {}", setting(*window)))
        }
        Ground::Area(..) => None,
    };
    let mut present = 0.0;
    let mut neighbours = 0.0;
    for moment in 0..MOMENTS {
        let time = start + (trace.end - start) * (f64::from(moment) + 0.5) / f64::from(MOMENTS);
        let devices = present_at(trace, time);
        present += devices.len() as f64;
        neighbours += neighbours_of_all(radio, &devices, time);
    }
    let mean = rough(neighbours / present.max(1.0));
    let limit = limit.unwrap_or("Without a range".into());
    vec![
        read + ".",
        format!("{limit}, a device has about {mean} neighbours on average."),
    ]
}

fn extent(tracks: &[Track]) -> [f64; 2] {
    [0, 1].map(|axis| {
        let all = || {
            tracks
                .iter()
                .flat_map(|track| &track.0)
                .map(|fix| fix.position[axis])
        };
        all().fold(f64::MIN, f64::max) - all().fold(f64::MAX, f64::min)
    })
}

/// Returns the devices in ascending order.
fn present_at(trace: &Trace, time: f64) -> Vec<u32> {
    let arrived = trace
        .stays
        .iter()
        .zip(&trace.devices)
        .take_while(|(stay, _)| stay.arrival <= time);
    let mut devices: Vec<u32> = arrived
        .filter(|(stay, _)| stay.departure > time)
        .map(|(_, &device)| device)
        .collect();
    devices.sort_unstable();
    devices
}

/// Returns the sum over the `devices` of how many of the others each reaches.
fn neighbours_of_all(radio: &Radio, devices: &[u32], time: f64) -> f64 {
    let tracks = match &radio.ground {
        Ground::Tracks(tracks) => tracks,
        Ground::Contacts { contacts, window } => {
            let are_here =
                |pair: &[u32; 2]| pair.iter().all(|it| devices.binary_search(it).is_ok());
            return 2.0 * contacts.pairs_at(time, *window).filter(are_here).count() as f64;
        }
        Ground::Area(..) => return 0.0,
    };
    let places: Vec<Position> = devices
        .iter()
        .map(|&device| tracks[device as usize].at(time))
        .collect();
    let range = radio.range.unwrap_or(f64::INFINITY);
    let counting = places
        .iter()
        .step_by(1 + places.len().pow(2) / PAIRS_PER_MOMENT);
    let share = counting.len().max(1) as f64 / places.len().max(1) as f64;
    let others = |&own: &Position| {
        places
            .iter()
            .filter(|&&it| radio.distance(own, it) <= range)
            .count()
            - 1
    };
    counting.map(others).sum::<usize>() as f64 / share
}
