//! From what the user said to a checked scenario.

use anyhow::{Context, Result, bail, ensure};
use cellcache_proto::message::MAX_FILE_BYTES;
use cellcache_results::summary::Mode;

use crate::reading::Reading;
use crate::values::{self, distinct};
use crate::{Departure, Scenario, Settings, conditions, defaults, effect, expand, limits};

impl Scenario {
    pub fn resolve(mode: Mode, mut settings: Settings) -> Result<Self> {
        check_output_settings(mode, &settings)?;
        let given = settings.clone();
        let mut reading = Reading::default();
        let file_bytes = file_bytes(&mut settings)?;
        let rounds = *settings.rounds.get_or_insert(defaults::ROUNDS);
        let churn = conditions::churn(&mut settings, &mut reading)?;
        let groups = expand::points(&mut settings, file_bytes, churn.seed, &mut reading)?;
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
            inputs: reading.inputs,
            notes: reading.notes,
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
}

fn file_bytes(settings: &mut Settings) -> Result<u64> {
    let bytes = match (&settings.file, &mut settings.size) {
        (Some(_), Some(_)) => bail!("file and size exclude each other; give one"),
        (None, size) => values::size(&size.get_or_insert(defaults::SIZE.into()).0)?,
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

fn check_output_settings(mode: Mode, settings: &Settings) -> Result<()> {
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
    Ok(())
}
