//! Binary codes given by a sparse parity-check matrix. A packet is one symbol.

use std::sync::OnceLock;

use crate::code::generator_of;
use crate::error::require;
use crate::tanner::{MAX_SIZE, Solver, sparse_information_set};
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
    pub(crate) fn array(parameters: Parameters) -> Result<Self, Error> {
        let graph = TannerGraph::new(array_matrix(&parameters)?)?;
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

/// The column weight, unless the name gives one.
const USUAL_J: usize = 2;

/// The numbers in `ldpc:n,k[,j]`.
pub struct Parameters {
    pub n: usize,
    pub k: usize,
    /// The block rows of the matrix.
    pub j: usize,
}

impl TryFrom<&[usize]> for Parameters {
    type Error = ();

    fn try_from(numbers: &[usize]) -> Result<Self, ()> {
        match *numbers {
            [n, k] => Ok(Self { n, k, j: USUAL_J }),
            [n, k, j] => Ok(Self { n, k, j }),
            _ => Err(()),
        }
    }
}

/// Builds the triangular array code of Eleftheriou and Ölçer, from p×p blocks. The first j block
/// columns are triangular, so the rank is j·p and those columns are the parity.
fn array_matrix(&Parameters { n, k, j }: &Parameters) -> Result<ParityCheck, Error> {
    require!((1..=30).contains(&j), "j = {j} must be 1 to 30");
    require!(n <= MAX_SIZE, "n = {n} is past the limit of {MAX_SIZE}");
    let p = n.saturating_sub(k) / j;
    require!(
        is_prime(p) && k + j * p == n && n.is_multiple_of(p) && (j + 1..=p).contains(&(n / p)),
        "p = (n − k)/{j} must be a prime, and n/p a whole number from {} to p; the nearest valid \
         code is {}",
        j + 1,
        nearest(n, k, j)
    );
    let mut checks = Vec::with_capacity(j * p);
    for i in 0..j {
        for r in 0..p {
            let member = |block: usize| Symbol::from_index(block * p + (r + i * (block - i)) % p);
            checks.push((i..n / p).map(|block| member(block).0).collect());
        }
    }
    Ok(ParityCheck { symbols: n, checks })
}

fn is_prime(number: usize) -> bool {
    number >= 2 && (2..=number.isqrt()).all(|factor| !number.is_multiple_of(factor))
}

/// Returns the name of the valid code that is nearest to these numbers.
fn nearest(n: usize, k: usize, j: usize) -> String {
    let mut best = [n, k];
    let mut least = usize::MAX;
    for p in (2..=MAX_SIZE / (j + 1)).filter(|&p| is_prime(p)) {
        for blocks in j + 1..=p.min(MAX_SIZE / p) {
            let valid_n = blocks * p;
            let valid_k = valid_n - j * p;
            // n − k counts as well, so that the rate stays near.
            let distance =
                valid_n.abs_diff(n) + valid_k.abs_diff(k) + (j * p).abs_diff(n.saturating_sub(k));
            if distance < least {
                least = distance;
                best = [valid_n, valid_k];
            }
        }
    }
    let [n, k] = best;
    match j {
        USUAL_J => format!("ldpc:{n},{k}"),
        _ => format!("ldpc:{n},{k},{j}"),
    }
}
