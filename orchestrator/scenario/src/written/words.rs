//! How an area and a mobility are written.

use anyhow::{Context, Result, bail};
use cellcache_cell::Mobility;

use crate::limits::within;

/// Reads the width and the height.
pub fn area(text: &str) -> Result<[f64; 2]> {
    let side = |text: &str| text.trim().trim_end_matches('m').trim().parse().ok();
    let sides = text
        .split_once(['x', 'X', '×', '*'])
        .and_then(|(width, height)| side(width).zip(side(height)));
    let (width, height) = sides
        .with_context(|| format!("area = {text:?}: write its sides in metres, as in 200x100"))?;
    Ok([
        within("area's width", width, 1e-6, 1e9)?,
        within("area's height", height, 1e-6, 1e9)?,
    ])
}

pub fn mobility(text: &str) -> Result<Mobility> {
    let lower = text.to_lowercase().replace(' ', "");
    let (name, numbers) = lower.split_once(':').unwrap_or((&lower, ""));
    let numbers: Result<Vec<f64>, _> = numbers.split_terminator(',').map(str::parse).collect();
    let speed = |speed| within("mobility's speed", speed, 1e-12, 1e12);
    Ok(match (name, numbers.as_deref()) {
        ("still", Ok([])) | ("direction" | "waypoint", Ok([0.0])) => Mobility::Still,
        ("direction", Ok(&[metres])) => Mobility::Direction {
            speed: speed(metres)?,
        },
        ("waypoint", Ok(&[metres, ref pause @ ..])) if pause.len() < 2 => Mobility::Waypoint {
            speed: speed(metres)?,
            pause: within(
                "mobility's pause",
                pause.first().copied().unwrap_or(0.0),
                0.0,
                1e15,
            )?,
        },
        _ => bail!("mobility = {text:?}: write still, direction:SPEED or waypoint:SPEED[,PAUSE]"),
    })
}

/// Gives a value of `area`, `mobility` or `newcomer` its one spelling.
pub fn usual_spelling(key: &str, text: &str) -> Result<String> {
    Ok(match key {
        "area" => area(text)?.map(|side| side.to_string()).join("x"),
        "mobility" => match mobility(text)? {
            Mobility::Still => "still".into(),
            Mobility::Direction { speed } => format!("direction:{speed}"),
            Mobility::Waypoint { speed, pause: 0.0 } => format!("waypoint:{speed}"),
            Mobility::Waypoint { speed, pause } => format!("waypoint:{speed},{pause}"),
        },
        _ => match text.to_lowercase() {
            known if known == "random" || known == "connected" => known,
            _ => bail!("newcomer = {text:?}: write random or connected"),
        },
    })
}

/// Divides a list at its commas, but for those before a pause.
pub fn mobilities(text: &str) -> Vec<String> {
    let mut list: Vec<String> = Vec::new();
    for part in text.split(',').map(str::trim) {
        match list.last_mut() {
            Some(last) if part.parse::<f64>().is_ok() => *last += &format!(",{part}"),
            _ => list.push(part.into()),
        }
    }
    list
}
