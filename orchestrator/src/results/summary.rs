//! The contents of `summary.json`. Whatever a command did not measure is `None`, which is written
//! as `null`.

use std::ops::AddAssign;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde::{Deserialize, Serialize};

/// The version of the output folder's format.
pub const FORMAT: u32 = 1;

/// Declares a record that later releases may add fields to.
macro_rules! record {
    ($(#[$attribute:meta])* $name:ident { $($fields:tt)* }) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct $name { $($fields)* }
    };
}

/// Declares a set of names that later releases may add to.
macro_rules! names {
    ($(#[$attribute:meta])* $name:ident { $($variants:tt)* }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum $name { #[default] $($variants)* }
    };
}

names! {
    /// The command that made the results.
    Mode {
        /// Real processes and bytes.
        Run,
        /// Plans only.
        Simulate,
        /// Formulas only.
        Model,
    }
}

record! {
    /// A whole sweep.
    Summary {
        /// [`FORMAT`] when it was written.
        pub format: u32,
        /// Whether every point finished and passed its exact checks.
        pub complete: bool,
        /// Why not, if it failed.
        pub error: Option<String>,
        /// The command.
        pub command: Mode,
        /// The release of cellcache.
        pub version: String,
        /// The size of the cached file.
        pub file_bytes: u64,
        /// The files that were read.
        pub inputs: Vec<Input>,
        /// Every point. The `point` column of the CSV files indexes this.
        pub points: Vec<Point>,
        /// For each Δ and base-station price, the points that cost least per unit of time.
        pub cheapest: Vec<Cheapest>,
        /// With downloads: among points that differ only in Δ, the index of the one that costs
        /// least per unit of time. After all these winners come the points that tie with one.
        pub best_delta: Vec<usize>,
        /// What a reader must know about how the settings and files were read.
        pub notes: Vec<String>,
        /// Where `--recover` wrote the file, after finding it identical to the original.
        pub recovered: Option<String>,
    }
}

record! {
    /// The cheapest points at one Δ and base-station price.
    Cheapest {
        /// Δ.
        pub delta: f64,
        /// The price per base-station byte.
        pub cost_bs: f64,
        /// The index of the point with the lowest mean, then those of all that tie with it.
        pub points: Vec<usize>,
    }
}

record! {
    /// A file that a run read.
    Input {
        /// What it was for.
        pub role: String,
        /// The hash of its bytes; of a text file, after decoding.
        pub blake3: String,
    }
}

record! {
    /// One combination of a sweep.
    Point {
        /// The code.
        pub code: String,
        /// The planner.
        pub planner: String,
        /// The placement.
        pub placement: String,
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
        /// Rounds played.
        pub rounds: Option<u64>,
        /// The time that they covered.
        pub virtual_time: Option<f64>,
        /// Rounds without a repair.
        pub empty_rounds: Option<u64>,
        /// Rounds in which a slot was lost to a failure rather than to the churn.
        pub failed_rounds: Option<u64>,
        /// Repairs done.
        pub repairs: Option<u64>,
        /// Repairs whose result matched its digest.
        pub verified: Option<u64>,
        /// Repairs that met a failure.
        pub disturbed: Option<u64>,
        /// Times that a slot stayed vacant through a round for want of an empty device.
        pub unfilled: Option<u64>,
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
        /// Datagrams that unshaped links lost, in undisturbed repairs and downloads.
        pub lost_datagrams: Option<u64>,
        /// The fewest base-station bytes that any repairs of the same losses could have used.
        pub floor_bs_bytes: Option<u64>,
        /// The paper's estimator, normalised.
        pub per_lost_node: Option<PerLostNode>,
        /// Plain means over repairs.
        pub per_repair: Option<PerRepair>,
        /// The share of rounds that end with too few slots alive to give the file back.
        pub undecodable: Option<Estimate>,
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

record! {
    /// Bytes by link type.
    #[derive(Copy)]
    Split {
        /// Between devices.
        pub d2d: u64,
        /// To and from the base station.
        pub bs: u64,
    }
}

record! {
    /// A mean over rounds.
    #[derive(Copy)]
    Estimate {
        /// The mean.
        pub mean: f64,
        /// The half-width of a 95 % interval. Student's needs two rounds.
        pub ci95: Option<f64>,
    }
}

record! {
    /// Means over rounds of the round's total per repair, in units of [`Point::unit_bytes`].
    #[derive(Copy)]
    PerLostNode {
        /// D2D payload.
        pub d2d: Estimate,
        /// Base-station payload.
        pub bs: Estimate,
        /// Payload times price.
        pub cost: Estimate,
        /// The floor of `bs`.
        pub floor_bs: Estimate,
    }
}

record! {
    /// Totals divided by the number of repairs.
    #[derive(Copy)]
    PerRepair {
        /// D2D bytes.
        pub d2d: f64,
        /// Base-station bytes.
        pub bs: f64,
        /// Bytes times price.
        pub cost: f64,
    }
}

record! {
    /// What the formulas expect of the repairs in one unit of time.
    #[derive(Copy)]
    Expected {
        /// D2D bytes.
        pub d2d: f64,
        /// Base-station bytes.
        pub bs: f64,
        /// Bytes times price; there is no formula for uneven prices.
        pub cost: Option<f64>,
    }
}

names! {
    /// How far a formula can be trusted.
    Kind {
        /// It is the expectation.
        Exact,
        /// It bounds the expectation from above.
        UpperBound,
        /// It would be the expectation if stays were exponential.
        Approximation,
    }
}

record! {
    /// The formulas' expectation per lost node, normalised.
    #[derive(Copy)]
    Model {
        /// How far it can be trusted.
        pub kind: Kind,
        /// D2D traffic.
        pub d2d: f64,
        /// Base-station traffic.
        pub bs: f64,
        /// Their cost; there is no formula for uneven prices.
        pub cost: Option<f64>,
        /// The same in bytes, per unit of time.
        pub per_unit_time: Option<Expected>,
        /// The share of undecodable rounds; there is no formula for LDPC codes.
        pub undecodable: Option<f64>,
        /// The μ that it was computed for.
        pub departure_rate: f64,
        /// Whether stays are not known to be exponential, as the formulas assume.
        pub fitted: bool,
        /// Whether the bound is only indicative: for an irregular matrix, or for such stays.
        pub indicative: bool,
    }
}

names! {
    /// A mean beside its expectation. None of these fails a run.
    Verdict {
        /// The model's assumptions do not hold, or there are too few rounds.
        NotApplicable,
        /// The interval holds the expectation.
        Within,
        /// It does not, which happens to one interval in twenty.
        Outside,
        /// Every round gave the same value, so there is no interval to judge by.
        NoSpread,
        /// The interval reaches to the upper bound or below.
        BelowBound,
        /// It lies wholly above.
        AboveBound,
    }
}

record! {
    /// The two validations.
    #[derive(Copy)]
    Validation {
        /// Whether every undisturbed repair moved its planned bytes by both meters, and the
        /// formula's where it is exact.
        pub exact: Option<bool>,
        /// Links of undisturbed repairs whose sender died before its meter was read.
        pub unconfirmed_links: Option<u64>,
        /// The statistical comparison.
        pub statistical: Verdict,
    }
}

record! {
    /// Cost per unit of virtual time, in price times bytes.
    #[derive(Copy)]
    PerUnitTime {
        /// Of repairs.
        pub repair: Estimate,
        /// Of downloads.
        pub download: Estimate,
        /// Of both.
        pub total: Estimate,
        /// Computed, not measured: the same requests, each served whole by the base station.
        pub no_cache: Estimate,
    }
}

record! {
    /// Downloads between repairs.
    #[derive(Copy)]
    Downloads {
        /// How many.
        pub count: u64,
        /// How many matched the file's digest.
        pub verified: Option<u64>,
        /// Their payload; in the simulator, their plans.
        pub bytes: Split,
        /// The share of those bytes that was kept off the base station.
        pub offload: Option<f64>,
        /// From the order to the verified file.
        pub latency_ms: Option<Percentiles>,
    }
}

record! {
    /// Milliseconds. The percentiles are accurate to 0.5 %.
    #[derive(Copy)]
    Percentiles {
        /// The mean.
        pub mean: f64,
        /// The median.
        pub p50: f64,
        /// The 90th percentile.
        pub p90: f64,
        /// The 99th percentile.
        pub p99: f64,
        /// The longest.
        pub max: f64,
    }
}

record! {
    /// Milliseconds per repair.
    #[derive(Copy)]
    Cpu {
        /// CPU time of the newcomer, from its order to its verified slot.
        pub newcomer: f64,
        /// CPU time of its helpers and the base station.
        pub helpers: f64,
        /// Wall time that the newcomer spent planning.
        pub planning: f64,
    }
}

record! {
    /// The traffic for one purpose.
    #[derive(Copy)]
    Flow {
        /// Symbol bytes. Only traffic between nodes and the base station, and recovery, has a
        /// payload meter.
        pub payload: u64,
        /// UDP payload in both directions.
        pub wire: u64,
        /// Datagrams in both directions.
        pub datagrams: u64,
    }
}

record! {
    /// Every datagram of a run belongs to one of these.
    #[derive(Copy)]
    Traffic {
        /// The file's way from the orchestrator to the base station.
        pub upload: Flow,
        /// The first filling of the slots.
        pub placement: Flow,
        /// Finished repairs, with their failed attempts.
        pub repair: Flow,
        /// Downloads.
        pub download: Flow,
        /// `--recover`.
        pub recovery: Flow,
        /// Attempts at repairs that found no other device to finish them.
        pub abandoned: Flow,
        /// Joining and orders.
        pub control: Flow,
        /// Between jobs: reachability probes, handshakes made in advance, late acknowledgements and
        /// keep-alives.
        pub background: Flow,
    }
}

record! {
    /// Peak resident bytes, where the system tells.
    #[derive(Copy)]
    PeakMemory {
        /// Of any node.
        pub node: Option<u64>,
        /// Of the base station.
        pub base_station: Option<u64>,
    }
}

impl Summary {
    /// Reads the summary in an output folder.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join("summary.json");
        let read = || -> Result<Self> {
            let text = crate::input::text::read(&path)?;
            let json: serde_json::Value = serde_json::from_str(&text)?;
            let format = json["format"].as_u64().context("it has no format number")?;
            ensure!(
                format <= FORMAT.into(),
                "it has format {format}, and this release reads up to {FORMAT}; upgrade cellcache"
            );
            // The library's own words would name Rust types.
            serde_json::from_str(&text).map_err(|error| {
                anyhow!(
                    "line {} has a value of the wrong kind; restore the file",
                    error.line()
                )
            })
        };
        read().with_context(|| format!("{} is not the summary of a run", path.display()))
    }

    pub(crate) fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }
}

impl Mode {
    /// The command, as it is typed.
    pub fn name(self) -> &'static str {
        match self {
            Self::Run => "run",
            Self::Simulate => "simulate",
            Self::Model => "model",
        }
    }
}

impl Point {
    /// The repair bytes that are priced: the payload, or in a simulation the plans.
    pub fn repair_bytes(&self) -> Option<Split> {
        self.payload.or(self.planned)
    }
}

impl Estimate {
    /// The same in another unit.
    pub fn times(self, factor: f64) -> Self {
        Self {
            mean: self.mean * factor,
            ci95: self.ci95.map(|width| width * factor),
        }
    }
}

impl Model {
    /// Differences up to this are no more than rounding.
    pub(crate) fn rounding(expected: f64) -> f64 {
        1e-9 * (1.0 + expected)
    }

    /// The expected cost, if there is a formula for it and the measured cost has an interval to
    /// judge it by.
    pub(crate) fn comparable_cost(&self, measured: &PerLostNode) -> Option<f64> {
        self.cost.filter(|&cost| {
            measured
                .cost
                .ci95
                .is_some_and(|width| width > Self::rounding(cost))
        })
    }
}

impl Input {
    pub(crate) fn new(role: &str, bytes: &[u8]) -> Self {
        Self {
            role: role.into(),
            blake3: blake3::hash(bytes).to_string(),
        }
    }
}

impl Split {
    /// Both link types together.
    pub fn total(self) -> u64 {
        self.d2d.saturating_add(self.bs)
    }
}

impl AddAssign for Split {
    fn add_assign(&mut self, other: Self) {
        (self.d2d, self.bs) = (
            self.d2d.saturating_add(other.d2d),
            self.bs.saturating_add(other.bs),
        );
    }
}

impl AddAssign for Flow {
    fn add_assign(&mut self, other: Self) {
        self.payload = self.payload.saturating_add(other.payload);
        self.wire = self.wire.saturating_add(other.wire);
        self.datagrams = self.datagrams.saturating_add(other.datagrams);
    }
}

impl Flow {
    pub(crate) fn add_wire(&mut self, wire: cellcache_proto::Wire) {
        (self.wire, self.datagrams) = (
            self.wire.saturating_add(wire.bytes),
            self.datagrams.saturating_add(wire.datagrams),
        );
    }

    pub(crate) fn add(&mut self, transfers: &[crate::backend::Transfer]) {
        for metered in transfers.iter().filter_map(|transfer| transfer.metered) {
            self.payload = self.payload.saturating_add(metered.payload);
            self.add_wire(metered.wire);
        }
    }
}
