//! The one struct behind the flags, their help, and the keys of a scenario file.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::limits::whole_range;
use crate::numbers::{number, whole_number};
use crate::values::{RawValue, one_or_many};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Departure {
    /// The process really ends, unannounced
    Kill,
    /// It drops its data and keeps its connections, for fast sweeps
    Wipe,
}

/// The value parser of a whole-number setting.
fn whole<T: TryFrom<u64>>(key: &str) -> impl Fn(&str) -> Result<T, String> + Clone + use<T> {
    let (least, most) = whole_range(key).unwrap_or((0, u64::MAX));
    whole_number(least, most)
}

/// The settings of one scenario, and the flags that set them. Defaults are filled in when it is
/// resolved.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// rs:N,K  rep:N  mbr:N,K,D  msr:N,K,D  msr-hr:N,K  clay:N,K,D  lrc:N,K,L  ldpc:N,K[,J]  or
    /// from a file:  generator:[ALPHA:]PATH  parity:PATH  qc:[Z:]PATH  alist:PATH. N packets, of
    /// which decoding takes at least K; D helpers, L local groups, J checks per packet, ALPHA symbols
    /// per packet, circulants of size Z * [default: ldpc:908,454]
    #[arg(long, help_heading = "Code")]
    #[serde(deserialize_with = "one_or_many")]
    pub code: Vec<RawValue>,
    /// paper (alias greepair), cheapest, or exec:PATH for your own program; for LDPC also opt1,
    /// opt2, opt1-own, opt2-own * [default: paper]
    #[arg(long, help_heading = "Code")]
    #[serde(deserialize_with = "one_or_many")]
    pub planner: Vec<RawValue>,
    /// How long a planner's program may take for one answer [default: 30]
    #[arg(long, value_parser = number, value_name = "SECONDS", help_heading = "Code")]
    pub planner_timeout: Option<f64>,
    /// How a round's newcomers help each other: alone, chain or together [default: alone]
    #[arg(long, value_name = "KIND", help_heading = "Code")]
    pub cooperation: Option<String>,
    /// contiguous, striped or random * [default: contiguous]
    #[arg(long, help_heading = "Code")]
    #[serde(deserialize_with = "one_or_many")]
    pub placement: Vec<RawValue>,
    /// How many devices hold the file [default: n; for LDPC 24, or the nearest below that leaves no
    /// slot empty]
    #[arg(long, value_parser = whole::<usize>("slots"), value_name = "M", help_heading = "Code")]
    pub slots: Option<usize>,

    /// Time between repairs; 0 repairs at each departure * [default: 0.2]
    #[arg(long, value_name = "Δ", help_heading = "Churn")]
    #[serde(deserialize_with = "one_or_many")]
    pub delta: Vec<RawValue>,
    /// Devices in the cell at the start [default: 100]
    #[arg(long, value_parser = whole::<usize>("devices"), value_name = "N", help_heading = "Churn")]
    pub devices: Option<usize>,
    /// One over the mean stay [default: 1]
    #[arg(long, value_parser = number, value_name = "μ", help_heading = "Churn")]
    pub departure_rate: Option<f64>,
    /// Devices arrive at N times this rate [default: the departure rate]
    #[arg(long, value_parser = number, value_name = "λ", help_heading = "Churn")]
    pub arrival_rate: Option<f64>,
    /// How stays are distributed: exponential, weibull:SHAPE or lognormal:SIGMA [default:
    /// exponential]
    #[arg(long, value_name = "LAW", help_heading = "Churn")]
    pub stay: Option<String>,
    /// Replay arrivals and departures from a CSV (device, arrival, departure) or .avt file
    #[arg(long, value_name = "FILE", help_heading = "Churn")]
    pub trace: Option<PathBuf>,
    /// Rounds per point; with --precision, the most [default: 100; with --precision, no cap]
    #[arg(long, value_parser = whole::<u32>("rounds"), help_heading = "Churn")]
    pub rounds: Option<u32>,
    /// Play each point until the 95 % interval of its cost per unit of time is within this, as in
    /// 2%
    #[arg(long, value_name = "SHARE", help_heading = "Churn")]
    pub precision: Option<RawValue>,
    /// Decides the churn, the random file, a random placement and the faults; several are pooled
    /// [default: 1]
    #[arg(long, value_parser = whole::<u64>("seed"), help_heading = "Churn")]
    pub seed: Option<u64>,
    /// What a departure does to a node [default: kill]
    #[arg(long, value_name = "MODE", ignore_case = true, help_heading = "Churn")]
    pub departure: Option<Departure>,

    /// Place the devices at random in a rectangle of these metres, as in 200x100
    #[arg(long, value_name = "WxH", help_heading = "Distances")]
    pub area: Option<String>,
    /// Let opposite edges of the area meet; --wrap=true,false sweeps it
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(value_name = "BOOL", help_heading = "Distances")]
    pub wrap: Option<bool>,
    /// How far a device reaches [default: any distance]
    #[arg(long, value_parser = number, value_name = "METRES", help_heading = "Distances")]
    pub range: Option<f64>,
    /// still, direction:SPEED or waypoint:SPEED[,PAUSE], in metres per unit of time [default: still]
    #[arg(long, value_name = "KIND", help_heading = "Distances")]
    pub mobility: Option<String>,
    /// Multiply each D2D price by (distance / range) to this power [default: 0]
    #[arg(long, value_parser = number, value_name = "γ", help_heading = "Distances")]
    pub path_loss: Option<f64>,
    /// Who gets a vacant slot: random, or connected for the empty device that reaches the most live
    /// holders [default: random]
    #[arg(long, value_name = "RULE", help_heading = "Distances")]
    pub newcomer: Option<String>,
    /// Replay positions: a table of time, device, x, y, or The ONE, ns-2, BonnMotion or SUMO FCD
    #[arg(long, value_name = "FILE", help_heading = "Distances")]
    pub movement: Option<PathBuf>,
    /// Replay who met whom: a table of scans or intervals, as of SocioPatterns or Haggle, or The ONE
    #[arg(long, value_name = "FILE", help_heading = "Distances")]
    pub contacts: Option<PathBuf>,
    /// The columns of either table in their order, with _ for any other, as in device,time,_,x,y or a,b,start,end
    #[arg(long, value_name = "NAMES", help_heading = "Distances")]
    pub columns: Option<String>,
    /// The format of either file: table, one, ns2, bonnmotion, sumo, sociopatterns or haggle [default: told by its content]
    #[arg(long, value_name = "NAME", help_heading = "Distances")]
    pub format: Option<String>,
    /// A device reaches those that it was in contact with within this time [default: 0]
    #[arg(long, value_parser = number, value_name = "TIME", help_heading = "Distances")]
    pub contact_window: Option<f64>,
    /// With --movement or --contacts: a device that is unseen for longer has left, and comes back empty
    #[arg(long, value_parser = number, value_name = "TIME", help_heading = "Distances")]
    pub absence: Option<f64>,

    /// Price per byte between devices [default: 1]
    #[arg(long, value_parser = number, value_name = "PRICE", help_heading = "Prices")]
    pub cost_d2d: Option<f64>,
    /// Price per byte from the base station * [default: 12]
    #[arg(long, value_name = "PRICE", help_heading = "Prices")]
    #[serde(deserialize_with = "one_or_many")]
    pub cost_bs: Vec<RawValue>,
    /// Name some slots, as in near=0-11,20; may be repeated
    #[arg(long, value_name = "NAME=SLOTS", help_heading = "Prices")]
    #[serde(deserialize_with = "one_or_many")]
    pub group: Vec<RawValue>,
    /// Price links between slots, groups or bs, as in 0:5=3, near:far=4 or 7:bs=30; 'A>B=3' is one
    /// way; may be repeated
    #[arg(long, value_name = "A:B=PRICE", help_heading = "Prices")]
    #[serde(deserialize_with = "one_or_many")]
    pub link_price: Vec<RawValue>,
    /// A CSV file of prices: a row per receiving slot, a column per sending slot, and optionally
    /// one for bs
    #[arg(long, value_name = "FILE", help_heading = "Prices")]
    pub price_matrix: Option<PathBuf>,

    /// Only a code that stores at most this many bytes per byte of the file can be the cheapest
    #[arg(long, value_parser = number, value_name = "FACTOR", help_heading = "Choosing a code")]
    pub max_storage: Option<f64>,
    /// Only a point with at most this share of undecodable rounds can be the cheapest, as in 1%
    #[arg(long, value_name = "SHARE", help_heading = "Choosing a code")]
    pub max_undecodable: Option<RawValue>,
    /// Only a point whose mean time to data loss is at least this can be the cheapest. The unit is
    /// that of Δ
    #[arg(long, value_parser = number, value_name = "TIME", help_heading = "Choosing a code")]
    pub min_mttdl: Option<f64>,

    /// The file to cache
    #[arg(long, value_name = "PATH", help_heading = "File")]
    pub file: Option<PathBuf>,
    /// Cache this many seeded random bytes, as in 4096, 500kB or 20MiB [default: 128KiB]
    #[arg(long, help_heading = "File")]
    pub size: Option<RawValue>,
    /// After the last point's rounds, rebuild the file from the nodes alone and write it here
    #[arg(long, value_name = "PATH", help_heading = "File")]
    pub recover: Option<PathBuf>,

    /// Downloads of the file per device and unit of time [default: 0]
    #[arg(long, value_parser = number, value_name = "RATE", help_heading = "Real conditions")]
    pub request_rate: Option<f64>,
    /// Shape each link between devices, as in rate=50Mbit,delay=5ms,jitter=1ms,loss=1%; capacity=100Mbit
    /// is shared by all links of one sender
    #[arg(long, value_name = "SHAPE", help_heading = "Real conditions")]
    pub d2d_link: Option<String>,
    /// Shape each link to the base station; capacity=20Mbit is shared by all that it sends
    #[arg(long, value_name = "SHAPE", help_heading = "Real conditions")]
    pub bs_link: Option<String>,
    /// The chance that a repair's newcomer or one of its helpers is killed in mid-transfer
    #[arg(long, value_parser = number, value_name = "P", help_heading = "Real conditions")]
    pub kill_during_repair: Option<f64>,
    /// The chance that one of a repair's helpers freezes
    #[arg(long, value_parser = number, value_name = "P", help_heading = "Real conditions")]
    pub freeze_during_repair: Option<f64>,
    /// The chance that one of a repair's helpers is cut off from the newcomer
    #[arg(long, value_parser = number, value_name = "P", help_heading = "Real conditions")]
    pub partition_during_repair: Option<f64>,
    /// The chance that one of a repair's helpers sends a wrong byte
    #[arg(long, value_parser = number, value_name = "P", help_heading = "Real conditions")]
    pub corrupt_during_repair: Option<f64>,
    /// The chance that a helper's meter is off by one symbol, which must fail the run: a test of
    /// the exact check
    #[arg(long, value_parser = number, value_name = "P", help_heading = "Real conditions")]
    pub miscount_during_repair: Option<f64>,
    /// The largest UDP payload on D2D and base-station links [default: 1400]
    #[arg(long, value_parser = whole::<u16>("datagram_bytes"), value_name = "BYTES")]
    #[arg(help_heading = "Real conditions")]
    pub datagram_bytes: Option<u16>,
    /// How long a silent helper is waited for, on a perfect link and an idle host [default: 1]
    #[arg(long, value_parser = number, value_name = "SECONDS", help_heading = "Real conditions")]
    pub patience: Option<f64>,

    /// Start no processes, and wait on this UDP address for nodes and a base station, as in
    /// 0.0.0.0:7400 or [::]:7400
    #[arg(long, value_name = "ADDR", help_heading = "Lab network")]
    pub listen: Option<String>,
    /// The folder that `cellcache certs` wrote
    #[arg(long, value_name = "DIR", help_heading = "Lab network")]
    pub certs: Option<PathBuf>,
    /// Wait for this many nodes before round one [default: as many as the run needs]
    #[arg(long, value_parser = whole::<usize>("nodes"), value_name = "COUNT")]
    #[arg(help_heading = "Lab network")]
    pub nodes: Option<usize>,
    /// Give up waiting for them after this long [default: 600]
    #[arg(long, value_parser = whole::<u32>("join_timeout"), value_name = "SECONDS")]
    #[arg(help_heading = "Lab network")]
    pub join_timeout: Option<u32>,

    /// Where results go [default: a new folder under results/]
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    pub out: Option<PathBuf>,
    /// Go on with the run in --out from its last finished round; with more --rounds or a tighter
    /// --precision, extend it
    #[arg(long, help_heading = "Output")]
    pub resume: bool,
    /// Replace an earlier run in --out (unless resuming), and an existing --recover or
    /// --write-trace file
    #[arg(long, help_heading = "Output")]
    pub force: bool,
    /// Play only the I-th of N shares of the points, counted from 1; `cellcache merge` joins the folders
    #[arg(long, value_name = "I/N", help_heading = "Output")]
    pub shard: Option<String>,
    /// Print summary.json, and nothing else, on standard output
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Print every point, table and note, in place of the short answer
    #[arg(long, help_heading = "Output")]
    pub details: bool,
    /// Leave transfers.csv and positions.csv without rows, which makes a large sweep's folder about ten times smaller
    #[arg(long, help_heading = "Output")]
    pub no_transfers: bool,
    /// Write the run's arrivals and departures as a CSV file for --trace
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub write_trace: Option<PathBuf>,
}

impl Settings {
    /// Whether a file says when devices come and go.
    pub(crate) fn replays_churn(&self) -> bool {
        self.trace.is_some() || self.movement.is_some() || self.contacts.is_some()
    }
}
