//! Planners and policies, and whether those that are programs may run.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use cellcache_codes::Planner;
use cellcache_exec::ProgramFile;
use cellcache_results::settings::program_path;
use cellcache_results::summary::Input;
use cellcache_settings::Settings;

use super::reading::Reading;
use crate::Policy;

/// Says how to run a planner for the code of this name, if it is a program that may run.
pub fn planner(
    planner: Planner,
    code: &str,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Option<cellcache_exec::Settings>> {
    let Some(path) = planner.program() else {
        return Ok(None);
    };
    let program = read("planner", path, code, settings, reading)?;
    Ok(reading.trust.planners.then_some(program))
}

/// Returns the policy for the code of this name, which has so many `slots`.
pub fn policy(
    code: &str,
    slots: usize,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Policy> {
    if let Some(path) = program_path(&settings.policy) {
        let program = read("policy", path, code, settings, reading)?;
        return Ok(Policy::Program {
            path: path.into(),
            settings: reading.trust.policies.then_some(program),
        });
    }
    ensure!(
        settings.policy == "threshold",
        "policy = {:?}: write exec:PATH for a program, or \"threshold\" for the rule that \
         --threshold sets. To compare several policies, repeat --policy",
        settings.policy
    );
    let threshold = settings.threshold;
    ensure!(
        threshold <= slots,
        "threshold = {threshold} would never repair {code}, which has {slots} slots; the nearest \
         valid value is {slots}"
    );
    Ok(Policy::Threshold(threshold))
}

/// Checks a program's file. The file counts among the inputs, whether or not it may run.
fn read(
    role: &str,
    path: &str,
    code: &str,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<cellcache_exec::Settings> {
    let name = format!("{role} exec:{path}");
    if !reading.programs.contains_key(&name) {
        let (file, bytes) = ProgramFile::read(path.as_ref()).context(name.clone())?;
        reading.add_input(Input::new(role, &bytes));
        reading.programs.insert(name.clone(), file);
    }
    Ok(cellcache_exec::Settings {
        file: reading.programs[&name].clone(),
        code: code.into(),
        timeout: Duration::from_secs_f64(settings.planner_timeout),
    })
}
