//! Greepair, the paper's greedy repair.
//!
//! An equation is an own symbol with a check that holds it. Its blockers are the check's other
//! missing members, and its fresh count is the live members not yet fetched.

use crate::index::List;
use crate::tanner::{Origin, Schedule};
use crate::{Check, Loss, Symbol, TannerGraph};

pub fn plan<'g>(graph: &'g TannerGraph, loss: Loss) -> Schedule<'g> {
    let mut state = State::new(graph, loss);
    state.solve_unblocked(loss.own_symbols());
    state.solve_rest(loss.own_symbols());
    state.schedule
}

/// What one check still lacks.
#[derive(Clone, Copy, Default)]
struct Tally {
    /// Members that are neither live nor repaired.
    missing: u32,
    /// The own ones among them.
    own: u32,
    /// Live members not yet fetched.
    fresh: u32,
}

/// (symbol, check) as one integer, which compares much faster than the pair. The limit on a
/// matrix's size keeps each below 2^16.
#[derive(Clone, Copy)]
struct Equation(u32);

const _: () = assert!(crate::tanner::MAX_SIZE <= 1 << 16);

impl Equation {
    fn new(symbol: Symbol, check: Check) -> Self {
        Self(symbol.0 << 16 | check.0)
    }

    fn symbol(self) -> Symbol {
        Symbol(self.0 >> 16)
    }

    fn check(self) -> Check {
        Check(self.0 & 0xffff)
    }
}

/// The order of phase one: (fresh, symbol, check), as one integer. The least goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost(u64);

impl Cost {
    fn new(fresh: u32, equation: Equation) -> Self {
        Self(u64::from(fresh) << 32 | u64::from(equation.0))
    }

    fn equation(self) -> Equation {
        Equation(self.0 as u32)
    }
}

/// The order of phase two: (blockers, −uses, fresh, symbol, check), as one integer. The least goes
/// first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Priority(u128);

impl Priority {
    /// The priority of a symbol that is obtained, or is in no check and left to the base station.
    const NEVER: Self = Self(u128::MAX);

    fn new(missing: u32, uses: u32, cost: Cost) -> Self {
        Self(u128::from(missing) << 96 | u128::from(!uses) << 64 | u128::from(cost.0))
    }

    fn equation(self) -> Option<Equation> {
        (self != Self::NEVER).then_some(Equation(self.0 as u32))
    }
}

struct State<'g> {
    graph: &'g TannerGraph,
    schedule: Schedule<'g>,
    /// Kept for the checks that hold an own symbol.
    tally: List<Check, Tally>,
    is_obtained: List<Symbol, bool>,
}

impl<'g> State<'g> {
    fn new(graph: &'g TannerGraph, loss: Loss) -> Self {
        let mut tally = List::filled(Tally::default(), graph.checks());
        for &symbol in loss.own_symbols() {
            for &check in graph.checks_of(symbol) {
                let members = graph.members(check);
                let live = members
                    .iter()
                    .filter(|&&member| loss.is_live(member))
                    .count();
                tally[check] = Tally {
                    missing: (members.len() - live) as u32,
                    own: tally[check].own + 1,
                    fresh: live as u32,
                };
            }
        }
        Self {
            graph,
            schedule: Schedule::fetch_all(graph),
            tally,
            is_obtained: List::filled(false, graph.symbols()),
        }
    }

    fn is_unblocked(&self, check: Check) -> bool {
        self.tally[check].missing == 1
    }

    /// Returns the equations of `symbol` that have no blockers.
    fn unblocked(&self, symbol: Symbol) -> impl Iterator<Item = Equation> + '_ {
        let checks = self.graph.checks_of(symbol).iter();
        let unblocked = checks.filter(|&&check| self.is_unblocked(check));
        unblocked.map(move |&check| Equation::new(symbol, check))
    }

    fn cost(&self, equation: Equation) -> Cost {
        Cost::new(self.tally[equation.check()].fresh, equation)
    }

    fn cheapest(&self, equations: impl Iterator<Item = Equation>) -> Option<Equation> {
        let least = equations.map(|equation| self.cost(equation)).min();
        least.map(Cost::equation)
    }

    /// Phase one: take the cheapest equation without blockers, for as long as there is one.
    fn solve_unblocked(&mut self, own: &[Symbol]) {
        let mut candidates = Vec::with_capacity(2 * own.len());
        let mut blocked = Vec::new();
        for &symbol in own {
            let before = candidates.len();
            candidates.extend(self.unblocked(symbol));
            if candidates.len() == before {
                blocked.push(symbol);
            }
        }
        while let Some(equation) = self.cheapest(candidates.iter().copied()) {
            self.obtain(equation.symbol(), Origin::Solved(equation.check()));
            candidates.retain(|other| other.symbol() != equation.symbol());
            blocked.retain(|&symbol| {
                let best = self.cheapest(self.unblocked(symbol));
                candidates.extend(best);
                best.is_none()
            });
        }
    }

    /// Phase two: fetch from the base station the symbol that is closest to solvable and unblocks
    /// the most, and solve the symbols that this frees.
    fn solve_rest(&mut self, own: &[Symbol]) {
        let mut priorities: Vec<Priority> =
            own.iter().map(|&symbol| self.priority(symbol)).collect();
        while let Some(equation) = priorities
            .iter()
            .copied()
            .min()
            .and_then(Priority::equation)
        {
            let symbol = equation.symbol();
            if self.is_unblocked(equation.check()) {
                self.obtain(symbol, Origin::Solved(equation.check()));
            } else {
                self.obtain(symbol, Origin::Fetched);
            }
            let mut update = |member: Symbol| {
                if let Ok(position) = own.binary_search(&member) {
                    priorities[position] = self.priority(member);
                }
            };
            update(symbol);
            // Only the checks of what was just obtained have new tallies.
            for obtained in self.schedule.terms(symbol).chain([symbol]) {
                for &check in self.graph.checks_of(obtained) {
                    if self.tally[check].own > 0 {
                        self.graph
                            .members(check)
                            .iter()
                            .copied()
                            .for_each(&mut update);
                    }
                }
            }
        }
    }

    /// Returns the priority of an own symbol's best equation.
    fn priority(&self, symbol: Symbol) -> Priority {
        let mut best = Priority::NEVER;
        if self.is_obtained[symbol] {
            return best;
        }
        let checks = self.graph.checks_of(symbol);
        let uses = checks.iter().map(|&check| self.tally[check].own - 1).sum();
        for &check in checks {
            let cost = self.cost(Equation::new(symbol, check));
            best = best.min(Priority::new(self.tally[check].missing, uses, cost));
        }
        best
    }

    fn obtain(&mut self, symbol: Symbol, origin: Origin) {
        self.schedule.origin[symbol] = origin;
        self.is_obtained[symbol] = true;
        for &check in self.graph.checks_of(symbol) {
            self.tally[check].missing -= 1;
            self.tally[check].own -= 1;
        }
        for &member in self.schedule.solving_members(symbol) {
            if self.is_obtained[member] {
                continue;
            }
            self.is_obtained[member] = true;
            for &check in self.graph.checks_of(member) {
                let tally = &mut self.tally[check];
                tally.fresh = tally.fresh.saturating_sub(1);
            }
        }
    }
}
