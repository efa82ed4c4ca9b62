//! This program, which may be another crate's build with codes and planners of its own.

use std::path::Path;

use cellcache_codes::Register;
use cellcache_report::terminal::quoted;
use cellcache_results::summary::Input;
use cellcache_scenario::Point;

/// This is the role of the program among a run's inputs.
pub const ROLE: &str = "program";

pub fn has_additions() -> bool {
    let register = Register::current();
    !register.added_codes().is_empty() || !register.added_planners().is_empty()
}

/// Returns what to type in order to run it.
pub fn name() -> String {
    match std::env::args_os().next() {
        Some(typed) if has_additions() => quoted(Path::new(&typed)),
        _ => "cellcache".into(),
    }
}

/// An added code or planner can be edited under the same name. So for points that use one, the
/// program is an input, and `--resume` cannot mix the rounds of two builds.
pub fn input<'a>(mut points: impl Iterator<Item = &'a Point>) -> Option<Input> {
    let planners = Register::current().added_planners();
    let is_added = |point: &Point| {
        !point.spec.is_built_in() || planners.contains(&point.planner.to_string().as_str())
    };
    if !points.any(is_added) {
        return None;
    }
    let bytes = std::fs::read(std::env::current_exe().ok()?).ok()?;
    Some(Input::new(ROLE, &bytes))
}
