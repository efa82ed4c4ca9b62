//! All that is known of one point.

use std::collections::BTreeMap;

use super::figures::{Busiest, Estimate, Model, PerLostNode, PerRepair, PerUnitTime, Validation};
use super::macros::record;
use super::meters::{Cpu, Downloads, PeakMemory, Percentiles, Split, Traffic};
use super::risk::{Mttdl, RiskModel};

/// The keys of a scenario, each with one value.
pub type Settings = BTreeMap<String, serde_json::Value>;

record! {
    /// One combination of a sweep.
    Point {
        /// Every key that shapes its results, resolved. As a scenario, they run this point alone.
        pub settings: Settings,
        /// The code.
        pub code: String,
        /// The planner.
        pub planner: String,
        /// The placement.
        pub placement: String,
        /// How its newcomers help each other.
        pub cooperation: String,
        /// m.
        pub slots: usize,
        /// Δ.
        pub delta: f64,
        /// The default price per D2D byte.
        pub cost_d2d: f64,
        /// The default price per base-station byte.
        pub cost_bs: f64,
        /// Whether some link has another price.
        pub uneven_prices: bool,
        /// Packets in the encoded file.
        pub n: usize,
        /// Packets that determine the file.
        pub k: usize,
        /// The size of the cached file.
        pub file_bytes: Option<u64>,
        /// The bytes of one symbol.
        pub symbol_bytes: u64,
        /// The bytes that normalised figures are divided by.
        pub unit_bytes: f64,
        /// Stored symbols per file symbol.
        pub storage_overhead: f64,
        /// The first point of the run that this one shares, which may be itself.
        pub run: usize,
        /// Whether it ran to its end.
        pub finished: bool,
        /// With `precision`: whether it stopped because that was reached.
        pub precise: Option<bool>,
        /// Rounds played.
        pub rounds: Option<u64>,
        /// The time that they covered.
        pub virtual_time: Option<f64>,
        /// Rounds without a repair.
        pub empty_rounds: Option<u64>,
        /// Rounds in which a slot was lost to a failure rather than to the churn.
        pub failed_rounds: Option<u64>,
        /// Repairs done. With a `time_unit`, each attempt counts.
        pub repairs: Option<u64>,
        /// With a `time_unit`: attempts whose newcomer left before it was done.
        pub left: Option<u64>,
        /// Repairs whose result matched its digest.
        pub verified: Option<u64>,
        /// Repairs that met a failure, or lost their newcomer or a helper.
        pub disturbed: Option<u64>,
        /// Times that a slot stayed vacant through a round for want of an empty device.
        pub unfilled: Option<u64>,
        /// Times that the threshold or the policy let a vacant slot wait through a round.
        pub deferred: Option<u64>,
        /// With `keep_data`: times that a holder came back and held its slot again.
        pub returns: Option<u64>,
        /// Repair bytes that the plans asked for.
        pub planned: Option<Split>,
        /// Repair bytes by the receivers' meters.
        pub payload: Option<Split>,
        /// Repair bytes by the senders' meters.
        pub payload_sent: Option<Split>,
        /// The part of `payload` that went into no result.
        pub wasted: Option<Split>,
        /// UDP payload that both ends sent during repairs.
        pub wire: Option<Split>,
        /// UDP payload that both ends received during repairs.
        pub wire_received: Option<Split>,
        /// The wire bytes beyond the payload for each source of a repair or download, weighted by
        /// price. Give this to `simulate` as `contact_bytes`.
        pub wire_per_contact: Option<f64>,
        /// Datagrams that unshaped links lost, in undisturbed repairs and downloads.
        pub lost_datagrams: Option<u64>,
        /// The fewest base-station bytes that any repairs of the same losses could have used.
        pub floor_bs_bytes: Option<u64>,
        /// The paper's estimator, normalised.
        pub per_lost_node: Option<PerLostNode>,
        /// Plain means over the repairs that were done, with the bytes of those that were not.
        pub per_repair: Option<PerRepair>,
        /// The share of rounds that end with too few slots alive to give the file back.
        pub undecodable: Option<Estimate>,
        /// How many times the live slots ceased to determine the file.
        pub outages: Option<u64>,
        /// The share of the time in which they did not determine it.
        pub unavailable: Option<Estimate>,
        /// The mean time to data loss.
        pub mttdl: Option<Mttdl>,
        /// The outages to expect. Unlike `model`, every code and planner has it.
        pub risk_model: Option<RiskModel>,
        /// What the formulas expect, if there are any for this planner.
        pub model: Option<Model>,
        /// How measurement and model compare.
        pub validation: Validation,
        /// Price times bytes, per unit of virtual time.
        pub per_unit_time: Option<PerUnitTime>,
        /// Downloads, if any were requested.
        pub downloads: Option<Downloads>,
        /// From a newcomer's order to its verified slot.
        pub repair_ms: Option<Percentiles>,
        /// From the start of a round's repairs to its last verified slot.
        pub round_ms: Option<Percentiles>,
        /// On the wall clock: the longest delay of a departure or a job in each round.
        pub late_ms: Option<Percentiles>,
        /// The load on one device.
        pub busiest: Option<Busiest>,
        /// Mean time per repair.
        pub cpu_ms: Option<Cpu>,
        /// All traffic, by purpose.
        pub traffic: Option<Traffic>,
        /// The highest resident bytes of one process.
        pub peak_memory: Option<PeakMemory>,
        /// How often the base station had to be replaced.
        pub base_station_restarts: Option<u32>,
        /// How often it went on with new processes, after an interruption or for more rounds.
        pub resumes: Option<u32>,
        /// Wall time of the rounds, without start-up and placement.
        pub seconds: Option<f64>,
        /// What a reader must know about these figures.
        pub notes: Vec<String>,
    }
}

impl Point {
    /// The newcomers of a point that was stored without `cooperation` were alone.
    pub(crate) fn fill_cooperation(&mut self) {
        if self.cooperation.is_empty() {
            self.cooperation = "alone".into();
        }
        if !self.settings.is_empty() {
            let setting = self.settings.entry("cooperation".into());
            setting.or_insert(self.cooperation.clone().into());
        }
    }

    /// The repairs that ended with a live slot.
    pub fn repairs_done(&self) -> Option<u64> {
        Some(self.repairs?.saturating_sub(self.left.unwrap_or(0)))
    }

    /// The repair bytes that are priced: the payload, or in a simulation the plans.
    pub fn repair_bytes(&self) -> Option<Split> {
        self.payload.or(self.planned)
    }
}
