//! A parity-check matrix, indexed by check and by symbol, and its ranks.

use super::matrix::{ParityCheck, Weights};
use super::peeling::{System, rank};
use crate::bits::{Bits, Echelon, Reduced};
use crate::index::List;
use crate::{Check, Error, Loss, Symbol};

/// A parity-check matrix as a bipartite graph, in which each check is joined to its members.
pub struct TannerGraph {
    members: List<Check, Vec<Symbol>>,
    /// The checks of all symbols, end to end.
    columns: Vec<Check>,
    /// Where each symbol's checks begin in `columns`, and then where the last one's end.
    starts: Vec<usize>,
    heaviest_column: usize,
}

/// A sum of checks, which is a check too, and the symbol that it solves.
#[derive(Clone)]
pub(crate) struct SumOfChecks {
    pub solves: Symbol,
    pub members: Vec<Symbol>,
}

/// A set of independent columns.
enum Basis {
    /// Columns of weight up to two are edges between checks, or to one extra vertex, and are
    /// dependent when they close a cycle. This holds each vertex's parent.
    Forest(List<Check, Check>),
    /// Any columns.
    Reduced(Reduced),
}

impl Basis {
    /// Adds a column, given by its checks, if it is independent.
    #[inline]
    fn insert(&mut self, column: &[Check]) -> bool {
        match self {
            Self::Reduced(reduced) => reduced.insert(column.iter().map(|check| check.index())),
            Self::Forest(parent) => {
                let extra = Check::from_index(parent.len() - 1);
                let first = root(parent, column.first().copied().unwrap_or(extra));
                let second = root(parent, column.get(1).copied().unwrap_or(extra));
                parent[first] = second;
                first != second
            }
        }
    }
}

/// Returns the root of a vertex's tree, and halves the path on the way.
#[inline]
fn root(parent: &mut List<Check, Check>, mut vertex: Check) -> Check {
    while parent[vertex] != vertex {
        parent[vertex] = parent[parent[vertex]];
        vertex = parent[vertex];
    }
    vertex
}

impl TannerGraph {
    /// Indexes a matrix both ways. It fails if the matrix is malformed or too large.
    pub fn new(matrix: ParityCheck) -> Result<Self, Error> {
        matrix.validate()?;
        let as_symbols = |check: Vec<u32>| check.into_iter().map(Symbol).collect();
        let members: List<Check, Vec<Symbol>> = matrix.checks.into_iter().map(as_symbols).collect();

        let mut starts = vec![0; matrix.symbols + 1];
        for symbol in members.iter().flatten() {
            starts[symbol.index() + 1] += 1;
        }
        let heaviest_column = starts.iter().copied().max().unwrap_or(0);
        for index in 0..matrix.symbols {
            starts[index + 1] += starts[index];
        }

        let mut columns = vec![Check(0); starts[matrix.symbols]];
        let mut next: List<Symbol, usize> = starts.clone().into();
        for (check, symbols) in members.enumerate() {
            for &symbol in symbols {
                columns[next[symbol]] = check;
                next[symbol] += 1;
            }
        }
        Ok(Self {
            members,
            columns,
            starts,
            heaviest_column,
        })
    }

    /// Returns the number of symbols, which are the matrix's columns.
    #[inline]
    pub fn symbols(&self) -> usize {
        self.starts.len() - 1
    }

    /// Returns the number of checks, which are the matrix's rows.
    #[inline]
    pub fn checks(&self) -> usize {
        self.members.len()
    }

    /// Returns the symbols that a check holds, ascending.
    #[inline]
    pub fn members(&self, check: Check) -> &[Symbol] {
        &self.members[check]
    }

    /// Returns the checks that hold a symbol, ascending.
    #[inline]
    pub fn checks_of(&self, symbol: Symbol) -> &[Check] {
        &self.columns[self.starts[symbol.index()]..self.starts[symbol.index() + 1]]
    }

    /// Returns the largest weights of a column and of a row.
    pub fn weights(&self) -> Weights {
        let column = self.heaviest_column;
        let row = self.members.iter().map(Vec::len).max().unwrap_or(0);
        let ones = self.columns.len();
        Weights {
            column,
            row,
            regular: ones == column * self.symbols() && ones == row * self.checks(),
        }
    }

    /// Returns whether dense elimination on the whole matrix would take too long.
    pub(crate) fn is_large(&self) -> bool {
        self.symbols() > 32_768
    }

    /// Returns whether a [`Basis::Forest`] will do, which is faster than any other way to a rank.
    fn has_light_columns(&self) -> bool {
        self.heaviest_column <= 2
    }

    fn empty_basis(&self) -> Basis {
        if self.has_light_columns() {
            Basis::Forest(Check::first(self.checks() + 1).collect())
        } else {
            Basis::Reduced(Reduced::new(self.checks()))
        }
    }

    /// Adds columns to a basis, and counts those that depend on earlier ones.
    fn count_dependent(&self, basis: &mut Basis, symbols: &[Symbol]) -> usize {
        let mut dependent = 0;
        for &symbol in symbols {
            dependent += usize::from(!basis.insert(self.checks_of(symbol)));
        }
        dependent
    }

    /// Returns the rank of the matrix.
    pub fn rank(&self) -> usize {
        // There are fewer rows than columns, so fewer unknowns must be made inactive this way
        // round.
        let rows: Vec<Check> = Check::first(self.checks()).collect();
        rank(&Transposed(self), &rows)
    }

    /// Returns the dimension of the codewords that vanish outside these symbols.
    pub(crate) fn nullity(&self, symbols: &[Symbol]) -> usize {
        if self.has_light_columns() {
            return self.count_dependent(&mut self.empty_basis(), symbols);
        }
        symbols.len() - rank(self, symbols)
    }

    /// Returns k symbols that determine the rest, ascending, taken from as late in `order` as
    /// possible. Their columns are those that depend on earlier columns.
    pub(crate) fn information_set(&self, order: impl IntoIterator<Item = Symbol>) -> Vec<Symbol> {
        let mut basis = self.empty_basis();
        let mut symbols = Vec::new();
        for symbol in order {
            if !basis.insert(self.checks_of(symbol)) {
                symbols.push(symbol);
            }
        }
        symbols.sort_unstable();
        symbols
    }

    /// Returns the dimension, on the own symbols, of the codewords that vanish on the live symbols.
    pub(crate) fn floor(&self, loss: Loss) -> usize {
        if self.has_light_columns() {
            let mut basis = self.empty_basis();
            for slot in loss.other_vacant_slots() {
                self.count_dependent(&mut basis, loss.symbols_of(slot));
            }
            return self.count_dependent(&mut basis, loss.own_symbols());
        }
        let others: Vec<Symbol> = loss.others_missing().collect();
        match self.nullity(&[&others, loss.own_symbols()].concat()) {
            0 => 0,
            with_own => with_own - self.nullity(&others),
        }
    }

    /// Returns sums of checks that hold no `hidden` symbol. Each solves one `wanted` symbol from
    /// symbols that no other sum solves. The sums come in descending order of the symbol solved.
    pub(crate) fn eliminate(
        &self,
        hidden: impl IntoIterator<Item = Symbol>,
        wanted: &[Symbol],
    ) -> Vec<SumOfChecks> {
        let n = self.symbols();
        let mut on_hidden = Echelon::new(n, hidden.into_iter().map(Symbol::index));
        let mut on_wanted = Echelon::new(n, wanted.iter().map(|symbol| symbol.index()));
        for members in self.members.iter() {
            let row = Bits::new(n, members.iter().map(|symbol| symbol.index()));
            if let Some(without_hidden) = on_hidden.insert(row) {
                on_wanted.insert(without_hidden);
            }
        }
        let mut sums = Vec::new();
        for (pivot, row) in on_wanted.reduced() {
            sums.push(SumOfChecks {
                solves: Symbol::from_index(pivot),
                members: row.ones().map(Symbol::from_index).collect(),
            });
        }
        sums
    }
}

impl System for TannerGraph {
    type Unknown = Symbol;
    type Equation = Check;

    fn unknowns(&self) -> usize {
        self.symbols()
    }

    fn equations(&self) -> usize {
        self.checks()
    }

    fn unknowns_of(&self, equation: Check) -> &[Symbol] {
        self.members(equation)
    }

    fn equations_of(&self, unknown: Symbol) -> &[Check] {
        self.checks_of(unknown)
    }
}

/// The system of the transposed matrix.
struct Transposed<'a>(&'a TannerGraph);

impl System for Transposed<'_> {
    type Unknown = Check;
    type Equation = Symbol;

    fn unknowns(&self) -> usize {
        self.0.checks()
    }

    fn equations(&self) -> usize {
        self.0.symbols()
    }

    fn unknowns_of(&self, equation: Symbol) -> &[Check] {
        self.0.checks_of(equation)
    }

    fn equations_of(&self, unknown: Check) -> &[Symbol] {
        self.0.members(unknown)
    }
}
