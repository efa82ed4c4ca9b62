//! The contacts of a file as they are read, and the recording that they make.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, ensure};
use cellcache_cell::{Contacts, Ground, Span};

use super::super::left_out;
use super::Recording;
use super::names::Names;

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

/// Returns whether a name stands for no device. In the Copenhagen Networks Study, −1 marks an empty scan,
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

    pub fn finish(mut self, format: String, absence: Option<f64>) -> Result<Recording> {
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
