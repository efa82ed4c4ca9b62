//! Which settings have no effect, on a command or beside other settings, and the notes that say so.

use std::collections::BTreeMap;

use cellcache_cell::Law;
use cellcache_codes::{Cooperation, Placement, Planner, Source};
use cellcache_proto::{Links, SharedShape};
use cellcache_results::summary::Mode;

use crate::values::distinct;
use crate::{Departure, Point, Scenario, Settings, defaults, link_prices};

/// Why a command's figures do not depend on a key, as a clause that follows the command's name.
pub fn why_ignored(mode: Mode, key: &str) -> Option<&'static str> {
    if mode == Mode::Run {
        return None;
    }
    match key {
        "departure" | "listen" | "certs" | "nodes" | "join_timeout" => {
            Some("starts no nodes; use `cellcache run`")
        }
        "d2d_link" | "bs_link" | "datagram_bytes" | "patience" => {
            Some("has no links; use `cellcache run`")
        }
        _ if key.ends_with("_during_repair") => Some("has no faults; use `cellcache run`"),
        _ if mode != Mode::Model => None,
        "planner" => Some("has a cost only for the planner paper; use `cellcache simulate`"),
        "request_rate" => Some("has no downloads; use `cellcache simulate`"),
        "planner_timeout" => Some("runs no planner"),
        "seed" => Some("draws no churn"),
        "no_transfers" => Some("writes no transfers"),
        "precision" => Some("plays no rounds"),
        _ => None,
    }
}

/// The keys that were set away from their defaults, among those that can be without effect. A
/// resolved scenario names every default, and repeating it must stay quiet.
fn changed(given: &Settings) -> Vec<&'static str> {
    fn differs<T: PartialEq>(value: Option<T>, default: T) -> bool {
        value.is_some_and(|value| value != default)
    }
    let is_shaped = |text: &Option<String>| {
        differs(
            text.as_ref().and_then(|t| t.parse().ok()),
            SharedShape::default(),
        )
    };
    let planners = given.planner.iter().flat_map(|word| word.0.split(','));
    let links = Links::default();
    let keys = [
        (
            "planner",
            planners
                .map(str::parse)
                .any(|planner| planner != Ok(Planner::Paper)),
        ),
        ("devices", differs(given.devices, defaults::DEVICES)),
        (
            "departure_rate",
            differs(given.departure_rate, defaults::DEPARTURE_RATE),
        ),
        (
            "arrival_rate",
            differs(
                given.arrival_rate,
                given.departure_rate.unwrap_or(defaults::DEPARTURE_RATE),
            ),
        ),
        (
            "stay",
            given
                .stay
                .as_ref()
                .is_some_and(|law| !law.parse().is_ok_and(Law::is_exponential)),
        ),
        ("rounds", differs(given.rounds, defaults::ROUNDS)),
        ("seed", differs(given.seed, defaults::SEED)),
        ("departure", differs(given.departure, Departure::Kill)),
        ("cost_d2d", differs(given.cost_d2d, defaults::COST_D2D)),
        (
            "cost_bs",
            given
                .cost_bs
                .iter()
                .any(|word| word.0.trim().parse() != Ok(defaults::COST_BS)),
        ),
        ("request_rate", differs(given.request_rate, 0.0)),
        ("d2d_link", is_shaped(&given.d2d_link)),
        ("bs_link", is_shaped(&given.bs_link)),
        ("kill_during_repair", differs(given.kill_during_repair, 0.0)),
        (
            "freeze_during_repair",
            differs(given.freeze_during_repair, 0.0),
        ),
        (
            "partition_during_repair",
            differs(given.partition_during_repair, 0.0),
        ),
        (
            "corrupt_during_repair",
            differs(given.corrupt_during_repair, 0.0),
        ),
        (
            "miscount_during_repair",
            differs(given.miscount_during_repair, 0.0),
        ),
        (
            "datagram_bytes",
            differs(given.datagram_bytes, links.datagram_bytes),
        ),
        (
            "patience",
            differs(given.patience, links.patience.as_secs_f64()),
        ),
        ("listen", given.listen.is_some()),
        ("certs", given.certs.is_some()),
        ("nodes", given.nodes.is_some()),
        (
            "join_timeout",
            differs(given.join_timeout, defaults::JOIN_TIMEOUT),
        ),
        (
            "planner_timeout",
            differs(given.planner_timeout, defaults::PLANNER_TIMEOUT),
        ),
        (
            "cooperation",
            differs(given.cooperation.as_deref(), "alone"),
        ),
        ("precision", given.precision.is_some()),
        ("force", given.force),
        ("no_transfers", given.no_transfers),
    ];
    keys.into_iter()
        .filter(|(_, is_changed)| *is_changed)
        .map(|(key, _)| key)
        .collect()
}

/// One sentence for each of the `given` settings that has no effect on the scenario.
pub fn notes(given: &Settings, scenario: &Scenario) -> Vec<String> {
    let mut notes = Vec::new();
    for key in changed(given) {
        if let Some(reason) = reason(key, given, scenario) {
            notes.push(format!("{key} has no effect {reason}."));
        }
    }
    notes.extend(distinct(scenario.points().filter_map(placement)));
    for name in link_prices::unused_groups(given) {
        notes.push(format!(
            "group {name:?} has no effect, as no link_price names it."
        ));
    }
    notes
}

/// The words that follow "has no effect", if that is so.
fn reason(key: &str, given: &Settings, scenario: &Scenario) -> Option<String> {
    let is_model = scenario.mode == Mode::Model;
    let writes_trace = given.write_trace.is_some();
    let has_downloads = !is_model && scenario.has_downloads();
    let all_priced = |is_default: fn(Source) -> bool| {
        // Points with the same number of slots share their table of prices.
        let tables: BTreeMap<usize, &Point> = scenario
            .points()
            .map(|point| (point.cache.slots(), point))
            .collect();
        !has_downloads
            && tables
                .values()
                .all(|point| point.prices.overrides_all(is_default))
    };
    let reason = match key {
        "devices" | "departure_rate" | "arrival_rate" | "stay" if given.replays_churn() => {
            "beside a trace, which says when each device comes and goes".into()
        }
        "stay" if given.departure_rate == Some(0.0) => {
            "at departure_rate = 0, where nobody leaves".into()
        }
        // `model` does play the churn in order to write it.
        "rounds" | "seed" if writes_trace => return None,
        "rounds" if is_model && !given.replays_churn() => {
            "on `cellcache model` without a trace".into()
        }
        "seed"
            if scenario
                .points()
                .any(|point| seed_reaches_model(point, given)) =>
        {
            return None;
        }
        "cost_bs" if all_priced(|sender| sender == Source::BaseStation) => {
            "on the cost, as every link from the base station has a price of its own".into()
        }
        "cost_d2d" if all_priced(|sender| sender != Source::BaseStation) => {
            "on the cost, as every link between slots has a price of its own".into()
        }
        "nodes" if scenario.mode == Mode::Run && given.nodes < Some(scenario.nodes_needed()) => {
            format!("below the {} that the run needs", scenario.nodes_needed())
        }
        "planner_timeout" if scenario.points().all(|it| it.planner.program().is_none()) => {
            "without a planner that is a program".into()
        }
        "cooperation" if scenario.points().all(|point| point.delta == 0.0) => {
            "at Δ = 0, where each departure is repaired before the next".into()
        }
        // Reed-Solomon has a formula for `cheapest` too.
        "planner" if scenario.points().any(is_reed_solomon_together) => return None,
        "force" if given.out.is_none() && given.recover.is_none() && !writes_trace => {
            "without out, recover or write_trace, as results go to a new folder".into()
        }
        _ => format!(
            "on `cellcache {}`, which {}",
            scenario.mode.name(),
            why_ignored(scenario.mode, key)?
        ),
    };
    Some(reason)
}

fn is_reed_solomon_together(point: &Point) -> bool {
    point.cooperation == Cooperation::Together && matches!(point.spec.family(), "rs" | "rep")
}

/// The seed lays out a random placement, and at Δ = 0 it decides how far into a trace the rounds
/// reach.
fn seed_reaches_model(point: &Point, given: &Settings) -> bool {
    let is_shuffled = point.placement == Placement::Random && point.cache.weights().is_some();
    is_shuffled || (given.replays_churn() && point.delta == 0.0)
}

fn placement(point: &Point) -> Option<String> {
    let Point {
        code, placement, ..
    } = point;
    let is_one_each = point.cache.slots() == point.cache.shape().n;
    let packets_are_alike = matches!(point.spec.family(), "rs" | "rep" | "mbr" | "msr");
    let reason = match placement {
        Placement::Contiguous => return None,
        Placement::Striped if is_one_each => format!("on {code}, which has one packet per slot"),
        // The placement decides which slots help, and uneven prices tell them apart.
        _ if point.prices.is_uneven() => return None,
        _ if packets_are_alike => format!("on the cost of {code}, whose packets are all alike"),
        _ if is_one_each => {
            format!("on the expected cost of {code}, which has one packet per slot")
        }
        _ => return None,
    };
    Some(format!("placement = {placement} has no effect {reason}."))
}
