//! What one point's rounds say, however they were played. All of it comes from the rows, so a
//! resumed run gets the same figures as an uninterrupted one.

use crate::batches::{Batches, Mean};
use crate::outages::Outages;
use crate::sheet::RoundRow;
use crate::statistics::{Histogram, Ratio, share};
use crate::summary::{Busiest, Estimate, PerLostNode, PerRepair, PerUnitTime, Point, Split};

/// The totals of a round are its own row, and the sums over its repairs and downloads.
#[derive(Default)]
pub struct RoundTotals {
    pub row: RoundRow,
    /// This is the sum of the repairs' own floors.
    pub repair_floor_bytes: u64,
    pub downloads: u64,
    /// These downloads needed no byte from the base station.
    pub downloads_from_devices: u64,
    pub download_cost: f64,
}

#[derive(Default)]
pub struct Estimates {
    unit_bytes: f64,
    /// The cost of one download from the base station alone.
    uncached_download: f64,

    pub rounds: u64,
    pub time: f64,
    /// The last round left this many slots vacant.
    pub still_vacant: usize,
    unfilled: u64,
    empty_rounds: u64,
    undecodable_rounds: u64,
    repairs: u64,
    bytes: Split,
    cost: f64,
    floor_bytes: u64,

    /// Over the rounds with a repair whose busiest device is known.
    busy_rounds: u64,
    busiest_bytes: f64,
    busiest_shares: f64,
    round_ms: Histogram,

    d2d_per_node: Mean,
    bs_per_node: Mean,
    cost_per_node: Mean,
    floor_per_node: Mean,

    repair_per_time: Mean,
    download_per_time: Mean,
    total_per_time: Ratio,
    no_cache_per_time: Mean,
    saving_per_time: Mean,
    wire_per_time: Mean,
    /// The rounds that have a cost on the wire.
    wire_rounds: u64,
    /// These hold the total cost, for comparing with other points.
    pub batches: Batches,
    undecodable_batches: Batches,
    outages: Outages,
    pub downloads: u64,
    pub downloads_from_devices: u64,
}

impl Estimates {
    pub fn new(unit_bytes: f64, uncached_download: f64, are_dependent: bool) -> Self {
        Self {
            unit_bytes,
            uncached_download,
            batches: Batches::new(are_dependent),
            ..Self::default()
        }
    }

    pub fn add(&mut self, totals: &RoundTotals) {
        let round = &totals.row;
        let bytes = round.bytes();
        // The paper's estimator: each round counts once, and one without a repair as zero.
        let divisor = self.unit_bytes * round.repairs.max(1) as f64;
        self.d2d_per_node.add(bytes.d2d as f64 / divisor, 1.0);
        self.bs_per_node.add(bytes.bs as f64 / divisor, 1.0);
        self.cost_per_node.add(round.cost / divisor, 1.0);
        self.floor_per_node
            .add(totals.repair_floor_bytes as f64 / divisor, 1.0);

        let duration = round.time - self.time;
        let total = round.cost + totals.download_cost;
        self.repair_per_time.add(round.cost, duration);
        self.download_per_time.add(totals.download_cost, duration);
        self.total_per_time.add(total, duration);
        let no_cache = totals.downloads as f64 * self.uncached_download;
        self.no_cache_per_time.add(no_cache, duration);
        self.saving_per_time.add(no_cache - total, duration);
        if let Some(cost) = round.wire_cost {
            self.wire_per_time.add(cost, duration);
            self.wire_rounds += 1;
        }
        let is_undecodable = round.floor_bs_bytes > 0;
        self.outages.add(
            self.time..round.time,
            is_undecodable,
            round.undecodable_from,
        );
        self.undecodable_batches.add(f64::from(is_undecodable), 1.0);
        self.batches.add(total, duration);

        self.downloads = self.downloads.saturating_add(totals.downloads);
        self.downloads_from_devices += totals.downloads_from_devices;
        self.rounds += 1;
        self.time = round.time;
        let lost = round.lost_slots.0.split_ascii_whitespace().count();
        self.still_vacant = lost.saturating_sub(round.repairs as usize);
        self.unfilled += self.still_vacant as u64;
        self.empty_rounds += u64::from(round.repairs == 0);
        self.undecodable_rounds += u64::from(is_undecodable);
        self.repairs = self.repairs.saturating_add(round.repairs);
        self.bytes += bytes;
        self.cost += round.cost;
        self.floor_bytes = self.floor_bytes.saturating_add(totals.repair_floor_bytes);
        if let Some(busiest) = round.busiest_bytes.filter(|_| bytes.total() > 0) {
            self.busy_rounds += 1;
            self.busiest_bytes += busiest as f64;
            self.busiest_shares += busiest as f64 / bytes.total() as f64;
        }
        if let Some(ms) = round.elapsed_ms {
            self.round_ms.add(ms);
        }
    }

    /// Returns the total cost per unit of time.
    pub fn total(&self) -> Estimate {
        let independent = self.total_per_time.estimate();
        if self.total_may_drift() {
            self.batches.allow_for_drift(independent)
        } else {
            independent
        }
    }

    /// Downloads follow the number of devices, which one round hands on to the next.
    pub fn total_may_drift(&self) -> bool {
        self.downloads > 0 || self.batches.are_dependent
    }

    /// A lack of devices lasts for about a stay, and so brings outages in bursts.
    fn are_outages_dependent(&self) -> bool {
        self.batches.are_dependent || self.unfilled > 0
    }

    fn undecodable(&self) -> Estimate {
        let independent = share(self.undecodable_rounds, self.rounds);
        if self.are_outages_dependent() {
            self.undecodable_batches.allow_for_drift(independent)
        } else {
            independent
        }
    }

    /// Fills in the figures that come from rounds. `point` must have its `downloads` already.
    pub fn report(&self, point: &mut Point) {
        let has_rounds = self.rounds > 0;
        let are_dependent = self.batches.are_dependent;
        point.rounds = Some(self.rounds);
        point.virtual_time = Some(self.time);
        point.empty_rounds = Some(self.empty_rounds);
        point.unfilled = Some(self.unfilled);
        point.floor_bs_bytes = Some(self.floor_bytes);
        point.undecodable = has_rounds.then(|| self.undecodable());
        self.outages.report(point, self.are_outages_dependent());
        point.per_repair = (self.repairs > 0).then(|| PerRepair {
            d2d: self.bytes.d2d as f64 / self.repairs as f64,
            bs: self.bytes.bs as f64 / self.repairs as f64,
            cost: self.cost / self.repairs as f64,
        });
        point.busiest = (self.busy_rounds > 0).then(|| Busiest {
            bytes: self.busiest_bytes / self.busy_rounds as f64,
            share: self.busiest_shares / self.busy_rounds as f64,
        });
        point.round_ms = self.round_ms.percentiles();
        point.per_lost_node = has_rounds.then(|| PerLostNode {
            d2d: self.d2d_per_node.estimate(are_dependent),
            bs: self.bs_per_node.estimate(are_dependent),
            cost: self.cost_per_node.estimate(are_dependent),
            floor_bs: self.floor_per_node.estimate(are_dependent),
        });
        let has_requests = point.downloads.is_some();
        let is_all_metered = self.wire_rounds == self.rounds;
        point.per_unit_time = has_rounds.then(|| PerUnitTime {
            repair: self.repair_per_time.estimate(are_dependent),
            download: self.download_per_time.estimate(self.total_may_drift()),
            total: self.total(),
            no_cache: self.no_cache_per_time.estimate(self.total_may_drift()),
            saving: has_requests.then(|| self.saving_per_time.estimate(self.total_may_drift())),
            wire: is_all_metered.then(|| self.wire_per_time.estimate(self.total_may_drift())),
        });
    }
}
