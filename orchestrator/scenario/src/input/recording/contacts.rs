//! Who met whom: the contacts of a file as they are read, and The ONE's events.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use cellcache_cell::{Contacts, Ground, Span};

use super::super::left_out;
use super::names::Names;
use super::{Format, Hints, Recording, check_count, contact_table, lines};

/// The ONE's events on messages: create, send, deliver, abort, drop and remove.
const MESSAGE_EVENTS: [&str; 6] = ["C", "S", "DE", "A", "DR", "R"];

#[derive(Default)]
pub struct Meetings {
    names: Names,
    /// A device that is paired with itself was present, and met nobody.
    spans: BTreeMap<[u32; 2], Vec<Span>>,
    // These are lines, for the notes.
    with_marker: Vec<u64>,
    with_itself: Vec<u64>,
    without_length: Vec<u64>,
    pub notes: Vec<String>,
}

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
            meetings.read_events(text)?;
            "The ONE's contacts".into()
        }
        _ => contact_table::read(text, hints, &mut meetings)?,
    };
    meetings.finish(format, hints.absence)
}

/// Whether a line is a `CONN` event of The ONE.
pub fn is_event(line: &str) -> bool {
    line.split_whitespace()
        .nth(1)
        .is_some_and(|word| word.eq_ignore_ascii_case("conn"))
}

/// Whether a name stands for no device. In the Copenhagen Networks Study, −1 marks an empty scan,
/// and −2 any device outside the study. R and pandas write the others for a missing value.
pub fn is_marker(name: &str) -> bool {
    let negated = name.strip_prefix(['-', '−']);
    negated.is_some_and(|number| ["1", "2", "1.0", "2.0"].contains(&number))
        || ["NA", "N/A", "n/a", "NaN", "nan", "NULL", "null"].contains(&name)
}

impl Meetings {
    pub fn add(&mut self, line: u64, devices: [&str; 2], span: Span) {
        let known = devices.into_iter().filter(|name| !is_marker(name));
        let mut pair: Vec<u32> = known.map(|name| self.names.number_of(name)).collect();
        pair.sort_unstable();
        match pair[..] {
            [one, other] if one == other => self.with_itself.push(line),
            [_, _] if span.start == span.end => self.without_length.push(line),
            [_, _] => {}
            _ => self.with_marker.push(line),
        }
        if let Some((&one, &other)) = pair.first().zip(pair.last()) {
            self.spans.entry([one, other]).or_default().push(span);
        }
    }

    /// A contact that never goes down lasts to the last of these events.
    fn read_events(&mut self, text: &str) -> Result<()> {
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
                self.add(line, link.0, Span { start, end: time });
            } else {
                unopened.push(line);
            }
        }
        let end = events.last().map_or(0.0, |event| event.0);
        for ((pair, _), (start, line)) in open {
            self.add(line, pair, Span { start, end });
        }
        let notes = [
            left_out::lines("Left out as no CONN event", &others),
            left_out::lines("Left out as the end of a contact that is not up", &unopened),
        ];
        self.notes.extend(notes.into_iter().flatten());
        Ok(())
    }

    fn finish(mut self, format: String, absence: Option<f64>) -> Result<Recording> {
        let by_start = |a: &Span, b: &Span| a.start.total_cmp(&b.start);
        let mut sightings = vec![Vec::new(); self.names.list.len()];
        for (pair, spans) in &mut self.spans {
            spans.sort_by(by_start);
            spans.dedup_by(|next, last| {
                let is_joined = next.start <= last.end;
                if is_joined {
                    last.end = last.end.max(next.end);
                }
                is_joined
            });
            for &device in pair {
                sightings[device as usize].extend_from_slice(spans);
            }
        }
        self.spans.retain(|[one, other], _| one != other);
        ensure!(
            !self.spans.is_empty(),
            "it holds no contact between two devices"
        );
        let notes = [
            left_out::lines(
                "-1, -2 or NA is no device, and shows only that the other device is present",
                &self.with_marker,
            ),
            left_out::lines(
                "A device meets itself, which shows only that it is present",
                &self.with_itself,
            ),
            left_out::lines(
                "A contact that ends as it begins counts only within contact_window",
                &self.without_length,
            ),
        ];
        self.notes.extend(notes.into_iter().flatten());
        sightings
            .iter_mut()
            .for_each(|spans| spans.sort_by(by_start));
        let trace = super::trace(
            sightings.into_iter(),
            self.names.list,
            absence,
            &mut self.notes,
        )?;
        Ok(Recording {
            trace: Arc::new(trace),
            ground: Ground::Contacts {
                contacts: Arc::new(Contacts(self.spans)),
                window: 0.0,
            },
            format,
            notes: self.notes,
            height: 0.0,
        })
    }
}
