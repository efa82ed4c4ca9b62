//! Erasure decoding: by peeling, with elimination where that stalls.

use std::cmp::Reverse;

use super::graph::{SumOfChecks, TannerGraph};
use super::schedule::{Origin, Schedule};
use crate::index::List;
use crate::{Check, Error, Symbol};

/// Solves every symbol from an information set.
pub(crate) fn solve_all<'g>(
    graph: &'g TannerGraph,
    known: &[Symbol],
) -> Result<Schedule<'g>, Error> {
    let mut decoder = Decoder::new(graph, known);
    decoder.peel();
    let stuck = decoder.unknown_symbols();
    if stuck.is_empty() {
        return Ok(decoder.schedule);
    }
    // Sums of checks are long, so the shortest come first, and peeling goes on after each.
    let mut sums = graph.eliminate([], &stuck);
    sums.sort_by_key(|sum| Reverse(sum.members.len()));
    while let Some(sum) = sums.pop() {
        if !decoder.is_known[sum.solves] {
            decoder.solve_by_sum(sum);
            decoder.peel();
        }
    }
    if decoder.unknown_symbols().is_empty() {
        Ok(decoder.schedule)
    } else {
        Err(Error::Unsolvable)
    }
}

/// Solves the `wanted` symbols from any `known` ones, which need not determine the others.
pub(crate) fn solve_some<'g>(
    graph: &'g TannerGraph,
    known: &[Symbol],
    wanted: &[Symbol],
) -> Result<Schedule<'g>, Error> {
    let mut decoder = Decoder::new(graph, known);
    decoder.peel();
    let mut is_wanted = List::filled(false, graph.symbols());
    for &symbol in wanted {
        is_wanted[symbol] = true;
    }
    let unknown = decoder.unknown_symbols().into_iter();
    let (stuck, hidden): (Vec<Symbol>, Vec<Symbol>) =
        unknown.partition(|&symbol| is_wanted[symbol]);
    if stuck.is_empty() {
        return Ok(decoder.schedule);
    }
    let sums = graph.eliminate(hidden, &stuck);
    if sums.len() < stuck.len() {
        return Err(Error::Unsolvable);
    }
    for sum in sums {
        decoder.solve_by_sum(sum);
    }
    Ok(decoder.schedule)
}

struct Decoder<'g> {
    schedule: Schedule<'g>,
    is_known: List<Symbol, bool>,
    /// How many members of each check are not known.
    unknown_members: List<Check, usize>,
    /// Checks that have come down to one unknown member.
    ripple: Vec<Check>,
}

impl<'g> Decoder<'g> {
    fn new(graph: &'g TannerGraph, known: &[Symbol]) -> Self {
        let checks = Check::first(graph.checks());
        let weight = |check| graph.members(check).len();
        let mut decoder = Self {
            schedule: Schedule::fetch_all(graph),
            is_known: List::filled(false, graph.symbols()),
            unknown_members: checks.clone().map(weight).collect(),
            ripple: checks.filter(|&check| weight(check) == 1).collect(),
        };
        for &symbol in known.iter().rev() {
            if !decoder.is_known[symbol] {
                decoder.learn(symbol, Origin::Fetched);
            }
        }
        decoder
    }

    fn learn(&mut self, symbol: Symbol, origin: Origin) {
        self.schedule.origin[symbol] = origin;
        self.is_known[symbol] = true;
        for &check in self.schedule.graph.checks_of(symbol) {
            self.unknown_members[check] -= 1;
            if self.unknown_members[check] == 1 {
                self.ripple.push(check);
            }
        }
    }

    fn peel(&mut self) {
        while let Some(check) = self.ripple.pop() {
            let members = self.schedule.graph.members(check);
            if let Some(&symbol) = members.iter().find(|&&member| !self.is_known[member]) {
                self.learn(symbol, Origin::Solved(check));
            }
        }
    }

    fn solve_by_sum(&mut self, sum: SumOfChecks) {
        let symbol = sum.solves;
        let check = self.schedule.add_check(sum);
        self.learn(symbol, Origin::Solved(check));
    }

    fn unknown_symbols(&self) -> Vec<Symbol> {
        let all = Symbol::first(self.is_known.len());
        all.filter(|&symbol| !self.is_known[symbol]).collect()
    }
}
