//! Single numbers, as people type them.

use anyhow::{Context, Result, ensure};
use cellcache_results::numbers::setting;

use crate::input::exact;

/// Writes an estimated count for a message.
pub fn roughly(count: f64) -> String {
    if count < 1e12 {
        format!("{count:.0}")
    } else {
        format!("{count:.1e}")
    }
}

/// Parses the value of a flag that takes any finite number.
pub fn number(text: &str) -> Result<f64, String> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ if text.contains([',', ':']) => {
            Err("it takes one number, with a decimal point, as in 0.5".into())
        }
        _ => Err("write a number without a unit, as in 0.5 or 1e-3".into()),
    }
}

/// Makes the parser of a flag that takes a whole number from `least` to `most`, also written as
/// `1e4` or `10_000`.
pub fn whole_number<T: TryFrom<u64>>(
    least: u64,
    most: u64,
) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| T::try_from(whole(text, least, most)?).map_err(|_| "it is too large".into())
}

pub fn whole(text: &str, least: u64, most: u64) -> Result<u64, String> {
    let text = text.trim().replace('_', "");
    let Some(rough) = text.parse::<f64>().ok().filter(|number| !number.is_nan()) else {
        return Err(
            "write one whole number, as in 200 or 1e4, without a unit or thousands separators"
                .into(),
        );
    };
    if let Some((head, "000")) = text.split_once('.')
        && (1..=3).contains(&head.len())
    {
        return Err(format!(
            "the point could mark a fraction or thousands; write {head} or {head}000"
        ));
    }
    let outside = |nearest: u64| {
        format!("it must be {least} to {most}; the nearest valid value is {nearest}")
    };
    let Some(billionths) = exact::billionths(&text) else {
        return Err(if rough > most as f64 {
            outside(most)
        } else {
            outside((rough.round() as u64).max(least))
        });
    };
    let nearest = ((billionths + exact::ONE / 2) / exact::ONE).clamp(least.into(), most.into());
    if billionths % exact::ONE != 0 {
        return Err(format!(
            "it must be a whole number; the nearest valid value is {nearest}"
        ));
    }
    if billionths / exact::ONE != nearest {
        return Err(outside(nearest as u64));
    }
    Ok(nearest as u64)
}

/// Reads `4096`, `500kB` or `1.5 MiB` as a whole number of bytes.
pub fn size(key: &str, text: &str) -> Result<f64> {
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
    bytes.with_context(|| format!("{key} = {text:?} is not a size; write 4096, 500kB or 20MiB"))
}

/// Reads the bytes of `contact_bytes` or `round_bytes`.
pub fn overhead(key: &str, text: &str) -> Result<u64> {
    ensure!(
        !text.trim().parse::<f64>().is_ok_and(|it| it.fract() > 0.0),
        "{key} = {text} is not a whole number of bytes; add a unit, as in 4.3kB"
    );
    Ok(crate::limits::within(key, size(key, text)?, 0.0, 1e12)? as u64)
}

/// Reads `500ms`, `60s`, `5min`, `2h` or `1d` as seconds. A bare number is in seconds.
pub fn seconds(key: &str, text: &str) -> Result<f64> {
    let lower = text.trim().to_ascii_lowercase();
    let (number, unit) = lower.split_at(lower.trim_end_matches(char::is_alphabetic).len());
    let number = number.trim().parse::<f64>().ok();
    let seconds = number.and_then(|number| match unit {
        "ms" => Some(number / 1000.0),
        "" | "s" | "sec" => Some(number),
        "min" => Some(number * 60.0),
        "h" => Some(number * 3600.0),
        "d" => Some(number * 86_400.0),
        _ => None,
    });
    let seconds = seconds.with_context(|| {
        format!("{key} = {text:?} is not a duration; write 500ms, 60s, 5min, 2h or 1d")
    })?;
    crate::limits::within(&format!("{key} in seconds"), seconds, 1e-3, 1e9)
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

#[cfg(test)]
mod tests {
    use super::whole;

    #[test]
    fn whole_numbers_are_read_exactly_or_refused() {
        let read = |text| whole(text, 1, i64::MAX as u64);
        for text in [
            "10000", "+10000", "1e4", "1E+04", "0.1e5", "10000.0", "10_000",
        ] {
            assert_eq!(read(text), Ok(10_000), "{text}");
        }
        assert_eq!(read("9.007199254740993e15"), Ok(9_007_199_254_740_993));
        for text in [
            "",
            "0",
            "-3",
            "2.5",
            "1e-30",
            "1e300",
            "inf",
            "nan",
            "10,000",
            "10.000",
            "1e99999999999",
        ] {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
