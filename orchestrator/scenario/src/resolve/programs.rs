//! Planners that are programs, and whether they may run.

use std::time::Duration;

use anyhow::{Context, Result};
use cellcache_codes::Planner;
use cellcache_exec::ProgramFile;
use cellcache_results::summary::Input;
use cellcache_settings::Settings;

use super::reading::Reading;

/// Says how to run a planner for the code of this name, if it is a program that may run. Its file counts
/// among the inputs either way.
pub fn settings(
    planner: Planner,
    code: &str,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Option<cellcache_exec::Settings>> {
    let Some(path) = planner.program() else {
        return Ok(None);
    };
    if !reading.programs.contains_key(path) {
        let read = ProgramFile::read(path.as_ref());
        let (file, bytes) = read.with_context(|| format!("planner {planner}"))?;
        reading.add_input(Input::new("planner", &bytes));
        reading.programs.insert(path, file);
    }
    Ok(reading.may_run_programs.then(|| cellcache_exec::Settings {
        file: reading.programs[path].clone(),
        code: code.into(),
        timeout: Duration::from_secs_f64(settings.planner_timeout),
    }))
}
