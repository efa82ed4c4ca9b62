//! The times of a trace: plain numbers, or timestamps, which become seconds.

use anyhow::{Context, Result, bail, ensure};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use super::decimal::Decimal;
use super::exact;

/// From 2^53 on, floating point skips whole numbers.
const LEAST_INEXACT: f64 = (1u64 << 53) as f64;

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
    /// The earliest arrival, if the times are numbers.
    earliest: Option<f64>,
    /// The same in billionths, if it is so large that all times are counted from it.
    origin: Option<i128>,
    /// This says whether every time is written as 20240301143000.
    is_compact: bool,
}

impl Clock {
    pub fn new<'a>(decimal: Decimal, arrivals: impl Iterator<Item = &'a str> + Clone) -> Self {
        let earliest = arrivals
            .clone()
            .filter_map(|cell| decimal.parse(cell))
            .min_by(f64::total_cmp);
        // Smaller times stay as they are, since moving them would change how the ends of rounds are
        // rounded.
        let is_large = earliest.is_some_and(|time| time >= LEAST_INEXACT);
        let is_compact = arrivals.clone().all(|cell| compact_stamp(cell).is_some());
        let origin = if is_large {
            arrivals.filter_map(billionths).min()
        } else {
            None
        };
        Self {
            decimal,
            first: None,
            earliest,
            origin,
            is_compact,
        }
    }

    /// Names the unit of Δ, if the times look like a count since 1970 in something finer than
    /// seconds, or like the numbers behind the dates of a spreadsheet.
    pub fn note(&self) -> Option<String> {
        let earliest = self.earliest?;
        // From the year 2000 to 2049, with a time of day.
        if (36_526.0..54_789.0).contains(&earliest) && earliest.fract() != 0.0 {
            return Some(
                "If its times are a spreadsheet's dates saved as numbers, Δ and the rates count in \
                 days.".into(),
            );
        }
        for (unit, power) in [("milliseconds", 3), ("microseconds", 6), ("nanoseconds", 9)] {
            let seconds = earliest / 10f64.powi(power);
            // From the year 2001 to 2096.
            if (1e9..4e9).contains(&seconds) {
                return Some(format!(
                    "Its times look like {unit} since 1970. Δ and the rates have the same unit, so \
                     a second is delta = 1e{power}."
                ));
            }
        }
        None
    }

    pub fn read(&mut self, cell: &str) -> Result<f64> {
        let compact = self.is_compact.then(|| compact_stamp(cell)).flatten();
        let number = || Some((Kind::Number, self.decimal.parse(cell)?));
        let Some((kind, time)) = compact.or_else(number).or_else(|| stamp(cell)) else {
            if cell.split('/').count() == 3 {
                bail!(
                    "in {cell:?} day and month could be either way round; write 2024-03-01 14:30:00"
                );
            }
            bail!(
                "{cell:?} is not a time; write a number without thousands separators, or \
                 2024-03-01 14:30:00"
            );
        };
        let (first_kind, first) = self.first.get_or_insert_with(|| (kind, cell.into()));
        ensure!(
            kind == *first_kind,
            "{cell:?} and {first:?} are different kinds of time; write all alike"
        );
        let too_far = || {
            format!(
                "{cell:?} is 1e18 or more from the start of the trace; write all times in one unit"
            )
        };
        let time = match self.origin {
            Some(origin) => {
                let since = billionths(cell).with_context(too_far)? - origin;
                (since / exact::ONE) as f64 + (since % exact::ONE) as f64 / exact::ONE as f64
            }
            None => time,
        };
        ensure!(time.abs() < 1e18, too_far());
        Ok(time)
    }
}

fn billionths(cell: &str) -> Option<i128> {
    exact::billionths(&cell.replacen(',', ".", 1))
}

pub fn is_time(cell: &str) -> bool {
    Decimal::Comma.parse(cell).is_some() || stamp(cell).is_some()
}

fn compact_stamp(cell: &str) -> Option<(Kind, f64)> {
    if cell.len() != 14 || !cell.starts_with("20") {
        return None;
    }
    let local = DateTime::strptime("%Y%m%d%H%M%S", cell).ok()?;
    stamp(&local.to_string())
}

fn stamp(cell: &str) -> Option<(Kind, f64)> {
    let seconds = |time: Timestamp| time.as_duration().as_secs_f64();
    let cell = cell
        .replace(" UTC", "Z")
        .replace(" +", "+")
        .replace(" -", "-");
    if let Ok(time) = cell.parse() {
        return Some((Kind::Absolute, seconds(time)));
    }
    let dates = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y"];
    let mut formats = dates
        .iter()
        .flat_map(|date| [" %H:%M:%S%.f", " %H:%M", ""].map(|time| format!("{date}{time}")));
    // A two-digit year would pass for any field.
    let fields = cell
        .split(|c: char| !c.is_ascii_digit())
        .filter(|digits| !digits.is_empty());
    let has_year = fields.take(3).any(|digits| digits.len() >= 4);
    let local: DateTime = cell
        .parse()
        .ok()
        .or_else(|| formats.find_map(|format| DateTime::strptime(format, &cell).ok()))?;
    Some((
        Kind::Local,
        seconds(
            TimeZone::UTC
                .to_timestamp(local)
                .ok()
                .filter(|_| has_year)?,
        ),
    ))
}
