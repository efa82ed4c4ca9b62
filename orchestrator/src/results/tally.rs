//! The running totals of one point.

use std::collections::BTreeMap;
use std::time::Duration;

use cellcache_codes::{Slot, Source};

use super::statistics::{Histogram, Ratio, milliseconds};
use super::{describe, theory};
use crate::backend::{Metered, Outcome, Overheads, Played, Transfer};
use crate::scenario::{Point, Scenario};
use crate::summary::{self, Cpu, Downloads, Flow, Mode, PerLostNode, PerUnitTime, Split, Traffic, Validation, Verdict};

/// Totals over repairs, or over downloads.
#[derive(Default)]
struct Totals {
    count: u64,
    verified: u64,
    disturbed: u64,
    unconfirmed_links: u64,
    planned: Split,
    /// What is priced.
    bytes: Split,
    sent: Split,
    wasted: Split,
    wire: Split,
    wire_received: Split,
    flow: Flow,
    elapsed: Histogram,
    cpu_ms: f64,
    planning_ms: f64,
}

impl Totals {
    fn add(&mut self, outcome: &Outcome) {
        self.count += 1;
        self.planned += outcome.split(|transfer| transfer.planned);
        self.bytes += outcome.split(Transfer::bytes);
        let Some(measured) = &outcome.measured else { return };
        let metered = |count: fn(Metered) -> u64| outcome.split(|transfer| transfer.metered.map_or(0, count));
        self.verified += 1;
        self.sent += metered(|link| link.payload_sent.unwrap_or(0));
        self.wasted += metered(|link| link.wasted);
        self.wire += metered(|link| link.wire.bytes);
        self.wire_received += metered(|link| link.wire_received);
        match outcome.is_disturbed() {
            true => self.disturbed += 1,
            false => self.unconfirmed_links += metered(|link| link.payload_sent.is_none().into()).total(),
        }
        self.flow.add(&outcome.transfers);
        self.elapsed.add(measured.elapsed);
        self.cpu_ms += milliseconds(measured.cpu);
        self.planning_ms += milliseconds(measured.planning);
    }
}

pub struct Tally<'a> {
    scenario: &'a Scenario,
    pub point: &'a Point,
    /// Repair bytes by receiver and sender.
    pub links: BTreeMap<(Slot, Source), u64>,
    rounds: u64,
    time: f64,
    fitted_rate: f64,
    unfilled: u64,
    floor_bytes: u64,
    /// Rounds in which a slot was lost to a failure rather than to the churn.
    failures: u64,
    still_vacant: usize,
    helper_cpu_ms: f64,
    repairs: Totals,
    downloads: Totals,
    /// D2D, BS, cost and floor.
    per_lost_node: [Ratio; 4],
    /// Repair, download, total and no cache.
    per_unit_time: [Ratio; 4],
    passed: bool,
    wall: Duration,
}

impl<'a> Tally<'a> {
    pub fn new(scenario: &'a Scenario, point: &'a Point) -> Self {
        let (links, repairs, downloads, per_lost_node, per_unit_time, wall) = Default::default();
        let (rounds, time, fitted_rate, unfilled, floor_bytes, failures, still_vacant, helper_cpu_ms) =
            Default::default();
        Self {
            scenario,
            point,
            links,
            rounds,
            time,
            fitted_rate,
            unfilled,
            floor_bytes,
            failures,
            still_vacant,
            helper_cpu_ms,
            repairs,
            downloads,
            per_lost_node,
            per_unit_time,
            passed: true,
            wall,
        }
    }

    pub fn add(&mut self, rounds: &[Played], passed: bool, wall: Duration) {
        rounds.iter().for_each(|played| self.add_round(played));
        (self.passed, self.wall) = (self.passed && passed, wall);
    }

    fn add_round(&mut self, played: &Played) {
        let (mut bytes, mut cost, mut floor) = (Split::default(), 0.0, 0);
        for repair in &played.repairs {
            self.repairs.add(&repair.outcome);
            bytes += repair.outcome.split(Transfer::bytes);
            cost += repair.outcome.cost(self.point, Some(repair.slot));
            floor += repair.floor_bytes;
            for transfer in &repair.outcome.transfers {
                *self.links.entry((repair.slot, transfer.source)).or_default() += transfer.bytes();
            }
        }
        played.downloads.iter().for_each(|download| self.downloads.add(download));

        // The paper's estimator: each round counts once, and one without a repair as zero.
        let per_repair = self.point.unit_bytes() * played.repairs.len().max(1) as f64;
        for (ratio, total) in self.per_lost_node.iter_mut().zip([bytes.d2d as f64, bytes.bs as f64, cost, floor as f64])
        {
            ratio.add(total / per_repair, 1.0);
        }
        let download = played.downloads.iter().fold(0.0, |sum, download| sum + download.cost(self.point, None));
        let no_cache = played.downloads.len() as f64 * self.scenario.file_bytes as f64 * self.point.prices.bs;
        for (ratio, total) in self.per_unit_time.iter_mut().zip([cost, download, cost + download, no_cache]) {
            ratio.add(total, played.round.time - self.time);
        }

        let departures = played.round.events.len() - played.downloads.len();
        self.failures += u64::from(played.lost.len() > self.still_vacant + departures);
        self.still_vacant = played.lost.len() - played.repairs.len();
        self.unfilled += self.still_vacant as u64;
        self.rounds += 1;
        self.floor_bytes += floor;
        self.helper_cpu_ms += milliseconds(played.helper_cpu);
        (self.time, self.fitted_rate) = (played.round.time, played.round.fitted_rate);
    }

    /// Fills in everything that rounds tell about a point.
    pub fn report(&self, out: &mut summary::Point, overheads: Option<Overheads>, finished: bool) {
        let (repairs, downloads, real) = (&self.repairs, &self.downloads, self.scenario.mode == Mode::Run);
        let [d2d, bs, cost, floor_bs] = self.per_lost_node.map(|ratio| ratio.estimate());
        let [repair, download, total, no_cache] = self.per_unit_time.map(|ratio| ratio.estimate());
        let per_lost_node = (self.rounds > 0).then_some(PerLostNode { d2d, bs, cost, floor_bs });
        let poisson_rate = self.scenario.churn.poisson_rate();
        let model = theory::model(self.point, poisson_rate.unwrap_or(self.fitted_rate), poisson_rate.is_none());
        let as_modelled = self.unfilled + self.failures + repairs.disturbed == 0;
        let verdict =
            model.zip(per_lost_node).filter(|_| as_modelled).map(|(model, mean)| theory::verdict(&model, &mean));
        let per_repair = |total: f64| total / repairs.count as f64;
        *out = summary::Point {
            finished,
            rounds: Some(self.rounds),
            repairs: Some(repairs.count),
            verified: real.then_some(repairs.verified),
            disturbed: real.then_some(repairs.disturbed),
            unfilled: Some(self.unfilled),
            planned: Some(repairs.planned),
            payload: real.then_some(repairs.bytes),
            payload_sent: real.then_some(repairs.sent),
            wasted: real.then_some(repairs.wasted),
            wire: real.then_some(repairs.wire),
            wire_received: real.then_some(repairs.wire_received),
            floor_bs_bytes: Some(self.floor_bytes),
            per_lost_node,
            model,
            validation: Validation {
                exact: Some(self.passed),
                unconfirmed_links: real.then_some(repairs.unconfirmed_links),
                statistical: verdict.unwrap_or_default(),
            },
            per_unit_time: (self.rounds > 0).then_some(PerUnitTime { repair, download, total, no_cache }),
            downloads: (self.scenario.churn.request_rate > 0.0).then(|| Downloads {
                count: downloads.count,
                verified: real.then_some(downloads.verified),
                bytes: downloads.bytes,
                offload: (downloads.count > 0).then(|| downloads.bytes.d2d as f64 / downloads.bytes.total() as f64),
                latency_ms: downloads.elapsed.percentiles(),
            }),
            repair_ms: repairs.elapsed.percentiles(),
            cpu_ms: (repairs.verified > 0).then(|| Cpu {
                newcomer: per_repair(repairs.cpu_ms),
                helpers: per_repair(self.helper_cpu_ms),
                planning: per_repair(repairs.planning_ms),
            }),
            traffic: overheads.as_ref().map(|rest| Traffic {
                repair: repairs.flow,
                download: downloads.flow,
                ..rest.traffic
            }),
            peak_memory: overheads.as_ref().map(|rest| rest.peak_memory),
            base_station_restarts: overheads.map(|rest| rest.base_station_restarts),
            seconds: real.then_some(self.wall.as_secs_f64()),
            notes: [describe::notes(self.scenario, self.point, model), self.notes(finished, verdict)].concat(),
            ..std::mem::take(out)
        };
    }

    fn notes(&self, finished: bool, verdict: Option<Verdict>) -> Vec<String> {
        let mut notes = Vec::new();
        if self.unfilled > 0 {
            notes.push(format!(
                "A slot stayed vacant {} times for want of an empty device. The model assumes there always is one.",
                self.unfilled
            ));
        }
        if self.failures + self.repairs.disturbed > 0 {
            notes.push(
                "Nodes or links failed. Costs include the wasted bytes and the extra losses; the model has neither."
                    .into(),
            );
        }
        if finished && self.rounds < self.scenario.rounds.into() {
            notes.push(format!("The churn ran out after {} of {} rounds.", self.rounds, self.scenario.rounds));
        }
        if verdict == Some(Verdict::NoSpread) {
            notes.push(
                "\"No spread\": every round cost the same. The model also counts rare rounds; play more to meet them."
                    .into(),
            );
        }
        notes
    }
}
