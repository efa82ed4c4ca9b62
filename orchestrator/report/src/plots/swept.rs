//! The swept settings that can lie along an axis.

use std::collections::BTreeMap;

use cellcache_results::settings::text;
use cellcache_results::summary::Point;

use crate::view::View;
use crate::wording::names;

pub struct Swept {
    pub key: String,
    /// The axis gets this name.
    pub name: String,
    /// The text of each value maps to the number that it stands for.
    numbers: BTreeMap<String, f64>,
}

impl Swept {
    /// Returns `None` unless the setting has two or more values that are numbers or differ in one.
    pub fn new(view: &View, key: &str) -> Option<Self> {
        let time = names::time_unit(view.points());
        let mut swept = Self {
            key: key.into(),
            name: names::axis(key, time),
            numbers: BTreeMap::new(),
        };
        let mut texts = Vec::new();
        for point in view.points() {
            let value = point.settings.get(key)?;
            match value.as_f64() {
                Some(number) => drop(swept.numbers.insert(text(Some(value)), number)),
                None => texts.push(text(Some(value))),
            }
        }
        if !texts.is_empty() {
            let is_path = cellcache_settings::is(key, cellcache_settings::Key::is_path);
            let (what, numbers) = varying_number(&texts).filter(|_| !is_path)?;
            swept.name = names::axis_within(key, &what, time);
            swept.numbers = texts.into_iter().zip(numbers).collect();
        }
        (swept.numbers.len() > 1).then_some(swept)
    }

    /// Lists the swept settings, with Δ first and the base-station price last.
    pub fn all(view: &View) -> Vec<Self> {
        let mut keys = vec!["delta"];
        keys.extend(view.other_conditions());
        keys.extend(["threshold", "slots", "cost_bs"]);
        let swept = keys.into_iter().filter(|key| view.is_swept(key));
        swept.filter_map(|key| Self::new(view, key)).collect()
    }

    pub fn of(&self, point: &Point) -> f64 {
        let value = text(point.settings.get(&self.key));
        self.numbers.get(&value).copied().unwrap_or(0.0)
    }
}

/// For texts such as `loss=1%` and `loss=5%`: what varies, "loss (%)", and each one's number.
fn varying_number(texts: &[String]) -> Option<(String, Vec<f64>)> {
    let all: Vec<Vec<String>> = texts.iter().map(|text| pieces(text)).collect();
    let pattern = all.first()?.clone();
    let differs = |at: &usize| all.iter().any(|other| other.get(*at) != pattern.get(*at));
    let longest = all.iter().map(Vec::len).max()?;
    let [position] = (0..longest).filter(differs).collect::<Vec<_>>()[..] else {
        return None;
    };
    let mut numbers = Vec::new();
    for pieces in &all {
        let number: f64 = pieces.get(position)?.parse().ok()?;
        numbers.push(number.is_finite().then_some(number)?);
    }
    let before = pattern[..position].concat();
    let after = pattern[position + 1..].concat();
    let what = before.rsplit(',').next()?.trim_end_matches(['=', ':']);
    let name = match after.split(',').next()? {
        "" => what.into(),
        unit => format!("{what} ({unit})"),
    };
    Some((name, numbers))
}

/// Runs of digits, and what stands between them.
fn pieces(text: &str) -> Vec<String> {
    let is_digit = |letter: &char| letter.is_ascii_digit() || *letter == '.';
    let letters: Vec<char> = text.chars().collect();
    letters
        .chunk_by(|a, b| is_digit(a) == is_digit(b))
        .map(String::from_iter)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_make_an_axis_only_if_one_number_is_all_that_differs() {
        let read = |texts: [&str; 2]| varying_number(&texts.map(String::from));
        assert_eq!(
            read(["delay=5ms,loss=0.5%", "delay=5ms,loss=10%"]),
            Some(("loss (%)".into(), vec![0.5, 10.0]))
        );
        assert_eq!(read(["rate=500kbit", "rate=2Mbit"]), None);
        assert_eq!(read(["delay=5ms,loss=1%", "delay=9ms,loss=2%"]), None);
        assert_eq!(read(["kill", "wipe"]), None);
    }
}
