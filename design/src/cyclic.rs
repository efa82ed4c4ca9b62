//! Codes that are cyclic in the slots: a few base checks, each repeated once for every slot.

use cellcache_codes::ParityCheck;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::Goal;

/// A symbol of a base check, given by its slot's shift from the check's, and its place in the slot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    shift: usize,
    symbol: usize,
}

#[derive(Clone, PartialEq)]
pub struct CyclicCode {
    slots: usize,
    symbols_per_slot: usize,
    base_checks: Vec<Vec<Member>>,
}

impl CyclicCode {
    /// Draws a code with each symbol in two or three checks. The code may lack full rank.
    pub fn random(goal: &Goal, symbols_per_slot: usize, rng: &mut ChaCha8Rng) -> Self {
        let count = goal.rate.checks_for(symbols_per_slot).unwrap_or(1);
        let mut code = Self {
            slots: goal.slots,
            symbols_per_slot,
            base_checks: vec![Vec::new(); count],
        };
        let mut check = 0;
        for symbol in 0..symbols_per_slot {
            for _ in 0..rng.random_range(1..=3).max(rng.random_range(1..=2)) {
                let shift = rng.random_range(0..goal.slots);
                code.toggle(check % count, Member { shift, symbol });
                check += 1;
            }
        }
        code
    }

    /// Draws a code that differs from this one in one or two members.
    pub fn neighbour(&self, rng: &mut ChaCha8Rng) -> Self {
        let mut code = self.clone();
        let check = rng.random_range(0..self.base_checks.len());
        let other_check = rng.random_range(0..self.base_checks.len());
        let random = Member {
            shift: rng.random_range(0..self.slots),
            symbol: rng.random_range(0..self.symbols_per_slot),
        };
        let members = &self.base_checks[check];
        let Some(&old) = members.get(rng.random_range(0..members.len().max(1))) else {
            code.toggle(check, random);
            return code;
        };
        let shifted = Member {
            symbol: old.symbol,
            ..random
        };
        let changes: &[(usize, Member)] = match rng.random_range(0..10) {
            0 => &[(check, random)],
            1 => &[(check, old)],
            2 | 3 => &[(check, old), (check, random)],
            4 | 5 => &[(check, old), (other_check, shifted)],
            _ => &[(check, old), (check, shifted)],
        };
        for &(check, member) in changes {
            code.toggle(check, member);
        }
        code
    }

    fn toggle(&mut self, check: usize, member: Member) {
        let members = &mut self.base_checks[check];
        match members.binary_search(&member) {
            Ok(position) => drop(members.remove(position)),
            Err(position) => members.insert(position, member),
        }
    }

    /// Returns the parity-check matrix, whose columns come slot by slot.
    pub fn matrix(&self) -> ParityCheck {
        let mut checks = Vec::new();
        for slot in 0..self.slots {
            for members in &self.base_checks {
                let column = |member: &Member| {
                    let slot = (slot + member.shift) % self.slots;
                    (slot * self.symbols_per_slot + member.symbol) as u32
                };
                let mut columns: Vec<u32> = members.iter().map(column).collect();
                columns.sort_unstable();
                checks.push(columns);
            }
        }
        ParityCheck {
            symbols: self.slots * self.symbols_per_slot,
            checks,
        }
    }
}
