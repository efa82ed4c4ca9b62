//! The cost-aware LDPC planner: the best of several starting plans, improved by local search.
//!
//! The starts are what give the guarantees. It never costs more than Greepair, buying the slot, or
//! (for small slots) the one-check optimum, and one start always buys exactly the floor.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ways::FETCH;
use super::{Graph, Ways, anneal, greepair, optimum};
use crate::loss::Loss;

/// Slots up to this size also start from the exact one-check optimum.
const EXACT_UP_TO: usize = 6;

pub(super) fn plan<'a>(graph: &'a Graph, loss: Loss, price: &[f64]) -> Ways<'a> {
    let own = loss.own();
    let floor = graph.floor(loss);
    if floor == own.len() {
        return Ways::fetch_all(graph);
    }
    let peeled = Peeling::new(Ways::fetch_all(graph), loss, price).run(price[own[0] as usize]);
    let bought = peeled
        .fetched(own)
        .iter()
        .filter(|&&symbol| !loss.is_live(symbol as usize))
        .count();
    let mut starts = vec![peeled, greepair::plan(graph, loss), Ways::fetch_all(graph)];
    if bought > floor {
        starts.push(at_the_floor(graph, loss, price));
    }
    if own.len() <= EXACT_UP_TO {
        starts.push(optimum::plan(graph, loss, price, true));
    }
    let priced = starts.into_iter().map(|ways| (ways.cost(own, price), ways));
    let Some((cost, start)) = priced.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Ways::fetch_all(graph);
    };
    let improved = anneal::improve(start.clone(), loss, price);
    if improved.cost(own, price) < cost {
        improved
    } else {
        start
    }
}

/// Buys only the own symbols that elimination leaves free, and falls back on its sums of checks
/// where peeling stalls.
fn at_the_floor<'a>(graph: &'a Graph, loss: Loss, price: &[f64]) -> Ways<'a> {
    let derived = graph.eliminate(loss.others_missing(), loss.own());
    let solved: Vec<u32> = derived.iter().rev().map(|(symbol, _)| *symbol).collect();
    let mut peeling = Peeling::new(
        Ways {
            derived,
            ..Ways::fetch_all(graph)
        },
        loss,
        price,
    );
    for &free in loss
        .own()
        .iter()
        .filter(|symbol| solved.binary_search(symbol).is_err())
    {
        peeling.settle(free, FETCH, 0.0);
    }
    for equation in graph.checks.len()..graph.checks.len() + solved.len() {
        peeling.offer(equation as u32);
    }
    peeling.run(f64::INFINITY)
}

/// Deep peeling: a shortest-path search over the missing symbols, those of other slots included. A
/// check with one unsolved member offers it at the sum of the others' costs, and whatever an own
/// symbol has used is free afterwards.
struct Peeling<'a, 'b> {
    ways: Ways<'a>,
    loss: Loss<'b>,
    /// What using a symbol would add; `None` while it is unsolved.
    cost: Vec<Option<f64>>,
    /// The unsolved members of each check.
    open: Vec<u32>,
    /// Costs are non-negative, so their bits sort as they do.
    offers: BinaryHeap<Reverse<(u64, u32, u32)>>,
    own_left: usize,
}

impl<'a, 'b> Peeling<'a, 'b> {
    fn new(ways: Ways<'a>, loss: Loss<'b>, price: &[f64]) -> Self {
        let cost: Vec<Option<f64>> = (0..price.len())
            .map(|s| loss.is_live(s).then_some(price[s]))
            .collect();
        let unsolved = |check: &Vec<u32>| {
            check
                .iter()
                .filter(|&&s| cost[s as usize].is_none())
                .count() as u32
        };
        let open = ways.graph.checks.iter().map(unsolved).collect();
        let mut peeling = Self {
            ways,
            loss,
            cost,
            open,
            offers: BinaryHeap::new(),
            own_left: loss.own().len(),
        };
        (0..peeling.open.len() as u32).for_each(|check| peeling.offer_check(check));
        peeling
    }

    fn offer_check(&mut self, check: u32) {
        if self.open[check as usize] == 1 {
            self.offer(check);
        }
    }

    /// Offers the one unsolved member of an equation.
    fn offer(&mut self, equation: u32) {
        let members = self.ways.members(equation);
        if let Some(&symbol) = members
            .iter()
            .find(|&&member| self.cost[member as usize].is_none())
        {
            let cost = members
                .iter()
                .filter_map(|&member| self.cost[member as usize])
                .fold(0.0, |sum, c| sum + c);
            self.offers
                .push(Reverse((f64::to_bits(cost), symbol, equation)));
        }
    }

    fn settle(&mut self, symbol: u32, way: u32, cost: f64) {
        let graph = self.ways.graph;
        self.ways.way[symbol as usize] = way;
        self.cost[symbol as usize] = Some(cost);
        graph
            .checks_of(symbol)
            .iter()
            .for_each(|&check| self.open[check as usize] -= 1);
        let mut changed = vec![symbol];
        if self.loss.is_own(symbol as usize) {
            self.own_left -= 1;
            self.cost[symbol as usize] = Some(0.0);
            let mut next = 0;
            while let Some(&paid) = changed.get(next) {
                changed.extend(
                    self.ways
                        .terms(paid)
                        .filter(|&t| self.cost[t as usize].replace(0.0) != Some(0.0)),
                );
                next += 1;
            }
        }
        changed
            .iter()
            .flat_map(|&symbol| graph.checks_of(symbol))
            .for_each(|&check| self.offer_check(check));
    }

    /// Takes offers up to `limit`, and buys an own symbol whenever there is none.
    fn run(mut self, limit: f64) -> Ways<'a> {
        while self.own_left > 0 {
            match self
                .offers
                .peek()
                .map(|offer| (f64::from_bits(offer.0.0), offer.0.1, offer.0.2))
            {
                Some((cost, symbol, equation)) if cost <= limit => {
                    self.offers.pop();
                    if self.cost[symbol as usize].is_none() {
                        self.settle(symbol, equation, cost);
                    }
                }
                _ => {
                    let Some(symbol) = self.most_useful_purchase() else {
                        break;
                    };
                    self.settle(symbol, FETCH, 0.0);
                }
            }
        }
        self.ways
    }

    /// The own symbol that leaves the most checks with one unsolved member.
    fn most_useful_purchase(&self) -> Option<u32> {
        let frees = |s: u32| {
            self.ways
                .graph
                .checks_of(s)
                .iter()
                .filter(|&&check| self.open[check as usize] == 2)
                .count()
        };
        let unsolved = self
            .loss
            .own()
            .iter()
            .copied()
            .filter(|&symbol| self.cost[symbol as usize].is_none());
        unsolved.min_by_key(|&symbol| Reverse(frees(symbol)))
    }
}
