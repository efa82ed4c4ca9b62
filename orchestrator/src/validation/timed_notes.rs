//! What a reader must know about a point whose transfers take time.

use cellcache_results::limits;
use cellcache_results::numbers::{rough, setting};
use cellcache_results::summary::{self, Mode};
use cellcache_scenario::{Point, Scenario};

/// Returns no note unless transfers take time.
pub fn all(scenario: &Scenario, point: &Point, figures: &summary::Point) -> Vec<String> {
    let Some(unit) = point.time_unit.filter(|_| scenario.is_timed()) else {
        return Vec::new();
    };
    let mut notes = Vec::new();
    if limits::is_too_slow(figures) {
        notes.push(
            "Repairs cannot keep up: most newcomers leave before they are done. The cost then shows \
             only what the links can carry. Give faster links or a smaller file."
                .into(),
        );
    }
    if figures.downloads.is_some_and(|it| !it.can_be_compared()) {
        notes.push(
            "Over 5 % of the downloads were abandoned, and so cost less than whole ones. The cost \
             is therefore not compared with having no cache."
                .into(),
        );
    }
    if scenario.settings.replays_churn() && unit != 1.0 {
        notes.push(format!(
            "One unit of the recorded times lasts {} s here. If they are timestamps or seconds, \
             their real speed is --time-unit 1s.",
            setting(unit)
        ));
    }
    notes.extend(on_patience(scenario, figures));
    notes.extend(on_lateness(point, figures));
    if figures.resumes > Some(0) {
        notes.push("At each resume, the repairs that were under way counted as done.".into());
    }
    let has_rates = scenario
        .links
        .d2d
        .rate
        .and(scenario.links.bs.rate)
        .is_some();
    if scenario.mode == Mode::Run && scenario.attach.is_none() && !has_rates {
        notes.push(
            "A link without a rate is as fast as this machine, so the machine decides how long \
             transfers take. Give --d2d-link and --bs-link a rate."
                .into(),
        );
    }
    notes
}

/// Says if waiting for helpers that have left takes much of the time under repair. That is a trait
/// of our nodes, and not of the code.
fn on_patience(scenario: &Scenario, figures: &summary::Point) -> Option<String> {
    let wait = scenario
        .links
        .patience_on(&scenario.links.d2d)
        .0
        .as_secs_f64();
    let waits = figures.disturbed?.saturating_sub(figures.left?) as f64;
    let seconds = figures.repair_ms?.mean / 1000.0 * figures.repairs_done()? as f64;
    (waits * wait > 0.2 * seconds).then(|| {
        format!(
            "A newcomer waits {} s for a helper that has left. That is over a fifth of all repair \
             time, so these figures depend on --patience.",
            rough(wait)
        )
    })
}

/// Says if the wall clock ran away from the machine by enough to show in the figures.
fn on_lateness(point: &Point, figures: &summary::Point) -> Option<String> {
    let late = figures.late_ms?;
    let repair_ms = figures.repair_ms.map(|ms| ms.mean);
    let round_ms = 1000.0 * point.time_unit? * figures.virtual_time? / figures.rounds? as f64;
    (late.mean > 0.1 * repair_ms.unwrap_or(round_ms)).then(|| {
        format!(
            "The machine could not keep up with the wall clock: a round's latest departure or repair \
             began {} ms late on average, and {} ms at worst. That adds to the time under repair. \
             Raise time_unit and lower the links' rates by the same factor, or add nodes in a lab.",
            rough(late.mean),
            rough(late.max)
        )
    })
}
