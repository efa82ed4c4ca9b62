//! The state machine: events go in, and commands come out.
//!
//! A slot is vacant, under repair or live. The cell says when devices leave, come back or ask for
//! the file, and when a round is due. The back end says when a task has ended.
//!
//! If transfers take no time, the back end ends each task as soon as it is started. So no slot is
//! under repair while time passes, and the rules for departures during a repair never apply.

mod endings;
#[cfg(test)]
mod tests;
mod turns;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use cellcache_cell::{Cell, Event, Reach};
use cellcache_codes::{Cooperation, Slot, Turn};
use cellcache_results::round_record::{Assignment, Change, Ending, Placed, State};
use cellcache_scenario::Point;
pub use endings::Failures;

use super::log::RoundLog;
use super::task::{Goal, Task, TaskId};
use super::time::Time;

/// A drawing of the cell shows no more of its empty devices.
const MOST_EMPTY_DRAWN: usize = 200;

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

/// Whether a round's positions are kept: the first hundred, then every tenth up to a thousand, and
/// so on.
fn is_drawn(round: u32) -> bool {
    round.is_multiple_of(10u32.pow(round.max(1).ilog10().saturating_sub(1)))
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

    fn takes_time(&self) -> bool {
        self.point.time_unit.is_some()
    }

    fn next_deadline(&self) -> Time {
        self.deadlines.first().map_or(Time::NEVER, |it| it.0)
    }

    fn next_log(&self) -> RoundLog {
        RoundLog {
            number: self.cell.rounds() + 1,
            start: self.cell.last_round_time(),
            vacant_at_start: self.not_live(),
            ..RoundLog::default()
        }
    }

    /// The round must not have been taken.
    fn log_of(&mut self, round: u32) -> &mut RoundLog {
        if round == self.current.number {
            return &mut self.current;
        }
        let position = self.past.len() - (self.current.number - round) as usize;
        &mut self.past[position]
    }

    fn log_state(&mut self, slot: Slot) {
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

    /// Each new newcomer takes over the turn of the one that has left.
    fn replace_newcomers(&mut self) {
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
    fn admit(&mut self, slot: Slot, mut repair: Repair, is_started: bool) -> Attempt {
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

    /// Says that `slot` has gone to its present device.
    fn assignment(&self, slot: Slot) -> Option<Assignment> {
        Some(Assignment {
            round: self.cell.rounds(),
            slot,
            device: self.cell.holder_name(slot)?,
        })
    }

    fn repair_task(&self, slot: Slot, attempt: Attempt, vacant: Arc<[bool]>) -> Task {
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

    fn start_waiting_requests(&mut self) {
        if let count @ 1.. = std::mem::take(&mut self.waiting_requests) {
            self.download(count);
        }
    }

    fn download(&mut self, count: u64) {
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

    fn scene(&mut self) -> Vec<Placed> {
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
