//! What one point's rounds say, however they were played. All of it comes from the rows, so a
//! resumed run gets the same figures as an uninterrupted one.

use crate::batches::{Batches, Mean};
use crate::outages::Outages;
use crate::prices::Fees;
use crate::settings;
use crate::sheet::RoundRow;
use crate::statistics::{Histogram, share};
use crate::summary::{
    Busiest, Estimate, PerLostNode, PerRepair, PerUnitTime, Point, Settings, Split,
};

/// The totals of a round are its own row, and the sums over its repairs and downloads.
#[derive(Default)]
pub struct RoundTotals {
    pub row: RoundRow,
    /// This is the sum of the repairs' own floors.
    pub repair_floor_bytes: u64,
    pub downloads: u64,
    /// These downloads needed no byte from the base station.
    pub downloads_from_devices: u64,
    /// The devices of these downloads left before they had the file.
    pub downloads_left: u64,
    /// Those devices had received this many bytes.
    pub abandoned_bytes: u64,
    pub download_cost: f64,
}

impl RoundTotals {
    /// Counts downloads that each moved these `bytes`.
    pub fn add_downloads(&mut self, count: u64, bytes: Split, has_left: bool) {
        self.downloads += count;
        if has_left {
            self.downloads_left += count;
            self.abandoned_bytes = self.abandoned_bytes.saturating_add(bytes.total());
        } else if bytes.bs == 0 {
            self.downloads_from_devices += count;
        }
    }
}

#[derive(Default)]
pub struct Estimates {
    unit_bytes: f64,
    /// The cost of one download from the base station alone.
    uncached_download: f64,
    cost_bs: f64,
    fees: Fees,

    pub rounds: u64,
    pub time: f64,
    /// The last round left this many slots vacant.
    pub still_vacant: usize,
    unfilled: u64,
    deferred: u64,
    returns: u64,
    empty_rounds: u64,
    undecodable_rounds: u64,
    repairs: u64,
    /// If transfers take time, this many of the repairs were attempts whose newcomer left.
    left: Option<u64>,
    bytes: Split,
    cost: f64,
    floor_bytes: u64,

    /// Over the rounds with a repair whose busiest device is known.
    busy_rounds: u64,
    busiest_bytes: f64,
    busiest_shares: f64,
    round_ms: Histogram,
    late_ms: Histogram,

    d2d_per_node: Mean,
    bs_per_node: Mean,
    cost_per_node: Mean,
    floor_per_node: Mean,

    repair_per_time: Mean,
    download_per_time: Mean,
    overhead_per_time: Mean,
    /// The sum of the rounds' `contact_price`, unless one was stored without it.
    contact_price: Option<f64>,
    total_per_time: Mean,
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
    pub downloads_left: u64,
}

impl Estimates {
    /// Starts the estimates of the point with these `settings`.
    pub fn new(settings: &Settings, unit_bytes: f64, file_bytes: u64, cost_bs: f64) -> Self {
        let fees = Fees::of(settings);
        Self {
            unit_bytes,
            uncached_download: (file_bytes as f64 + fees.contact_bytes) * cost_bs,
            cost_bs,
            fees,
            contact_price: Some(0.0),
            batches: Batches::new(settings::has_dependent_rounds(settings)),
            ..Self::default()
        }
    }

    pub fn add(&mut self, totals: &RoundTotals) {
        let round = &totals.row;
        let bytes = round.bytes();
        // The paper's estimator: each round counts once, and one without a repair as zero.
        let divisor = self.unit_bytes * round.repairs.max(1) as f64;
        for (mean, sum) in [
            (&mut self.d2d_per_node, bytes.d2d as f64),
            (&mut self.bs_per_node, bytes.bs as f64),
            (&mut self.cost_per_node, round.cost),
            (&mut self.floor_per_node, totals.repair_floor_bytes as f64),
        ] {
            mean.add(round, sum / divisor, 1.0);
        }

        let duration = round.time - self.time;
        let overhead = self.fees.of_round(round);
        let total = round.cost + totals.download_cost + overhead;
        // Without a cache, a device that leaves is taken to have received as much as it has with one.
        let no_cache = (totals.downloads - totals.downloads_left) as f64 * self.uncached_download
            + totals.abandoned_bytes as f64 * self.cost_bs;
        for (mean, cost) in [
            (&mut self.repair_per_time, round.cost),
            (&mut self.download_per_time, totals.download_cost),
            (&mut self.overhead_per_time, overhead),
            (&mut self.total_per_time, total),
            (&mut self.no_cache_per_time, no_cache),
            (&mut self.saving_per_time, no_cache - total),
        ] {
            mean.add(round, cost, duration);
        }
        if let Some(cost) = round.wire_cost {
            // The wire has the real contacts, but nothing that stands for the round's fee.
            let cost = cost + self.fees.per_round;
            self.wire_per_time.add(round, cost, duration);
            self.wire_rounds += 1;
        }
        let both = self.contact_price.zip(round.contact_price);
        self.contact_price = both.map(|(earlier, own)| earlier + own);
        let is_undecodable = round.floor_bs_bytes > 0;
        self.outages.add(self.time, round);
        self.undecodable_batches.add(f64::from(is_undecodable), 1.0);
        self.batches.add_round(round, total, duration);

        self.downloads = self.downloads.saturating_add(totals.downloads);
        self.downloads_from_devices += totals.downloads_from_devices;
        self.downloads_left += totals.downloads_left;
        self.rounds += 1;
        self.time = round.time;
        let lost = round.lost_slots.0.split_ascii_whitespace().count();
        self.still_vacant = match round.unfilled.zip(round.deferred) {
            Some((unfilled, deferred)) => unfilled.saturating_add(deferred) as usize,
            None => lost.saturating_sub(round.repairs as usize),
        };
        let deferred = round.deferred.unwrap_or(0).min(self.still_vacant as u64);
        self.deferred += deferred;
        self.unfilled += self.still_vacant as u64 - deferred;
        self.returns = self.returns.saturating_add(round.returns.unwrap_or(0));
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
        if let Some(ms) = round.late_ms {
            self.late_ms.add(ms);
        }
        if let Some(left) = round.left {
            self.left = Some(self.left.unwrap_or(0).saturating_add(left));
        }
    }

    /// Returns the number of repairs, and the sum over the rounds of the slots that stayed vacant.
    pub fn repaired_and_vacant(&self) -> (u64, u64) {
        (self.repairs, self.unfilled + self.deferred)
    }

    /// Returns the total cost per unit of time.
    pub fn total(&self) -> Estimate {
        self.total_per_time.estimate(self.total_may_drift())
    }

    /// Returns whether any repair or download has had a cost. The fee of a round does not count.
    pub fn has_cost(&self) -> bool {
        self.repair_per_time.estimate(false).mean + self.download_per_time.estimate(false).mean
            > 0.0
    }

    /// If slots have waited, returns the number of rounds that had a repair.
    pub fn spans(&self) -> Option<u64> {
        (self.deferred > 0).then_some(self.rounds - self.empty_rounds)
    }

    /// Downloads follow the number of devices, which one round hands on to the next.
    pub fn total_may_drift(&self) -> bool {
        self.downloads > 0 || self.batches.are_dependent
    }

    /// A lack of devices lasts for about a stay, and so brings outages in bursts. A slot that
    /// waits can make several rounds in a row undecodable.
    fn are_outages_dependent(&self) -> bool {
        self.batches.are_dependent || self.unfilled > 0 || self.deferred > 0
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
        point.deferred = Some(self.deferred);
        point.returns = Some(self.returns);
        point.floor_bs_bytes = Some(self.floor_bytes);
        point.undecodable = has_rounds.then(|| self.undecodable());
        self.outages.report(point, self.are_outages_dependent());
        point.left = self.left;
        point.late_ms = self.late_ms.percentiles();
        let done = self.repairs.saturating_sub(self.left.unwrap_or(0)) as f64;
        point.per_repair = (done > 0.0).then(|| PerRepair {
            d2d: self.bytes.d2d as f64 / done,
            bs: self.bytes.bs as f64 / done,
            cost: self.cost / done,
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
        let has_saving = point.downloads.is_some_and(|it| it.can_be_compared());
        let is_all_metered = self.wire_rounds == self.rounds;
        point.per_unit_time = has_rounds.then(|| PerUnitTime {
            repair: self.repair_per_time.estimate(are_dependent),
            download: self.download_per_time.estimate(self.total_may_drift()),
            overhead: self.overhead_per_time.estimate(self.total_may_drift()),
            contact_price: self
                .contact_price
                .filter(|_| self.time > 0.0)
                .map(|sum| sum / self.time),
            total: self.total(),
            no_cache: self.no_cache_per_time.estimate(self.total_may_drift()),
            saving: has_saving.then(|| self.saving_per_time.estimate(self.total_may_drift())),
            wire: is_all_metered.then(|| self.wire_per_time.estimate(self.total_may_drift())),
        });
        point.wire_per_contact = point.per_unit_time.and_then(|it| self.wire_per_contact(it));
    }

    /// Returns the `contact_bytes` at which the total would equal the cost on the wire.
    fn wire_per_contact(&self, cost: PerUnitTime) -> Option<f64> {
        let contact_price = cost.contact_price.filter(|&price| price > 0.0)?;
        Some(self.fees.contact_bytes + (cost.wire?.mean - cost.total.mean) / contact_price)
    }
}
