//! The lines that a program is sent, spaced as by Python's `json.dumps`, and the answers it gives.

use anyhow::{Context, Result, anyhow, bail, ensure};
use cellcache_codes::{Cache, Check, Item, Prices, Slot, Source, Symbol};
use serde_json::Value;

use crate::process::excerpt;

/// The most entries of a generator that is sent.
const LARGEST_GENERATOR: usize = 1 << 20;
/// The limit is lower for a code whose parity checks describe it in less space.
const LARGEST_BESIDE_CHECKS: usize = 1 << 16;

/// Returns the first line, which describes the cache. `code` is the code's name.
pub fn description(code: &str, cache: &Cache) -> Result<String> {
    let shape = cache.shape();
    let slots = Slot::first(cache.slots()).map(|slot| list(cache.symbols_of(slot)));
    let checks = match cache.code().checks() {
        Some(graph) => list(Check::first(graph.checks()).map(|it| list(graph.members(it)))),
        None => "null".into(),
    };
    Ok(format!(
        r#"{{"format": 1, "code": {}, "n": {}, "k": {}, "alpha": {}, "slots": {}, "checks": {checks}, "generator": {}}}"#,
        serde_json::to_string(code)?,
        shape.n,
        shape.k,
        shape.alpha,
        list(slots),
        generator(cache).unwrap_or("null".into())
    ))
}

fn generator(cache: &Cache) -> Option<String> {
    let shape = cache.shape();
    let largest = match cache.code().checks() {
        Some(_) => LARGEST_BESIDE_CHECKS,
        None => LARGEST_GENERATOR,
    };
    if shape.file_symbols * shape.encoded_symbols() > largest {
        return None;
    }
    let matrix = cache.code().generator_matrix().ok()?;
    Some(list(matrix.cells().chunks(matrix.cols()).map(list)))
}

/// Returns the line that asks for one repair.
pub fn repair(slot: Slot, vacant: &[bool], prices: &Prices) -> String {
    let vacant = (0..vacant.len()).filter(|&other| vacant[other]);
    format!(
        r#"{{"slot": {slot}, "vacant": {}, "prices": {{"d2d": {}, "bs": {}}}}}"#,
        list(vacant),
        list(&prices.d2d),
        prices.bs
    )
}

pub fn list(values: impl IntoIterator<Item = impl ToString>) -> String {
    let values: Vec<String> = values.into_iter().map(|it| it.to_string()).collect();
    format!("[{}]", values.join(", "))
}

/// A request must fit in one frame, and a stripe of it in memory.
const MOST_ITEMS: usize = 100_000;
const MOST_TERMS: usize = 700_000;

/// Returns the list that an answer has under `key`.
pub fn entries(line: &str, key: &str) -> Result<Vec<Value>> {
    let mut answer: Value = serde_json::from_str(line).map_err(|error| {
        anyhow!(
            "its answer is not one line of JSON ({error}): {}. Write anything else to standard \
             error",
            excerpt(line)
        )
    })?;
    let Some(Value::Array(entries)) = answer.get_mut(key).map(Value::take) else {
        bail!(
            r#"its answer is {}, where {{"{key}": [...]}} is expected"#,
            excerpt(line)
        );
    };
    Ok(entries)
}

/// Reads a planner's answer. `symbols` is the number of symbols that the code stores.
pub fn items(line: &str, symbols: usize) -> Result<Vec<Item>> {
    let fetches = entries(line, "fetch")?;
    let most = (16 * symbols).clamp(1024, MOST_ITEMS);
    ensure!(
        fetches.len() <= most,
        "it asks for {} symbols, past the limit of {most} for a code that stores {symbols}",
        fetches.len()
    );
    let mut items = Vec::new();
    for fetch in &fetches {
        let place = || format!("its answer has the entry {}", excerpt(&fetch.to_string()));
        items.push(item(fetch).with_context(place)?);
    }
    let terms: usize = items.iter().map(|it| it.combination.terms().len()).sum();
    ensure!(
        terms <= MOST_TERMS,
        "its answer has {terms} terms, past the limit of {MOST_TERMS}"
    );
    Ok(items)
}

fn item(fetch: &Value) -> Result<Item> {
    let source = match &fetch["from"] {
        from if from == "bs" => Source::BaseStation,
        from => Source::Slot(Slot(
            whole(from).context(r#""from" must be a slot's number or "bs""#)?,
        )),
    };
    match (&fetch["symbol"], &fetch["terms"]) {
        (stored, Value::Null) if !stored.is_null() => Ok(Item::new(source, symbol(stored)?)),
        (Value::Null, Value::Array(terms)) => {
            let terms: Vec<(Symbol, u8)> = terms.iter().map(term).collect::<Result<_>>()?;
            Ok(Item::new(source, terms))
        }
        _ => bail!(r#"it needs either "symbol" or a list of "terms""#),
    }
}

fn term(pair: &Value) -> Result<(Symbol, u8)> {
    let Some([stored, factor]) = pair.as_array().map(Vec::as_slice) else {
        bail!("a term is [symbol, factor]");
    };
    let factor = whole(factor).and_then(|factor| factor.try_into().ok());
    let factor = factor.context("a factor is a whole number from 0 to 255")?;
    Ok((symbol(stored)?, factor))
}

fn symbol(number: &Value) -> Result<Symbol> {
    let number = whole(number).context("a symbol is a whole number, counted from 0")?;
    Ok(Symbol(number))
}

/// Reads a whole number. Some languages write 3 as 3.0.
pub fn whole(value: &Value) -> Option<u32> {
    let number = value.as_f64()?;
    (f64::from(number as u32) == number).then_some(number as u32)
}
