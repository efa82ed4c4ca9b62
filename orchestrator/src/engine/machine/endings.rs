//! What a back end tells the engine: that tasks have ended, what they moved, and who has died.

use std::time::Duration;

use cellcache_codes::Slot;
use cellcache_results::round_record::{Ending, Outcome, Span};

use super::{Engine, Repair, SlotState};
use crate::engine::task::{Goal, Task, Work};

/// A back end reports here the nodes that die by themselves, and not by the churn.
pub trait Failures {
    /// The holder of `slot`, or its newcomer, is gone.
    fn lose(&mut self, slot: Slot);

    /// Asks for another newcomer for `slot`, within a repair that takes no time. Returns `false` if
    /// the cell has no empty device.
    fn replace(&mut self, slot: Slot) -> bool;

    /// Returns the repair of `slot` as it stands, now that newcomers may have been replaced by
    /// devices in other places. Returns `None` outside a round's repairs.
    fn task_of(&self, slot: Slot) -> Option<Task>;
}

impl Failures for Engine {
    fn lose(&mut self, slot: Slot) {
        self.cell.evict(slot);
        self.current.has_failures = true;
        if self.takes_time() {
            self.vacate(slot);
        } else {
            // Nobody knows when it died, so the loss counts from the round that finds it.
            self.slots[slot.index()] = SlotState::Vacant;
        }
    }

    fn replace(&mut self, slot: Slot) -> bool {
        let is_filled = self.cell.fill(slot);
        if is_filled {
            let round = self.admit(slot, Repair::default(), true).round;
            self.log_of(round).scene = self.scene();
        }
        is_filled
    }

    fn task_of(&self, slot: Slot) -> Option<Task> {
        let SlotState::Repairing(repair) = &self.slots[slot.index()] else {
            return None;
        };
        let vacant = self.past.back()?.vacant.clone();
        Some(self.repair_task(slot, repair.attempt?, vacant))
    }
}

impl Engine {
    /// The tasks of the last [`Start`](super::Command::Start) have taken no time, and are all done.
    pub fn end_at_once(&mut self, round: u32, work: Work) {
        let log = self.log_of(round);
        log.open_tasks = 0;
        match work {
            Work::Done(done) => log.done.add(done),
            Work::Later(later) => log.later.push(later),
        }
        if round == self.current.number {
            return;
        }
        for slot in Slot::first(self.slots.len()) {
            if matches!(self.slots[slot.index()], SlotState::Repairing(_)) {
                self.set_live(slot, Vec::new());
            }
        }
        // The next round starts from the state after these repairs.
        self.current.changes.clear();
        self.current.vacant_at_start = self.not_live();
    }

    /// A task that was started and not cancelled has its verified result, from now on.
    pub fn succeed(&mut self, task: &Task) {
        let earlier = self.endings.insert(task.id, (self.now, Ending::Done));
        assert!(earlier.is_none(), "a task ends only once");
        match task.goal {
            Goal::Download { deadline, .. } => drop(self.deadlines.remove(&(deadline, task.id))),
            Goal::Repair(slot) => {
                let is_own = |repair: &Repair| repair.attempt.is_some_and(|it| it.id == task.id);
                assert!(
                    matches!(&self.slots[slot.index()], SlotState::Repairing(it) if is_own(it)),
                    "only its present newcomer can make a slot live"
                );
                let rebuilt = task.turn.iter().flat_map(|turn| turn.slots());
                self.set_live(slot, rebuilt.filter(|&it| it != slot).collect());
                self.stop_waiting_for(slot);
                self.start_due_turns();
            }
        }
    }

    /// The device of a task that has not ended has died by itself. The engine cancels the task.
    pub fn fail(&mut self, task: &Task) {
        match task.goal {
            Goal::Repair(slot) => self.lose(slot),
            Goal::Download { deadline, .. } => {
                self.current.has_failures = true;
                self.deadlines.remove(&(deadline, task.id));
                self.cancel(task.id);
            }
        }
    }

    /// Books what a task has moved, after it has succeeded or has been cancelled.
    pub fn hand_in(&mut self, task: Task, mut outcome: Outcome, helper_cpu: Duration) {
        let Some((end, ending)) = self.endings.remove(&task.id) else {
            unreachable!("a task is handed in once, after its end");
        };
        outcome.span = Some(Span {
            start: task.start.0,
            end: end.0,
            ending,
        });
        let log = self.log_of(task.round);
        log.open_tasks -= 1;
        if task.goal.slot().is_some() {
            log.done.helper_cpu += helper_cpu;
        }
        log.done.tasks.push((task, outcome));
    }

    /// A command of `round` has taken effect this much later than it should have.
    pub fn note_lateness(&mut self, round: u32, lateness: Duration) {
        // A departure belongs to no task, so its round may have been taken meanwhile.
        let oldest = self.current.number - self.past.len() as u32;
        let log = self.log_of(round.max(oldest));
        log.lateness = log.lateness.max(Some(lateness));
    }

    /// Returns the round that a departure at this time belongs to.
    pub fn coming_round(&self) -> u32 {
        self.current.number
    }
}
