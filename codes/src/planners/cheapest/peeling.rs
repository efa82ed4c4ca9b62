//! Deep peeling: a shortest-path search over the missing symbols, those of other slots included.
//!
//! A check with one unsolved member can solve it at the sum of the others' costs. Whatever an own
//! symbol has used is free afterwards.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::index::List;
use crate::tanner::{Origin, Schedule};
use crate::{Check, Loss, Symbol, TannerGraph};

/// Solves a symbol only if that costs at most `limit`, and otherwise asks the base station.
pub fn up_to<'g>(
    limit: f64,
    graph: &'g TannerGraph,
    loss: Loss,
    price: &List<Symbol, f64>,
) -> Schedule<'g> {
    Peeling::new(graph, loss, price).run(limit)
}

/// Fetches from the base station only the own symbols that elimination leaves free, and falls back
/// on elimination's sums of checks where peeling stalls.
pub fn at_the_floor<'g>(
    graph: &'g TannerGraph,
    loss: Loss,
    price: &List<Symbol, f64>,
) -> Schedule<'g> {
    let sums = graph.eliminate(loss.others_missing(), loss.own_symbols());
    let solvable: Vec<Symbol> = sums.iter().rev().map(|sum| sum.solves).collect();
    let mut peeling = Peeling::new(graph, loss, price);
    for &symbol in loss.own_symbols() {
        if solvable.binary_search(&symbol).is_err() {
            peeling.settle(symbol, Origin::Fetched, 0.0);
        }
    }
    for sum in sums {
        let check = peeling.schedule.add_check(sum);
        peeling.enqueue(check);
    }
    peeling.run(f64::INFINITY)
}

/// A check that can solve a symbol. Candidates compare field by field, so by cost first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// Costs are non-negative, so their bits sort as they do.
    cost_bits: u64,
    symbol: Symbol,
    check: Check,
}

impl Candidate {
    fn cost(self) -> f64 {
        f64::from_bits(self.cost_bits)
    }
}

struct Peeling<'g, 'l> {
    schedule: Schedule<'g>,
    loss: Loss<'l>,
    /// What using a symbol would add; `None` while it is unsolved.
    cost: List<Symbol, Option<f64>>,
    /// How many members of each check are unsolved.
    unsolved: List<Check, usize>,
    /// The cheapest candidate is on top.
    queue: BinaryHeap<Reverse<Candidate>>,
    own_left: usize,
}

impl<'g, 'l> Peeling<'g, 'l> {
    fn new(graph: &'g TannerGraph, loss: Loss<'l>, price: &List<Symbol, f64>) -> Self {
        let if_live = |(symbol, &price)| loss.is_live(symbol).then_some(price);
        let cost: List<Symbol, Option<f64>> = price.enumerate().map(if_live).collect();
        let count_unsolved = |check| {
            let members = graph.members(check).iter();
            members.filter(|&&member| cost[member].is_none()).count()
        };
        let unsolved = Check::first(graph.checks()).map(count_unsolved).collect();
        let mut peeling = Self {
            schedule: Schedule::fetch_all(graph),
            loss,
            cost,
            unsolved,
            queue: BinaryHeap::new(),
            own_left: loss.own_symbols().len(),
        };
        for check in Check::first(graph.checks()) {
            peeling.enqueue_if_ready(check);
        }
        peeling
    }

    #[inline]
    fn enqueue_if_ready(&mut self, check: Check) {
        if self.unsolved[check] == 1 {
            self.enqueue(check);
        }
    }

    /// Makes a check a candidate for its one unsolved member.
    fn enqueue(&mut self, check: Check) {
        let mut unsolved = None;
        let mut cost: f64 = 0.0;
        for &member in self.schedule.members(check) {
            match self.cost[member] {
                Some(added) => cost += added,
                None => unsolved = unsolved.or(Some(member)),
            }
        }
        if let Some(symbol) = unsolved {
            self.queue.push(Reverse(Candidate {
                cost_bits: cost.to_bits(),
                symbol,
                check,
            }));
        }
    }

    /// Fixes the origin and the cost of an unsolved symbol.
    fn settle(&mut self, symbol: Symbol, origin: Origin, cost: f64) {
        let graph = self.schedule.graph;
        self.schedule.origin[symbol] = origin;
        self.cost[symbol] = Some(cost);
        for &check in graph.checks_of(symbol) {
            self.unsolved[check] -= 1;
        }
        let changed = if self.loss.is_own(symbol) {
            self.own_left -= 1;
            self.pay_for(symbol)
        } else {
            vec![symbol]
        };
        for symbol in changed {
            for &check in graph.checks_of(symbol) {
                self.enqueue_if_ready(check);
            }
        }
    }

    /// Makes `symbol` and all that it needs free from now on, and returns those that were not.
    fn pay_for(&mut self, symbol: Symbol) -> Vec<Symbol> {
        self.cost[symbol] = Some(0.0);
        let mut paid = vec![symbol];
        let mut next = 0;
        while let Some(&user) = paid.get(next) {
            for term in self.schedule.terms(user) {
                if self.cost[term].replace(0.0) != Some(0.0) {
                    paid.push(term);
                }
            }
            next += 1;
        }
        paid
    }

    /// Takes candidates that cost up to `limit`. Without one, the base station sends an own symbol.
    fn run(mut self, limit: f64) -> Schedule<'g> {
        while self.own_left > 0 {
            if let Some(&Reverse(best)) = self.queue.peek()
                && best.cost() <= limit
            {
                self.queue.pop();
                if self.cost[best.symbol].is_none() {
                    self.settle(best.symbol, Origin::Solved(best.check), best.cost());
                }
            } else if let Some(symbol) = self.most_useful_purchase() {
                self.settle(symbol, Origin::Fetched, 0.0);
            } else {
                break;
            }
        }
        self.schedule
    }

    /// Returns the own symbol that leaves the most checks with one unsolved member.
    fn most_useful_purchase(&self) -> Option<Symbol> {
        let checks_freed = |symbol| {
            let checks = self.schedule.graph.checks_of(symbol).iter();
            checks.filter(|&&check| self.unsolved[check] == 2).count()
        };
        let own = self.loss.own_symbols().iter().copied();
        let unsolved = own.filter(|&symbol| self.cost[symbol].is_none());
        unsolved.min_by_key(|&symbol| Reverse(checks_freed(symbol)))
    }
}
