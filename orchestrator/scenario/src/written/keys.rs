//! The keys of a scenario file: what each takes, and which one a wrong name may have meant.

use anyhow::{Result, anyhow, bail, ensure};
use cellcache_settings::{KEYS, Key, Kind, Sweep};
use toml::Value;

use super::values::{pack, unpack};
use super::{lists, numbers};

/// Returns the same for `bs-price` and `cost_bs`.
fn sorted_words(name: &str) -> String {
    let name = name
        .to_lowercase()
        .replace("prices", "cost")
        .replace("price", "cost");
    let mut words: Vec<&str> = name
        .split(['-', '_', ' '])
        .filter(|word| !word.is_empty())
        .collect();
    words.sort();
    words.join("_")
}

/// Finds the key that `name` says in other words, or in another order.
pub fn synonym(name: &str) -> Option<&'static str> {
    let words = sorted_words(name);
    let is_meant =
        |key: &&Key| key.other_names.contains(&&*words) || sorted_words(key.name) == words;
    KEYS.iter().find(is_meant).map(|key| key.name)
}

/// Finds the key that is nearest to `name` in meaning, or else in spelling.
pub fn nearest(name: &str) -> &'static str {
    let keys = KEYS.iter().map(|key| key.name);
    let by_spelling = keys.max_by(|a, b| strsim::jaro(a, name).total_cmp(&strsim::jaro(b, name)));
    synonym(name).or(by_spelling).unwrap_or_default()
}

/// Checks that a value, `written` so in the file, is of the kind that its key takes, and puts it in
/// its usual form.
pub fn checked(key: &Key, value: Value, written: &str, notes: &mut Vec<String>) -> Result<Value> {
    if !matches!(key.sweep, Sweep::Scenarios(_)) {
        return checked_one(key, value, written);
    }
    let is_number = matches!(key.kind, Kind::Whole(..) | Kind::Number(..));
    let mut values = Vec::new();
    for item in unpack(&value) {
        match item {
            Value::String(text) if !is_number => values.extend(lists::values(key, text, notes)?),
            Value::String(text) if text.contains([',', ':']) => {
                check_comma(text)?;
                values.extend(lists::values(key, text, notes)?);
            }
            _ if value.is_array() => {
                values.push(checked_one(key, item.clone(), &item.to_string())?)
            }
            _ => values.push(checked_one(key, item.clone(), written)?),
        }
    }
    ensure!(
        !values.is_empty(),
        "the list is empty; give a value, or leave the key out"
    );
    Ok(pack(values))
}

fn checked_one(key: &Key, value: Value, written: &str) -> Result<Value> {
    let is_word = |value: &Value| value.is_str() || value.is_integer() || value.is_float();
    let whole = |text: &str, least, most| match numbers::whole(text, least, most) {
        Ok(number) => Ok(Value::Integer(number as i64)),
        Err(problem) => Err(anyhow!(problem)),
    };
    match (key.kind, &value) {
        (Kind::Number(..), Value::String(list)) if key.is_list() => check_comma(list)?,
        _ if key.is_list() => ensure!(
            unpack(&value).iter().all(is_word),
            "write a number, text in quotes, or one list of them, as in [1, 2]"
        ),
        (Kind::Whole(least, most), Value::Integer(it)) => {
            return whole(&it.to_string(), least, most);
        }
        (Kind::Whole(least, most), Value::Float(_)) => return whole(written, least, most),
        (Kind::Number(..), &Value::Integer(whole)) => return Ok(Value::Float(whole as f64)),
        (Kind::Number(..), Value::Float(_)) | (Kind::Switch | Kind::Bool, Value::Boolean(_)) => {}
        (Kind::Whole(..) | Kind::Number(..), _) => return Err(not_a_number(key.name, &value)),
        (Kind::Bool, _) => bail!("write true or false"),
        (Kind::Switch, _) => bail!("write true or false, without quotes"),
        (_, Value::Array(_)) => bail!("it takes one value, not a list"),
        (_, Value::String(_)) | (Kind::Amount, Value::Integer(_) | Value::Float(_)) => {}
        _ => bail!("write it as text in quotes;{}", key.help),
    }
    Ok(value)
}

fn not_a_number(key: &str, value: &Value) -> anyhow::Error {
    match value {
        Value::String(text) if numbers::number(text).is_ok() => {
            anyhow!("a number takes no quotes; write {key} = {}", text.trim())
        }
        Value::Array(_) => {
            anyhow!("it takes one number; give some points another in a [[case]] table")
        }
        _ => anyhow!("write a number, without quotes or a unit"),
    }
}

fn check_comma(list: &str) -> Result<()> {
    if let Some((whole, part)) = list.split_once(',')
        && whole.parse::<u64>().is_ok()
        && part.parse::<u64>().is_ok()
    {
        bail!("it could be one number or two; write {whole}.{part} or [{whole}, {part}]");
    }
    Ok(())
}
