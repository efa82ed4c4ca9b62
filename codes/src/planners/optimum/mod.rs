//! The planners `opt1`, `opt2`, `opt1-own` and `opt2-own`: the exact optimum over "each own symbol
//! comes from one check or from the base station, in any order".

pub(super) mod search;

use search::{MAX_SYMBOLS, Purchases};

use crate::index::List;
use crate::{Code, Draft, Error, Loss, Prices, Refusal, RepairPlanner, Symbol};

const LDPC_ONLY: &str = "is for LDPC codes only";

/// An exact planner for codes with parity checks, and slots of up to 12 symbols.
pub struct Optimum {
    name: &'static str,
    objective: Objective,
    purchases: Purchases,
}

#[derive(Clone, Copy, PartialEq)]
enum Objective {
    /// The fewest base-station symbols, and then the fewest D2D.
    FewestSymbols,
    LeastCost,
}

impl Optimum {
    /// Minimises the base-station symbols, and then the D2D symbols.
    pub const OPT1: Self = Self::new("opt1", Objective::FewestSymbols, Purchases::AnySymbol);
    /// Minimises the cost.
    pub const OPT2: Self = Self::new("opt2", Objective::LeastCost, Purchases::AnySymbol);
    /// Plans like `OPT1`, but never fetches another slot's symbol from the base station.
    pub const OPT1_OWN: Self = Self::new("opt1-own", Objective::FewestSymbols, Purchases::OwnOnly);
    /// Plans like `OPT2`, but never fetches another slot's symbol from the base station.
    pub const OPT2_OWN: Self = Self::new("opt2-own", Objective::LeastCost, Purchases::OwnOnly);

    const fn new(name: &'static str, objective: Objective, purchases: Purchases) -> Self {
        Self {
            name,
            objective,
            purchases,
        }
    }
}

impl RepairPlanner for Optimum {
    fn name(&self) -> &str {
        self.name
    }

    fn reads_prices(&self) -> bool {
        self.objective == Objective::LeastCost
    }

    fn accepts(&self, code: &dyn Code, packets_per_slot: usize) -> Result<(), Refusal> {
        let graph = code.checks().ok_or_else(|| Refusal::new(LDPC_ONLY))?;
        if packets_per_slot <= MAX_SYMBOLS {
            return Ok(());
        }
        let reason = format!(
            "searches exhaustively and handles at most {MAX_SYMBOLS} symbols per slot, not \
             {packets_per_slot}"
        );
        let slots = graph.symbols().div_ceil(MAX_SYMBOLS);
        let advice = format!("use at least {slots} slots, or the planner cheapest");
        Err(Refusal::new(reason).with_advice(advice))
    }

    fn plan<'c>(
        &self,
        code: &'c dyn Code,
        loss: Loss,
        prices: &Prices,
    ) -> Result<Draft<'c>, Error> {
        let own = loss.own_symbols();
        let Some(graph) = code.checks().filter(|_| own.len() <= MAX_SYMBOLS) else {
            return Err(Error::Invalid(format!(
                "planner {} {LDPC_ONLY}, with at most {MAX_SYMBOLS} symbols per slot",
                self.name
            )));
        };
        let source = |symbol| loss.source(loss.slot_of(symbol));
        let weight = |symbol| match self.objective {
            Objective::LeastCost => prices.of(source(symbol)),
            Objective::FewestSymbols if loss.is_live(symbol) => 1.0,
            // One base-station symbol outweighs every D2D symbol together.
            Objective::FewestSymbols => graph.symbols() as f64,
        };
        let price: List<Symbol, f64> = Symbol::first(graph.symbols()).map(weight).collect();
        Ok(search::plan(graph, loss, &price, self.purchases).draft(own, source))
    }
}
