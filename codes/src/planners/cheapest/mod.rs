//! The planner `cheapest`: for each code, a search for the least cost at the real link prices.

mod anneal;
mod ldpc;
mod peeling;
mod regenerating;

use super::helpers::{self, Helper, cheaper_source, total_price};
use super::linear::{self, EXACT_UP_TO};
use super::structure::Structure;
use crate::index::List;
use crate::prices::is_less;
use crate::{Code, Draft, Error, Item, Loss, Prices, Refusal, RepairPlanner, Symbol, TannerGraph};

/// Searches for the least cost, with more ways to repair than the paper has.
pub struct Cheapest;

impl RepairPlanner for Cheapest {
    fn name(&self) -> &str {
        "cheapest"
    }

    fn accepts(&self, code: &dyn Code, _packets_per_slot: usize) -> Result<(), Refusal> {
        Structure::require(code)
    }

    fn plan<'c>(
        &self,
        code: &'c dyn Code,
        loss: Loss,
        prices: &Prices,
    ) -> Result<Draft<'c>, Error> {
        let own = loss.own_symbols();
        let helpers = || helpers::by_price(code.shape(), loss, prices);
        let by_structure = match Structure::of(code) {
            Structure::ReedSolomon => return Ok(reed_solomon(code, loss, &helpers(), prices.bs)),
            Structure::Lrc(_) | Structure::Linear => return linear::plan(code, loss, prices),
            Structure::Mbr(mbr) => code.draft(regenerating::mbr(mbr, loss, &helpers()), own),
            Structure::Msr(msr) => {
                code.draft(regenerating::msr(msr, loss, &helpers(), prices.bs), own)
            }
            Structure::HighRateMsr(high_rate) => {
                regenerating::high_rate_msr(high_rate, loss, &helpers(), prices.bs)
            }
            Structure::Clay(clay) => {
                code.draft(regenerating::clay(clay, loss, &helpers(), prices.bs), own)
            }
            Structure::Checks(graph) => from_checks(code, graph, loss, prices),
        };
        if code.shape().encoded_symbols() <= EXACT_UP_TO {
            let optimum = linear::plan(code, loss, prices)?;
            if is_less(optimum.cost(prices), by_structure.cost(prices)) {
                return Ok(optimum);
            }
        }
        Ok(by_structure)
    }
}

impl Cheapest {
    /// Plans to rebuild several slots that `loss` has as one. `decode` fetches as a download does.
    pub(crate) fn plan_several<'c>(
        code: &'c dyn Code,
        loss: Loss,
        prices: &Prices,
        decode: impl Fn() -> Result<Draft<'c>, Error>,
    ) -> Result<Draft<'c>, Error> {
        let shape = code.shape();
        match Structure::of(code) {
            // These regenerate only one packet at a time.
            Structure::Clay(_) | Structure::HighRateMsr(_) => {
                let helpers = helpers::by_price(shape, loss, prices);
                let items = helpers::whole_packets(shape, &helpers[..shape.k]);
                return Ok(code.draft(items, loss.own_symbols()));
            }
            Structure::Checks(graph) if graph.is_large() => return decode(),
            _ => {}
        }
        let searched = Self.plan(code, loss, prices)?;
        if searched.items().len() > shape.file_symbols {
            let decoded = decode()?;
            if is_less(decoded.cost(prices), searched.cost(prices)) {
                return Ok(decoded);
            }
        }
        Ok(searched)
    }
}

/// Decodes from the k cheapest packets, or fetches the slot from the base station.
fn reed_solomon<'c>(
    code: &'c dyn Code,
    loss: Loss,
    helpers: &[Helper],
    bs_price: f64,
) -> Draft<'c> {
    let shape = code.shape();
    let own = loss.own_symbols();
    let helpers = &helpers[..shape.k];
    if total_price(helpers) <= own.len() as f64 * bs_price {
        code.draft(helpers::whole_packets(shape, helpers), own)
    } else {
        Draft::buy(own)
    }
}

fn from_checks<'c>(
    code: &'c dyn Code,
    graph: &'c TannerGraph,
    loss: Loss,
    prices: &Prices,
) -> Draft<'c> {
    let own = loss.own_symbols();
    let source = |symbol| cheaper_source(loss, prices, loss.slot_of(symbol));
    let symbols = Symbol::first(graph.symbols());
    let price: List<Symbol, f64> = symbols.map(|symbol| prices.of(source(symbol))).collect();
    let schedule = ldpc::plan(graph, loss, &price);
    if graph.is_large()
        && let Some(symbols) = ldpc::cheaper_at_the_floor(&schedule, loss, &price)
    {
        let item = |&symbol: &Symbol| Item::new(source(symbol), symbol);
        return code.draft(symbols.iter().map(item).collect(), own);
    }
    schedule.draft(own, source)
}
