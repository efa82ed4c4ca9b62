//! The one round loop: every point of a scenario, on any back end, into an output folder.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::backend::{Backend, Played};
use crate::cluster::{Cluster, Preparation};
use crate::exit::{Exit, Interrupts};
use crate::numbers::setting;
use crate::progress::Progress;
use crate::report::terminal::{self, quoted};
use crate::results::claim::Claim;
use crate::results::folder::Folder;
use crate::results::journal::Entry;
use crate::results::rows::{self, Rows};
use crate::results::run::RunTally;
use crate::results::statistics::Batches;
use crate::results::{check, copies, describe, paths, ranking};
use crate::scenario::{Group, Scenario, Settings};
use crate::simulator::Simulator;
use crate::summary::{Mode, Summary};
use crate::{console, report, resume};

/// How stale summary.json may be if the orchestrator is killed.
const SAVE_EVERY: Duration = Duration::from_secs(2);

/// A sweep that got as far as having a folder.
pub struct Ended {
    pub summary: Summary,
    pub folder: PathBuf,
    pub outcome: Result<(), Exit>,
}

impl Ended {
    /// What the command prints.
    pub fn to_text(&self, settings: &Settings) -> String {
        let mut go_on = format!(
            "cellcache {} --resume --out {}",
            self.summary.command.name(),
            quoted(&self.folder)
        );
        if let Some(path) = &settings.recover {
            go_on += &format!(
                " --recover {}{}",
                quoted(path),
                if settings.force { " --force" } else { "" }
            );
        }
        terminal::text(&self.summary, &self.folder, &go_on)
    }
}

struct Sweep<'a> {
    scenario: &'a Scenario,
    interrupts: &'a mut Interrupts,
    folder: Folder,
    summary: Summary,
    saved: Instant,
    /// For each run, the rounds whose rows were there before.
    written: BTreeMap<usize, u64>,
    /// By point.
    batches: BTreeMap<usize, Batches>,
}

pub async fn run(scenario: &Scenario, interrupts: &mut Interrupts) -> Result<Ended, Exit> {
    paths::check_distinct(&scenario.settings).map_err(Exit::BadInput)?;
    let preparation = (scenario.mode == Mode::Run)
        .then(|| Preparation::new(scenario))
        .transpose()
        .map_err(Exit::BadInput)?;
    let mut summary = interrupts.watch(describe::summary(scenario)).await?;
    summary.inputs.extend(
        preparation
            .as_ref()
            .map(|preparation| preparation.input.clone()),
    );
    let trace = interrupts
        .watch(copies::trace(scenario))
        .await?
        .map_err(Exit::BadInput)?;
    let (folder, written) = interrupts
        .watch(open_folder(scenario, &mut summary))
        .await?
        .map_err(Exit::BadInput)?;
    let mut sweep = Sweep {
        scenario,
        interrupts,
        folder,
        summary,
        saved: Instant::now(),
        written,
        batches: BTreeMap::new(),
    };

    let outcome = async {
        console::copy_log_to(sweep.folder.orchestrator_log()?);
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
            None if scenario.mode == Mode::Simulate => {
                sweep.all_groups(&mut Simulator::new()).await
            }
            None => Ok(()),
        }
    };
    let outcome = outcome.await;

    let Sweep {
        folder,
        mut summary,
        batches,
        ..
    } = sweep;
    summary.complete = summary.points.iter().all(|point| point.finished);
    ranking::rank(&mut summary, &batches);
    if let Err(Exit::Failed(error)) = &outcome {
        summary.error = Some(format!("{error:#}"));
    }
    let path = folder.path.clone();
    let saved = folder
        .close(&summary)
        .and_then(|claim| report::write(&claim.path, &summary).map(drop));
    Ok(Ended {
        summary,
        folder: path,
        outcome: outcome.and(saved.map_err(Exit::Failed)),
    })
}

/// Starts a folder, or takes up an earlier one. Also returns how many rounds of each run it holds.
async fn open_folder(
    scenario: &Scenario,
    summary: &mut Summary,
) -> Result<(Folder, BTreeMap<usize, u64>)> {
    let Settings {
        out, resume, force, ..
    } = &scenario.settings;
    let resolved = scenario.settings.to_repeatable_toml()?;
    let is_resuming = *resume
        && out
            .as_ref()
            .is_some_and(|out| out.join("summary.json").exists());
    let claim = Claim::new(out.as_deref(), scenario.mode.name(), is_resuming || *force)?;
    let mut earlier = None;
    if is_resuming {
        let read = resume::read(scenario, &claim.path, summary).await;
        earlier = read.with_context(|| format!("cannot resume {}", claim.path.display()))?;
    } else if *resume {
        tracing::warn!(
            "{} holds no run to resume, so this one starts from the beginning",
            claim.path.display()
        );
    }
    let Some(earlier) = earlier else {
        report::remove(&claim.path);
        return Ok((Folder::create(claim, &resolved, summary)?, BTreeMap::new()));
    };
    let mut folder = Folder::open(claim, earlier.indices, summary)?;
    if let Some((run, links)) = earlier.links {
        folder.append(run, links)?;
    }
    summary.complete = summary.points.iter().all(|point| point.finished);
    // In this order, a kill at any moment leaves a folder that can be resumed.
    folder.save(summary)?;
    folder.journal.remove();
    copies::write(&folder.path.join("scenario.toml"), resolved.as_bytes())?;
    Ok((folder, earlier.written))
}

impl<'a> Sweep<'a> {
    async fn all_groups(&mut self, backend: &mut impl Backend) -> Result<(), Exit> {
        let scenario = self.scenario;
        let figures = scenario
            .groups
            .iter()
            .map(|group| &self.summary.points[group.lead().index]);
        let rounds_left: Vec<u64> = figures
            .filter(|point| !point.finished)
            .map(|point| u64::from(scenario.rounds) - point.rounds.unwrap_or(0))
            .collect();
        let total = scenario.groups.len() as u64 * u64::from(scenario.rounds);
        let progress = Progress::new(total - rounds_left.iter().sum::<u64>(), total);
        let mut begun = 0;
        for group in &scenario.groups {
            let restored = RunTally::restore(scenario, group, &self.summary, &self.folder.indices);
            let mut run = self.interrupts.guard(restored).await?;
            let earlier = &self.summary.points[run.run];
            if earlier.finished {
                // A stored folder may lack figures that its rows can give.
                if earlier.virtual_time.is_none() {
                    run.report(&mut self.summary, true);
                }
                self.folder.append(run.run, run.link_rows()?)?;
            } else {
                begun += 1;
                let lead = group.lead();
                let name = format!(
                    "{} {} Δ={}",
                    lead.code.escape_debug(),
                    lead.planner,
                    setting(lead.delta)
                );
                progress.set_name(&name);
                if progress.is_hidden() && scenario.mode == Mode::Run {
                    tracing::info!("run {begun} of {}: {name}", rounds_left.len());
                }
                let recover = begun == rounds_left.len() && scenario.settings.recover.is_some();
                self.one_group(backend, group, &mut run, recover, &progress)
                    .await?;
            }
            for tally in run.tallies {
                self.batches
                    .insert(tally.point.index, tally.estimates.batches);
            }
        }
        Ok(())
    }

    /// Plays a run to its end. However that goes, its finished rounds are in the summary
    /// afterwards.
    async fn one_group(
        &mut self,
        backend: &mut impl Backend,
        group: &'a Group,
        run: &mut RunTally<'a>,
        recover: bool,
        progress: &Progress,
    ) -> Result<(), Exit> {
        if run.links.is_none() && self.scenario.mode == Mode::Simulate {
            // The rows stay, and the same plans give the link totals again.
            *run = RunTally::new(self.scenario, group);
        } else if run.links.is_none() {
            self.folder.forget_links(run.run);
            let note = format!(
                "links.csv lacks point {}, whose earlier link totals were lost.",
                run.run
            );
            self.summary.notes.push(note);
        }
        let outcome = self.play(backend, group, run, recover, progress).await;
        let links = run
            .link_rows()
            .and_then(|rows| self.folder.append(run.run, rows));
        self.record(run, outcome.is_ok() && links.is_ok());
        outcome.and(links.map_err(Exit::Failed))?;
        if recover {
            self.summary.recovered = self
                .scenario
                .settings
                .recover
                .as_ref()
                .map(|path| path.display().to_string());
        }
        // A real point is dear to redo. Simulated ones are saved by the clock, as there may be
        // thousands.
        if self.scenario.mode == Mode::Run || self.saved.elapsed() > SAVE_EVERY {
            self.save(run)?;
        }
        Ok(())
    }

    async fn play(
        &mut self,
        backend: &mut impl Backend,
        group: &Group,
        run: &mut RunTally<'_>,
        recover: bool,
        progress: &Progress,
    ) -> Result<(), Exit> {
        let lead = group.lead();
        let mut left = self.scenario.rounds - run.rounds() as u32;
        if left == 0 && !recover {
            return Ok(());
        }
        let mut cell = self
            .interrupts
            .watch(resume::cell_after(self.scenario, run))
            .await?;
        self.interrupts.guard(backend.begin(lead, &cell)).await?;
        let is_resumed = run.rounds() > 0;
        run.tallies
            .iter_mut()
            .for_each(|tally| tally.resumes += u32::from(is_resumed));
        run.set_overheads(backend.overheads());
        if self.scenario.mode == Mode::Run {
            self.record(run, false);
            self.save(run)?;
        }

        let earlier_wall = run.lead().wall;
        let start = Instant::now();
        while left > 0 {
            let rounds = self
                .interrupts
                .guard(backend.play(lead, &mut cell, left))
                .await?;
            if rounds.is_empty() {
                break;
            }
            run.set_overheads(backend.overheads());
            run.tallies
                .iter_mut()
                .for_each(|tally| tally.wall = earlier_wall + start.elapsed());
            self.book(group, run, &rounds)?;
            left -= rounds.len() as u32;
            progress.add_rounds(rounds.len() as u64);
            if self.saved.elapsed() > SAVE_EVERY {
                self.record(run, false);
                self.save(run)?;
            }
        }
        progress.add_rounds(left.into());
        let ended = self.interrupts.guard(backend.end(lead, recover)).await;
        run.set_overheads(backend.overheads());
        ended
    }

    /// Checks finished rounds, writes them and counts them.
    fn book(&mut self, group: &Group, run: &mut RunTally, rounds: &[Played]) -> Result<()> {
        let failure = rounds
            .iter()
            .find_map(|played| check::exact(group.lead(), played).err());
        let written = self.written.get(&run.run).copied().unwrap_or(0);
        let mut rows = Rows::default();
        for played in rounds
            .iter()
            .filter(|played| u64::from(played.round.number) > written)
        {
            if self.scenario.mode == Mode::Run && failure.is_none() {
                let tally = run.lead();
                self.folder.journal.add(&Entry {
                    played,
                    overheads: tally.overheads.clone(),
                    wall: tally.wall,
                })?;
            }
            for point in &group.points {
                rows::round(
                    &mut rows,
                    point,
                    played,
                    !self.scenario.settings.no_transfers,
                )?;
            }
        }
        self.folder.append(run.run, rows)?;
        rounds.iter().for_each(|played| run.add(played));
        let Some(failure) = failure else {
            return Ok(());
        };
        run.tallies
            .iter_mut()
            .for_each(|tally| tally.passed = false);
        Err(failure.context("an exact check failed, so these results must not be used"))
    }

    /// Never replaces figures by those of fewer rounds.
    fn record(&mut self, run: &RunTally, finished: bool) {
        if run.rounds() >= self.summary.points[run.run].rounds.unwrap_or(0) {
            run.report(&mut self.summary, finished);
        }
    }

    fn save(&mut self, run: &RunTally) -> Result<()> {
        self.folder.journal.restart(&run.snapshot(&self.summary))?;
        self.folder.save(&self.summary)?;
        self.saved = Instant::now();
        Ok(())
    }
}
