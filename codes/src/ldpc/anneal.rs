//! Local search over the ways of a repair, by threshold accepting.
//!
//! A move gives one needed symbol another way, and stands if it adds less than a threshold that
//! falls to zero. This finds checks that share helper symbols, which a shortest-path search cannot
//! see. The effort is a fixed number of moves from a fixed seed, so the plan is the same on every
//! machine.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Ways;
use super::ways::FETCH;
use crate::loss::Loss;

const MOVES_PER_SYMBOL: usize = 16;
/// Bounds the symbols that one move may newly solve, and with that its recursion.
const MAX_SOLVED_PER_MOVE: usize = 64;

enum Undo {
    Users(u32, u32),
    Way(u32, u32),
}

struct Search<'a, 'b> {
    ways: Ways<'a>,
    loss: Loss<'b>,
    price: &'b [f64],
    rng: ChaCha8Rng,
    /// How many needed symbols have this one as a term, plus one for an own symbol.
    users: Vec<u32>,
    /// Symbols whose terms the move is still gathering.
    open: Vec<bool>,
    /// The last move in which a symbol was found not to depend on an open one.
    cleared: Vec<usize>,
    current: usize,
    /// What the move may still add to the cost.
    budget: f64,
    solved: usize,
    log: Vec<Undo>,
    stack: Vec<u32>,
}

pub(super) fn improve<'a>(ways: Ways<'a>, loss: Loss, price: &[f64]) -> Ways<'a> {
    let (own, n) = (loss.own(), price.len());
    let mut users = vec![0; n];
    let needed = ways.needed(own);
    needed
        .iter()
        .flat_map(|&s| ways.terms(s))
        .chain(own.iter().copied())
        .for_each(|s| users[s as usize] += 1);
    let live = (0..n).filter(|&symbol| loss.is_live(symbol));
    let unit = live.map(|symbol| price[symbol]).sum::<f64>() / loss.live_packets().max(1) as f64;
    let (rng, open, cleared) = (ChaCha8Rng::seed_from_u64(0), vec![false; n], vec![0; n]);
    let (log, stack) = (Vec::new(), Vec::new());
    let mut search = Search {
        ways,
        loss,
        price,
        rng,
        users,
        open,
        cleared,
        current: 0,
        budget: 0.0,
        solved: 0,
        log,
        stack,
    };
    let moves = MOVES_PER_SYMBOL * own.len();
    for index in 0..moves {
        let heat = (1.0 - 1.25 * index as f64 / moves as f64).max(0.0);
        let luck: f64 = search.rng.random();
        search.try_move(own[index % own.len()], 1.5 * unit * heat * luck * luck);
    }
    search.ways
}

impl Search<'_, '_> {
    /// Tries another way for `symbol`, or now and then for something that it needs.
    fn try_move(&mut self, mut symbol: u32, threshold: f64) {
        while self.rng.random_ratio(1, 4) {
            let members = self.ways.members(self.ways.way[symbol as usize]);
            if members.is_empty() {
                break;
            }
            symbol = members[self.rng.random_range(0..members.len())];
        }
        let old = self.ways.way[symbol as usize];
        let way = if old != FETCH && self.rng.random_ratio(1, 6) {
            FETCH
        } else {
            self.other_check(symbol, old)
        };
        if way == old {
            return;
        }
        self.log.clear();
        (self.current, self.budget, self.solved) = (self.current + 1, threshold, 0);
        self.release(symbol);
        if !self.attach(symbol, way) {
            self.undo(0);
        }
    }

    /// A random check of `symbol` other than `not`, or [`FETCH`] if there is none.
    fn other_check(&mut self, symbol: u32, not: u32) -> u32 {
        let checks = self.ways.graph.checks_of(symbol);
        let first = if checks.len() > 1 {
            self.rng.random_range(0..checks.len())
        } else {
            0
        };
        checks[first..]
            .iter()
            .chain(&checks[..first])
            .copied()
            .find(|&check| check != not)
            .unwrap_or(FETCH)
    }

    fn set_users(&mut self, symbol: u32, users: u32) {
        self.log.push(Undo::Users(
            symbol,
            std::mem::replace(&mut self.users[symbol as usize], users),
        ));
    }

    /// Gives up the way of `symbol`, and with it whatever nothing else needs.
    fn release(&mut self, symbol: u32) {
        self.stack.clear();
        self.stack.push(symbol);
        while let Some(symbol) = self.stack.pop() {
            if self.ways.way[symbol as usize] == FETCH {
                self.budget += self.price[symbol as usize];
            }
            for term in self.ways.terms(symbol) {
                self.log.push(Undo::Users(term, self.users[term as usize]));
                self.users[term as usize] -= 1;
                if self.users[term as usize] == 0 {
                    self.stack.push(term);
                }
            }
        }
    }

    /// Obtains `symbol` by `way`. Fails if that closes a cycle or exceeds the budget.
    fn attach(&mut self, symbol: u32, way: u32) -> bool {
        self.log.push(Undo::Way(
            symbol,
            std::mem::replace(&mut self.ways.way[symbol as usize], way),
        ));
        if way == FETCH {
            self.budget -= self.price[symbol as usize];
            return self.budget >= 0.0;
        }
        self.solved += 1;
        self.open[symbol as usize] = true;
        let done = self.solved <= MAX_SOLVED_PER_MOVE
            && (0..self.ways.members(way).len()).all(|index| {
                let member = self.ways.members(way)[index];
                member == symbol || self.acquire(member, way)
            });
        self.open[symbol as usize] = false;
        done
    }

    /// Makes `symbol` available to the equation `user`.
    fn acquire(&mut self, symbol: u32, user: u32) -> bool {
        let users = self.users[symbol as usize];
        let available = if self.open[symbol as usize] {
            false
        } else if users > 0 {
            self.is_independent(symbol)
        } else if self.loss.is_live(symbol as usize) {
            self.attach(symbol, FETCH)
        } else {
            let (mark, budget, last) =
                (self.log.len(), self.budget, self.ways.way[symbol as usize]);
            let keep = last != FETCH && last != user && self.rng.random_ratio(3, 4);
            let way = if keep {
                last
            } else {
                self.other_check(symbol, user)
            };
            self.attach(symbol, way) || {
                self.undo(mark);
                self.budget = budget;
                self.attach(symbol, FETCH)
            }
        };
        if available {
            self.set_users(symbol, users + 1);
        }
        available
    }

    /// Whether a needed symbol can be had without any open one.
    fn is_independent(&mut self, symbol: u32) -> bool {
        self.stack.clear();
        self.stack.push(symbol);
        while let Some(symbol) = self.stack.pop() {
            if self.open[symbol as usize] {
                // The marks of this walk are wrong, so all marks are dropped.
                self.current += 1;
                return false;
            }
            if std::mem::replace(&mut self.cleared[symbol as usize], self.current) != self.current {
                let solved = |term: &u32| self.ways.way[*term as usize] != FETCH;
                self.stack.extend(self.ways.terms(symbol).filter(solved));
            }
        }
        true
    }

    fn undo(&mut self, mark: usize) {
        for entry in self.log.drain(mark..).rev() {
            match entry {
                Undo::Users(symbol, users) => self.users[symbol as usize] = users,
                Undo::Way(symbol, way) => self.ways.way[symbol as usize] = way,
            }
        }
    }
}
