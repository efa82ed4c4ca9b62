//! The one round loop: every point of a scenario, on any back end, into an output folder.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use crate::backend::Backend;
use crate::churn::Cell;
use crate::cluster::{Cluster, Preparation};
use crate::console::Progress;
use crate::exit::{Exit, Interrupts};
use crate::report;
use crate::results::folder::Folder;
use crate::results::tally::Tally;
use crate::results::{check, copies, describe};
use crate::scenario::{Group, Scenario};
use crate::simulator::Simulator;
use crate::summary::{Mode, Summary};

/// How stale summary.json may be if the orchestrator is killed.
const SAVE_EVERY: Duration = Duration::from_secs(2);

/// A sweep that got as far as having a folder.
pub struct Ended {
    pub summary: Summary,
    pub folder: PathBuf,
    pub outcome: Result<(), Exit>,
}

struct Sweep<'a> {
    scenario: &'a Scenario,
    interrupts: &'a mut Interrupts,
    folder: Folder,
    summary: Summary,
    saved: Instant,
}

pub async fn run(scenario: &Scenario, interrupts: &mut Interrupts) -> Result<Ended, Exit> {
    let preparation =
        (scenario.mode == Mode::Run).then(|| Preparation::new(scenario)).transpose().map_err(Exit::BadInput)?;
    let mut summary = describe::summary(scenario);
    summary.inputs.extend(preparation.as_ref().map(|preparation| preparation.input.clone()));
    let trace = copies::trace(scenario).map_err(Exit::BadInput)?;
    let folder = Folder::open(scenario, &mut summary).map_err(Exit::BadInput)?;
    let mut sweep = Sweep { scenario, interrupts, folder, summary, saved: Instant::now() };

    let outcome = async {
        if let Some((path, text)) = trace {
            copies::write(path, text.as_bytes())?;
        }
        match preparation {
            Some(preparation) => {
                let mut cluster = Cluster::new(scenario, preparation, &sweep.folder.logs())?;
                let outcome = sweep.all_groups(&mut cluster).await;
                cluster.shut_down().await;
                outcome
            }
            None if scenario.mode == Mode::Simulate => sweep.all_groups(&mut Simulator::default()).await,
            None => Ok(()),
        }
    };
    let outcome = outcome.await;

    let Sweep { folder, mut summary, .. } = sweep;
    summary.complete = outcome.is_ok();
    summary.best_delta = describe::best_deltas(&summary.points);
    if let Err(Exit::Failed(error)) = &outcome {
        summary.error = Some(format!("{error:#}"));
    }
    let saved = folder.save(&summary).and_then(|()| report::write(&folder.path, &summary).map(drop));
    Ok(Ended { summary, folder: folder.path.clone(), outcome: outcome.and(saved.map_err(Exit::Failed)) })
}

impl Sweep<'_> {
    async fn all_groups(&mut self, backend: &mut impl Backend) -> Result<(), Exit> {
        let scenario = self.scenario;
        let todo: Vec<&Group> =
            scenario.groups.iter().filter(|g| !self.summary.points[g.lead().index].finished).collect();
        if todo.is_empty() && scenario.settings.recover.is_some() {
            return Err(anyhow!("every point is finished, so no nodes are left to recover the file from").into());
        }
        let progress = Progress::new(todo.len() as u64 * u64::from(scenario.rounds));
        for (done, group) in todo.iter().enumerate() {
            let lead = group.lead();
            let name = format!("{} {} Δ={}", lead.code.escape_debug(), lead.planner, lead.delta);
            progress.0.set_message(name.clone());
            progress.0.set_position(done as u64 * u64::from(scenario.rounds));
            if progress.0.is_hidden() && scenario.mode == Mode::Run {
                tracing::info!("run {} of {}: {name}", done + 1, todo.len());
            }
            let mut tallies: Vec<Tally> = group.points.iter().map(|point| Tally::new(scenario, point)).collect();
            let recover = done + 1 == todo.len() && scenario.settings.recover.is_some();
            let outcome = self.one_group(backend, group, &mut tallies, recover, &progress).await;
            let links = tallies.iter().try_for_each(|tally| self.folder.add_links(tally));
            self.record(backend, &tallies, outcome.is_ok() && links.is_ok());
            outcome.and(links.map_err(Exit::Failed))?;
            // A real point is dear to redo. Simulated ones are saved by the clock, as there may be thousands.
            if scenario.mode == Mode::Run || self.saved.elapsed() > SAVE_EVERY {
                self.save()?;
            }
        }
        Ok(())
    }

    async fn one_group(
        &mut self,
        backend: &mut impl Backend,
        group: &Group,
        tallies: &mut [Tally<'_>],
        recover: bool,
        progress: &Progress,
    ) -> Result<(), Exit> {
        let lead = group.lead();
        self.interrupts.guard(backend.begin(lead)).await?;
        let mut cell = Cell::new(&self.scenario.churn, lead.cache.slots(), lead.delta);
        let (mut left, start) = (self.scenario.rounds, Instant::now());
        while left > 0 {
            let rounds = self.interrupts.guard(backend.play(lead, &mut cell, left)).await?;
            if rounds.is_empty() {
                break;
            }
            self.folder.add_rounds(group, &rounds)?;
            let failure = rounds.iter().find_map(|played| check::exact(lead, played).err());
            tallies.iter_mut().for_each(|tally| tally.add(&rounds, failure.is_none(), start.elapsed()));
            if let Some(failure) = failure {
                return Err(failure.context("an exact check failed, so these results must not be used").into());
            }
            left -= rounds.len() as u32;
            progress.0.inc(rounds.len() as u64);
            if self.saved.elapsed() > SAVE_EVERY {
                self.record(backend, tallies, false);
                self.save()?;
            }
        }
        self.interrupts.guard(backend.end(lead, recover)).await
    }

    fn record(&mut self, backend: &impl Backend, tallies: &[Tally], finished: bool) {
        for tally in tallies {
            tally.report(&mut self.summary.points[tally.point.index], backend.overheads(), finished);
        }
    }

    fn save(&mut self) -> Result<()> {
        self.folder.save(&self.summary)?;
        self.saved = Instant::now();
        Ok(())
    }
}
