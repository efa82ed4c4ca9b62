//! How the values of a sweep are written: `a,b,c`, or for numbers `from:to:step`.

use anyhow::{Result, anyhow, bail, ensure};
use cellcache_codes::{Cooperation, Placement, Planner};
use cellcache_results::MAX_POINTS;
use cellcache_results::numbers::setting;
use cellcache_settings::{Key, Kind, Sweep};
use toml::Value;

use super::{numbers, words};

/// Reads the values in one word, each in its usual spelling. A setting that cannot be swept has one.
pub fn values(key: &Key, text: &str, notes: &mut Vec<String>) -> Result<Vec<Value>> {
    let is_one = key.sweep == Sweep::Fixed;
    let one = match key.kind {
        Kind::Whole(least, most) if is_one => {
            numbers::whole(text, least, most).map(|number| Value::Integer(number as i64))
        }
        Kind::Whole(least, most) => return whole_numbers(key.name, [least, most], text, notes),
        Kind::Number(..) if is_one || !(key.is_list() || text.contains([',', ':'])) => {
            numbers::number(text).map(Value::Float)
        }
        Kind::Number(..) => return real_numbers(key.name, text, notes),
        Kind::Name | Kind::Amount | Kind::Bool if !is_one => return names(key.name, text),
        _ => Ok(text.into()),
    };
    Ok(vec![one.map_err(|problem| anyhow!(problem))?])
}

fn names(key: &str, text: &str) -> Result<Vec<Value>> {
    let parts: Vec<&str> = text.split(',').map(str::trim).collect();
    let is_number = |part: &&str| part.parse::<f64>().is_ok();
    let looks_like_one_size = parts.iter().any(is_number) && !parts.iter().all(is_number);
    // An overhead is often swept from none, as in 0,4kB.
    let is_size = key == "size" || (key.ends_with("_bytes") && parts[0] != "0");
    ensure!(
        !is_size || !(looks_like_one_size || has_thousands(&parts)),
        "{key} = {text}: a comma divides a list; write a decimal point and no thousands \
         separators, or give each size a unit"
    );
    // A program's path and a waypoint's pause have commas of their own.
    let parts = match key {
        "planner" => planners(text),
        "mobility" => words::mobilities(text),
        _ => parts.into_iter().map(String::from).collect(),
    };
    parts.iter().map(|part| spelled(key, part)).collect()
}

/// Gives each name one spelling, so that the same point does not pass for two.
fn spelled(key: &str, name: &str) -> Result<Value> {
    let lower = name.to_lowercase();
    Ok(match (key, lower.as_str()) {
        ("planner", _) => name.parse::<Planner>()?.to_string().into(),
        ("placement", _) => name.parse::<Placement>()?.to_string().into(),
        ("cooperation", _) => name.parse::<Cooperation>()?.to_string().into(),
        ("area" | "mobility" | "newcomer", _) => words::usual_spelling(key, name)?.into(),
        ("departure", "kill" | "wipe") => lower.into(),
        ("departure", _) => bail!("write \"kill\" or \"wipe\""),
        ("wrap" | "keep_data", "true" | "false") => (lower == "true").into(),
        ("wrap" | "keep_data", _) => bail!("{key}: write true or false"),
        _ => name.into(),
    })
}

/// Splits a list of planners. In a program's path, a comma counts only before another planner.
pub fn planners(list: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for piece in list.split(',') {
        match names.last_mut() {
            Some(last) if path_of(last).is_some() && piece.parse::<Planner>().is_err() => {
                *last += &format!(",{piece}");
            }
            _ => names.push(piece.into()),
        }
    }
    names
}

/// Returns the path of a planner that is a program.
pub fn path_of(planner: &str) -> Option<&'static str> {
    planner.parse::<Planner>().ok()?.program()
}

/// Returns whether a list could be one number with commas between its thousands.
fn has_thousands(parts: &[&str]) -> bool {
    let is_digits = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
    let [first, rest @ ..] = parts else {
        return false;
    };
    // 100,200,400 is more likely a list, and 1,500 or 10,000 one number.
    let is_odd_list = first.len() < 3 || rest.iter().any(|part| part.starts_with('0'));
    !rest.is_empty()
        && parts.iter().all(is_digits)
        && first.len() <= 3
        && rest.iter().all(|part| part.len() == 3)
        && is_odd_list
}

/// A range may leave its step out.
fn whole_numbers(
    key: &str,
    [least, most]: [u64; 2],
    text: &str,
    notes: &mut Vec<String>,
) -> Result<Vec<Value>> {
    let whole = |text: &str, least: u64| {
        numbers::whole(text, least, most).map_err(|problem| anyhow!(problem))
    };
    let parts: Vec<&str> = text.split(',').map(str::trim).collect();
    if has_thousands(&parts) {
        let one = parts.concat();
        // Nobody lists a value as 000 or 050.
        ensure!(
            !parts[1..].iter().any(|part| part.starts_with('0')),
            "{text} could be one number or a list; write {one} without thousands separators, or \
             give each value by itself"
        );
        notes.push(format!(
            "{key} = {text} is a list of {} values; one value would be written {one}.",
            parts.len()
        ));
    }
    let mut numbers = Vec::new();
    for part in parts {
        let (from, to, step) = match part.split(':').collect::<Vec<_>>()[..] {
            [one] => (one, one, "1"),
            [from, to] => (from, to, "1"),
            [from, to, step] => (from, to, step),
            _ => bail!("write one number, a list 1,2,3, from:to or from:to:step"),
        };
        let from = whole(from, least)?;
        let step = whole(step, 1)?;
        if let Ok(second) = whole(to, 0)
            && part.matches(':').count() == 2
        {
            check_order(key, part, [from as f64, second as f64, step as f64])?;
        }
        let to = whole(to, least)?;
        ensure!(from <= to, "{part}: a range needs from ≤ to");
        let range = (from..=to).step_by(step as usize);
        numbers.extend(
            range
                .take(MAX_POINTS + 1)
                .map(|number| Value::Integer(number as i64)),
        );
        ensure!(
            numbers.len() <= MAX_POINTS,
            "it has more values than the limit of {MAX_POINTS} points"
        );
    }
    Ok(numbers)
}

fn real_numbers(key: &str, text: &str, notes: &mut Vec<String>) -> Result<Vec<Value>> {
    check_commas(key, text, notes)?;
    let mut values = Vec::new();
    for part in text.split(',') {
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
    Ok(values.into_iter().map(Value::Float).collect())
}

/// Refuses a range that is one value or none as from:to:step, and several in MATLAB's order,
/// from:step:to.
fn check_order(key: &str, range: &str, [first, second, third]: [f64; 3]) -> Result<()> {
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
