//! The values of settings as TOML, which is their form from the command line to scenario.toml.

use cellcache_results::numbers::setting;
use toml::Value;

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

/// Returns one value as itself, and several as a list without repeats.
pub fn pack(values: Vec<Value>) -> Value {
    let mut values = distinct(values);
    if values.len() == 1 {
        values.remove(0)
    } else {
        Value::Array(values)
    }
}

/// Returns the values of a key, whether it has one or a list.
pub fn unpack(value: &Value) -> &[Value] {
    match value {
        Value::Array(values) => values,
        one => std::slice::from_ref(one),
    }
}

/// Writes a value for a message.
pub fn shown(value: &Value) -> String {
    match value {
        Value::Float(number) => setting(*number),
        other => other.to_string(),
    }
}

/// Writes a value as it would be typed after a flag.
pub fn typed(value: &Value) -> String {
    value.as_str().map_or_else(|| shown(value), String::from)
}

/// Makes a number of text that is one, as scenario.toml has it.
pub fn number_or_text(text: &str) -> Value {
    match (text.parse(), text.parse()) {
        (Ok(whole), _) => Value::Integer(whole),
        (_, Ok(number)) => Value::Float(number),
        _ => text.into(),
    }
}
