//! What happens in a round, on any back end.
//!
//! 1. The cell plays its churn up to the next repair.
//! 2. Its holders leave or come back, and its devices download, in their order.
//! 3. The set of live slots is frozen. The policy chooses among the vacant slots, and each chosen
//!    one goes to a newcomer.
//! 4. The newcomers repair from what they reach of that frozen set, and if they cooperate from each other.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cellcache_cell::{Cell, Churn, Event, Round};
use cellcache_codes::{Newcomer, Slot};
use cellcache_results::pace::Pace;
use cellcache_results::round_record::{Assignment, Download, Placed, Repair, RoundRecord};
use cellcache_scenario::Point;
use rayon::prelude::*;

use super::backend::{Backend, Failures, Goal, Start, Task, Work};
use super::policy::Policy;
use super::{clock, outages};
use crate::terminal::progress;

const MAX_BATCH: u32 = 4096;
/// A drawing of the cell shows no more of its empty devices.
const MOST_EMPTY_DRAWN: usize = 200;

/// Plays the rounds of one point, in batches.
pub struct Rounds<'a> {
    point: &'a Point,
    pub cell: Cell,
    policy: Policy,
    pace: Pace,
    /// A batch has this many rounds. The number follows the clock, and does not affect the results.
    batch: u32,
    last_batch_start: Option<Instant>,
    /// The round after those that were returned last failed with this error.
    failure: Option<anyhow::Error>,
}

/// A round is started once the back end has all its tasks.
struct Started<W> {
    round: Round,
    is_metered: bool,
    vacant_at_start: Vec<bool>,
    /// These were the vacancies when the live set was frozen.
    vacant: Vec<bool>,
    /// The policy let this many of them wait.
    deferred: usize,
    downloads: Vec<W>,
    repairs: W,
    assignments: Vec<Assignment>,
    scene: Vec<Placed>,
}

/// Tracks who holds each slot during a round. The cell itself is at the round's end already.
struct Holders<'a> {
    point: &'a Point,
    cell: &'a mut Cell,
    vacant: Vec<bool>,
    /// These were the vacancies when the live set was frozen.
    frozen: Option<Arc<[bool]>>,
    assignments: Vec<Assignment>,
}

/// That `slot` has gone to its present holder.
fn assignment(cell: &Cell, slot: Slot) -> Option<Assignment> {
    Some(Assignment {
        round: cell.rounds(),
        slot,
        device: cell.holder_name(slot)?,
    })
}

/// Whether a round's positions are kept: the first hundred, then every tenth up to a thousand, and
/// so on.
fn is_drawn(round: u32) -> bool {
    round.is_multiple_of(10u32.pow(round.max(1).ilog10().saturating_sub(1)))
}

impl Failures for Holders<'_> {
    fn lose(&mut self, slot: Slot) {
        self.vacant[slot.index()] = true;
        self.cell.evict(slot);
    }

    fn replace(&mut self, slot: Slot) -> bool {
        let is_filled = self.cell.fill(slot);
        self.assignments.extend(assignment(self.cell, slot));
        is_filled
    }

    fn task_of(&self, slot: Slot) -> Option<Task> {
        let reach = self.cell.reach_of(slot);
        Some(Task {
            device: self.cell.holder_name(slot)?,
            ..Task::new(self.point, Goal::Repair(slot), self.frozen.clone()?, reach)
        })
    }
}

impl<'a> Rounds<'a> {
    /// Starts at the moment when the file is placed.
    pub fn new(point: &'a Point, churn: &Churn) -> Self {
        Self {
            point,
            cell: Cell::new(churn, point.cache.slots(), point.delta),
            policy: Policy::of(point),
            pace: Pace::default(),
            batch: 1,
            last_batch_start: None,
            failure: None,
        }
    }

    /// Returns what a back end needs in order to begin here.
    pub fn start(&self) -> Start {
        Start {
            vacant: self.cell.vacant_slots(),
            earlier_repairs: self.cell.assigned(),
        }
    }

    /// Plays the next round in the cell alone, without its tasks. Returns `None` if the churn has run
    /// out.
    pub async fn skip(&mut self) -> Result<Option<Round>> {
        let round = clock::next_round(&mut self.cell, &mut self.pace).await;
        if let Some(round) = &round {
            let chosen = self.policy.choose(&self.cell, round.time).await?;
            self.cell.assign(chosen);
        }
        Ok(round)
    }

    /// Plays the next rounds: at least one and at most `most`, or none if the churn has run out.
    pub async fn play<B: Backend>(
        &mut self,
        backend: &mut B,
        most: u32,
    ) -> Result<Vec<RoundRecord>> {
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        let size = match backend.batch_time() {
            Some(aim) => self.next_batch_size(aim),
            None => 1,
        };
        let mut batch = Vec::new();
        while batch.len() < most.min(size) as usize {
            let started = self.start_round(backend).await.transpose();
            let Some(started) = started else { break };
            if !self.keep(started, &mut batch)? {
                break;
            }
        }
        let repairs = batch.iter_mut().map(|round| &mut round.repairs);
        backend.settle(repairs.collect()).await?;
        if B::IS_REAL {
            let finish = |round: Started<B::Work>| round.finish(self.point);
            return batch.into_iter().map(finish).collect();
        }
        let mut played = Vec::new();
        for round in finish_on_other_threads(self.point.clone(), batch).await? {
            if !self.keep(round, &mut played)? {
                break;
            }
        }
        Ok(played)
    }

    /// Adds a round to the `earlier` ones, and returns whether the batch can go on. A failure is
    /// put off until the next call of `play`, unless there is no earlier round to return first.
    fn keep<T>(&mut self, round: Result<T>, earlier: &mut Vec<T>) -> Result<bool> {
        let is_good = round.is_ok();
        match round {
            Ok(round) => earlier.push(round),
            Err(failure) if earlier.is_empty() => return Err(failure),
            Err(failure) => self.failure = Some(failure),
        }
        Ok(is_good)
    }

    async fn start_round<B: Backend>(
        &mut self,
        backend: &mut B,
    ) -> Result<Option<Started<B::Work>>> {
        let point = self.point;
        let vacant = self.cell.vacant();
        let vacant_at_start = vacant.clone();
        let mut placement = Vec::new();
        if self.cell.rounds() == 0 {
            let slots = Slot::first(vacant.len());
            placement.extend(slots.filter_map(|slot| assignment(&self.cell, slot)));
        }
        let Some(mut round) = clock::next_round(&mut self.cell, &mut self.pace).await else {
            return Ok(None);
        };
        let mut holders = Holders {
            point,
            cell: &mut self.cell,
            vacant,
            frozen: None,
            assignments: placement,
        };
        let downloads = play_events(point, &mut round, &mut holders, backend).await?;

        backend.find_failures(&mut holders);
        let vacant = holders.vacant.clone();
        holders.frozen = Some(vacant.as_slice().into());
        let chosen = self.policy.choose(holders.cell, round.time).await?;
        let deferred = holders.cell.vacant_slots().len() - chosen.len();
        let mut tasks = Vec::new();
        for slot in holders.cell.assign(chosen) {
            holders.assignments.extend(assignment(holders.cell, slot));
            tasks.extend(holders.task_of(slot));
        }
        let repairs = backend.start(point, tasks, &mut holders).await?;
        let mut scene = Vec::new();
        if is_drawn(round.number) {
            for seen in holders.cell.scene(MOST_EMPTY_DRAWN) {
                scene.push(Placed {
                    device: seen.name,
                    slot: seen.slot,
                    position: seen.position,
                });
            }
        }
        Ok(Some(Started {
            assignments: holders.assignments,
            scene,
            round,
            is_metered: B::IS_REAL,
            vacant_at_start,
            vacant,
            deferred,
            downloads,
            repairs,
        }))
    }

    fn next_batch_size(&mut self, aim: Duration) -> u32 {
        let now = Instant::now();
        if let Some(last_start) = self.last_batch_start.replace(now) {
            let speed_up = aim.div_duration_f64(now - last_start).min(4.0);
            self.batch = ((f64::from(self.batch) * speed_up).ceil() as u32).clamp(1, MAX_BATCH);
        }
        self.batch
    }
}

/// Plays a round's departures, returns and downloads. Returns the work of the downloads.
async fn play_events<B: Backend>(
    point: &Point,
    round: &mut Round,
    holders: &mut Holders<'_>,
    backend: &mut B,
) -> Result<Vec<B::Work>> {
    let all_requests = round.requests();
    let mut reaches = std::mem::take(&mut round.downloaders).into_iter();
    // Downloads that meet the same vacancies go alike, unless places or real nodes set them apart.
    let are_alike = !B::IS_REAL && reaches.len() == 0;
    let mut served = 0;
    let mut downloads = Vec::new();
    let mut leaving = Vec::new();
    for &event in &round.events {
        match event {
            Event::Departure(slot) => {
                holders.vacant[slot.index()] = true;
                leaving.push(slot);
            }
            Event::Return(slot, _) => {
                backend.depart(&std::mem::take(&mut leaving)).await?;
                holders.vacant[slot.index()] = false;
                if !backend.come_back(slot) {
                    holders.lose(slot);
                }
            }
            Event::Requests(requests) => {
                backend.depart(&std::mem::take(&mut leaving)).await?;
                let count = if are_alike { requests } else { 1 };
                for _ in 0..requests / count {
                    let vacant = holders.vacant.as_slice().into();
                    let download =
                        Task::new(point, Goal::Download { count }, vacant, reaches.next());
                    downloads.push(backend.start(point, vec![download], holders).await?);
                    served += count;
                    progress::within_round(served as f64 / all_requests as f64);
                }
            }
        }
    }
    backend.depart(&leaving).await?;
    Ok(downloads)
}

/// This thread stays free to hear Ctrl-C, however long the plans take. They are pure functions and
/// keep their order, so the number of threads does not matter. Rounds after one that failed may be
/// left out.
async fn finish_on_other_threads<W: Work>(
    point: Point,
    rounds: Vec<Started<W>>,
) -> Result<Vec<Result<RoundRecord>>> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    rayon::spawn(move || {
        let first_failed = AtomicU32::new(u32::MAX);
        let finish = |started: Started<W>| {
            let number = started.round.number;
            if number > first_failed.load(Ordering::Relaxed) {
                return None;
            }
            let played = started.finish(&point);
            if played.is_err() {
                first_failed.fetch_min(number, Ordering::Relaxed);
            }
            Some(played)
        };
        let _ = sender.send(rounds.into_par_iter().filter_map(finish).collect());
    });
    receiver.await.context("the planning threads have ended")
}

impl<W: Work> Started<W> {
    /// Gathers what the tasks moved, and sets the floors beside it.
    fn finish(self, point: &Point) -> Result<RoundRecord> {
        let in_bytes = |symbols: usize| symbols as u64 * point.symbol_bytes;
        let repairs = self.repairs.finish(point)?;
        let shortfall = point.cache.shortfall(&self.vacant)?;
        let mut played = RoundRecord {
            number: self.round.number,
            time: self.round.time,
            departures: self.round.departures(),
            returns: self.round.returns(),
            deferred: self.deferred,
            fitted_rate: self.round.fitted_rate,
            lost: vacant_slots(&self.vacant),
            floor_bytes: in_bytes(shortfall),
            undecodable_from: None,
            outages: None,
            is_metered: self.is_metered,
            repairs: Vec::new(),
            downloads: Vec::new(),
            helper_cpu: repairs.helper_cpu,
            elapsed: repairs.elapsed.filter(|_| !repairs.tasks.is_empty()),
            assignments: self.assignments,
            scene: self.scene,
        };
        outages::record(&mut played, &point.cache, &self.round, self.vacant_at_start)?;
        let mut floors_in_turn = BTreeMap::new();
        let (cache, turns) = (&point.cache, &repairs.turns);
        if !turns.is_empty() {
            let tasks = repairs.tasks.iter();
            let newcomers: Vec<Newcomer> = tasks.filter_map(|(task, _)| task.newcomer()).collect();
            let floors = cache.floors_in_turn(&self.vacant, &newcomers, turns)?;
            floors_in_turn.extend(turns.iter().map(|turn| turn.slot).zip(floors));
        }
        let mut tasks = repairs.tasks;
        for downloads in self.downloads {
            tasks.extend(downloads.finish(point)?.tasks);
        }
        for (task, mut outcome) in tasks {
            for transfer in &mut outcome.transfers {
                transfer.price_factor = task.price_factor(transfer.source);
            }
            match task.goal {
                Goal::Repair(slot) => {
                    let floor = match floors_in_turn.get(&slot) {
                        Some(&floor) => floor,
                        None => point.cache.floor(slot, &task.out_of_reach())?,
                    };
                    played.repairs.push(Repair {
                        slot,
                        floor_bytes: in_bytes(floor),
                        outcome,
                        beyond_range: task.beyond_range(),
                        device: task.device,
                    });
                }
                Goal::Download { count } => played.downloads.push(Download { count, outcome }),
            }
        }
        Ok(played)
    }
}

pub fn vacant_slots(vacant: &[bool]) -> Vec<Slot> {
    let slots = (0..vacant.len() as u32).map(Slot);
    slots.filter(|slot| vacant[slot.index()]).collect()
}
