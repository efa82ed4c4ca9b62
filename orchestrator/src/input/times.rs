//! The times of a trace: plain numbers, or timestamps, which become seconds.

use anyhow::{Result, bail, ensure};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use super::grid::Decimal;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    /// Without an offset. These are read as UTC, so a change of clocks is not seen.
    Local,
    Absolute,
}

/// Reads the times of one file, which must all be of one kind.
pub struct Clock {
    decimal: Decimal,
    first: Option<(Kind, String)>,
}

impl Clock {
    pub fn new(decimal: Decimal) -> Self {
        Self { decimal, first: None }
    }

    pub fn read(&mut self, cell: &str) -> Result<f64> {
        let Some((kind, time)) = self.decimal.parse(cell).map(|number| (Kind::Number, number)).or_else(|| stamp(cell))
        else {
            if cell.split('/').count() == 3 {
                bail!("in {cell:?} day and month could be either way round; write 2024-03-01 14:30:00");
            }
            bail!("{cell:?} is not a time; write a number without thousands separators, or 2024-03-01 14:30:00");
        };
        let (first_kind, first) = self.first.get_or_insert_with(|| (kind, cell.into()));
        ensure!(kind == *first_kind, "{cell:?} and {first:?} are different kinds of time; write all alike");
        ensure!(time.abs() < 1e18, "{cell:?} is too large for a time");
        Ok(time)
    }
}

pub fn is_time(cell: &str) -> bool {
    Decimal::Comma.parse(cell).is_some() || stamp(cell).is_some()
}

fn stamp(cell: &str) -> Option<(Kind, f64)> {
    let seconds = |time: Timestamp| time.as_duration().as_secs_f64();
    let cell = cell.replace(" UTC", "Z").replace(" +", "+").replace(" -", "-");
    if let Ok(time) = cell.parse() {
        return Some((Kind::Absolute, seconds(time)));
    }
    let dates = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y"];
    let mut formats = dates.iter().flat_map(|date| [" %H:%M:%S%.f", " %H:%M", ""].map(|time| format!("{date}{time}")));
    // A two-digit year would pass for any field.
    let has_year = cell.split(|c: char| !c.is_ascii_digit()).take(3).any(|digits| digits.len() >= 4);
    let local: DateTime =
        cell.parse().ok().or_else(|| formats.find_map(|format| DateTime::strptime(format, &cell).ok()))?;
    Some((Kind::Local, seconds(TimeZone::UTC.to_timestamp(local).ok().filter(|_| has_year)?)))
}
