//! A whole command: every point of a study, on any back end, into an output folder.

mod output;
pub mod resume;
mod run;
mod runs;
mod stage;
mod write_trace;

use std::path::PathBuf;

use anyhow::Context;
use cellcache_report::terminal::{self, quoted};
use cellcache_results::folder::Folder;
use cellcache_results::folder_lock::FolderLock;
use cellcache_results::summary::{Mode, Summary};
use cellcache_results::{files, ranking, readings};
use cellcache_scenario::{Point, Settings, Study, check_distinct};
use output::Output;
use stage::{Elsewhere, Here};

use crate::backends::cluster::{Cluster, Preparation};
use crate::backends::simulator::Simulator;
use crate::sweep::resume::{Earlier, failed_checks};
use crate::terminal::console;
use crate::terminal::exit::{Exit, Interrupts};
use crate::validation::describe;

/// This is the result of a sweep that got as far as having a folder.
pub struct Ended {
    pub summary: Summary,
    pub folder: PathBuf,
    pub outcome: Result<(), Exit>,
}

impl Ended {
    /// Returns what the command prints: the summary with `--json`, and otherwise the text.
    pub fn to_output(&self, settings: &Settings) -> anyhow::Result<String> {
        if settings.json {
            self.summary.to_json()
        } else {
            Ok(self.to_text(settings))
        }
    }

    /// Returns the results for a person to read.
    pub fn to_text(&self, settings: &Settings) -> String {
        let mut go_on = resume::command(&self.summary, &self.folder);
        if let Some(path) = &settings.recover {
            go_on += &format!(
                " --recover {}{}",
                quoted(path),
                if settings.force { " --force" } else { "" }
            );
        }
        if settings.details {
            terminal::details(&self.summary, &self.folder, &go_on)
        } else {
            terminal::text(&self.summary, &self.folder, &go_on)
        }
    }
}

/// This is made ready before the folder is touched, because it can still refuse the command.
struct Prepared {
    summary: Summary,
    /// Only a run on real processes has this.
    cluster: Option<Preparation>,
    /// This is the text for `--write-trace`.
    trace: Option<String>,
}

pub async fn run(study: &Study, interrupts: &mut Interrupts) -> Result<Ended, Exit> {
    run_and_conclude(study, interrupts, |_| {}).await
}

/// Works as [`run`], and lets `conclude` add to the summary between its ranking and its saving.
pub async fn run_and_conclude(
    study: &Study,
    interrupts: &mut Interrupts,
    conclude: impl FnOnce(&mut Summary),
) -> Result<Ended, Exit> {
    if study.mode != Mode::Model {
        let is_reading = |note: &&String| readings::figures_in(note).is_some();
        for note in study.notes.iter().filter(is_reading) {
            tracing::info!("{note}");
        }
    }
    let prepared = interrupts.watch(prepare(study)).await?;
    let Prepared {
        mut summary,
        cluster,
        trace,
    } = prepared.map_err(Exit::BadInput)?;
    let opened = interrupts.watch(open(study, &mut summary)).await?;
    let (folder, earlier) = opened.map_err(Exit::BadInput)?;
    let mut output = Output::new(folder, earlier, summary);

    let mut outcome = play(study, &mut output, interrupts, cluster, trace).await;
    if output.is_holding_back() {
        if let Err(exit) = outcome {
            let folder = output.folder.path.display();
            tracing::warn!("no round was played, so the results in {folder} are as they were");
            return Err(exit);
        }
        output.stop_holding_back()?;
    }

    let Output {
        folder,
        mut summary,
        batches,
        ..
    } = output;
    summary.complete = summary.points.iter().all(|point| point.finished);
    if summary.shard.is_some() && outcome.is_ok() {
        let counted = folder.count_rows().map_err(Exit::Failed);
        outcome = counted.map(|rows| summary.shard_rows = rows);
    }
    if outcome.is_ok() {
        outcome = failed_checks::ensure_none_earlier(&summary).map_err(Exit::Failed);
    }
    ranking::rank(&mut summary, &batches);
    conclude(&mut summary);
    if let Err(Exit::Failed(error)) = &outcome {
        summary.error = Some(format!("{error:#}"));
    }
    let path = folder.path.clone();
    let saved = folder
        .close(&summary)
        .and_then(|claim| cellcache_report::write(&claim.path, &summary));
    Ok(Ended {
        summary,
        folder: path,
        outcome: outcome.and(saved.map(drop).map_err(Exit::Failed)),
    })
}

async fn prepare(study: &Study) -> anyhow::Result<Prepared> {
    check_distinct(study)?;
    let mut prepared = Prepared {
        summary: describe::summary(study).await,
        cluster: None,
        trace: None,
    };
    if study.mode == Mode::Run {
        let cluster = Preparation::new(study)?;
        prepared.summary.inputs.extend(cluster.inputs.clone());
        prepared.cluster = Some(cluster);
    }
    if let Some(path) = &study.settings().write_trace {
        let text = write_trace::text(&study.scenarios[0]).await?;
        files::check_target("write_trace", path, text.as_bytes(), study.settings().force)?;
        prepared.trace = Some(text);
    }
    Ok(prepared)
}

/// Starts the output folder. With `--resume` it takes up an earlier one, and copies that run's
/// figures into `summary`.
async fn open(study: &Study, summary: &mut Summary) -> anyhow::Result<(Folder, Earlier)> {
    let Settings {
        out, resume, force, ..
    } = study.settings();
    let scenario = study.to_repeatable_toml();
    let has_run = |out: &PathBuf| out.join("summary.json").exists();
    let is_resuming = *resume && out.as_ref().is_some_and(has_run);
    let lock = FolderLock::new(out.as_deref(), study.mode.name(), is_resuming || *force)?;
    let shown = lock.path.display();
    if is_resuming {
        let read = resume::read(study, &lock.path, summary).await;
        if let Some((indices, mut earlier)) =
            read.with_context(|| format!("cannot resume {shown}"))?
        {
            earlier.held_scenario = Some(scenario);
            return Ok((Folder::open(lock, indices)?, earlier));
        }
    } else if *resume {
        tracing::warn!("{shown} holds no run to resume, so this one starts from the beginning");
    }
    cellcache_report::page::remove(&lock.path);
    let folder = Folder::create(lock, &scenario, summary)?;
    Ok((folder, Earlier::default()))
}

async fn play(
    study: &Study,
    output: &mut Output,
    interrupts: &mut Interrupts,
    cluster: Option<Preparation>,
    trace: Option<String>,
) -> Result<(), Exit> {
    console::copy_log_to(output.folder.orchestrator_log()?);
    if let Some((path, text)) = study.settings().write_trace.as_ref().zip(trace) {
        files::write(path, text.as_bytes())?;
    }
    if let Some(preparation) = cluster {
        let cluster = Cluster::new(study, preparation, &output.folder.logs())?;
        let mut stages = [Here::new(cluster)];
        let outcome = runs::play_all(study, output, &mut stages, interrupts).await;
        let [stage] = stages;
        stage.backend.shut_down().await;
        outcome
    } else if study.mode == Mode::Simulate {
        let stages = (0..simulators(study)).map(|_| Elsewhere::new(Simulator::new(study)));
        let mut stages = stages.collect::<anyhow::Result<Vec<_>>>()?;
        runs::play_all(study, output, &mut stages, interrupts).await
    } else {
        Ok(())
    }
}

/// Returns how many runs a simulation plays side by side.
fn simulators(study: &Study) -> usize {
    // Such a run starts a copy of its planner for every core, and so keeps them all busy.
    let starts_many = |point: &Point| point.program.is_some() && point.time_unit.is_none();
    if study.points().any(starts_many) {
        return 1;
    }
    // A simulator waits while its rows are written, and one more keeps the cores busy meanwhile.
    let simulators = match rayon::current_num_threads() {
        1 => 1,
        cores => cores + 1,
    };
    simulators.min(study.runs().count()).max(1)
}
