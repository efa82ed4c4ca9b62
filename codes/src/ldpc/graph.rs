//! A parity-check matrix, indexed by check and by symbol, and its ranks.

use serde::{Deserialize, Serialize};

use super::rank::{System, rank};
use crate::Error;
use crate::bits::{Bits, Echelon, Reduced};
use crate::error::require;
use crate::loss::Loss;

/// The most columns or rows. Elimination needs memory in their square.
pub const MAX_SIZE: usize = 32_768;
/// The most ones in a matrix, which must fit in one frame on its way to the nodes.
pub const MAX_ONES: usize = 1_000_000;

/// A binary parity-check matrix. Rows may be redundant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ParityCheck {
    /// The number of columns, n.
    pub symbols: usize,
    /// For each row, the columns that hold a one, ascending.
    pub checks: Vec<Vec<u32>>,
}

/// The largest weights of a parity-check matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Weights {
    /// d_v.
    pub column: usize,
    /// d_c.
    pub row: usize,
    /// Whether every column and every row has its largest weight.
    pub regular: bool,
}

pub(super) struct Graph {
    pub checks: Vec<Vec<u32>>,
    /// The checks of all symbols, end to end, and where each symbol's begin.
    columns: Vec<u32>,
    starts: Vec<usize>,
    heaviest_column: usize,
}

/// A set of independent columns.
enum Basis {
    /// Columns of weight up to two are edges between checks, or to one extra vertex, and are
    /// dependent when they close a cycle. This holds each vertex's parent.
    Forest(Vec<u32>),
    /// Any columns.
    Reduced(Reduced),
}

impl Basis {
    /// Adds a column, given by its checks, if it is independent.
    fn insert(&mut self, column: &[u32]) -> bool {
        match self {
            Self::Reduced(reduced) => reduced.insert(column),
            Self::Forest(parent) => {
                let [first, second] = [0, 1].map(|end| {
                    let mut vertex = column
                        .get(end)
                        .map_or(parent.len() - 1, |&check| check as usize);
                    while parent[vertex] as usize != vertex {
                        parent[vertex] = parent[parent[vertex] as usize];
                        vertex = parent[vertex] as usize;
                    }
                    vertex
                });
                parent[first] = second as u32;
                first != second
            }
        }
    }
}

impl Graph {
    pub fn new(ParityCheck { symbols, checks }: ParityCheck) -> Result<Self, Error> {
        let ones: usize = checks.iter().map(Vec::len).sum();
        require!(
            symbols.max(checks.len()) <= MAX_SIZE && (1..=MAX_ONES).contains(&ones),
            "a matrix may have {MAX_SIZE} columns, as many rows, and 1 to {MAX_ONES} ones; this one has {symbols}, {} \
             and {ones}",
            checks.len()
        );
        let sound = |check: &Vec<u32>| {
            check.is_sorted_by(|a, b| a < b) && check.iter().all(|&s| (s as usize) < symbols)
        };
        require!(
            checks.iter().all(sound),
            "each check must list distinct columns below {symbols}, ascending"
        );
        let mut starts = vec![0; symbols + 1];
        checks
            .iter()
            .flatten()
            .for_each(|&symbol| starts[symbol as usize + 1] += 1);
        let heaviest_column = starts.iter().copied().max().unwrap_or(0);
        (0..symbols).for_each(|symbol| starts[symbol + 1] += starts[symbol]);
        let (mut next, mut columns) = (starts.clone(), vec![0; ones]);
        for (check, members) in checks.iter().enumerate() {
            for &symbol in members {
                columns[next[symbol as usize]] = check as u32;
                next[symbol as usize] += 1;
            }
        }
        Ok(Self {
            checks,
            columns,
            starts,
            heaviest_column,
        })
    }

    pub fn symbols(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn members(&self, check: u32) -> &[u32] {
        &self.checks[check as usize]
    }

    /// The checks that hold a symbol, ascending.
    pub fn checks_of(&self, symbol: u32) -> &[u32] {
        &self.columns[self.starts[symbol as usize]..self.starts[symbol as usize + 1]]
    }

    pub fn weights(&self) -> Weights {
        let column = self.heaviest_column;
        let row = self.checks.iter().map(Vec::len).max().unwrap_or(0);
        let ones = self.columns.len();
        Weights {
            column,
            row,
            regular: ones == column * self.symbols() && ones == row * self.checks.len(),
        }
    }

    /// Whether a [`Basis::Forest`] will do, which is faster than any other way to a rank.
    fn has_light_columns(&self) -> bool {
        self.heaviest_column <= 2
    }

    /// The rank of the matrix.
    pub fn rank(&self) -> usize {
        // There are fewer rows than columns, so fewer unknowns must be made inactive this way
        // round.
        let rows: Vec<u32> = (0..self.checks.len() as u32).collect();
        rank(&Transposed(self), &rows)
    }

    /// The dimension of the codewords that vanish outside these symbols.
    pub fn nullity(&self, symbols: &[u32]) -> usize {
        if self.has_light_columns() {
            return self.dependent(symbols.iter().copied()).count();
        }
        symbols.len() - rank(self, symbols)
    }

    /// The symbols in `order` whose columns depend on earlier ones. Given them, the checks
    /// determine the others.
    fn dependent(&self, order: impl IntoIterator<Item = u32>) -> impl Iterator<Item = u32> {
        let rows = self.checks.len();
        let mut basis = if self.has_light_columns() {
            Basis::Forest((0..=rows as u32).collect())
        } else {
            Basis::Reduced(Reduced::new(rows))
        };
        order
            .into_iter()
            .filter(move |&symbol| !basis.insert(self.checks_of(symbol)))
    }

    /// k symbols that determine the rest, ascending, taken from as late in `order` as possible.
    pub fn information_set(&self, order: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut symbols: Vec<u32> = self.dependent(order).collect();
        symbols.sort_unstable();
        symbols
    }

    /// The dimension of the codewords that vanish on the live symbols, seen from the own ones.
    pub fn floor(&self, loss: Loss) -> usize {
        if self.has_light_columns() {
            let order = loss.others_missing().chain(loss.own().iter().copied());
            return self
                .dependent(order)
                .filter(|&symbol| loss.is_own(symbol as usize))
                .count();
        }
        let others: Vec<u32> = loss.others_missing().collect();
        match self.nullity(&[&others, loss.own()].concat()) {
            0 => 0,
            with_own => with_own - self.nullity(&others),
        }
    }

    /// Sums of checks that hold no `hidden` symbol, each solving one `wanted` symbol from symbols
    /// that no other solves.
    pub fn eliminate(
        &self,
        hidden: impl IntoIterator<Item = u32>,
        wanted: &[u32],
    ) -> Vec<(u32, Vec<u32>)> {
        let n = self.symbols();
        let (mut first, mut second) = (
            Echelon::new(n, hidden),
            Echelon::new(n, wanted.iter().copied()),
        );
        for check in &self.checks {
            if let Some(row) = first.insert(Bits::new(n, check.iter().copied())) {
                second.insert(row);
            }
        }
        second
            .reduced()
            .into_iter()
            .map(|(symbol, row)| (symbol, row.ones().collect()))
            .collect()
    }
}

/// The symbols are the unknowns, and the checks the equations.
impl System for Graph {
    fn unknowns(&self) -> usize {
        self.symbols()
    }

    fn equations(&self) -> usize {
        self.checks.len()
    }

    fn unknowns_of(&self, equation: u32) -> &[u32] {
        self.members(equation)
    }

    fn equations_of(&self, unknown: u32) -> &[u32] {
        self.checks_of(unknown)
    }
}

/// The checks are the unknowns, and the symbols the equations.
struct Transposed<'a>(&'a Graph);

impl System for Transposed<'_> {
    fn unknowns(&self) -> usize {
        self.0.checks.len()
    }

    fn equations(&self) -> usize {
        self.0.symbols()
    }

    fn unknowns_of(&self, equation: u32) -> &[u32] {
        self.0.checks_of(equation)
    }

    fn equations_of(&self, unknown: u32) -> &[u32] {
        self.0.members(unknown)
    }
}
