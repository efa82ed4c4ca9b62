//! `cellcache reproduce`: runs each experiment into a folder of its own, then draws the
//! conclusions.

mod beyond;
mod claims;
mod cooperating;
mod experiments;
mod findings;
mod sample;
mod slow_repairs;
mod storj;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cellcache_report::terminal::quoted;
use cellcache_results::files;
use cellcache_results::folder_lock::FolderLock;
use cellcache_results::summary::Mode;
use cellcache_scenario::{Departure, RawSettings, Study, utf8, whole_number};
use experiments::Experiment;
use findings::Findings;
use serde::{Deserialize, Serialize};

use crate::backends::cluster::Preparation;
use crate::sweep;
use crate::terminal::console;
use crate::terminal::exit::{Exit, Interrupts};

const CHOICES: &str = "reproduce.toml";

#[derive(clap::Args)]
pub struct Options {
    /// Count the plans instead of running them: the same figures, in a fraction of the time
    #[arg(long)]
    simulate: bool,
    /// Rounds per point of the main experiments; the others take a fixed multiple [default: 100]
    #[arg(long, value_parser = whole_number::<u32>(1, 100_000))]
    rounds: Option<u32>,
    /// Decides the churn [default: 1]
    #[arg(long, value_parser = whole_number::<u64>(0, i64::MAX as u64))]
    seed: Option<u64>,
    /// What a departure does to a node; the payload is the same [default: wipe]
    #[arg(long, value_name = "MODE")]
    departure: Option<Departure>,
    /// Where results go [default: a new folder under results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on with the run in --out from its last finished round; with a larger --rounds, extend it
    #[arg(long, requires = "out", conflicts_with = "force")]
    resume: bool,
    /// Replace an earlier run in --out
    #[arg(long)]
    force: bool,
    /// Print claims.json, and nothing else, on standard output
    #[arg(long)]
    json: bool,
}

/// The choices decide the results, and are stored for `--resume`.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Choices {
    simulate: bool,
    rounds: u32,
    seed: u64,
    departure: Departure,
    /// This many of the experiments belong to the folder.
    #[serde(default = "without_cooperation")]
    experiments: usize,
}

fn without_cooperation() -> usize {
    experiments::WITHOUT_COOPERATION
}

impl Choices {
    fn settings(self, experiment: &Experiment) -> serde_json::Value {
        experiment.settings(self.rounds, self.seed, self.departure)
    }

    fn read(folder: &Path) -> Result<Self> {
        let text = cellcache_results::text::read(&folder.join(CHOICES))?;
        let choices = toml::from_str(&text).ok();
        let choices = choices.context("it was changed; restore it");
        choices.context(CHOICES)
    }
}

pub fn is_folder(folder: &Path) -> bool {
    folder.join(CHOICES).exists()
}

pub fn rebuild(folder: &Path) -> Result<PathBuf, Exit> {
    for folder in experiments::ALL.map(|experiment| folder.join(experiment.name)) {
        if folder.join("summary.json").exists() {
            crate::commands::rebuild::report(&folder)?;
        }
    }
    let planned = Choices::read(folder).map_or(experiments::ALL.len(), |it| it.experiments);
    let findings = Findings::read(folder, planned).map_err(Exit::BadInput)?;
    Ok(findings.save(folder)?)
}

fn study(mode: Mode, keys: serde_json::Value) -> Result<Study> {
    let mut study = Study::resolve(mode, RawSettings::from_json(keys)?)?;
    // These settings are ours, so there is nothing to tell the user about them.
    study.notes.clear();
    Ok(study)
}

fn open(options: &Options) -> Result<(FolderLock, Choices)> {
    let out = options.out.as_deref();
    let resumed = out.filter(|out| options.resume && is_folder(out));
    let earlier = resumed.map(Choices::read).transpose()?;
    let base = earlier.unwrap_or(Choices {
        simulate: false,
        rounds: 100,
        seed: 1,
        departure: Departure::Wipe,
        experiments: experiments::ALL.len(),
    });
    let choices = Choices {
        simulate: options.simulate || base.simulate,
        rounds: options.rounds.unwrap_or(base.rounds).min(100_000),
        seed: options.seed.unwrap_or(base.seed),
        departure: options.departure.unwrap_or(base.departure),
        experiments: experiments::ALL.len(),
    };
    if let Some(earlier) = earlier {
        let same = (earlier.simulate, earlier.seed, earlier.departure);
        ensure!(
            choices.rounds >= earlier.rounds
                && same == (choices.simulate, choices.seed, choices.departure),
            "these flags differ from {CHOICES}; give only --resume, --out and perhaps a larger \
             --rounds"
        );
    }
    // Whatever would refuse an experiment must do so before the folder is touched.
    for experiment in experiments::ALL {
        if experiment.mode(choices.simulate) == Mode::Run {
            Preparation::new(&study(Mode::Run, choices.settings(experiment))?)?;
        }
    }
    let claim = FolderLock::new(out, "reproduce", options.force || earlier.is_some())?;
    if options.force {
        // An experiment that this run does not reach must not pass for one of its own.
        for old in experiments::ALL {
            let _ = std::fs::remove_file(claim.path.join(old.name).join("summary.json"));
        }
    }
    let text = toml::to_string(&choices)?;
    files::write(&claim.path.join(CHOICES), text.as_bytes())?;
    Ok((claim, choices))
}

pub async fn run(options: Options) -> Result<(), Exit> {
    let (claim, choices) = open(&options).map_err(Exit::BadInput)?;
    if choices.simulate && options.departure.is_some() {
        tracing::warn!("departure has no effect with --simulate, which starts no nodes");
    }
    let folder = &claim.path;
    let mut interrupts = Interrupts::listen()?;
    let all = async {
        let count = experiments::ALL.len();
        for (number, experiment) in (1..).zip(experiments::ALL) {
            tracing::info!("experiment {number} of {count}: {}", experiment.title);
            let out = folder.join(experiment.name);
            let mut keys = choices.settings(experiment);
            let is_begun = out.join("summary.json").exists();
            keys[if is_begun { "resume" } else { "force" }] = true.into();
            keys["out"] = utf8("out", &out).map_err(Exit::BadInput)?.into();
            let mode = experiment.mode(choices.simulate);
            let study = study(mode, keys).map_err(Exit::BadInput)?;
            sweep::run(&study, &mut interrupts).await?.outcome?;
        }
        Ok(())
    };
    let outcome: Result<(), Exit> = all.await;
    let conclude = || -> Result<()> {
        let findings = Findings::read(folder, choices.experiments)?;
        let page = findings.save(folder)?;
        if options.json {
            return console::print(&findings.to_json()?);
        }
        let mut text = findings.to_text();
        if outcome.is_err() {
            let folder = quoted(folder);
            text += &format!("To go on: cellcache reproduce --resume --out {folder}\n");
        }
        console::print(&format!("{text}Results: {}\n", page.display()))
    };
    let concluded = conclude();
    outcome.and(concluded.map_err(Exit::Failed))
}
