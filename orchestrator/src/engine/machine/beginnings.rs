//! Begins the attempts at repairs and downloads, and makes their tasks.

use std::sync::Arc;

use cellcache_cell::Reach;
use cellcache_codes::{Cooperation, Slot};

use super::{Attempt, Command, Engine, Repair, SlotState};
use crate::engine::task::{Goal, Task, TaskId};
use crate::engine::time::Time;

impl Engine {
    /// Gives each of the `chosen` vacant slots to a newcomer, as far as there are empty devices.
    pub fn repair(&mut self, chosen: Vec<Slot>) {
        let round = self.cell.rounds();
        let wanted = chosen.len();
        let deferred = self.cell.vacant_slots().len() - wanted;
        let served = self.cell.assign(chosen);
        let needs_plan =
            self.takes_time() && self.point.cooperation != Cooperation::Alone && served.len() > 1;
        let vacant = self.log_of(round).vacant.clone();
        let mut tasks = Vec::with_capacity(served.len());
        for &slot in &served {
            let repair = Repair {
                awaits_plan: needs_plan.then_some(round),
                ..Repair::default()
            };
            let attempt = self.admit(slot, repair, !needs_plan);
            tasks.push(self.repair_task(slot, attempt, vacant.clone()));
        }
        if needs_plan {
            let reserve = |task: &Task| Command::Reserve(task.clone().into());
            self.commands.extend(tasks.iter().map(reserve));
            self.commands.push_back(Command::PlanTurns(tasks));
        } else {
            self.commands.push_back(Command::Start { round, tasks });
        }
        let scene = self.scene();
        let log = self.log_of(round);
        log.deferred = deferred;
        log.unfilled = wanted - served.len();
        log.scene = scene;
    }

    /// Each new newcomer takes over the turn of the one that has left.
    pub(super) fn replace_newcomers(&mut self) {
        if self.to_replace.is_empty() {
            return;
        }
        for slot in std::mem::take(&mut self.to_replace) {
            let state = std::mem::replace(&mut self.slots[slot.index()], SlotState::Vacant);
            let SlotState::Repairing(repair) = state else {
                unreachable!("only a slot under repair has a newcomer to replace");
            };
            if self.cell.replace(slot) {
                let attempt = self.admit(slot, repair, false);
                let task = self.repair_task(slot, attempt, self.not_live());
                self.commands.push_back(Command::Reserve(task.into()));
            } else {
                self.log_state(slot);
                self.stop_waiting_for(slot);
            }
        }
        self.start_due_turns();
    }

    /// Begins an attempt by the device that the cell has just given `slot` to.
    pub(super) fn admit(&mut self, slot: Slot, mut repair: Repair, is_started: bool) -> Attempt {
        let attempt = Attempt {
            id: self.new_id(),
            round: self.cell.rounds(),
            start: self.now,
            is_started,
        };
        repair.attempt = Some(attempt);
        self.slots[slot.index()] = SlotState::Repairing(repair);
        self.cell.set_under_repair(slot, true);
        self.log_state(slot);
        let assignment = self.assignment(slot);
        let log = self.log_of(attempt.round);
        log.assignments.extend(assignment);
        log.repairs += 1;
        log.open_tasks += 1;
        attempt
    }

    fn new_id(&mut self) -> TaskId {
        self.tasks_made += 1;
        TaskId(self.tasks_made)
    }

    pub(super) fn repair_task(&self, slot: Slot, attempt: Attempt, vacant: Arc<[bool]>) -> Task {
        let reach = self.cell.reach_of(slot);
        Task {
            device: self.cell.holder_name(slot).unwrap_or_default(),
            ..self.task(attempt, Goal::Repair(slot), vacant, reach)
        }
    }

    fn task(
        &self,
        attempt: Attempt,
        goal: Goal,
        vacant: Arc<[bool]>,
        reach: Option<Reach>,
    ) -> Task {
        let mut task = Task {
            id: attempt.id,
            round: attempt.round,
            start: attempt.start,
            goal,
            device: String::new(),
            prices: self.point.prices.for_receiver(goal.slot(), vacant.len()),
            vacant,
            reach,
            turn: None,
        };
        task.add_path_loss();
        task
    }

    pub(super) fn start_waiting_requests(&mut self) {
        if let count @ 1.. = std::mem::take(&mut self.waiting_requests) {
            self.download(count);
        }
    }

    pub(super) fn download(&mut self, count: u64) {
        let attempt = Attempt {
            id: self.new_id(),
            round: self.current.number,
            start: self.now,
            is_started: true,
        };
        let mut reach = None;
        let mut deadline = Time::NEVER;
        if self.takes_time() || self.cell.has_distances() {
            let device = self.cell.downloader();
            reach = device.reach;
            if self.takes_time() && device.leaves_at.is_finite() {
                deadline = Time(device.leaves_at).max(self.now);
                self.deadlines.insert((deadline, attempt.id));
            }
        }
        let goal = Goal::Download { count, deadline };
        let tasks = vec![self.task(attempt, goal, self.not_live(), reach)];
        self.current.open_tasks += 1;
        let round = attempt.round;
        self.commands.push_back(Command::Start { round, tasks });
    }
}
