//! Lists of slots and other numbers, as they are typed and shown.

use anyhow::{Result, bail, ensure};
use cellcache_codes::Slot;

/// A longer list is cut short.
const MOST_RANGES: usize = 24;

pub fn check_slot(slot: Slot, slots: usize) -> Result<()> {
    ensure!(
        slot.index() < slots,
        "there is no slot {slot}; the {slots} slots are numbered 0 to {}",
        slots - 1
    );
    Ok(())
}

/// Reads "3,7-9", or "3 7 8 9" as repairs.csv has it.
pub fn parse(text: &str, slots: usize) -> Result<Vec<Slot>> {
    let mut list = Vec::new();
    for part in text.split([',', ' ']).filter(|part| !part.is_empty()) {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let Some((first, last)) = first.parse::<u32>().ok().zip(last.parse::<u32>().ok()) else {
            bail!("{part:?} is no slot; write numbers from 0, as in 3,7 or 3,7-9");
        };
        ensure!(first <= last, "{part} runs backwards; write {last}-{first}");
        check_slot(Slot(last), slots)?;
        list.extend((first..=last).map(Slot));
    }
    Ok(list)
}

/// Writes ascending numbers, as in "3, 7-9".
pub fn ranges<N: Into<u64>>(numbers: impl IntoIterator<Item = N>) -> String {
    let mut runs: Vec<(u64, u64)> = Vec::new();
    for number in numbers {
        let number = number.into();
        match runs.last_mut() {
            Some((_, last)) if last.checked_add(1) == Some(number) => *last = number,
            _ => runs.push((number, number)),
        }
    }
    let mut parts = Vec::new();
    for &(first, last) in runs.iter().take(MOST_RANGES) {
        parts.push(if first == last {
            first.to_string()
        } else {
            format!("{first}-{last}")
        });
    }
    if runs.len() > MOST_RANGES {
        let left_out = runs[MOST_RANGES..].iter();
        let more: u64 = left_out.map(|(first, last)| last - first + 1).sum();
        parts.push(format!("and {more} more"));
    }
    parts.join(", ")
}

/// Writes slots as in "slot 3" or "slots 3, 7-9".
pub fn slots(slots: &[Slot]) -> String {
    let plural = if slots.len() == 1 { "" } else { "s" };
    format!("slot{plural} {}", ranges(slots.iter().map(|slot| slot.0)))
}

/// Writes a count as in "1 symbol" or "2 symbols".
pub fn count(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}
