//! The state machine: events go in, and commands come out.
//!
//! A slot is vacant, under repair or live. The cell says when devices leave, come back or ask for
//! the file, and when a round is due. The back end says when a task has ended.
//!
//! If transfers take no time, the back end ends each task as soon as it is started. So no slot is
//! under repair while time passes, and the rules for departures during a repair never apply.

mod beginnings;
mod endings;
mod logging;
#[cfg(test)]
mod tests;
mod turns;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use cellcache_cell::{Cell, Event};
use cellcache_codes::{Slot, Turn};
use cellcache_results::round_record::{Change, Ending, State};
use cellcache_scenario::Point;
pub use endings::Failures;

use super::log::RoundLog;
use super::task::{Task, TaskId};
use super::time::Time;

/// The back end must carry out each command, in their order, before time passes.
pub enum Command {
    /// The live holder of this slot leaves.
    Depart(Slot),
    /// The last holder of this slot comes back with its data.
    ComeBack(Slot),
    /// The devices begin to fetch. These are repairs of one round, or one download.
    Start { round: u32, tasks: Vec<Task> },
    /// A newcomer has got its slot, and waits for its turn. Its task is started or cancelled later.
    Reserve(Box<Task>),
    /// The first of these reserved newcomers plans the turns of all.
    PlanTurns(Vec<Task>),
    /// The device of this task leaves. The task must still be handed in.
    Cancel(TaskId),
    /// The leader of this slot drops what it has rebuilt for others.
    KeepOnly(Slot),
}

/// This says why [`Engine::advance`] has returned.
pub enum Step {
    /// Something has happened, and there may be commands.
    Acted,
    /// The round goes on, and about this share of it is played.
    Partway(f64),
    /// Call [`Engine::end_period`], and then [`Engine::repair`].
    RoundDue,
    /// Nothing more happens up to the limit.
    Reached,
    /// The churn has run out, and every round has been taken.
    Over,
}

enum SlotState {
    Vacant,
    Repairing(Repair),
    /// A leader also has the slots of the newcomers that it is `handing_over` to.
    Live {
        handing_over: Vec<Slot>,
    },
}

/// The repair of a slot outlasts its newcomers.
#[derive(Default)]
struct Repair {
    /// This is `None` from a newcomer's departure until another is chosen, at the same time.
    attempt: Option<Attempt>,
    /// The turns of this round are still being planned.
    awaits_plan: Option<u32>,
    turn: Option<Turn>,
}

/// An attempt is one newcomer's try.
#[derive(Clone, Copy)]
struct Attempt {
    id: TaskId,
    round: u32,
    start: Time,
    is_started: bool,
}

pub struct Engine {
    point: Arc<Point>,
    cell: Cell,
    now: Time,
    slots: Vec<SlotState>,
    commands: VecDeque<Command>,
    /// These rounds have come and are not taken yet. The oldest is first.
    past: VecDeque<RoundLog>,
    /// This round has not come yet.
    current: RoundLog,
    tasks_made: u64,
    /// The newcomers of these slots have just left.
    to_replace: Vec<Slot>,
    /// Each download under way is given up at its deadline.
    deadlines: BTreeSet<(Time, TaskId)>,
    /// These tasks have ended, and are not handed in yet.
    endings: BTreeMap<TaskId, (Time, Ending)>,
    /// Requests that meet the same vacancies may become one task, which saves a simulation plans.
    joins_requests: bool,
    waiting_requests: u64,
    has_run_out: bool,
}

impl Engine {
    /// Takes up a cell just after the placement or a round. Every slot with a device is live.
    pub fn new(point: Arc<Point>, cell: Cell, is_real: bool) -> Self {
        let state = |is_vacant: bool| match is_vacant {
            true => SlotState::Vacant,
            false => SlotState::Live {
                handing_over: Vec::new(),
            },
        };
        let mut engine = Self {
            now: Time(cell.last_round_time()),
            slots: cell.vacant().into_iter().map(state).collect(),
            commands: VecDeque::new(),
            past: VecDeque::new(),
            current: RoundLog::default(),
            tasks_made: 0,
            to_replace: Vec::new(),
            deadlines: BTreeSet::new(),
            endings: BTreeMap::new(),
            joins_requests: !is_real && point.time_unit.is_none() && !cell.has_distances(),
            waiting_requests: 0,
            has_run_out: false,
            point,
            cell,
        };
        engine.current = engine.next_log();
        for slot in Slot::first(engine.slots.len()) {
            if engine.cell.rounds() == 0 {
                let placed = engine.assignment(slot);
                engine.current.assignments.extend(placed);
            } else if engine.takes_time() {
                engine.log_state(slot);
            }
        }
        // A resume may end an outage that the earlier rows left open.
        if engine.cell.rounds() > 0 && engine.takes_time() {
            let shortfall = engine.point.cache.shortfall(&engine.cell.vacant());
            let is_live = shortfall.is_ok_and(|symbols| symbols == 0);
            engine.current.changes.push(Change {
                time: engine.now.0,
                slot: None,
                state: if is_live { State::Live } else { State::Outage },
            });
        }
        engine
    }

    pub fn cell(&self) -> &Cell {
        &self.cell
    }

    pub fn now(&self) -> Time {
        self.now
    }

    /// Returns the time before which the engine has nothing to do by itself.
    pub fn next_time(&mut self) -> Time {
        if self.has_run_out {
            return self.next_deadline();
        }
        self.next_deadline().min(Time(self.cell.next_time()))
    }

    pub fn next_command(&mut self) -> Option<Command> {
        self.commands.pop_front()
    }

    /// Marks each slot that is vacant or under repair.
    pub fn not_live<T: FromIterator<bool>>(&self) -> T {
        let is_live = |state: &SlotState| matches!(state, SlotState::Live { .. });
        self.slots.iter().map(|state| !is_live(state)).collect()
    }

    /// Plays up to the next event, but not past `limit`.
    pub fn advance(&mut self, limit: Time) -> Step {
        let mut limit = limit.min(self.next_deadline()).max(self.now);
        if !self.to_replace.is_empty() {
            // A device that leaves at the same time must not be chosen, so its departure is first.
            limit = self.now;
        }
        if self.has_run_out {
            // The last tasks end in a cell that stands still.
            return match self.past.is_empty() {
                true => Step::Over,
                false => self.reach(limit),
            };
        }
        let event = self.cell.advance(limit.0);
        if event != Event::Request {
            self.start_waiting_requests();
        }
        self.now = self.now.max(Time(self.cell.elapsed()).min(limit));
        match event {
            Event::Departure(slot) => self.depart(slot),
            Event::Return(slot) => {
                self.current.returns += 1;
                self.set_live(slot, Vec::new());
                self.commands.push_back(Command::ComeBack(slot));
            }
            Event::Request if self.joins_requests => self.waiting_requests += 1,
            Event::Request => {
                self.download(1);
                return Step::Partway(self.cell.share_of_round());
            }
            Event::RoundDue => return Step::RoundDue,
            Event::Partway => return Step::Partway(self.cell.share_of_round()),
            Event::Reached => return self.reach(limit),
            Event::RanOut => self.has_run_out = true,
        }
        Step::Acted
    }

    fn takes_time(&self) -> bool {
        self.point.time_unit.is_some()
    }

    fn next_deadline(&self) -> Time {
        self.deadlines.first().map_or(Time::NEVER, |it| it.0)
    }

    fn set_live(&mut self, slot: Slot, handing_over: Vec<Slot>) {
        self.slots[slot.index()] = SlotState::Live { handing_over };
        self.cell.set_under_repair(slot, false);
        self.log_state(slot);
    }

    /// Does what is due at `limit`, now that the cell has nothing before it.
    fn reach(&mut self, limit: Time) -> Step {
        self.now = limit;
        if !self.to_replace.is_empty() {
            self.replace_newcomers();
        } else if self.next_deadline() <= limit
            && let Some((_, id)) = self.deadlines.pop_first()
        {
            self.cancel(id);
        } else {
            return Step::Reached;
        }
        Step::Acted
    }

    fn depart(&mut self, slot: Slot) {
        self.current.departures += 1;
        if matches!(self.slots[slot.index()], SlotState::Live { .. }) {
            self.commands.push_back(Command::Depart(slot));
        }
        self.vacate(slot);
    }

    /// The holder or the newcomer of a slot is gone.
    fn vacate(&mut self, slot: Slot) {
        let SlotState::Repairing(repair) = &mut self.slots[slot.index()] else {
            self.slots[slot.index()] = SlotState::Vacant;
            self.log_state(slot);
            return;
        };
        if let Some(attempt) = repair.attempt.take() {
            self.cancel(attempt.id);
            self.to_replace.push(slot);
        }
    }

    fn cancel(&mut self, id: TaskId) {
        self.endings.insert(id, (self.now, Ending::Left));
        self.commands.push_back(Command::Cancel(id));
    }
}
