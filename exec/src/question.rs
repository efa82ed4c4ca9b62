//! The lines that a program is sent. They are spaced as Python's `json.dumps` would space them.

use anyhow::Result;
use cellcache_codes::{Cache, Check, Prices, Slot, Symbol};

/// The most entries of a generator that is sent.
const LARGEST_GENERATOR: usize = 1 << 20;
/// The limit is lower for a code whose parity checks describe it in less space.
const LARGEST_BESIDE_CHECKS: usize = 1 << 16;

/// Returns the first line, which describes the cache. `code` is the code's name.
pub fn description(code: &str, cache: &Cache) -> Result<String> {
    let shape = cache.shape();
    let slots = Slot::first(cache.slots()).map(|slot| symbols(&cache.symbols_of(slot)));
    let checks = match cache.code().checks() {
        Some(graph) => list(Check::first(graph.checks()).map(|it| symbols(graph.members(it)))),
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

fn symbols(symbols: &[Symbol]) -> String {
    list(symbols)
}

fn list(values: impl IntoIterator<Item = impl ToString>) -> String {
    let values: Vec<String> = values.into_iter().map(|it| it.to_string()).collect();
    format!("[{}]", values.join(", "))
}
