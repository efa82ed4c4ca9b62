//! A study: one scenario for each case and each combination of the settings that are swept.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cellcache_results::summary::{Input, Limits, Mode, Shard};
use toml::Table;

use crate::given::{Given, check_count};
use crate::limits::within;
use crate::reading::Reading;
use crate::values::{self, distinct};
use crate::{Group, Point, Scenario, Settings, paths, stored};

/// What `--resume` may change.
const MAY_CHANGE: [&str; 6] = [
    "rounds",
    "precision",
    "max_storage",
    "max_undecodable",
    "min_mttdl",
    "planner_timeout",
];

/// How the nodes are found. `--resume` may change these too, since a lab changes between runs.
const OF_THE_LAB: [&str; 4] = ["listen", "certs", "nodes", "join_timeout"];

pub struct Study {
    pub mode: Mode,
    /// There is at least one. Points are numbered through all of them.
    pub scenarios: Vec<Scenario>,
    pub limits: Limits,
    pub shard: Option<Shard>,
    /// The text files that were read.
    pub inputs: Vec<Input>,
    /// What the user should know about how the settings and files were read.
    pub notes: Vec<String>,
    /// The scenario file.
    pub source: Option<PathBuf>,
    /// The keys of scenario.toml.
    stored: Table,
}

impl Given {
    pub fn from_settings(settings: &Settings) -> Result<Self> {
        Ok(Self {
            keys: settings.to_table()?,
            ..Self::default()
        })
    }

    /// Stored settings, whose programs may run if those of `flags` may.
    pub fn trusted_as(mut self, flags: &Self) -> Self {
        self.may_run_programs = flags.may_run_programs;
        self
    }

    /// These flags, laid over a scenario file. With `--resume` and no file, that is the interrupted
    /// run's own.
    pub fn over(self, file: Option<&Path>) -> Result<Self> {
        if let Some(file) = file {
            return Ok(self.over_file(Self::read(file)?));
        }
        let Some(out) = self.path("out").filter(|_| self.is_set("resume")) else {
            return Ok(self);
        };
        let own = out.join("scenario.toml");
        if !own.exists() {
            // With settings of its own, one command can both start a run and resume it.
            let is_for_resuming = |key: &String| {
                MAY_CHANGE.contains(&key.as_str())
                    || ["out", "resume", "recover", "force", "json", "details"]
                        .contains(&key.as_str())
            };
            ensure!(
                !self.keys.keys().all(is_for_resuming),
                "{} holds no run to resume; give the folder that has its scenario.toml",
                out.display()
            );
            return Ok(self);
        }
        let mut earlier = Self::read(&own)?;
        // The rounds of a run without a precision were its length, and no cap.
        if self.is_set("precision") && !earlier.is_set("precision") {
            earlier.keys.remove("rounds");
        }
        Ok(self.over_file(earlier))
    }
}

impl Study {
    pub fn resolve(mode: Mode, mut given: Given) -> Result<Self> {
        for keys in given.tables_mut() {
            paths::map(keys, Path::to_path_buf)?;
        }
        let mut reading = Reading {
            notes: [given.notes.clone(), given.overridden()].concat(),
            may_run_programs: given.may_run_programs,
            ..Reading::default()
        };
        let mut numbering = Numbering::default();
        let mut resolved = Vec::new();
        for combination in given.combinations()? {
            let settings: Settings = combination.keys.try_into()?;
            let mut scenario = Scenario::resolve(mode, settings, &mut reading);
            if !combination.name.is_empty() {
                scenario = scenario.context(combination.name);
            }
            let scenario = scenario?;
            let keys = stored::repeatable(scenario.settings.to_table()?)?;
            numbering.add(scenario, &keys)?;
            resolved.push(keys);
        }
        let study = Self {
            mode,
            limits: limits(&numbering.scenarios[0].settings)?,
            shard: shard(mode, &numbering.scenarios[0].settings)?,
            scenarios: numbering.scenarios,
            inputs: reading.inputs,
            notes: distinct(reading.notes),
            stored: stored::study(&given, &resolved)?,
            source: given.source,
        };
        if study.settings().write_trace.is_some() {
            let cells = distinct(
                study
                    .points()
                    .map(|point| (point.scenario, point.delta, point.cache.slots())),
            );
            ensure!(
                cells.len() == 1,
                "write_trace needs one delta and one number of slots, and no sweep but over codes, \
                 planners, placements and cost_bs, as each has its own churn"
            );
        }
        Ok(study)
    }

    /// Refuses to go on if a file names a program, and the user has not said that it may run.
    pub fn check_trust(&self) -> Result<()> {
        let is_unasked = |point: &&Point| point.program.is_none();
        let unasked = self.points().filter(is_unasked);
        let paths = distinct(unasked.filter_map(|point| point.planner.program()));
        ensure!(
            paths.is_empty(),
            "a file, and not the command line, names {} as a planner. That is a program, which \
             would run with your rights; read it, and then add --trust-programs",
            paths.join(" and ").escape_debug()
        );
        Ok(())
    }

    /// For the keys that are the same throughout, such as `out`.
    pub fn settings(&self) -> &Settings {
        &self.scenarios[0].settings
    }

    /// The groups of points that share their rounds, each with its scenario.
    pub fn runs(&self) -> impl Iterator<Item = (&Scenario, &Group)> {
        self.scenarios
            .iter()
            .flat_map(|scenario| scenario.groups.iter().map(move |group| (scenario, group)))
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.scenarios.iter().flat_map(Scenario::points)
    }

    pub fn nodes_needed(&self) -> usize {
        self.scenarios
            .iter()
            .map(Scenario::nodes_needed)
            .max()
            .unwrap_or(0)
    }

    /// A file that repeats the study from any folder, and overwrites nothing that it wrote.
    pub fn to_repeatable_toml(&self) -> String {
        self.stored.to_string()
    }

    /// A line of an earlier scenario.toml or of this one that the other lacks, if it is of a key
    /// that `--resume` may not change.
    pub fn difference_from(&self, earlier: &Path) -> Result<Option<String>> {
        let earlier = fixed_lines(Given::read(earlier)?)?;
        let own = fixed_lines(Given::from_toml(&self.to_repeatable_toml())?)?;
        Ok(earlier
            .difference(&own)
            .chain(own.difference(&earlier))
            .next()
            .cloned())
    }
}

fn fixed_lines(given: Given) -> Result<BTreeSet<String>> {
    let mut lines = BTreeSet::new();
    for (number, keys) in [given.keys].into_iter().chain(given.cases).enumerate() {
        let case = if number == 0 {
            String::new()
        } else {
            format!(" in case {number}")
        };
        for (key, value) in stored::repeatable(keys)? {
            if !MAY_CHANGE.contains(&key.as_str()) && !OF_THE_LAB.contains(&key.as_str()) {
                let values: Vec<String> = crate::sweeps::unpack(&value)
                    .iter()
                    .map(crate::sweeps::shown)
                    .collect();
                lines.insert(format!("`{key} = {}`{case}", values.join(", ")));
            }
        }
    }
    Ok(lines)
}

fn shard(mode: Mode, settings: &Settings) -> Result<Option<Shard>> {
    ensure!(
        settings.shard.is_none() || mode != Mode::Model,
        "model plays no rounds, so it has nothing to share out; leave shard out"
    );
    settings.shard.as_deref().map(str::parse).transpose()
}

fn limits(settings: &Settings) -> Result<Limits> {
    let mut limits = Limits::default();
    if let Some(most) = settings.max_storage {
        limits.max_storage = Some(within("max_storage", most, 1.0, 1e6)?);
    }
    if let Some(most) = &settings.max_undecodable {
        limits.max_undecodable = Some(values::share("max_undecodable", &most.0)?);
    }
    if let Some(least) = settings.min_mttdl {
        limits.min_mttdl = Some(within("min_mttdl", least, 0.0, 1e100)?);
    }
    Ok(limits)
}

/// Numbers points through all scenarios, and leaves out any that an earlier one has. A repeat would
/// pass for a second seed.
#[derive(Default)]
struct Numbering {
    scenarios: Vec<Scenario>,
    seen: BTreeSet<String>,
}

impl Numbering {
    /// `keys` is the scenario's repeatable settings.
    fn add(&mut self, mut scenario: Scenario, keys: &Table) -> Result<()> {
        let shared = stored::shared_settings(&scenario, keys)?;
        for group in &mut scenario.groups {
            for mut point in std::mem::take(&mut group.points) {
                point.index = self.seen.len();
                point.scenario = self.scenarios.len();
                point.settings = stored::point_settings(&point, &shared)?;
                let mut identity = point.settings.clone();
                identity.retain(|key, _| !MAY_CHANGE.contains(&key.as_str()));
                if self.seen.insert(serde_json::to_string(&identity)?) {
                    group.points.push(point);
                }
            }
        }
        scenario.groups.retain(|group| !group.points.is_empty());
        if !scenario.groups.is_empty() {
            self.scenarios.push(scenario);
        }
        check_count(self.seen.len())
    }
}
