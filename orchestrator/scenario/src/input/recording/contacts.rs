//! Tells the formats of contacts apart, and reads The ONE's events.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use cellcache_cell::Span;

use super::super::left_out;
use super::meetings::Meetings;
use super::{Format, Hints, Recording, check_count, contact_table, lines};

/// These are The ONE's events on messages: create, send, deliver, abort, drop and remove.
const MESSAGE_EVENTS: [&str; 6] = ["C", "S", "DE", "A", "DR", "R"];

pub fn parse(text: &str, hints: Hints) -> Result<Recording> {
    check_count(lines::of(text).count().saturating_sub(1), "lines")?;
    ensure!(
        !text.trim_start().starts_with(['<', '$']),
        "it holds positions, and no contacts; give it as --movement"
    );
    let has_events = || !hints.are_given() && lines::of(text).any(|(_, line)| is_event(line));
    let mut meetings = Meetings::default();
    let format = match hints.format {
        Some(Format::Ns2 | Format::BonnMotion | Format::Sumo) => {
            bail!("that format holds positions; give the file as --movement")
        }
        format if format == Some(Format::One) || has_events() => {
            read_events(text, &mut meetings)?;
            "The ONE's contacts".into()
        }
        _ => contact_table::read(text, hints, &mut meetings)?,
    };
    meetings.finish(format, hints.absence)
}

/// Returns whether a line is a `CONN` event of The ONE.
pub fn is_event(line: &str) -> bool {
    line.split_whitespace()
        .nth(1)
        .is_some_and(|word| word.eq_ignore_ascii_case("conn"))
}

/// A contact that never goes down lasts to the last of these events.
fn read_events(text: &str, meetings: &mut Meetings) -> Result<()> {
    let mut events = Vec::new();
    let mut others = Vec::new();
    for (line, content) in lines::of(text) {
        let words: Vec<&str> = content.split_whitespace().collect();
        let is_title = events.is_empty() && lines::number(words[0]).is_err();
        let is_message = words.get(1).is_some_and(|it| MESSAGE_EVENTS.contains(it));
        if is_message || (is_title && !is_event(content)) {
            others.push(line);
            continue;
        }
        let state = words.get(4).map(|state| state.to_lowercase());
        let is_up = state.as_deref() == Some("up");
        ensure!(
            is_event(content) && (is_up || state.as_deref() == Some("down")),
            "line {line}: expected time CONN a b up, or down"
        );
        let time = lines::number(words[0]).with_context(|| format!("line {line}"))?;
        let pair = [words[2].min(words[3]), words[2].max(words[3])];
        // A sixth word names the interface, of which a pair may have several.
        events.push((time, line, (pair, words.get(5).copied()), is_up));
    }
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut open = BTreeMap::new();
    let mut unopened = Vec::new();
    for &(time, line, link, is_up) in &events {
        if is_up {
            open.entry(link).or_insert((time, line));
        } else if let Some((start, line)) = open.remove(&link) {
            meetings.add(line, link.0, Span { start, end: time });
        } else {
            unopened.push(line);
        }
    }
    let end = events.last().map_or(0.0, |event| event.0);
    for ((pair, _), (start, line)) in open {
        meetings.add(line, pair, Span { start, end });
    }
    let notes = [
        left_out::lines("Left out as no CONN event", &others),
        left_out::lines("Left out as the end of a contact that is not up", &unopened),
    ];
    meetings.notes.extend(notes.into_iter().flatten());
    Ok(())
}
