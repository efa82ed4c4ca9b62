//! Fills in the defaults of one scenario's keys, and checks each value against its range.

use anyhow::Result;
use cellcache_settings::{Fallback, KEYS, Key, Kind, Settings, Sweep};
use toml::{Table, Value};

use crate::limits::within;
use crate::written::lists;
use crate::written::values::{distinct, number_or_text, typed, unpack};

/// Returns the default in the form that [`usual`] gives to a value, if there is one.
pub fn of(key: &Key) -> Option<Value> {
    let text = key.default.value()?;
    let value = lists::values(key, text, &mut Vec::new()).ok()?.pop()?;
    usual(key, &value, &mut Vec::new()).ok()
}

/// Returns whether a setting is in the `keys`, and is not at its default.
pub fn is_changed(keys: &Table, name: &str) -> bool {
    let default = || cellcache_settings::find(name).and_then(of);
    keys.get(name)
        .is_some_and(|value| Some(value) != default().as_ref())
}

/// Writes the keys as scenario.toml has them: lists spelled out, and without what is switched off.
pub fn spell_out(keys: Table, notes: &mut Vec<String>) -> Result<Table> {
    let mut spelled = Table::new();
    for key in KEYS {
        let is_set = |value: &&Value| value.as_bool() != Some(false) && !unpack(value).is_empty();
        if let Some(value) = keys.get(key.name).filter(is_set) {
            spelled.insert(key.name.into(), usual(key, value, notes)?);
        }
    }
    Ok(spelled)
}

fn usual(key: &Key, value: &Value, notes: &mut Vec<String>) -> Result<Value> {
    if key.kind == Kind::Amount {
        return Ok(number_or_text(&typed(value)));
    } else if !key.is_list() {
        return Ok(value.clone());
    }
    let mut values = Vec::new();
    for word in unpack(value) {
        for listed in lists::values(key, &typed(word), notes)? {
            // A resume compares spellings, and stored lists have 1e12 as a whole number.
            let number = listed.as_float().map(|it| number_or_text(&it.to_string()));
            values.push(number.unwrap_or(listed));
        }
    }
    let is_swept = key.sweep != Sweep::Fixed;
    Ok(Value::Array(if is_swept {
        distinct(values)
    } else {
        values
    }))
}

/// Adds the defaults that scenario.toml records.
pub fn add_stored(keys: &mut Table) {
    for key in KEYS {
        let has_any = |others: &[&str]| others.iter().any(|other| keys.contains_key(*other));
        let is_stored = match key.default {
            Fallback::Stored(_) => true,
            Fallback::StoredWith(_, others) => has_any(others),
            Fallback::StoredWithout(_, others) => !has_any(others),
            Fallback::Unset | Fallback::Described(_) | Fallback::Implied(_) => false,
        };
        if is_stored && let Some(default) = of(key) {
            keys.entry(key.name).or_insert(default);
        }
    }
}

/// Makes the struct of these keys, with every other default. Fails on a number out of its range.
pub fn settings(keys: &Table) -> Result<Settings> {
    let mut all = Table::new();
    for key in KEYS {
        let value = keys.get(key.name).cloned().or_else(|| of(key));
        let items = value.as_ref().map_or(&[][..], unpack).iter();
        let value = match key.kind {
            Kind::Number(least, most) => {
                for item in items {
                    within(key.name, typed(item).parse()?, least, most)?;
                }
                value
            }
            Kind::Switch | Kind::Bool => value.or(Some(false.into())),
            _ if key.is_list() => Some(Vec::from_iter(items.map(typed)).into()),
            Kind::Amount => value.map(|amount| typed(&amount).into()),
            _ => value,
        };
        all.extend(value.map(|value| (key.name.into(), value)));
    }
    Ok(all.try_into()?)
}
