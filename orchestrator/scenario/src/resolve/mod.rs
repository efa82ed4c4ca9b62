//! From what the user said to a checked scenario.

mod conditions;
pub mod defaults;
mod distances;
mod link_prices;
mod points;
mod programs;
pub mod reading;
pub mod unused_settings;

use anyhow::{Context, Result, ensure};
use cellcache_proto::message::MAX_FILE_BYTES;
use cellcache_results::summary::Mode;
use cellcache_settings::{MAX_ROUNDS, RECORDED, Settings};
use reading::Reading;
use toml::Table;

use crate::written::numbers;
use crate::{Scenario, limits};

/// A file that says when devices come and go takes the place of these.
const RANDOM_CHURN: [&str; 4] = ["devices", "departure_rate", "arrival_rate", "stay"];

impl Scenario {
    /// `keys` has one value for each setting that is swept among scenarios.
    pub(crate) fn resolve(mode: Mode, keys: Table, reading: &mut Reading) -> Result<Self> {
        let given = defaults::spell_out(keys, &mut reading.notes)?;
        let mut keys = given.clone();
        if RECORDED.iter().any(|key| keys.contains_key(*key)) {
            keys.retain(|key, _| !RANDOM_CHURN.contains(&key));
        }
        defaults::add_stored(&mut keys);
        if let Some(rate) = keys.get("departure_rate").cloned() {
            keys.entry("arrival_rate").or_insert(rate);
        }
        let settings = defaults::settings(&keys)?;
        check_output_settings(mode, &settings)?;
        ensure!(
            settings.file.is_none() || !keys.contains_key("size"),
            "file and size exclude each other; give one"
        );
        let file_bytes = file_bytes(&settings)?;
        let precision = precision(mode, &settings)?;
        let mut rounds = MAX_ROUNDS;
        if precision.is_none() || keys.contains_key("rounds") {
            rounds = settings.rounds;
            keys.insert("rounds".into(), rounds.into());
        }
        distances::check(&given)?;
        let churn = conditions::churn(&settings, reading)?;
        let groups = points::all(&settings, &mut keys, file_bytes, reading)?;
        let plays_churn = mode != Mode::Model || settings.write_trace.is_some();
        for group in &groups {
            if plays_churn {
                conditions::check_devices(&churn, group.lead())?;
            }
            conditions::check_churn(&churn, group.lead(), rounds)?;
        }
        let (links, capacities) = conditions::links(&settings)?;
        if settings.time_unit.is_some() {
            conditions::check_timed(mode, &settings, &links)?;
        }
        let scenario = Self {
            mode,
            departure: settings.departure,
            links,
            capacities,
            faults: conditions::faults(&settings)?,
            attach: if mode == Mode::Run {
                conditions::attach(&settings, &keys)?
            } else {
                None
            },
            settings,
            keys,
            groups,
            churn,
            rounds,
            precision,
            file_bytes,
        };
        reading
            .notes
            .extend(unused_settings::notes(&given, &scenario));
        Ok(scenario)
    }
}

fn file_bytes(settings: &Settings) -> Result<u64> {
    let bytes = match &settings.file {
        None => numbers::size("size", &settings.size)?,
        Some(path) => {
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
    Ok(())
}

fn precision(mode: Mode, settings: &Settings) -> Result<Option<f64>> {
    let Some(text) = &settings.precision else {
        return Ok(None);
    };
    let share = numbers::share("precision", text)?;
    ensure!(
        (1e-4..=0.5).contains(&share),
        "precision = {text} must be 0.01% to 50%"
    );
    if mode == Mode::Model {
        return Ok(None);
    }
    ensure!(
        settings.write_trace.is_none(),
        "write_trace needs a known number of rounds, and precision has none; write the trace with \
         --rounds"
    );
    ensure!(
        settings.departure_rate != 0.0 || settings.request_rate > 0.0 || settings.replays_churn(),
        "at departure_rate = 0 nothing is ever repaired, so no precision can be reached; leave it \
         out"
    );
    Ok(Some(share))
}
