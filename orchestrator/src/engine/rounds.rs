//! Drives the engine with a back end, and gives out the rounds that are over, in batches.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cellcache_cell::Churn;
use cellcache_results::pace::Pace;
use cellcache_results::round_record::RoundRecord;
use cellcache_results::rows::rounded_time;
use cellcache_scenario::Point;

use super::backend::{Backend, Start};
use super::log::RoundLog;
use super::machine::{Engine, Step};
use super::policy::Policy;
use super::record;
use super::replay::Replay;
use crate::terminal::progress;

const MAX_BATCH: u32 = 4096;
/// Each round stays in memory until its last task has ended.
const MOST_OPEN_ROUNDS: usize = 1_000_000;

/// An earlier command has got this far with a point.
#[derive(Clone, Copy, Default)]
pub struct EarlierRounds {
    pub rounds: u64,
    pub time: f64,
    pub has_met_failures: bool,
    /// This is the number of repairs, and the sum over the rounds of the slots that stayed vacant.
    pub repaired_and_vacant: (u64, u64),
}

/// Plays the rounds of one point.
pub struct Rounds {
    point: Arc<Point>,
    engine: Engine,
    policy: Policy,
    pace: Pace,
    /// A batch has this many rounds. The number follows the clock, and does not affect the results.
    batch: u32,
    last_batch_start: Option<Instant>,
    /// The round after those that were returned last failed with this error.
    failure: Option<anyhow::Error>,
}

impl Rounds {
    /// Places the file, and brings the cell and the back end to the round after the `played` ones.
    pub async fn begin<B: Backend>(
        backend: &mut B,
        point: Arc<Point>,
        churn: &Churn,
        played: EarlierRounds,
    ) -> Result<Self> {
        // A timed simulation depends on all its earlier transfers, so it plays those again too.
        let repeats_transfers = point.time_unit.is_some() && !B::IS_REAL;
        let mut replay = Replay::new(&point, churn);
        if !repeats_transfers {
            skip(&mut replay, &point, played).await?;
        }
        let Replay { cell, policy, .. } = replay;
        let vacant = cell.vacant_slots();
        let earlier_repairs = cell.assigned();
        let engine = Engine::new(point.clone(), cell, B::IS_REAL);
        let start = Start {
            time: engine.now(),
            vacant,
            earlier_repairs,
        };
        backend.begin(&point, start).await?;
        let mut rounds = Self {
            point,
            engine,
            policy,
            pace: Pace::default(),
            batch: 1,
            last_batch_start: None,
            failure: None,
        };
        if repeats_transfers {
            rounds.repeat(backend, played).await?;
        }
        Ok(rounds)
    }

    async fn repeat(&mut self, backend: &mut impl Backend, played: EarlierRounds) -> Result<()> {
        let mut counts = (0, 0);
        for _ in 0..played.rounds {
            let Some(log) = self.next_round(backend).await? else {
                break;
            };
            counts.0 += log.repairs as u64;
            counts.1 += (log.unfilled + log.deferred) as u64;
        }
        check_same(counts, played)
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
            let log = self.next_round(backend).await.transpose();
            let Some(log) = log else { break };
            if !self.keep(log, &mut batch)? {
                break;
            }
        }
        let tasks = batch.iter_mut().map(|log| &mut log.done);
        backend.settle(tasks.collect()).await?;
        let mut played = Vec::new();
        for round in record::all(&self.point, batch, B::IS_REAL) {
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

    /// Plays until the next round is over. If transfers take time, later rounds have begun by then.
    async fn next_round(&mut self, backend: &mut impl Backend) -> Result<Option<RoundLog>> {
        let (point, engine) = (&*self.point, &mut self.engine);
        loop {
            while let Some(command) = engine.next_command() {
                backend.obey(point, command, engine).await?;
            }
            if let Some(log) = engine.take_round() {
                return Ok(Some(log));
            }
            self.pace.pause().await;
            match engine.advance(backend.horizon()) {
                Step::Acted => {}
                Step::Partway(share) => progress::within_round(share),
                Step::Reached => backend.pass_time(point, engine).await?,
                Step::Over => return Ok(None),
                Step::RoundDue => {
                    while let Some(command) = engine.next_command() {
                        backend.obey(point, command, engine).await?;
                    }
                    backend.find_failures(engine);
                    engine.end_period();
                    ensure!(
                        engine.open_rounds() <= MOST_OPEN_ROUNDS,
                        "one transfer has lasted for {MOST_OPEN_ROUNDS} rounds; raise delta, \
                         time_unit or the rate of the links"
                    );
                    let not_live: Vec<bool> = engine.not_live();
                    let chosen = self.policy.choose(engine.cell(), &not_live).await?;
                    engine.repair(chosen);
                }
            }
        }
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

/// Plays the seed of the `played` rounds again.
async fn skip(replay: &mut Replay, point: &Point, played: EarlierRounds) -> Result<()> {
    // Failures and the wall clock are not in the seed. At Δ = 0 they change when rounds come, so
    // only the time can be matched.
    let is_in_the_seed = !played.has_met_failures && point.time_unit.is_none();
    let goes_by_time = point.delta == 0.0 && !is_in_the_seed;
    let mut left_vacant = 0;
    let mut is_there = played.rounds == 0;
    while !is_there && replay.next_round().await?.is_some() {
        let cell = &replay.cell;
        left_vacant += cell.vacant_slots().len() as u64;
        is_there = if goes_by_time {
            rounded_time(cell.last_round_time()) >= played.time
        } else {
            u64::from(cell.rounds()) == played.rounds
        };
    }
    if goes_by_time {
        replay.cell.renumber(played.rounds as u32);
    }
    if is_in_the_seed && point.policy.program().is_some() {
        check_same((replay.cell.assigned(), left_vacant), played)?;
    }
    Ok(())
}

fn check_same(repaired_and_vacant: (u64, u64), played: EarlierRounds) -> Result<()> {
    ensure!(
        repaired_and_vacant == played.repaired_and_vacant,
        "the stored rounds repaired other slots than they do now, so they cannot be continued. The \
         answer of a policy or a planner must depend on its question alone; seed any random choice \
         with the question"
    );
    Ok(())
}
