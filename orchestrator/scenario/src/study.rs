//! A study: one scenario for each case and each combination of the settings that are swept.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cellcache_results::settings;
use cellcache_results::summary::{Input, Limits, Mode, Shard};
use cellcache_settings::{Key, Settings, Sweep};
use toml::Table;

use crate::resolve::reading::Reading;
use crate::written::values::{distinct, shown, unpack};
use crate::written::{RawSettings, numbers, paths};
use crate::{Group, Point, Policy, Scenario, stored, sweeps};

pub struct Study {
    pub mode: Mode,
    /// There is at least one. Points are numbered through all of them.
    pub scenarios: Vec<Scenario>,
    pub limits: Limits,
    pub shard: Option<Shard>,
    /// These are the text files that were read.
    pub inputs: Vec<Input>,
    /// These tell the user how the settings and files were read.
    pub notes: Vec<String>,
    /// This is the scenario file.
    pub source: Option<PathBuf>,
    /// These are the keys of scenario.toml.
    stored: Table,
}

impl Study {
    pub fn resolve(mode: Mode, mut given: RawSettings) -> Result<Self> {
        for keys in given.tables_mut() {
            paths::map(keys, Path::to_path_buf)?;
        }
        let mut reading = Reading {
            notes: [given.notes.clone(), given.overridden()].concat(),
            trust: given.trust,
            ..Reading::default()
        };
        let mut numbering = Numbering::default();
        let mut resolved = Vec::new();
        let mut combinations = Vec::new();
        for (keys, name) in given.each_case() {
            combinations.extend(sweeps::combinations(keys, name, Sweep::among_scenarios)?);
            sweeps::check_count(combinations.len())?;
        }
        for combination in combinations {
            let mut scenario = Scenario::resolve(mode, combination.keys, &mut reading);
            if !combination.name.is_empty() {
                scenario = scenario.context(combination.name);
            }
            let scenario = scenario?;
            let keys = stored::repeatable(scenario.keys.clone())?;
            numbering.add(scenario, &keys)?;
            resolved.push(keys);
        }
        let groups = numbering.scenarios.iter_mut().flat_map(|it| &mut it.groups);
        let points = groups.flat_map(|group| &mut group.points);
        settings::fill_defaults(points.map(|point| &mut point.settings).collect());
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
        let has_threshold = study.scenarios.iter().any(|it| it.settings.threshold > 1);
        ensure!(
            !has_threshold || study.points().any(|it| it.policy.threshold().is_some()),
            "a policy takes the threshold's place; give one of them, or add --policy threshold to \
             compare them"
        );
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
        let mut unasked = Vec::new();
        for point in self.points() {
            if let Some(path) = point.planner.program().filter(|_| point.program.is_none()) {
                unasked.push(format!("{} as a planner", path.escape_debug()));
            }
            if let Policy::Program { path, settings } = &point.policy
                && settings.is_none()
            {
                unasked.push(format!("{} as a policy", path.escape_debug()));
            }
        }
        ensure!(
            unasked.is_empty(),
            "a file, and not the command line, names {}. That is a program, which would run with \
             your rights; read it, and then add --trust-programs",
            distinct(unasked).join(" and ")
        );
        Ok(())
    }

    /// Use this only for the keys that are the same in all scenarios, such as `out`.
    pub fn settings(&self) -> &Settings {
        &self.scenarios[0].settings
    }

    /// Returns the groups of points that share their rounds, each with its scenario.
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

    /// Writes a file that repeats the study from any folder, and overwrites nothing that it wrote.
    pub fn to_repeatable_toml(&self) -> String {
        self.stored.to_string()
    }

    /// Finds a line of an earlier scenario.toml or of this one that the other lacks, if it is of a key
    /// that `--resume` may not change.
    pub fn difference_from(&self, earlier: &Path) -> Result<Option<String>> {
        let earlier = fixed_lines(RawSettings::read(earlier)?)?;
        let own = fixed_lines(RawSettings::from_toml(&self.to_repeatable_toml())?)?;
        Ok(earlier
            .difference(&own)
            .chain(own.difference(&earlier))
            .next()
            .cloned())
    }
}

fn fixed_lines(given: RawSettings) -> Result<BTreeSet<String>> {
    let mut lines = BTreeSet::new();
    for (number, keys) in [given.keys].into_iter().chain(given.cases).enumerate() {
        let case = if number == 0 {
            String::new()
        } else {
            format!(" in case {number}")
        };
        for (key, value) in stored::repeatable(keys)? {
            if !cellcache_settings::is(&key, Key::may_change_on_resume) {
                let values: Vec<String> = unpack(&value).iter().map(shown).collect();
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
    limits.max_storage = settings.max_storage;
    limits.min_mttdl = settings.min_mttdl;
    if let Some(most) = &settings.max_undecodable {
        limits.max_undecodable = Some(numbers::share("max_undecodable", most)?);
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
                identity.retain(|key, _| !cellcache_settings::is(key, Key::may_change_on_resume));
                if self.seen.insert(serde_json::to_string(&identity)?) {
                    group.points.push(point);
                }
            }
        }
        scenario.groups.retain(|group| !group.points.is_empty());
        if !scenario.groups.is_empty() {
            self.scenarios.push(scenario);
        }
        sweeps::check_count(self.seen.len())
    }
}
