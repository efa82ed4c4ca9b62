//! Binary codes given by a sparse parity-check matrix. A packet is one symbol.

use std::sync::OnceLock;

use super::array;
use crate::code::generator_of;
use crate::error::require;
use crate::tanner::{Solver, sparse_information_set};
use crate::{
    Code, Draft, Error, Item, Loss, Packet, ParityCheck, Program, Shape, Source, Symbol,
    TannerGraph,
};

/// A binary code given by a sparse parity-check matrix, which it offers as [`Code::checks`].
pub struct Ldpc {
    graph: TannerGraph,
    k: usize,
    /// The symbols that hold the file, ascending. Repairs do not need this list.
    data: OnceLock<Vec<Symbol>>,
}

impl Ldpc {
    /// Builds the code whose words satisfy every check of the matrix.
    pub fn from_matrix(matrix: ParityCheck) -> Result<Self, Error> {
        let graph = TannerGraph::new(matrix)?;
        let n = graph.symbols();
        let k = n - graph.rank();
        require!(
            k > 0,
            "the matrix has rank {n} on {n} columns, which leaves no room for data"
        );
        Ok(Self::with_dimension(graph, k))
    }

    /// Builds the code `ldpc:n,k[,j]`.
    pub(crate) fn array(parameters: array::Parameters) -> Result<Self, Error> {
        let graph = TannerGraph::new(array::matrix(&parameters)?)?;
        Ok(Self::with_dimension(graph, parameters.k))
    }

    fn with_dimension(graph: TannerGraph, k: usize) -> Self {
        Self {
            graph,
            k,
            data: OnceLock::new(),
        }
    }

    fn all_symbols(&self) -> Vec<Symbol> {
        Symbol::first(self.graph.symbols()).collect()
    }

    fn data(&self) -> &[Symbol] {
        self.data.get_or_init(|| {
            if self.graph.is_large() {
                sparse_information_set(&self.graph, |_| false)
            } else {
                self.graph.information_set(self.all_symbols())
            }
        })
    }

    /// Chooses k symbols to decode from, with as few missing ones as possible.
    fn to_fetch(&self, is_missing: impl Fn(Symbol) -> bool) -> Vec<Symbol> {
        if self.graph.is_large() {
            return sparse_information_set(&self.graph, is_missing);
        }
        // Solve for as many missing symbols as possible, then for parity, so that live data is
        // fetched as it is.
        let mut order = self.all_symbols();
        order.sort_by_cached_key(|&symbol| {
            let is_data = self.data().binary_search(&symbol).is_ok();
            (!is_missing(symbol), is_data)
        });
        self.graph.information_set(order)
    }
}

impl Code for Ldpc {
    fn shape(&self) -> Shape {
        Shape::new(self.graph.symbols(), self.k, 1)
    }

    fn encoder(&self) -> Result<Program, Error> {
        Solver::new(&self.graph, self.data()).program(&self.all_symbols())
    }

    /// Stored symbols are solved on the graph, at any size. Combinations need the generator.
    fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        self.shape().check_symbols(items, wanted)?;
        match Item::stored_symbols(items) {
            Some(known) => Solver::new(&self.graph, &known).program(wanted),
            None => generator_of(self)?.solve(items, wanted),
        }
    }

    fn decode(&self, sources: &[Source]) -> Result<Draft<'_>, Error> {
        let fetched = self.to_fetch(|symbol| sources[symbol.index()] == Source::BaseStation);
        let item = |&symbol: &Symbol| Item::new(sources[symbol.index()], symbol);
        let items = fetched.iter().map(item).collect();
        Ok(Draft::new(items, move |_| {
            Solver::new(&self.graph, &fetched).program(self.data())
        }))
    }

    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        Ok(self.graph.floor(loss))
    }

    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        let symbols: Vec<Symbol> = missing.iter().map(|packet| Symbol(packet.0)).collect();
        Ok(self.graph.nullity(&symbols))
    }

    fn checks(&self) -> Option<&TannerGraph> {
        Some(&self.graph)
    }

    fn fits(&self, _slots: usize) -> bool {
        true
    }

    fn usual_slots(&self) -> usize {
        self.graph.symbols().min(24)
    }
}
