//! Local search over the schedules of a repair, by threshold accepting.
//!
//! A move gives one needed symbol another origin, and stands if it adds less than a threshold that
//! falls to zero. This finds checks that share helper symbols, which a shortest-path search cannot
//! see. The effort is a fixed number of moves from a fixed seed, so the plan is the same on every
//! machine.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::index::List;
use crate::tanner::{Origin, Schedule};
use crate::{Check, Loss, Symbol};

const MOVES_PER_SYMBOL: usize = 16;
/// Bounds the symbols that one move may newly solve, and with that its recursion.
const MAX_SOLVED_PER_MOVE: usize = 64;

pub fn improve<'g>(start: Schedule<'g>, loss: Loss, price: &List<Symbol, f64>) -> Schedule<'g> {
    let own = loss.own_symbols();
    let live = price
        .enumerate()
        .filter(|&(symbol, _)| loss.is_live(symbol));
    let total_price: f64 = live.map(|(_, price)| price).sum();
    let mean_price = total_price / loss.live_packets().max(1) as f64;

    let mut search = Search::new(start, loss, price);
    let moves = MOVES_PER_SYMBOL * own.len();
    for index in 0..moves {
        let temperature = (1.0 - 1.25 * index as f64 / moves as f64).max(0.0);
        let draw: f64 = search.rng.random();
        let threshold = 1.5 * mean_price * temperature * draw * draw;
        search.try_move(own[index % own.len()], threshold);
    }
    search.schedule
}

/// What a symbol had before the current move changed it.
enum Undo {
    Users(Symbol, u32),
    Origin(Symbol, Origin),
}

struct Search<'g, 'l> {
    schedule: Schedule<'g>,
    loss: Loss<'l>,
    price: &'l List<Symbol, f64>,
    rng: ChaCha8Rng,
    /// How many needed symbols have this one as a term, plus one for an own symbol.
    users: List<Symbol, u32>,
    /// Symbols whose terms the move is still gathering.
    is_pending: List<Symbol, bool>,
    /// The last epoch in which a symbol was found not to depend on a pending one.
    independent_in: List<Symbol, usize>,
    /// Raising this drops all such findings at once.
    epoch: usize,
    /// What the move may still add to the cost.
    budget: f64,
    solved_in_move: usize,
    undo_log: Vec<Undo>,
    /// Room for walks over the schedule, kept to spare allocations.
    stack: Vec<Symbol>,
}

impl<'g, 'l> Search<'g, 'l> {
    fn new(schedule: Schedule<'g>, loss: Loss<'l>, price: &'l List<Symbol, f64>) -> Self {
        let n = price.len();
        let mut users = List::filled(0, n);
        for &symbol in loss.own_symbols() {
            users[symbol] += 1;
        }
        for symbol in schedule.needed(loss.own_symbols()) {
            for term in schedule.terms(symbol) {
                users[term] += 1;
            }
        }
        Self {
            schedule,
            loss,
            price,
            rng: ChaCha8Rng::seed_from_u64(0),
            users,
            is_pending: List::filled(false, n),
            independent_in: List::filled(0, n),
            epoch: 0,
            budget: 0.0,
            solved_in_move: 0,
            undo_log: Vec::new(),
            stack: Vec::new(),
        }
    }

    /// Tries another origin for `symbol`, or now and then for something that it needs.
    fn try_move(&mut self, mut symbol: Symbol, threshold: f64) {
        while self.rng.random_ratio(1, 4) {
            let members = self.schedule.solving_members(symbol);
            if members.is_empty() {
                break;
            }
            symbol = members[self.rng.random_range(0..members.len())];
        }
        let old = self.schedule.origin[symbol];
        let new = if old != Origin::Fetched && self.rng.random_ratio(1, 6) {
            Origin::Fetched
        } else {
            self.random_check(symbol, old)
        };
        if new == old {
            return;
        }
        self.undo_log.clear();
        self.epoch += 1;
        self.budget = threshold;
        self.solved_in_move = 0;
        self.release(symbol);
        if !self.assign(symbol, new) {
            self.undo(0);
        }
    }

    /// Picks a random check of `symbol` other than `except`, or fetching if there is none.
    #[inline]
    fn random_check(&mut self, symbol: Symbol, except: Origin) -> Origin {
        let checks = self.schedule.graph.checks_of(symbol);
        let first = if checks.len() > 1 {
            self.rng.random_range(0..checks.len())
        } else {
            0
        };
        for &check in checks[first..].iter().chain(&checks[..first]) {
            if Origin::Solved(check) != except {
                return Origin::Solved(check);
            }
        }
        Origin::Fetched
    }

    /// Gives up the origin of `symbol`, and with it whatever nothing else needs.
    fn release(&mut self, symbol: Symbol) {
        self.stack.clear();
        self.stack.push(symbol);
        while let Some(symbol) = self.stack.pop() {
            if self.schedule.is_fetched(symbol) {
                self.budget += self.price[symbol];
            }
            for term in self.schedule.terms(symbol) {
                self.undo_log.push(Undo::Users(term, self.users[term]));
                self.users[term] -= 1;
                if self.users[term] == 0 {
                    self.stack.push(term);
                }
            }
        }
    }

    /// Obtains `symbol` from `origin`. Fails if that closes a cycle or exceeds the budget.
    fn assign(&mut self, symbol: Symbol, origin: Origin) -> bool {
        match origin {
            Origin::Fetched => self.fetch(symbol),
            Origin::Solved(check) => self.solve(symbol, check),
        }
    }

    #[inline]
    fn set_origin(&mut self, symbol: Symbol, origin: Origin) {
        let old = std::mem::replace(&mut self.schedule.origin[symbol], origin);
        self.undo_log.push(Undo::Origin(symbol, old));
    }

    #[inline]
    fn fetch(&mut self, symbol: Symbol) -> bool {
        self.set_origin(symbol, Origin::Fetched);
        self.budget -= self.price[symbol];
        self.budget >= 0.0
    }

    fn solve(&mut self, symbol: Symbol, check: Check) -> bool {
        self.set_origin(symbol, Origin::Solved(check));
        self.solved_in_move += 1;
        self.is_pending[symbol] = true;
        let done = self.solved_in_move <= MAX_SOLVED_PER_MOVE && self.acquire_terms(symbol, check);
        self.is_pending[symbol] = false;
        done
    }

    /// Makes the other members of `check` available, so that it can solve `symbol`.
    fn acquire_terms(&mut self, symbol: Symbol, check: Check) -> bool {
        // By position, since `acquire` changes the schedule that the members are read from.
        for position in 0..self.schedule.members(check).len() {
            let member = self.schedule.members(check)[position];
            if member != symbol && !self.acquire(member, check) {
                return false;
            }
        }
        true
    }

    /// Makes `symbol` available to the check `user`.
    fn acquire(&mut self, symbol: Symbol, user: Check) -> bool {
        let users = self.users[symbol];
        let is_available = if self.is_pending[symbol] {
            false
        } else if users > 0 {
            self.is_independent(symbol)
        } else if self.loss.is_live(symbol) {
            self.fetch(symbol)
        } else {
            self.solve_or_buy(symbol, Origin::Solved(user))
        };
        if is_available {
            self.undo_log.push(Undo::Users(symbol, self.users[symbol]));
            self.users[symbol] = users + 1;
        }
        is_available
    }

    /// Obtains a missing symbol: mostly from its last check, else from a random one, and from the
    /// base station if that fails.
    fn solve_or_buy(&mut self, symbol: Symbol, except: Origin) -> bool {
        let log_before = self.undo_log.len();
        let budget_before = self.budget;
        let last = self.schedule.origin[symbol];
        let origin = if last != Origin::Fetched && last != except && self.rng.random_ratio(3, 4) {
            last
        } else {
            self.random_check(symbol, except)
        };
        if self.assign(symbol, origin) {
            return true;
        }
        self.undo(log_before);
        self.budget = budget_before;
        self.fetch(symbol)
    }

    /// Returns whether a needed symbol can be had without any pending one.
    fn is_independent(&mut self, symbol: Symbol) -> bool {
        self.stack.clear();
        self.stack.push(symbol);
        while let Some(symbol) = self.stack.pop() {
            if self.is_pending[symbol] {
                // The findings of this walk are wrong, so all are dropped.
                self.epoch += 1;
                return false;
            }
            if self.independent_in[symbol] != self.epoch {
                self.independent_in[symbol] = self.epoch;
                let terms = self.schedule.terms(symbol);
                self.stack
                    .extend(terms.filter(|&term| !self.schedule.is_fetched(term)));
            }
        }
        true
    }

    /// Takes back all but the first `kept` changes of the move.
    #[inline(always)]
    fn undo(&mut self, kept: usize) {
        for change in self.undo_log.drain(kept..).rev() {
            match change {
                Undo::Users(symbol, users) => self.users[symbol] = users,
                Undo::Origin(symbol, origin) => self.schedule.origin[symbol] = origin,
            }
        }
    }
}
