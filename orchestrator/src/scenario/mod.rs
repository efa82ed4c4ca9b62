//! A scenario: what the user said, checked and expanded into the points of a sweep.

mod conditions;
mod effect;
mod file;
mod keys;
mod limits;
mod machine;
mod numbers;
mod paths;
mod points;
mod prices;
mod settings;
mod values;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use cellcache_proto::Links;
use cellcache_proto::message::{Fault, MAX_FILE_BYTES};
pub use conditions::Attach;
pub use effect::why_ignored;
pub use keys::synonym;
pub use limits::check_price;
pub use machine::check_machine;
pub use numbers::whole_number;
pub use points::{Group, Point};
pub use settings::{Departure, Settings};
pub use values::{Word, distinct};

use crate::churn::Churn;
use crate::input::text;
use crate::summary::{Input, Mode};

const DEFAULT_ROUNDS: u32 = 100;

pub struct Scenario {
    pub mode: Mode,
    /// With every default filled in.
    pub settings: Settings,
    pub groups: Vec<Group>,
    pub churn: Churn,
    pub rounds: u32,
    pub file_bytes: u64,
    pub departure: Departure,
    pub links: Links,
    /// Each injected fault, with its chance per repair.
    pub faults: Vec<(Fault, f64)>,
    pub attach: Option<Attach>,
    /// The text files that were read.
    pub inputs: Vec<Input>,
    /// What the user should know about how the settings and files were read.
    pub notes: Vec<String>,
}

/// Reads a text file and notes its hash.
fn read_input(inputs: &mut Vec<Input>, what: &str, path: &Path) -> Result<String> {
    let text = text::read(path).with_context(|| format!("{what} {}", path.display()))?;
    inputs.push(Input::new(what, text.as_bytes()));
    Ok(text)
}

/// Names a file in a note, which then reads the same when the stored scenario is repeated from
/// elsewhere.
fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .display()
        .to_string()
}

impl Scenario {
    pub fn resolve(mode: Mode, mut settings: Settings) -> Result<Self> {
        if mode != Mode::Run {
            ensure!(
                settings.recover.is_none(),
                "recover needs real bytes; use `cellcache run`"
            );
        }
        ensure!(
            !settings.resume || settings.out.is_some(),
            "resume needs out, the folder of the interrupted run"
        );
        let has_output_file = settings.recover.is_some() || settings.write_trace.is_some();
        ensure!(
            !(settings.resume && settings.force) || has_output_file,
            "resume keeps the earlier run and force replaces it; choose one"
        );
        settings.check_paths()?;
        // The folders above a path become part of it when the scenario is stored.
        settings.to_repeatable_toml()?;
        let given = settings.clone();
        let mut inputs = Vec::new();
        let mut notes = Vec::new();
        let file_bytes = file_bytes(&mut settings)?;
        let rounds = *settings.rounds.get_or_insert(DEFAULT_ROUNDS);
        let churn = conditions::churn(&mut settings, &mut inputs, &mut notes)?;
        let groups = points::expand(
            &mut settings,
            file_bytes,
            churn.seed,
            &mut inputs,
            &mut notes,
        )?;
        let plays_churn = mode != Mode::Model || settings.write_trace.is_some();
        for group in &groups {
            if plays_churn {
                conditions::check_devices(&churn, group.lead())?;
            }
            conditions::check_churn(&churn, group.lead(), rounds)?;
        }
        let mut scenario = Self {
            mode,
            departure: *settings.departure.get_or_insert(Departure::Kill),
            links: conditions::links(&mut settings)?,
            faults: conditions::faults(&settings)?,
            attach: if mode == Mode::Run {
                conditions::attach(&settings)?
            } else {
                None
            },
            settings,
            groups,
            churn,
            rounds,
            file_bytes,
            inputs,
            notes,
        };
        if scenario.settings.write_trace.is_some() {
            let cells = distinct(
                scenario
                    .points()
                    .map(|point| (point.delta, point.cache.slots())),
            );
            ensure!(
                cells.len() == 1,
                "write_trace needs one delta and one number of slots, as each has its own churn"
            );
        }
        let without_effect = effect::notes(&given, &scenario);
        scenario.notes.extend(without_effect);
        Ok(scenario)
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.groups.iter().flat_map(|group| &group.points)
    }

    /// One per slot, and one more to download with.
    pub fn nodes_needed(&self) -> usize {
        self.points()
            .map(|point| point.cache.slots())
            .max()
            .unwrap_or(0)
            + usize::from(self.churn.request_rate > 0.0)
    }
}

fn file_bytes(settings: &mut Settings) -> Result<u64> {
    let bytes = match (&settings.file, &mut settings.size) {
        (Some(_), Some(_)) => bail!("file and size exclude each other; give one"),
        (None, size) => values::size(&size.get_or_insert("128KiB".into()).0)?,
        (Some(path), None) => {
            let metadata = path
                .metadata()
                .with_context(|| format!("file {}: cannot open it", path.display()))?;
            ensure!(
                metadata.is_file(),
                "file {} is not a regular file; pack a folder or save a stream first",
                path.display()
            );
            ensure!(
                metadata.len() > 0,
                "file {} is empty; there must be at least one byte to cache",
                path.display()
            );
            metadata.len() as f64
        }
    };
    Ok(limits::within("size in bytes", bytes, 1.0, MAX_FILE_BYTES as f64)? as u64)
}
