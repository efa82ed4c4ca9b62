//! The planner `cheapest`: for each code, a search for the least cost at the real link prices.

mod anneal;
mod ldpc;
mod peeling;
mod regenerating;

use super::helpers::{self, Helper, cheaper_source, total_price};
use super::structure::Structure;
use crate::index::List;
use crate::{Code, Draft, Error, Loss, Prices, Refusal, RepairPlanner, Symbol, TannerGraph};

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
        Ok(match Structure::of(code)? {
            Structure::ReedSolomon => reed_solomon(code, loss, &helpers(), prices.bs),
            Structure::Mbr(mbr) => code.draft(regenerating::mbr(mbr, loss, &helpers()), own),
            Structure::Msr(msr) => {
                code.draft(regenerating::msr(msr, loss, &helpers(), prices.bs), own)
            }
            Structure::HighRateMsr(high_rate) => {
                regenerating::high_rate_msr(high_rate, loss, &helpers(), prices.bs)
            }
            Structure::Checks(graph) => from_checks(graph, loss, prices),
        })
    }
}

/// Decodes from the k cheapest packets, or buys the slot.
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

fn from_checks<'c>(graph: &'c TannerGraph, loss: Loss, prices: &Prices) -> Draft<'c> {
    let source = |symbol| cheaper_source(loss, prices, loss.slot_of(symbol));
    let symbols = Symbol::first(graph.symbols());
    let price: List<Symbol, f64> = symbols.map(|symbol| prices.of(source(symbol))).collect();
    ldpc::plan(graph, loss, &price).draft(loss.own_symbols(), source)
}
