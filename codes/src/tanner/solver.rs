//! What some known symbols say about the others, and the XORs that solve those.
//!
//! Peeling leaves each unknown symbol as a sum of known and inactive ones. The checks that it did
//! not use, the *core*, then determine the inactive ones by dense elimination.

use super::graph::TannerGraph;
use super::peeling::{InactiveSums, Peeled};
use crate::bits::{Bits, Echelon};
use crate::index::{List, Value};
use crate::program::Builder;
use crate::{Check, Error, Program, Symbol};

/// A value of the program for each symbol, or `None` where the symbol counts as zero.
type Values = List<Symbol, Option<Value>>;

pub(crate) struct Solver<'a> {
    graph: &'a TannerGraph,
    known: &'a [Symbol],
    peeled: Peeled<TannerGraph>,
}

/// The core in echelon form, over the inactive symbols.
struct Core {
    sums: InactiveSums<TannerGraph>,
    /// After the inactive symbols, each row has a bit for each of `checks` that went into it.
    echelon: Echelon,
    /// The unused checks that were independent.
    checks: Vec<Check>,
}

impl<'a> Solver<'a> {
    pub fn new(graph: &'a TannerGraph, known: &'a [Symbol]) -> Self {
        let mut is_known = List::filled(false, graph.symbols());
        for &symbol in known {
            is_known[symbol] = true;
        }
        let all = Symbol::first(graph.symbols());
        let unknown: Vec<Symbol> = all.filter(|&symbol| !is_known[symbol]).collect();
        Self {
            graph,
            known,
            peeled: Peeled::new(graph, &unknown),
        }
    }

    /// Returns the `wanted` symbols that the known ones do not determine.
    pub fn undetermined(&self, wanted: &[Symbol]) -> Vec<Symbol> {
        let core = self.core();
        let is_open = |&symbol: &Symbol| !core.determines(symbol);
        wanted.iter().copied().filter(is_open).collect()
    }

    /// Returns the `candidates` that the known symbols and earlier candidates do not determine.
    pub fn independent(&self, candidates: impl IntoIterator<Item = Symbol>) -> Vec<Symbol> {
        let mut core = self.core();
        let mut lacking = self.peeled.inactive.len() - core.checks.len();
        let mut chosen = Vec::new();
        for symbol in candidates {
            if lacking > 0
                && let Some(sum) = core.sums.of_unknown[symbol].take()
                && core.echelon.insert(sum).is_none()
            {
                chosen.push(symbol);
                lacking -= 1;
            }
        }
        chosen
    }

    /// Returns the XORs that take the known symbols, in their order, to the `wanted` ones.
    pub fn program(&self, wanted: &[Symbol]) -> Result<Program, Error> {
        let mut builder = Builder::new(self.known.len());
        let mut values = List::filled(None, self.graph.symbols());
        for (position, &symbol) in self.known.iter().enumerate() {
            values[symbol] = Some(Value::from_index(position));
        }
        let needed = self.needed(wanted.iter().copied());
        if self.peeled.inactive.iter().any(|&symbol| needed[symbol]) {
            let core = self.core();
            if !wanted.iter().all(|&symbol| core.determines(symbol)) {
                return Err(Error::Unsolvable);
            }
            self.solve_core(core, &mut builder, &mut values);
        }
        self.substitute(&needed, &mut builder, &mut values);
        let mut outputs = Vec::new();
        for &symbol in wanted {
            outputs.push(values[symbol].unwrap_or_else(|| builder.sum(Vec::new())));
        }
        Ok(builder.finish(outputs))
    }

    fn core(&self) -> Core {
        let width = self.peeled.inactive.len();
        let mut core = Core {
            sums: self.peeled.in_inactive(self.graph),
            echelon: Echelon::new(width, 0..width),
            checks: Vec::new(),
        };
        let most_checks = width.min(self.peeled.unused.len());
        for &check in self.peeled.unused.iter().rev() {
            if core.checks.len() == width {
                break;
            }
            let mut row = Bits::new(width + most_checks, [width + core.checks.len()]);
            row.add(&core.sums.of_equation(self.graph, check));
            if core.echelon.insert(row).is_none() {
                core.checks.push(check);
            }
        }
        core
    }

    /// Gives the inactive symbols their values. Any that the core leaves free count as zero, which
    /// changes no symbol that is determined.
    fn solve_core(&self, core: Core, builder: &mut Builder, values: &mut Values) {
        // With every inactive symbol at zero, each check of the core is left with a syndrome.
        let members = core.checks.iter().flat_map(|&it| self.graph.members(it));
        let mut without_inactive = values.clone();
        self.substitute(
            &self.needed(members.copied()),
            builder,
            &mut without_inactive,
        );
        let mut syndromes = Vec::new();
        for &check in &core.checks {
            syndromes.push(self.sum(check, builder, &without_inactive));
        }
        let width = self.peeled.inactive.len();
        for (pivot, row) in core.echelon.reduced() {
            let checks = row.ones().filter_map(|bit| bit.checked_sub(width));
            let terms = checks.map(|check| syndromes[check]).collect();
            values[self.peeled.inactive[pivot]] = Some(builder.sum(terms));
        }
    }

    /// Marks the targets, and all that peeling solved them from.
    fn needed(&self, targets: impl Iterator<Item = Symbol>) -> List<Symbol, bool> {
        let mut needed = List::filled(false, self.graph.symbols());
        for symbol in targets {
            needed[symbol] = true;
        }
        for &(symbol, check) in self.peeled.solved.iter().rev() {
            if needed[symbol] {
                for &member in self.graph.members(check) {
                    needed[member] = true;
                }
            }
        }
        needed
    }

    /// Solves the needed symbols in the order of peeling.
    fn substitute(&self, needed: &List<Symbol, bool>, builder: &mut Builder, values: &mut Values) {
        for &(symbol, check) in &self.peeled.solved {
            if needed[symbol] {
                values[symbol] = Some(self.sum(check, builder, values));
            }
        }
    }

    /// Returns the sum of a check's members that have a value.
    fn sum(&self, check: Check, builder: &mut Builder, values: &Values) -> Value {
        let members = self.graph.members(check).iter();
        builder.sum(members.filter_map(|&member| values[member]).collect())
    }
}

impl Core {
    fn determines(&self, symbol: Symbol) -> bool {
        let sum = self.sums.of_unknown[symbol].as_ref();
        sum.is_none_or(|sum| self.echelon.spans(sum.clone()))
    }
}

/// Returns k symbols that determine the rest, ascending, with as few missing ones as possible.
/// This works on a matrix that is too large for dense elimination.
pub(crate) fn sparse_information_set(
    graph: &TannerGraph,
    is_missing: impl Fn(Symbol) -> bool,
) -> Vec<Symbol> {
    let mut symbols = free_symbols(graph, &is_missing);
    let dimension = symbols.len();
    symbols.retain(|&symbol| !is_missing(symbol));
    if symbols.len() < dimension {
        let mut live_first: Vec<Symbol> = Symbol::first(graph.symbols()).collect();
        live_first.sort_by_key(|&symbol| is_missing(symbol));
        let replacements = Solver::new(graph, &symbols).independent(live_first);
        symbols.extend(replacements);
    }
    symbols.sort_unstable();
    symbols
}

/// Finds an information set with few missing symbols, from which peeling solves nearly everything.
fn free_symbols(graph: &TannerGraph, is_missing: &impl Fn(Symbol) -> bool) -> Vec<Symbol> {
    let all: Vec<Symbol> = Symbol::first(graph.symbols()).collect();
    let peeled = Peeled::preferring(graph, &all, is_missing);

    // For each symbol, the unused checks that it enters, directly or through solved symbols.
    let height = peeled.unused.len();
    let mut columns = List::filled(Bits::new(height, []), graph.symbols());
    for (row, &check) in peeled.unused.iter().enumerate() {
        for &member in graph.members(check) {
            columns[member].flip(row);
        }
    }
    for &(solved, check) in peeled.solved.iter().rev() {
        let column = columns[solved].clone();
        for &member in graph.members(check) {
            columns[member].add(&column);
        }
    }

    // Those checks determine the inactive symbols whose columns are independent.
    let mut inactive = peeled.inactive;
    inactive.sort_by_key(|&symbol| !is_missing(symbol));
    let mut echelon = Echelon::new(height, 0..height);
    let mut rank = 0;
    let mut free = Vec::new();
    for symbol in inactive {
        if rank < height && echelon.insert(columns[symbol].clone()).is_none() {
            rank += 1;
        } else {
            free.push(symbol);
        }
    }
    free
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::ParityCheck;

    #[test]
    fn the_set_is_as_good_as_that_of_dense_elimination() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..300 {
            let symbols = rng.random_range(8..90);
            let mut checks = vec![vec![0, 1]];
            for _ in 0..rng.random_range(1..symbols) {
                let members = (0..symbols as u32).filter(|_| rng.random_ratio(5, symbols as u32));
                checks.push(members.collect());
            }
            let graph = TannerGraph::new(ParityCheck { symbols, checks }).unwrap();
            let share = rng.random();
            let all: Vec<Symbol> = Symbol::first(symbols).collect();
            let mut missing = all.clone();
            missing.retain(|_| rng.random_bool(share));

            let set = sparse_information_set(&graph, |symbol| missing.contains(&symbol));
            assert_eq!(set.len(), symbols - graph.rank());
            assert_eq!(Solver::new(&graph, &set).undetermined(&all), []);
            let bought = set.iter().filter(|symbol| missing.contains(symbol));
            assert_eq!(bought.count(), graph.nullity(&missing));
        }
    }
}
