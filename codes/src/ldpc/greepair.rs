//! Greepair, the paper's greedy repair.
//!
//! An equation is an own symbol with a check that holds it. Its blockers are the check's other
//! missing members, and its fresh count is the live members not yet fetched.

use super::ways::FETCH;
use super::{Graph, Ways};
use crate::loss::Loss;

/// What one check still lacks.
#[derive(Clone, Copy, Default)]
struct Tally {
    missing: u32,
    own: u32,
    fresh: u32,
}

struct State<'a> {
    ways: Ways<'a>,
    /// Kept for the checks that hold an own symbol.
    tally: Vec<Tally>,
    have: Vec<bool>,
}

pub(super) fn plan<'a>(graph: &'a Graph, loss: Loss) -> Ways<'a> {
    let mut tally = vec![Tally::default(); graph.checks.len()];
    for &check in loss
        .own()
        .iter()
        .flat_map(|&symbol| graph.checks_of(symbol))
    {
        let (tally, members) = (&mut tally[check as usize], graph.members(check));
        tally.own += 1;
        tally.fresh = members
            .iter()
            .filter(|&&member| loss.is_live(member as usize))
            .count() as u32;
        tally.missing = members.len() as u32 - tally.fresh;
    }
    let mut state = State {
        ways: Ways::fetch_all(graph),
        tally,
        have: vec![false; graph.symbols()],
    };
    state.solve_unblocked(loss.own());
    state.solve_rest(loss.own());
    state.ways
}

impl State<'_> {
    fn unblocked(&self, symbol: u32) -> impl Iterator<Item = u32> + '_ {
        self.ways
            .graph
            .checks_of(symbol)
            .iter()
            .copied()
            .filter(|&check| self.tally[check as usize].missing == 1)
    }

    fn fresh(&self, check: u32) -> u32 {
        self.tally[check as usize].fresh
    }

    /// Phase one: take the cheapest equation without blockers, for as long as there is one.
    fn solve_unblocked(&mut self, own: &[u32]) {
        let mut candidates: Vec<(u32, u32)> = own
            .iter()
            .flat_map(|&symbol| self.unblocked(symbol).map(move |check| (symbol, check)))
            .collect();
        let mut waiting: Vec<u32> = own
            .iter()
            .copied()
            .filter(|&s| self.unblocked(s).next().is_none())
            .collect();
        // One integer compares much faster than the tuple (fresh, symbol, check). Each part is
        // below 2^16.
        let key = |fresh: u32, symbol: u32, check: u32| {
            u64::from(fresh) << 32 | u64::from(symbol << 16 | check)
        };
        while let Some(least) = candidates
            .iter()
            .map(|&(symbol, check)| key(self.fresh(check), symbol, check))
            .min()
        {
            let (symbol, check) = (least as u32 >> 16, least as u32 & 0xffff);
            self.obtain(symbol, check);
            candidates.retain(|candidate| candidate.0 != symbol);
            waiting.retain(|&other| {
                let best = self
                    .unblocked(other)
                    .min_by_key(|&check| (self.fresh(check), check));
                candidates.extend(best.map(|check| (other, check)));
                best.is_none()
            });
        }
    }

    /// Phase two: buy the symbol that is closest to solvable and unblocks the most, and solve what
    /// that frees.
    fn solve_rest(&mut self, own: &[u32]) {
        let graph = self.ways.graph;
        // A symbol in no check has no rank and can only be bought, which is its way already.
        let mut ranks: Vec<u128> = own.iter().map(|&symbol| self.rank(symbol)).collect();
        while let Some(least) = ranks
            .iter()
            .copied()
            .min()
            .filter(|&rank| rank != u128::MAX)
        {
            let (symbol, check) = (least as u32 >> 16, least as u32 & 0xffff);
            let way = if self.tally[check as usize].missing == 1 {
                check
            } else {
                FETCH
            };
            self.obtain(symbol, way);
            // Only the checks of what was just obtained have new tallies.
            let obtained = self.ways.terms(symbol).chain([symbol]);
            let changed = obtained
                .flat_map(|member| graph.checks_of(member))
                .filter(|&&c| self.tally[c as usize].own > 0);
            for member in changed
                .flat_map(|&check| graph.members(check))
                .chain([&symbol])
            {
                if let Ok(position) = own.binary_search(member) {
                    ranks[position] = self.rank(*member);
                }
            }
        }
    }

    /// (blockers, −uses, fresh, symbol, check) of an own symbol's best equation, as one integer.
    fn rank(&self, symbol: u32) -> u128 {
        let tallies = self
            .ways
            .graph
            .checks_of(symbol)
            .iter()
            .map(|&check| (self.tally[check as usize], check));
        match tallies
            .clone()
            .map(|(tally, check)| (tally.missing, tally.fresh, check))
            .min()
        {
            Some((missing, fresh, check)) if !self.have[symbol as usize] => {
                let uses: u32 = tallies.map(|(tally, _)| tally.own - 1).sum();
                [missing, !uses, fresh, symbol << 16 | check]
                    .into_iter()
                    .fold(0, |rank, part| rank << 32 | u128::from(part))
            }
            _ => u128::MAX,
        }
    }

    fn obtain(&mut self, symbol: u32, way: u32) {
        let graph = self.ways.graph;
        self.ways.way[symbol as usize] = way;
        self.have[symbol as usize] = true;
        for &check in graph.checks_of(symbol) {
            self.tally[check as usize].missing -= 1;
            self.tally[check as usize].own -= 1;
        }
        for &member in self.ways.members(way) {
            if !std::mem::replace(&mut self.have[member as usize], true) {
                for &check in graph.checks_of(member) {
                    self.tally[check as usize].fresh =
                        self.tally[check as usize].fresh.saturating_sub(1);
                }
            }
        }
    }
}
