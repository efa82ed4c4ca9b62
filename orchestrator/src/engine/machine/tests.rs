//! The engine against a back end that ends its tasks in a seeded random order. That back end keeps
//! its own picture of the cell, from the commands alone.

use std::time::Duration;

use cellcache_codes::Part;
use cellcache_results::round_record::{Assignment, Outcome, RoundRecord};
use cellcache_results::summary::Mode;
use cellcache_scenario::{RawSettings, Study};
use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::engine::record;

struct Erratic {
    point: Arc<Point>,
    rng: ChaCha8Rng,
    is_live: Vec<bool>,
    /// A leader has these slots besides its own.
    extras: BTreeMap<Slot, Vec<Slot>>,
    reserved: BTreeMap<TaskId, Task>,
    working: BTreeMap<TaskId, Task>,
    unplanned: Vec<Vec<Task>>,
    ended: Vec<Task>,
    /// At each of these times, the file became decodable or ceased to be.
    flips: Vec<f64>,
    handovers: usize,
}

impl Erratic {
    fn not_live(&self) -> Vec<bool> {
        self.is_live.iter().map(|it| !it).collect()
    }

    fn set_live(&mut self, slot: Slot, is_live: bool, now: Time) {
        assert_ne!(self.is_live[slot.index()], is_live);
        self.is_live[slot.index()] = is_live;
        self.extras.remove(&slot);
        let is_lost = self.point.cache.shortfall(&self.not_live()).unwrap() > 0;
        if is_lost != (self.flips.len() % 2 == 1) {
            self.flips.push(now.0);
        }
    }

    fn obey(&mut self, command: Command, now: Time) {
        match command {
            Command::Depart(slot) => self.set_live(slot, false, now),
            Command::ComeBack(slot) => self.set_live(slot, true, now),
            Command::Start { tasks, .. } => tasks.into_iter().for_each(|it| self.start(it)),
            Command::Reserve(task) => assert!(self.reserved.insert(task.id, *task).is_none()),
            Command::PlanTurns(tasks) => self.unplanned.push(tasks),
            Command::Cancel(id) => {
                let task = self.reserved.remove(&id).or(self.working.remove(&id));
                self.ended.push(task.unwrap());
            }
            Command::KeepOnly(leader) => {
                assert!(self.extras.remove(&leader).is_some());
            }
        }
    }

    fn start(&mut self, task: Task) {
        self.reserved.remove(&task.id);
        assert_eq!(task.vacant[..], self.not_live());
        if let Some(slot) = task.goal.slot() {
            let mut others = self.reserved.values().chain(self.working.values());
            assert!(task.vacant[slot.index()] && others.all(|it| it.goal.slot() != Some(slot)));
            if let Some(Part::Receive { from }) = task.turn.as_ref().map(|it| &it.part) {
                assert!(self.extras[from].contains(&slot) && !task.out_of_reach()[from.index()]);
                self.handovers += 1;
            }
        }
        assert!(self.working.insert(task.id, task).is_none());
    }

    fn do_something(&mut self, engine: &mut Engine) {
        let rng = &mut self.rng;
        match rng.random_range(0..100) {
            0..20 if !self.unplanned.is_empty() => {
                let tasks = self
                    .unplanned
                    .remove(rng.random_range(0..self.unplanned.len()));
                let newcomers = Vec::from_iter(tasks.iter().filter_map(Task::newcomer));
                let repairer = self.point.repairer(None);
                let plan =
                    repairer.plan_round(self.point.cooperation, &tasks[0].vacant, &newcomers);
                let mut turns = Vec::from_iter(plan.unwrap().into_iter().map(|it| it.turn));
                // The planning newcomer may have left.
                turns.truncate(if rng.random_bool(0.1) { 0 } else { usize::MAX });
                engine.planned(tasks[0].round, turns);
            }
            20..60 if !self.ended.is_empty() => {
                let task = self.ended.remove(rng.random_range(0..self.ended.len()));
                engine.hand_in(task, Outcome::default(), Duration::ZERO);
            }
            60..90 if !self.working.is_empty() => {
                let id = *self.working.keys().choose(rng).unwrap();
                let task = self.working.remove(&id).unwrap();
                if let Some(slot) = task.goal.slot() {
                    self.set_live(slot, true, engine.now());
                    let others = task.turn.iter().flat_map(|it| it.slots().split_off(1));
                    self.extras.insert(slot, others.collect());
                }
                engine.succeed(&task);
                self.ended.push(task);
            }
            90 => {
                if let Some(task) = self.working.values().choose(rng) {
                    engine.fail(task);
                }
            }
            91 => {
                let slot = Slot::first(self.is_live.len()).choose(rng).unwrap();
                if self.is_live[slot.index()] {
                    self.set_live(slot, false, engine.now());
                    engine.lose(slot);
                }
            }
            _ => {}
        }
    }
}

/// Plays 150 rounds, in which a vacant slot is repaired if there are at least `threshold`.
fn play(scenario: &str, threshold: usize, seed: u64) -> (Vec<RoundRecord>, Erratic) {
    let text = format!("{scenario}\nseed = {seed}\ntime_unit = 1\nrequest_rate = 0.2");
    let study = Study::resolve(Mode::Run, RawSettings::from_toml(&text).unwrap()).unwrap();
    let point = Arc::new(study.points().next().unwrap().clone());
    let slots = point.cache.slots();
    let cell = Cell::new(&study.scenarios[0].churn, slots, point.delta);
    let mut engine = Engine::new(point.clone(), cell, false);
    let mut backend = Erratic {
        point: point.clone(),
        rng: ChaCha8Rng::seed_from_u64(seed),
        is_live: vec![true; slots],
        extras: BTreeMap::new(),
        reserved: BTreeMap::new(),
        working: BTreeMap::new(),
        unplanned: Vec::new(),
        ended: Vec::new(),
        flips: Vec::new(),
        handovers: 0,
    };
    let mut logs = Vec::new();
    let mut horizon = Time(0.0);
    while logs.len() < 150 {
        assert!(engine.open_rounds() < 150, "a newcomer waits for ever");
        match engine.advance(horizon) {
            Step::RoundDue => {
                engine.end_period();
                let mut vacant = engine.cell().vacant_slots();
                vacant.truncate(if vacant.len() < threshold { 0 } else { slots });
                engine.repair(vacant);
            }
            Step::Reached => {
                assert_eq!(engine.now(), horizon);
                backend.do_something(&mut engine);
                horizon.0 += backend.rng.random_range(0..3) as f64 * 0.01;
            }
            _ => {}
        }
        while let Some(command) = engine.next_command() {
            backend.obey(command, engine.now());
        }
        logs.extend(engine.take_round());
    }
    let records = record::all(&point, logs, false).into_iter();
    (records.map(Result::unwrap).collect(), backend)
}

/// The attempts at a slot follow each other, and each is booked to the latest round at its start.
fn check_attempts(rounds: &[RoundRecord]) -> usize {
    let mut last_ends = BTreeMap::new();
    let mut replaced = 0;
    for (number, pair) in (1..).zip(rounds.windows(2)) {
        assert_eq!(pair[0].number, number);
        for repair in &pair[0].repairs {
            let span = repair.outcome.span.unwrap();
            assert!(pair[0].time <= span.start && span.start <= pair[1].time);
            assert!(span.start <= span.end);
            let last = last_ends.insert(repair.slot, span);
            assert!(last.is_none_or(|last| last.end <= span.start));
            let follows = last.is_some_and(|it| it.ending == Ending::Left && it.end == span.start);
            assert!(follows || span.start == pair[0].time);
            replaced += usize::from(follows);
        }
    }
    replaced
}

/// The recorded outages are those that the back end has seen.
fn check_outages(rounds: &[RoundRecord], flips: &[f64]) -> u64 {
    let end = rounds[rounds.len() - 1].time;
    let recorded = rounds.iter().map(|round| round.outages.unwrap());
    let seen = flips.chunks(2).filter(|outage| outage[0] <= end);
    let length = |outage: &[f64]| outage.get(1).map_or(end, |it| it.min(end)) - outage[0];
    let time: f64 = recorded.clone().map(|it| it.time).sum();
    assert!((time - seen.clone().map(length).sum::<f64>()).abs() < 1e-9);
    let count: u64 = recorded.map(|it| it.begun).sum();
    assert_eq!(count, seen.count() as u64);
    count
}

#[test]
fn any_order_of_events_keeps_the_rules() {
    let mut totals = [0; 4];
    for seed in 0..4 {
        for (scenario, threshold) in [
            ("delta = 0.3\ndevices = 20", 1),
            ("delta = 0\ndevices = 9", 1),
            ("delta = 0.3\ndevices = 20\ncooperation = 'chain'", 1),
            ("delta = 0.3\ndevices = 9\ncooperation = 'together'", 1),
            ("delta = 0\ndevices = 20\ncooperation = 'together'", 3),
            (
                "delta = 0.4\ncooperation = 'together'\narea = '9x9'\nrange = 7\nmobility = 'direction:9'",
                2,
            ),
        ] {
            let (rounds, backend) = play(&format!("code = 'rs:8,4'\n{scenario}"), threshold, seed);
            totals[0] += check_attempts(&rounds);
            totals[1] += check_outages(&rounds, &backend.flips) as usize;
            totals[2] += backend.handovers;
            let downloads = rounds.iter().flat_map(|round| &round.downloads);
            totals[3] += downloads.filter(|it| it.outcome.has_left()).count();
            for round in &rounds {
                let own = |it: &&Assignment| it.round == round.number;
                assert_eq!(
                    round.assignments.iter().filter(own).count(),
                    round.repairs.len()
                );
            }
        }
    }
    // Replacements, outages, handovers and abandoned downloads have all been met.
    assert!(totals.iter().all(|&count| count > 100), "{totals:?}");
}
