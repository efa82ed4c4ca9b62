//! Values that may be written in several ways: lists, ranges and sizes.

use std::fmt;

use anyhow::{Context, Result, bail, ensure};
use cellcache_results::numbers::setting;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::limits::MAX_POINTS;

/// A value as it was written. In a scenario file it may be a string or a number.
#[derive(Clone, Debug, PartialEq)]
pub struct RawValue(pub String);

impl From<&str> for RawValue {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl RawValue {
    pub fn list<T: fmt::Display>(values: impl IntoIterator<Item = T>) -> Vec<Self> {
        values
            .into_iter()
            .map(|value| Self(value.to_string()))
            .collect()
    }

    fn from_toml(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::String(text) => Ok(Self(text)),
            toml::Value::Integer(number) => Ok(Self(number.to_string())),
            toml::Value::Float(number) => Ok(Self(setting(number))),
            other => Err(format!(
                "expected a string or a number, found a {}",
                other.type_str()
            )),
        }
    }
}

impl Serialize for RawValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self.0.parse(), self.0.parse()) {
            (Ok(whole), _) => serializer.serialize_i64(whole),
            (_, Ok(number)) => serializer.serialize_f64(number),
            _ => serializer.serialize_str(&self.0),
        }
    }
}

impl<'de> Deserialize<'de> for RawValue {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_toml(toml::Value::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

pub fn one_or_many<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<RawValue>, D::Error> {
    let values = match toml::Value::deserialize(deserializer)? {
        toml::Value::Array(values) => values,
        value => vec![value],
    };
    values
        .into_iter()
        .map(RawValue::from_toml)
        .collect::<Result<_, _>>()
        .map_err(D::Error::custom)
}

/// Keeps the first of each value, so that no point is run or summed twice.
pub fn distinct<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for value in values {
        if !kept.contains(&value) {
            kept.push(value);
        }
    }
    kept
}

/// Expands numbers, `a,b,c` and `from:to:step`.
pub fn numbers(key: &str, words: &[RawValue], notes: &mut Vec<String>) -> Result<Vec<f64>> {
    for word in words {
        check_commas(key, &word.0, notes)?;
    }
    let mut values = Vec::new();
    for part in words.iter().flat_map(|word| word.0.split(',')) {
        let fields: Option<Vec<f64>> = part
            .split(':')
            .map(|field| {
                field
                    .trim()
                    .parse()
                    .ok()
                    .filter(|number: &f64| number.is_finite())
            })
            .collect();
        match fields.as_deref() {
            // Adding zero turns -0 into 0.
            Some(&[value]) => values.push(value + 0.0),
            Some(&[from, to, step]) => {
                check_order(key, part, [from, to, step])?;
                ensure!(
                    step > 0.0 && from <= to,
                    "{key} = {part}: from:to:step needs from ≤ to and a step above 0"
                );
                let steps = ((to - from) / step + 1e-9).floor();
                ensure!(
                    steps < MAX_POINTS as f64,
                    "{key} = {part} is past the limit of {MAX_POINTS} points; use a larger step"
                );
                if steps == 0.0 && from < to {
                    notes.push(format!(
                        "{key} = {part} is one value, as ranges are written from:to:step."
                    ));
                }
                // Rounding makes 0.1 + 2 × 0.1 the same Δ as 0.3, and so the same losses.
                let value = |index| format!("{:.11e}", from + index as f64 * step).parse::<f64>();
                values.extend((0..=steps as usize).flat_map(value));
            }
            _ => {
                bail!("{key} = {part:?} is not a number; write 0.5, a list 1,2,3, or from:to:step")
            }
        }
        ensure!(
            values.len() <= MAX_POINTS,
            "{key} has more values than the limit of {MAX_POINTS} points"
        );
    }
    Ok(distinct(values))
}

/// Refuses a range that is one value or none as from:to:step, and several in MATLAB's order,
/// from:step:to.
pub fn check_order(key: &str, range: &str, [first, second, third]: [f64; 3]) -> Result<()> {
    let has_a_step =
        |from: f64, to: f64, step: f64| step != 0.0 && (to - from) / step + 1e-9 >= 1.0;
    if has_a_step(first, second, third) || !has_a_step(first, third, second) {
        return Ok(());
    }
    let corrected = [first.min(third), first.max(third), second.abs()]
        .map(setting)
        .join(":");
    bail!("{key} = {range} looks like from:step:to, but a range is from:to:step; write {corrected}")
}

/// A comma always divides a list, though it may have been meant as a decimal mark or for thousands.
fn check_commas(key: &str, list: &str, notes: &mut Vec<String>) -> Result<()> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    ensure!(
        !list
            .split(',')
            .skip(1)
            .any(|part| is_digits(part) && part.len() > 1 && part.starts_with('0')),
        "{key} = {list}: a comma divides a list; write numbers with a decimal point and no \
         thousands separators"
    );
    if let Some(digits) = list.strip_prefix("0,").filter(|digits| is_digits(digits)) {
        notes.push(format!(
            "{key} = {list} is the two values 0 and {digits}; one value would be \
            written 0.{digits}."
        ));
    }
    Ok(())
}

/// Reads `4096`, `500kB` or `1.5 MiB` as a whole number of bytes.
pub fn size(text: &str) -> Result<f64> {
    let lower = text.trim().to_ascii_lowercase();
    let (number, unit) = lower.split_at(lower.trim_end_matches(char::is_alphabetic).len());
    let scale = match unit {
        "" | "b" => Some(1u64),
        _ => (1..).zip(["k", "m", "g", "t"]).find_map(|(power, prefix)| {
            match unit.strip_prefix(prefix)? {
                "" | "ib" => Some(1024u64.pow(power)),
                "b" => Some(1000u64.pow(power)),
                _ => None,
            }
        }),
    };
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(scale)
        .map(|(number, scale)| (number * scale as f64).round());
    let bytes = bytes.filter(|bytes| *bytes >= 0.0);
    bytes.with_context(|| format!("size = {text:?} is not a size; write 4096, 500kB or 20MiB"))
}

/// Reads a share such as `2%` or `0.02`.
pub fn share(key: &str, text: &str) -> Result<f64> {
    let percent = text.trim().strip_suffix('%');
    let number = percent
        .unwrap_or(text)
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|number| *number >= 0.0);
    let number =
        number.with_context(|| format!("{key} = {text:?} is not a share; write 2% or 0.02"))?;
    if percent.is_some() {
        ensure!(
            number <= 100.0,
            "{key} = {}% must be at most 100%",
            setting(number)
        );
        // Dividing by 100 would make 0.07% differ from 0.0007 in the last digit.
        return Ok(format!("{:.14e}", number / 100.0).parse()?);
    }
    ensure!(
        number < 1.0,
        "{key} = {0} could be a share or a percentage; write {0}% or a number below 1",
        setting(number)
    );
    Ok(number)
}
