//! Carries out the engine's commands in a simulation whose transfers take time.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result};
use cellcache_codes::{Draft, Repairer, Slot};
use cellcache_proto::Links;
use cellcache_results::round_record::{Measured, Outcome};
use cellcache_scenario::{Capacities, Point};

use super::fetch::{Fetch, Need};
use super::network::{FlowId, Network, Wake};
use super::plans;
use crate::engine::machine::{Command, Engine};
use crate::engine::task::{Task, TaskId};
use crate::engine::time::Time;

/// A job is a task whose device has begun to fetch.
struct Job {
    task: Task,
    fetch: Fetch,
    /// It began at this time, in seconds.
    began: f64,
    /// This many repairs were done by then. The device knows of no later holder.
    repairs_known: u64,
    /// The device has given up these helpers.
    given_up: Vec<Slot>,
}

#[derive(Clone, Copy)]
struct Holder {
    /// This is the number of the repair that made it, or 0 for the placement.
    repair: u64,
    is_present: bool,
}

pub struct Flows {
    /// One unit of time lasts this many seconds.
    unit: f64,
    links: Links,
    network: Network,
    /// Each slot has its last holder here.
    holders: Vec<Holder>,
    repairs_done: u64,
    reserved: BTreeMap<TaskId, Task>,
    jobs: BTreeMap<TaskId, Job>,
    /// A stripe's width, by the number of symbols that a plan fetches and of slots that it makes.
    widths: BTreeMap<(usize, usize), usize>,
}

impl Flows {
    pub fn new(point: &Point, unit: f64, links: Links, capacities: Capacities) -> Self {
        let slots = point.cache.slots();
        let placed = Holder {
            repair: 0,
            is_present: true,
        };
        Self {
            unit,
            network: Network::new(slots, &links, capacities),
            links,
            holders: vec![placed; slots],
            repairs_done: 0,
            reserved: BTreeMap::new(),
            jobs: BTreeMap::new(),
            widths: BTreeMap::new(),
        }
    }

    pub fn horizon(&self) -> Time {
        Time(self.network.next_time() / self.unit)
    }

    pub fn obey(
        &mut self,
        point: &Point,
        repairer: Repairer,
        command: Command,
        engine: &mut Engine,
    ) -> Result<()> {
        self.network.move_to(engine.now().0 * self.unit);
        match command {
            Command::Depart(slot) => {
                self.holders[slot.index()].is_present = false;
                for job in self.jobs.values_mut() {
                    // The review must wait, since the engine may have more commands for the job.
                    if job.fetch.lose(|helper| helper == slot, &mut self.network) {
                        let now = self.network.now();
                        self.network.wake_at(now, Wake::Review(job.task.id));
                    }
                }
            }
            Command::ComeBack(slot) => self.holders[slot.index()].is_present = true,
            Command::Start { tasks, .. } => {
                for task in tasks {
                    self.start(point, repairer, task)?;
                }
            }
            Command::Reserve(task) => drop(self.reserved.insert(task.id, *task)),
            Command::PlanTurns(tasks) => {
                let planned = plans::turns(point, repairer, &tasks)?;
                engine.planned(
                    tasks[0].round,
                    planned.into_iter().map(|it| it.turn).collect(),
                );
            }
            Command::Cancel(id) => match self.reserved.remove(&id) {
                Some(task) => {
                    let outcome = Outcome {
                        measured: Some(Measured::of_a_device_that_left()),
                        ..Outcome::default()
                    };
                    engine.hand_in(task, outcome, Duration::ZERO);
                }
                None => self.hand_in(id, false, engine)?,
            },
            Command::KeepOnly(_) => {}
        }
        Ok(())
    }

    /// Plays the next wake of the network.
    pub fn pass_time(
        &mut self,
        point: &Point,
        repairer: Repairer,
        engine: &mut Engine,
    ) -> Result<()> {
        let wake = self.network.next_wake();
        let wake = wake.context("a round waits for no event")?;
        let (Wake::Delivered(FlowId { task: id, .. })
        | Wake::Connected(FlowId { task: id, .. })
        | Wake::Review(id)) = wake;
        let Some(job) = self.jobs.get_mut(&id) else {
            return Ok(());
        };
        job.fetch.wake(wake);
        loop {
            match job.fetch.review(&mut self.network) {
                Need::Time => return Ok(()),
                Need::Nothing => return self.hand_in(id, true, engine),
                Need::NewPlan(silent) => job.given_up.extend(silent),
            }
            let mut vacant = job.task.out_of_reach().to_vec();
            for slot in &job.given_up {
                vacant[slot.index()] = true;
            }
            let items = plans::draft(point, repairer, &job.task, &vacant)?
                .items()
                .to_vec();
            job.fetch.follow(items, &self.links, &mut self.network);
            let is_gone = |slot: Slot| {
                let holder = self.holders[slot.index()];
                !holder.is_present || holder.repair > job.repairs_known
            };
            job.fetch.lose(is_gone, &mut self.network);
        }
    }

    fn start(&mut self, point: &Point, repairer: Repairer, task: Task) -> Result<()> {
        self.reserved.remove(&task.id);
        let draft = plans::draft(point, repairer, &task, &task.out_of_reach())?;
        let items = draft.items().to_vec();
        let sources = draft.symbols().len();
        let width = self.width(&task, draft)?;
        let mut fetch = Fetch::new(task.id, point.symbol_bytes, width, sources, &self.links);
        fetch.follow(items, &self.links, &mut self.network);
        let began = self.network.now();
        if sources == 0 {
            self.network.wake_at(began, Wake::Review(task.id));
        }
        let job = Job {
            task,
            fetch,
            began,
            repairs_known: self.repairs_done,
            given_up: Vec::new(),
        };
        self.jobs.insert(job.task.id, job);
        Ok(())
    }

    /// The width needs the plan's arithmetic, which is too slow to work out for every plan.
    fn width(&mut self, task: &Task, draft: Draft) -> Result<usize> {
        let slots = match &task.turn {
            Some(turn) => turn.slots().len(),
            None => task.goal.slot().iter().len(),
        };
        let key = (draft.items().len(), slots);
        if let Some(&width) = self.widths.get(&key) {
            return Ok(width);
        }
        let width = draft.finish()?.program.stripe_bytes();
        self.widths.insert(key, width);
        Ok(width)
    }

    fn hand_in(&mut self, id: TaskId, is_done: bool, engine: &mut Engine) -> Result<()> {
        let job = self.jobs.remove(&id).context("a task ends only once")?;
        let mut measured = Measured::of_a_device_that_left();
        if is_done {
            measured = Measured {
                elapsed: Duration::try_from_secs_f64(self.network.now() - job.began)?,
                incidents: Vec::from_iter(
                    job.given_up.iter().map(|it| format!("helper {it}: left")),
                ),
                ..Measured::default()
            };
            if let Some(slot) = job.task.goal.slot() {
                self.repairs_done += 1;
                self.holders[slot.index()] = Holder {
                    repair: self.repairs_done,
                    is_present: true,
                };
            }
            engine.succeed(&job.task);
        }
        let outcome = Outcome {
            transfers: job.fetch.close(is_done, &mut self.network),
            measured: Some(measured),
            span: None,
        };
        engine.hand_in(job.task, outcome, Duration::ZERO);
        Ok(())
    }
}
