//! Binary codes given by a sparse parity-check matrix. A packet is one symbol.

mod alist;
mod anneal;
pub mod array;
mod cheapest;
mod graph;
mod greepair;
mod optimum;
mod rank;
mod ways;

use std::sync::OnceLock;

use graph::Graph;
pub use graph::{ParityCheck, Weights};
use ways::Ways;

use crate::code::Code;
use crate::error::require;
use crate::loss::Loss;
use crate::{Draft, Error, Planner, Prices, Program, Shape, Source};

struct Ldpc {
    graph: Graph,
    k: usize,
    /// The symbols that hold the file, ascending. Repairs do without them.
    data: OnceLock<Vec<u32>>,
}

pub fn from_matrix(matrix: &ParityCheck) -> Result<Box<dyn Code>, Error> {
    let graph = Graph::new(matrix.clone())?;
    let k = graph.symbols() - graph.rank();
    require!(
        k > 0,
        "the matrix has rank {0} on {0} columns, which leaves no room for data",
        graph.symbols()
    );
    Ok(Box::new(Ldpc {
        graph,
        k,
        data: OnceLock::new(),
    }))
}

impl Ldpc {
    fn data(&self) -> &[u32] {
        self.data
            .get_or_init(|| self.graph.information_set(0..self.graph.symbols() as u32))
    }
}

impl Code for Ldpc {
    fn shape(&self) -> Shape {
        Shape {
            n: self.graph.symbols(),
            k: self.k,
            alpha: 1,
            file_symbols: self.k,
        }
    }

    fn encoder(&self) -> Option<Program> {
        let all: Vec<u32> = (0..self.graph.symbols() as u32).collect();
        Ways::from_known(&self.graph, self.data())?.program(self.data(), &all)
    }

    fn decode(&self, sources: &[Source]) -> Draft<'_> {
        // Solve for as many missing symbols as possible, then for parity, so that live data is
        // fetched as it is.
        let mut order: Vec<u32> = (0..self.graph.symbols() as u32).collect();
        order.sort_by_cached_key(|s| {
            (
                sources[*s as usize] != Source::BaseStation,
                self.data().binary_search(s).is_ok(),
            )
        });
        let fetched = self.graph.information_set(order);
        let items = fetched
            .iter()
            .map(|&symbol| (sources[symbol as usize], crate::Symbol(symbol).into()))
            .collect();
        Draft::new(items, move |_| {
            Ways::from_known(&self.graph, &fetched)?.program(&fetched, self.data())
        })
    }

    fn repair(&self, planner: Planner, loss: Loss, prices: &Prices) -> Draft<'_> {
        let offer = |symbol: usize| loss.offer(symbol, prices, planner == Planner::Cheapest);
        let by_price = || {
            (0..self.graph.symbols())
                .map(|symbol| offer(symbol).price)
                .collect::<Vec<f64>>()
        };
        // One base-station symbol outweighs every D2D symbol together.
        let by_count = || {
            let n = self.graph.symbols();
            (0..n)
                .map(|symbol| if loss.is_live(symbol) { 1.0 } else { n as f64 })
                .collect::<Vec<f64>>()
        };
        let ways = match planner {
            Planner::Paper => greepair::plan(&self.graph, loss),
            Planner::Opt1 => optimum::plan(&self.graph, loss, &by_count(), true),
            Planner::Opt2 => optimum::plan(&self.graph, loss, &by_price(), true),
            Planner::Opt1Own => optimum::plan(&self.graph, loss, &by_count(), false),
            Planner::Opt2Own => optimum::plan(&self.graph, loss, &by_price(), false),
            Planner::Cheapest => cheapest::plan(&self.graph, loss, &by_price()),
        };
        ways.draft(loss.own(), |symbol| offer(symbol as usize).source)
    }

    fn floor(&self, loss: Loss) -> usize {
        self.graph.floor(loss)
    }

    fn shortfall(&self, missing: &[u32]) -> usize {
        self.graph.nullity(missing)
    }

    fn accepts(&self, planner: Planner, packets_per_slot: usize) -> Result<(), Error> {
        require!(
            matches!(planner, Planner::Paper | Planner::Cheapest)
                || packets_per_slot <= optimum::MAX_SYMBOLS,
            "planner {planner} searches exhaustively and handles at most {} symbols per slot, not {packets_per_slot}; \
             use at least {} slots, or the planner cheapest",
            optimum::MAX_SYMBOLS,
            self.graph.symbols().div_ceil(optimum::MAX_SYMBOLS)
        );
        Ok(())
    }

    fn fits(&self, _slots: usize) -> bool {
        true
    }

    fn usual_slots(&self) -> usize {
        self.graph.symbols().min(24)
    }

    fn weights(&self) -> Option<Weights> {
        Some(self.graph.weights())
    }
}
