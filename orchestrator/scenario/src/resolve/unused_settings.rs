//! Which settings have no effect, on a command or beside other settings, and the notes that say so.

use std::collections::BTreeMap;

use cellcache_cell::Law;
use cellcache_codes::{Cooperation, Placement, Source};
use cellcache_proto::SharedShape;
use cellcache_results::summary::Mode;
use cellcache_settings::{KEYS, Settings, Use};
use toml::Table;

use super::{RANDOM_CHURN, defaults, link_prices};
use crate::written::values::distinct;
use crate::{Point, Scenario};

/// Says why a command's results do not depend on a key, in a clause that follows its name.
pub fn why_ignored(mode: Mode, key: &str) -> Option<&'static str> {
    match (cellcache_settings::find(key)?.used, mode) {
        (Use::Processes(why), Mode::Simulate | Mode::Model) => Some(why),
        (Use::Rounds(why) | Use::PlansBut(why), Mode::Model) => Some(why),
        (Use::Links, Mode::Model) => Some("has no links; use `cellcache run`"),
        _ => None,
    }
}

/// Returns whether a setting differs from its default, in whatever words that is written. A stored
/// scenario names every default, and repeating it must give no note.
fn is_changed(given: &Table, key: &str) -> bool {
    let text = given.get(key).and_then(|it| it.as_str()).unwrap_or("");
    let value = |key: &str| {
        given
            .get(key)
            .cloned()
            .or_else(|| defaults::of(cellcache_settings::find(key)?))
    };
    let means_the_default = match key {
        "arrival_rate" => value(key) == value("departure_rate"),
        "stay" => text.parse().is_ok_and(Law::is_exponential),
        "d2d_link" | "bs_link" => text.parse() == Ok(SharedShape::default()),
        _ => false,
    };
    defaults::is_changed(given, key) && !means_the_default
}

/// Returns one sentence for each of the `given` settings that has no effect on the scenario.
pub fn notes(given: &Table, scenario: &Scenario) -> Vec<String> {
    let mut notes = Vec::new();
    for key in KEYS.iter().filter(|key| is_changed(given, key.name)) {
        let reason = reason(key.name, scenario);
        notes.extend(reason.map(|reason| format!("{} has no effect {reason}.", key.name)));
    }
    notes.extend(distinct(scenario.points().filter_map(placement)));
    for name in link_prices::unused_groups(&scenario.settings) {
        notes.push(format!(
            "group {name:?} has no effect, as no link_price names it."
        ));
    }
    notes
}

/// Returns the words that follow "has no effect", if that is so.
fn reason(key: &str, scenario: &Scenario) -> Option<String> {
    let given = &scenario.settings;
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
        _ if RANDOM_CHURN.contains(&key) && given.replays_churn() => {
            "beside a trace, which says when each device comes and goes".into()
        }
        "stay" if given.departure_rate == 0.0 => {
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
        "d2d_link" | "bs_link" if scenario.mode == Mode::Run && given.time_unit.is_none() => {
            "on the cost or the risk without time_unit, as transfers then take no virtual time"
                .into()
        }
        _ if scenario.mode == Mode::Simulate
            && given.time_unit.is_none()
            && cellcache_settings::is(key, |it| it.used == Use::Links) =>
        {
            "on `cellcache simulate` without time_unit, as transfers then take no virtual time"
                .into()
        }
        "planner_timeout" if !scenario.points().any(has_program) => {
            "without a planner or a policy that is a program".into()
        }
        "cooperation" if scenario.points().all(repairs_at_once) => {
            "on a point with Δ = 0 and threshold 1, whose rounds have one newcomer".into()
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

fn has_program(point: &Point) -> bool {
    point.planner.program().or(point.policy.program()).is_some()
}

fn repairs_at_once(point: &Point) -> bool {
    point.delta == 0.0 && !point.policy.may_defer()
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
        // It also decides how many slots have the packets that a repair needs.
        _ if point.contact_bytes > 0 && !is_one_each => return None,
        _ if packets_are_alike => format!("on the cost of {code}, whose packets are all alike"),
        _ if is_one_each => {
            format!("on the expected cost of {code}, which has one packet per slot")
        }
        _ => return None,
    };
    Some(format!("placement = {placement} has no effect {reason}."))
}
