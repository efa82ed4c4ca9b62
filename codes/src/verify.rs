//! Checks on codes and planners that this crate's tests cannot vouch for. A mistake in one becomes
//! an error, and never a panic or the cost of a plan that does not work.

use std::panic::{self, AssertUnwindSafe};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::code::generator_of;
use crate::error::require;
use crate::generator::{Generator, check_encoder};
use crate::placement::Layout;
use crate::{
    Check, Code, Draft, Encoded, Error, Item, Loss, Prices, Program, RepairPlanner, Shape, Source,
    Symbol, TannerGraph,
};

const MAX_ENCODED_SYMBOLS: usize = 1 << 20;

/// Turns a panic in `work` into an error. Rust has printed its source line by then.
pub(crate) fn without_panic<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let fixed = payload.downcast_ref::<&str>().copied();
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let message = fixed.or(formatted).unwrap_or("no message");
        Err(Error::Invalid(format!("it panicked: {message}")))
    })
}

/// Checks that a code's shape, encoder and parity checks agree, and that it loses no data.
pub(crate) fn code(code: &dyn Code) -> Result<(), Error> {
    let shape = code.shape();
    check_shape(shape)?;
    let encoder = code.encoder()?;
    check_encoder(shape, &encoder)?;
    if let Some(graph) = code.checks() {
        check_parities(shape, &encoder, graph)?;
    }
    if Generator::can_be_derived(shape) {
        let rank = generator_of(code)?.added_rank([], Symbol::first(shape.encoded_symbols()));
        require!(
            rank == shape.file_symbols,
            "the encoder has rank {rank}, so its outputs do not determine the {} file symbols",
            shape.file_symbols
        );
    }
    Ok(())
}

fn check_shape(shape: Shape) -> Result<(), Error> {
    let Shape { n, k, alpha, .. } = shape;
    require!(
        (1..=n).contains(&k) && (1..=MAX_ENCODED_SYMBOLS).contains(&shape.encoded_symbols()),
        "the code's shape has n = {n}, k = {k} and α = {alpha}; k must be 1 to n, and n·α must be \
         1 to {MAX_ENCODED_SYMBOLS}"
    );
    require!(
        (1..=k * alpha).contains(&shape.file_symbols),
        "the code's shape has {} file symbols, which must be 1 to k·α = {}",
        shape.file_symbols,
        k * alpha
    );
    Ok(())
}

/// Tries each check on random codewords.
fn check_parities(shape: Shape, encoder: &Program, graph: &TannerGraph) -> Result<(), Error> {
    const CODEWORDS: usize = 16;
    require!(
        shape.alpha == 1 && graph.symbols() == shape.n,
        "a code with parity checks needs α = 1 and a column per packet; this one has α = {}, {} \
         columns and {} packets",
        shape.alpha,
        graph.symbols(),
        shape.n
    );
    let mut file = vec![0; shape.file_symbols * CODEWORDS];
    ChaCha8Rng::seed_from_u64(0).fill_bytes(&mut file);
    let encoded = Encoded::new(shape, encoder, &file);
    for check in Check::first(graph.checks()) {
        let mut sums = [0; CODEWORDS];
        for &member in graph.members(check) {
            for (sum, byte) in sums.iter_mut().zip(encoded.symbol(member)) {
                *sum ^= byte;
            }
        }
        require!(
            sums == [0; CODEWORDS],
            "the encoder's output does not satisfy the code's parity check {check}"
        );
    }
    Ok(())
}

/// Checks that each item's source is alive, and holds the symbols named.
pub(crate) fn sources(items: &[Item], layout: &Layout, vacant: &[bool]) -> Result<(), Error> {
    for item in items {
        require!(
            !item.combination.terms().is_empty(),
            "it asks for a combination of no symbols"
        );
        if let Source::Slot(slot) = item.source {
            require!(
                slot.index() < vacant.len(),
                "it asks slot {slot}, which does not exist"
            );
            require!(
                !vacant[slot.index()],
                "it asks slot {slot}, which is vacant"
            );
        }
        for symbol in item.symbols() {
            let Some(&holder) = layout.slot_of_symbol.get(symbol) else {
                return Err(Error::Invalid(format!(
                    "it asks for symbol {symbol}, which does not exist"
                )));
            };
            require!(
                item.source == Source::BaseStation || item.source == Source::Slot(holder),
                "it asks slot {} for symbol {symbol}, which lies in slot {holder}",
                item.source
            );
        }
    }
    Ok(())
}

/// Plans, and checks that the draft can be served and determines the own slot. Only its items are
/// trusted: the draft that comes back has the code's own arithmetic.
pub(crate) fn repair<'c>(
    planner: &dyn RepairPlanner,
    code: &dyn Code,
    loss: Loss,
    prices: &Prices,
) -> Result<Draft<'c>, Error> {
    let items = planner.plan(code, loss, prices)?.into_items();
    if !planner.reads_prices() {
        // One run then stands for every price of a sweep, whose costs would be wrong.
        let again = planner.plan(code, loss, &opposite(prices))?;
        require!(
            again.items() == items,
            "other prices change its plan, so its reads_prices must return true"
        );
    }
    self::items(code, loss, items)
}

/// Checks that the items can be served and determine the own slot.
pub(crate) fn items<'c>(code: &dyn Code, loss: Loss, items: Vec<Item>) -> Result<Draft<'c>, Error> {
    sources(&items, loss.layout, loss.vacant)?;
    let own = loss.own_symbols();
    let program = code.solve(&items, own).map_err(|error| match error {
        Error::Unsolvable => falls_short(code, &items, own),
        other => other,
    })?;
    require!(
        program.inputs() == items.len() && program.outputs() == own.len(),
        "the code's solve takes {} symbols to {}, where {} are fetched and {} wanted",
        program.inputs(),
        program.outputs(),
        items.len(),
        own.len()
    );
    Ok(Draft::new(items, move |_| Ok(program)))
}

/// Names the own symbols that the items leave open.
fn falls_short(code: &dyn Code, items: &[Item], own: &[Symbol]) -> Error {
    const MOST_NAMED: usize = 40;
    // A code that is too large for elimination can tell only that a whole packet is left open.
    let open = code.undetermined(items, own).unwrap_or_else(|_| own.into());
    let named = open.iter().take(MOST_NAMED).map(Symbol::to_string);
    let mut list = named.collect::<Vec<_>>().join(", ");
    if open.len() > MOST_NAMED {
        list += &format!(" and {} more", open.len() - MOST_NAMED);
    }
    let symbols = if open.len() == 1 { "symbol" } else { "symbols" };
    Error::Invalid(format!(
        "what it fetches does not determine the slot, and leaves {symbols} {list} open"
    ))
}

/// Returns prices that turn an expensive base station free, or a cheap one very expensive.
fn opposite(prices: &Prices) -> Prices {
    let is_expensive = prices.d2d.iter().any(|&d2d| prices.bs > d2d);
    Prices::uniform(prices.d2d.len(), 1.0, if is_expensive { 0.0 } else { 1e6 })
}
