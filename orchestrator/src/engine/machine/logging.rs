//! Keeps the log of each round, from its first change until it is taken.

use cellcache_codes::Slot;
use cellcache_results::round_record::{Assignment, Change, Placed, State};

use super::{Engine, SlotState};
use crate::engine::log::RoundLog;

/// A drawing of the cell shows no more of its empty devices.
const MOST_EMPTY_DRAWN: usize = 200;

/// Whether a round's positions are kept: the first hundred, then every tenth up to a thousand, and
/// so on.
fn is_drawn(round: u32) -> bool {
    round.is_multiple_of(10u32.pow(round.max(1).ilog10().saturating_sub(1)))
}

impl Engine {
    /// Returns the number of rounds that have come and are not taken yet.
    pub fn open_rounds(&self) -> usize {
        self.past.len()
    }

    /// Takes the oldest round, once nothing more can be booked to it.
    pub fn take_round(&mut self) -> Option<RoundLog> {
        let is_repairing = |state: &SlotState| matches!(state, SlotState::Repairing(_));
        let is_closed = self.past.front()?.open_tasks == 0
            && (self.past.len() > 1 || !self.slots.iter().any(is_repairing));
        self.past.pop_front_if(|_| is_closed)
    }

    /// Closes the log of the time up to the round that is due, and begins the next.
    pub fn end_period(&mut self) {
        let next = self.next_log();
        let mut log = std::mem::replace(&mut self.current, next);
        log.time = self.cell.last_round_time();
        log.fitted_rate = self.cell.fitted_rate();
        log.vacant = self.not_live();
        self.past.push_back(log);
        self.replace_newcomers();
    }

    pub(super) fn next_log(&self) -> RoundLog {
        RoundLog {
            number: self.cell.rounds() + 1,
            start: self.cell.last_round_time(),
            vacant_at_start: self.not_live(),
            ..RoundLog::default()
        }
    }

    /// The round must not have been taken.
    pub(super) fn log_of(&mut self, round: u32) -> &mut RoundLog {
        if round == self.current.number {
            return &mut self.current;
        }
        let position = self.past.len() - (self.current.number - round) as usize;
        &mut self.past[position]
    }

    pub(super) fn log_state(&mut self, slot: Slot) {
        let state = match self.slots[slot.index()] {
            SlotState::Vacant => State::Vacant,
            SlotState::Repairing(_) => State::Repairing,
            SlotState::Live { .. } => State::Live,
        };
        self.current.changes.push(Change {
            time: self.now.0,
            slot: Some(slot),
            state,
        });
    }

    /// Says that `slot` has gone to its present device.
    pub(super) fn assignment(&self, slot: Slot) -> Option<Assignment> {
        Some(Assignment {
            round: self.cell.rounds(),
            slot,
            device: self.cell.holder_name(slot)?,
        })
    }

    pub(super) fn scene(&mut self) -> Vec<Placed> {
        let mut scene = Vec::new();
        if is_drawn(self.cell.rounds()) {
            for seen in self.cell.scene(MOST_EMPTY_DRAWN) {
                scene.push(Placed {
                    device: seen.name,
                    slot: seen.slot,
                    position: seen.position,
                });
            }
        }
        scene
    }
}
