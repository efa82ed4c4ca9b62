//! How each symbol is obtained: fetched, or solved from one check. Every LDPC planner produces
//! this.

use std::sync::Arc;

use super::graph::{SumOfChecks, TannerGraph};
use crate::index::{List, Value};
use crate::program::Builder;
use crate::{Check, Derivation, Draft, Error, Item, Program, Source, Symbol};

/// Where a symbol comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The symbol is fetched from its holder or the base station.
    Fetched,
    /// The symbol is the sum of this check's other members.
    Solved(Check),
}

/// An origin for every symbol. Among the symbols that the targets need, they never form a cycle.
#[derive(Clone)]
pub(crate) struct Schedule<'g> {
    pub graph: &'g TannerGraph,
    pub origin: List<Symbol, Origin>,
    /// Further checks, numbered after the graph's own.
    sums: Vec<Vec<Symbol>>,
}

/// A stage of the depth-first walk over what a symbol needs.
enum Visit {
    Enter(Symbol),
    Leave(Symbol),
}

impl<'g> Schedule<'g> {
    pub fn fetch_all(graph: &'g TannerGraph) -> Self {
        Self {
            graph,
            origin: List::filled(Origin::Fetched, graph.symbols()),
            sums: Vec::new(),
        }
    }

    /// Gives a sum of checks a number, so that it can be a symbol's origin.
    pub fn add_check(&mut self, sum: SumOfChecks) -> Check {
        self.sums.push(sum.members);
        Check::from_index(self.graph.checks() + self.sums.len() - 1)
    }

    /// Returns the members of one of the graph's checks, or of an added one.
    #[inline]
    pub fn members(&self, check: Check) -> &[Symbol] {
        match check.index().checked_sub(self.graph.checks()) {
            None => self.graph.members(check),
            Some(sum) => &self.sums[sum],
        }
    }

    /// Returns all members of the check that solves `symbol`, or none if the symbol is fetched.
    #[inline]
    pub fn solving_members(&self, symbol: Symbol) -> &[Symbol] {
        match self.origin[symbol] {
            Origin::Fetched => &[],
            Origin::Solved(check) => self.members(check),
        }
    }

    /// Returns the symbols that `symbol` is solved from.
    #[inline]
    pub fn terms(&self, symbol: Symbol) -> impl Iterator<Item = Symbol> + '_ {
        let members = self.solving_members(symbol).iter().copied();
        members.filter(move |&member| member != symbol)
    }

    #[inline]
    pub fn is_fetched(&self, symbol: Symbol) -> bool {
        self.origin[symbol] == Origin::Fetched
    }

    /// Returns the targets and everything that they need, each symbol after its terms.
    pub fn needed(&self, targets: &[Symbol]) -> Vec<Symbol> {
        let mut seen = List::filled(false, self.origin.len());
        let mut order = Vec::with_capacity(8 * targets.len());
        let mut stack = Vec::new();
        for &target in targets {
            stack.push(Visit::Enter(target));
            while let Some(visit) = stack.pop() {
                match visit {
                    Visit::Leave(symbol) => order.push(symbol),
                    Visit::Enter(symbol) if seen[symbol] => {}
                    Visit::Enter(symbol) if self.is_fetched(symbol) => {
                        seen[symbol] = true;
                        order.push(symbol);
                    }
                    Visit::Enter(symbol) => {
                        seen[symbol] = true;
                        stack.push(Visit::Leave(symbol));
                        let unseen = self.terms(symbol).filter(|&term| !seen[term]);
                        stack.extend(unseen.map(Visit::Enter));
                    }
                }
            }
        }
        order
    }

    /// Returns the symbols to fetch for the targets.
    pub fn fetched(&self, targets: &[Symbol]) -> Vec<Symbol> {
        let mut symbols = self.needed(targets);
        symbols.retain(|&symbol| self.is_fetched(symbol));
        symbols
    }

    pub fn cost(&self, targets: &[Symbol], price: &List<Symbol, f64>) -> f64 {
        let fetched = self.fetched(targets);
        fetched.iter().map(|&symbol| price[symbol]).sum()
    }

    /// Returns the XORs that take `inputs` to `targets`.
    pub fn program(&self, inputs: &[Symbol], targets: &[Symbol]) -> Result<Program, Error> {
        let mut builder = Builder::new(inputs.len());
        let mut value = List::filled(None, self.origin.len());
        for (position, &symbol) in inputs.iter().enumerate() {
            value[symbol] = Some(Value::from_index(position));
        }
        for symbol in self.needed(targets) {
            if !self.is_fetched(symbol) {
                let terms: Option<_> = self.terms(symbol).map(|term| value[term]).collect();
                value[symbol] = Some(builder.sum(terms.ok_or(Error::Unsolvable)?));
            }
        }
        let outputs: Option<_> = targets.iter().map(|&target| value[target]).collect();
        Ok(builder.finish(outputs.ok_or(Error::Unsolvable)?))
    }

    /// Returns the symbols that are solved for the targets, in the order of
    /// [`program`](Self::program).
    fn derivations(&self, targets: &[Symbol]) -> Vec<Derivation> {
        let mut derivations = Vec::new();
        for symbol in self.needed(targets) {
            if let Origin::Solved(check) = self.origin[symbol] {
                derivations.push(Derivation {
                    symbol,
                    check: (check.index() < self.graph.checks()).then_some(check),
                    terms: self.terms(symbol).collect(),
                });
            }
        }
        derivations
    }

    /// Returns the draft that gives the targets, and takes each fetched symbol from its `source`.
    pub fn draft(self, targets: &[Symbol], source: impl Fn(Symbol) -> Source) -> Draft<'g> {
        let fetched = self.fetched(targets);
        let item = |&symbol: &Symbol| Item::new(source(symbol), symbol);
        let items = fetched.iter().map(item).collect();
        let for_program = Arc::new((self, targets.to_vec()));
        let for_list = for_program.clone();
        let draft = Draft::new(items, move |_| {
            let (schedule, targets) = &*for_program;
            schedule.program(&fetched, targets)
        });
        draft.with_derivations(move || {
            let (schedule, targets) = &*for_list;
            schedule.derivations(targets)
        })
    }
}
