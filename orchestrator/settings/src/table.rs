//! Every setting, with one entry each.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::key::Fallback::{Described, Implied, Stored, StoredWith, StoredWithout, Unset};
use crate::key::Heading::{Churn, Code, Conditions, Distances, File, Lab, Limits, Output, Prices};
use crate::key::Key;
use crate::key::Kind::{self, Amount, Bool, Input, Name, Number, Path, Rules, Switch, Text, Whole};
use crate::key::Role::{Call, Choice, Condition, Length, Limit, Network, Rows, Sample, Timeout};
use crate::key::Sweep::{Fixed, Points, Scenarios};
use crate::key::Use::{self, Links, Plans, PlansBut, Processes, Rounds, Studies};

pub const MAX_SLOTS: usize = 4096;
pub const MAX_DEVICES: usize = 1_000_000;
pub const MAX_ROUNDS: u32 = 100_000_000;
pub const MAX_PRICE: f64 = 1e12;

const RATE: Kind = Number(0.0, 1e9);
const PRICE: Kind = Number(0.0, MAX_PRICE);
const CHANCE: Kind = Number(0.0, 1.0);
const COUNT: Kind = Whole(0, u32::MAX as u64);
const NODES: Use = Processes("starts no nodes; use `cellcache run`");
const FAULTS: Use = Processes("has no faults; use `cellcache run`");
/// Each of these files says when devices come and go.
pub const RECORDED: &[&str] = &["trace", "movement", "contacts"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Departure {
    /// The process really ends, unannounced
    Kill,
    /// It drops its data and keeps its connections, for fast sweeps
    Wipe,
}

/// Makes the struct [`Settings`] and the list [`KEYS`] of the entries below. An entry is the help,
/// a field with its type, the facts that every setting needs, and then any optional ones.
macro_rules! settings {
    ($(
        $(#[doc = $help:literal])+
        $name:ident: $type:ty = (
            $heading:expr, $value_name:literal, $kind:expr, $default:expr,
            $sweep:expr, $role:expr, $used:expr
        ) $(.$optional:ident($argument:expr))*;
    )+) => {
        /// The settings of one scenario, checked and with their defaults.
        #[derive(Clone, Debug, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct Settings {
            $($(#[doc = $help])+ pub $name: $type,)+
        }

        pub const KEYS: &[Key] = &[$(
            Key {
                name: stringify!($name), help: concat!($($help),+), heading: $heading,
                value_name: $value_name, kind: $kind, default: $default,
                sweep: $sweep, role: $role, used: $used,
                short_help: None, axis: None, phrase: None, other_names: &[],
            }$(.$optional($argument))*,
        )+];
    };
}

settings! {
    /// rs:N,K  rep:N  mbr:N,K,D  msr:N,K,D  msr-hr:N,K  clay:N,K,D  lrc:N,K,L  ldpc:N,K[,J]  or
    /// from a file:  generator:[ALPHA:]PATH  parity:PATH  qc:[Z:]PATH  alist:PATH. N packets, of
    /// which decoding takes at least K; D helpers, L local groups, J checks per packet, ALPHA
    /// symbols per packet, circulants of size Z
    code: Vec<String> = (Code, "CODE", Text, Stored("ldpc:908,454"), Points(1), Choice, Plans)
        .common("Such as rs:24,12, mbr:24,12,23 or rep:3").phrase("{}");
    /// paper (alias greepair), cheapest, or exec:PATH for your own program; for LDPC also opt1,
    /// opt2, opt1-own, opt2-own
    planner: Vec<String> = (Code, "PLANNER", Name, Stored("paper"), Points(2), Choice,
        PlansBut("has a cost only for the planner paper; use `cellcache simulate`"))
        .common("The repair rule: paper, cheapest or exec:PATH");
    /// How long the program of a planner or a policy may take for one answer
    planner_timeout: f64 = (Code, "SECONDS", Number(0.1, 86_400.0), Implied("30"), Fixed, Timeout,
        PlansBut("runs no planner"));
    /// How the packets are put on the slots: contiguous, striped or random
    placement: Vec<String> = (Code, "PLACEMENT", Name, Stored("contiguous"), Points(3), Choice, Plans)
        .phrase("{} placement");
    /// How many devices hold the file
    slots: Option<usize> = (Code, "M", Whole(1, MAX_SLOTS as u64),
        Described("n; for LDPC 24, or the nearest below that leaves no slot empty"),
        Scenarios(70), Choice, Plans)
        .axis("number of slots m").phrase("m = {} slots").also(&["m"]);
    /// How a round's newcomers help each other: alone, chain or together
    cooperation: String = (Code, "KIND", Name, Implied("alone"), Scenarios(72), Choice, Plans);

    /// Time between repairs; 0 repairs at each departure
    delta: Vec<f64> = (Churn, "Δ", Number(0.0, 1e15), Stored("0.2"), Points(4), Condition, Studies)
        .common("Time between repairs").axis("repair interval Δ ({time})").phrase("Δ = {}")
        .also(&["interval", "interval_repair", "period", "period_repair"]);
    /// A round repairs only if at least this many slots are vacant, and then repairs all of them
    threshold: usize = (Churn, "L", Whole(1, MAX_SLOTS as u64), Implied("1"), Scenarios(74), Choice, Studies)
        .common("Repair only once this many slots are vacant").axis("threshold L (vacant slots)")
        .phrase("threshold L = {}").also(&["repair_threshold", "lazy"]);
    /// What decides which vacant slots a round repairs: threshold, or exec:PATH for your own program
    policy: String = (Churn, "POLICY", Text, Implied("threshold"), Scenarios(73), Choice, Studies);
    /// Devices in the cell at the start
    devices: usize = (Churn, "N", Whole(1, MAX_DEVICES as u64), StoredWithout("100", RECORDED),
        Scenarios(26), Condition, Studies)
        .common("Devices in the cell").axis("number of devices N").phrase("N = {} devices");
    /// One over the mean stay
    departure_rate: f64 = (Churn, "μ", RATE, StoredWithout("1", RECORDED), Scenarios(28), Condition, Studies)
        .common("One over the mean stay").axis("departure rate μ (per device and unit of time)")
        .phrase("departure rate μ = {}").also(&["mu", "churn", "churn_rate"]);
    /// Devices arrive at N times this rate
    arrival_rate: Option<f64> = (Churn, "λ", RATE, Described("the departure rate"), Scenarios(30), Condition, Studies)
        .axis("arrival rate λ (per device and unit of time)").phrase("arrival rate λ = {}")
        .also(&["lambda"]);
    /// How stays are distributed: exponential, weibull:SHAPE or lognormal:SIGMA
    stay: String = (Churn, "LAW", Name, StoredWithout("exponential", RECORDED), Scenarios(24), Condition, Studies)
        .phrase("{} stays");
    /// Replay arrivals and departures from a CSV (device, arrival, departure) or .avt file
    trace: Option<PathBuf> = (Churn, "FILE", Input, Unset, Scenarios(2), Condition, Studies)
        .common("Replay arrivals and departures from a CSV file");
    /// With a trace or recording: a device that comes back holds its slot again, unless another
    /// device has got it; --keep-data=true,false sweeps it
    keep_data: bool = (Churn, "BOOL", Bool, Implied("false"), Scenarios(9), Condition, Studies);
    /// Rounds per point. With --precision it is an upper limit, and has no default
    rounds: u32 = (Churn, "ROUNDS", Whole(1, MAX_ROUNDS as u64), Implied("100"), Fixed, Length, Studies)
        .common("Repair rounds per point").also(&["iterations", "runs", "trials", "steps"]);
    /// Play each point until the 95 % interval of its cost per unit of time is within this, as in 2%
    precision: Option<String> = (Churn, "SHARE", Amount, Unset, Fixed, Length, Rounds("plays no rounds"))
        .common("Play until each cost is known this well, as in 2%");
    /// Decides the churn, the random file, a random placement and the faults; several are pooled
    seed: u64 = (Churn, "SEED", Whole(0, i64::MAX as u64), Stored("1"), Scenarios(250), Sample,
        PlansBut("draws no churn"))
        .common("Decides who leaves when");
    /// What a departure does to a node
    departure: Departure = (Churn, "MODE", Name, Stored("kill"), Scenarios(50), Condition, NODES);

    /// Place the devices at random in a rectangle of these metres, as in 200x100
    area: Option<String> = (Distances, "WxH", Name, Unset, Scenarios(10), Condition, Studies)
        .common("Place the devices in a rectangle of metres, as in 200x100").phrase("area {} m");
    /// Let opposite edges of the area meet; --wrap=true,false sweeps it
    wrap: bool = (Distances, "BOOL", Bool, Unset, Scenarios(12), Condition, Studies);
    /// How far a device reaches
    range: Option<f64> = (Distances, "METRES", Number(1e-6, 1e12), Described("any distance"),
        Scenarios(16), Condition, Studies)
        .common("How far a device reaches").axis("radio range (m)").phrase("range {} m")
        .also(&["radius", "radio_range", "d2d_range"]);
    /// still, direction:SPEED or waypoint:SPEED[,PAUSE], in metres per unit of time
    mobility: String = (Distances, "KIND", Name, StoredWith("still", &["area"]), Scenarios(14), Condition, Studies)
        .also(&["speed"]);
    /// Multiply each D2D price by (distance / range) to this power
    path_loss: f64 = (Distances, "γ", Number(0.0, 10.0), StoredWith("0", &["range"]), Scenarios(20), Condition, Studies)
        .axis("path-loss exponent γ").phrase("path loss γ = {}");
    /// Who gets a vacant slot: random, or connected for the empty device that reaches the most live
    /// holders
    newcomer: String = (Distances, "RULE", Name, StoredWith("random", &["range", "contacts"]),
        Scenarios(22), Condition, Studies);
    /// Replay positions: a table of time, device, x, y, or The ONE, ns-2, BonnMotion or SUMO FCD
    movement: Option<PathBuf> = (Distances, "FILE", Input, Unset, Scenarios(4), Condition, Studies);
    /// Replay who met whom: a table of scans or intervals, as of SocioPatterns or Haggle, or The ONE
    contacts: Option<PathBuf> = (Distances, "FILE", Input, Unset, Scenarios(6), Condition, Studies);
    /// The columns of either table in their order, with _ for any other, as in device,time,_,x,y or
    /// a,b,start,end
    columns: Option<String> = (Distances, "NAMES", Text, Unset, Fixed, Condition, Studies);
    /// The format of either file: table, one, ns2, bonnmotion, sumo, sociopatterns or haggle
    format: Option<String> = (Distances, "NAME", Name, Described("told by its content"), Fixed, Condition, Studies);
    /// A device reaches those that it was in contact with within this time
    contact_window: f64 = (Distances, "TIME", Number(0.0, 1e18), StoredWith("0", &["contacts"]),
        Scenarios(18), Condition, Studies).axis("contact window ({time})");
    /// With --movement or --contacts: a device that is unseen for longer has left
    absence: Option<f64> = (Distances, "TIME", Number(0.0, 1e18), Unset, Scenarios(8), Condition, Studies)
        .axis("absence ({time})");

    /// Price per byte between devices
    cost_d2d: f64 = (Prices, "PRICE", PRICE, Stored("1"), Scenarios(38), Condition, Plans)
        .axis("price per D2D byte").phrase("D2D price {}").also(&["d2d", "d2d_rho"]);
    /// Price per byte from the base station
    cost_bs: Vec<f64> = (Prices, "PRICE", PRICE, Stored("12"), Points(5), Condition, Plans)
        .common("Price of a base-station byte, where a D2D byte costs 1")
        .axis("price per base-station byte").phrase("BS price {}")
        .also(&["base_cost_station", "basestation_cost", "bs", "cost", "rho_bs", "bs_rho"]);
    /// Each source of a repair or download costs as if it had sent this much more. A fresh
    /// connection takes about 4kB
    contact_bytes: String = (Prices, "SIZE", Amount, Implied("0"), Scenarios(37), Condition, Plans)
        .axis("overhead per contact (bytes)").phrase("{} bytes per contact");
    /// Each round costs this much at the base station's price, whether or not it repairs
    round_bytes: String = (Prices, "SIZE", Amount, Implied("0"), Scenarios(41), Condition, Studies)
        .axis("overhead per round (bytes)").phrase("{} bytes per round");
    /// Name some slots, as in near=0-11,20; may be repeated
    group: Vec<String> = (Prices, "NAME=SLOTS", Rules, Unset, Fixed, Condition, Plans);
    /// Price links between slots, groups or bs, as in 0:5=3, near:far=4 or 7:bs=30; 'A>B=3' is one
    /// way; may be repeated
    link_price: Vec<String> = (Prices, "A:B=PRICE", Rules, Unset, Fixed, Condition, Plans);
    /// A CSV file of prices: a row per receiving slot, a column per sending slot, and optionally
    /// one for bs
    price_matrix: Option<PathBuf> = (Prices, "FILE", Input, Unset, Scenarios(40), Condition, Plans);

    /// Only a code that stores at most this many bytes per byte of the file can be the cheapest
    max_storage: Option<f64> = (Limits, "FACTOR", Number(1.0, 1e6), Unset, Fixed, Limit, Studies)
        .common("Recommend no code that stores more files' worth than this");
    /// Only a point with at most this share of undecodable rounds can be the cheapest, as in 1%
    max_undecodable: Option<String> = (Limits, "SHARE", Amount, Unset, Fixed, Limit, Studies);
    /// Only a point whose mean time to data loss is at least this can be the cheapest. The unit is
    /// that of Δ
    min_mttdl: Option<f64> = (Limits, "TIME", Number(0.0, 1e100), Unset, Fixed, Limit, Studies)
        .common("Recommend no point that loses the file sooner than this");

    /// The file to cache
    file: Option<PathBuf> = (File, "PATH", Input, Unset, Scenarios(34), Condition, Plans)
        .common("The file to cache");
    /// Cache this many seeded random bytes, as in 4096, 500kB or 20MiB
    size: String = (File, "SIZE", Amount, StoredWithout("128KiB", &["file"]), Scenarios(36), Condition, Plans)
        .common("Or cache this many random bytes").axis("file size (bytes)").phrase("file of {}")
        .also(&["file_size", "filesize", "bytes"]);
    /// After the last point's rounds, rebuild the file from the nodes alone and write it here
    recover: Option<PathBuf> = (File, "PATH", Path, Unset, Fixed, Call, Studies)
        .common("At the end, rebuild the file from the nodes and write it here");

    /// Downloads of the file per device and unit of time
    request_rate: f64 = (Conditions, "RATE", RATE, Stored("0"), Scenarios(32), Condition,
        Rounds("has no downloads; use `cellcache simulate`"))
        .common("Downloads per device and unit of time")
        .axis("request rate (per device and unit of time)").also(&["download_rate", "downloads", "omega"]);
    /// How long one unit of time lasts, as in 60s or 1h. Transfers then take time, and devices can
    /// leave during them
    time_unit: Option<String> = (Conditions, "DURATION", Amount, Described("transfers take no time"),
        Scenarios(47), Condition, Rounds("assumes that transfers take no time; use `cellcache simulate`"))
        .axis("length of a unit of time (s)").phrase("unit of time {}");
    /// Shape each link between devices, as in rate=50Mbit,delay=5ms,jitter=1ms,loss=1%;
    /// capacity=100Mbit is shared by all links of one sender
    d2d_link: Option<String> = (Conditions, "SHAPE", Text, Unset, Scenarios(42), Condition, Links)
        .axis("D2D link").phrase("D2D link {}");
    /// Shape each link to the base station; capacity=20Mbit is shared by all that it sends
    bs_link: Option<String> = (Conditions, "SHAPE", Text, Unset, Scenarios(44), Condition, Links)
        .axis("base-station link").phrase("BS link {}");
    /// The chance that a repair's newcomer or one of its helpers is killed in mid-transfer
    kill_during_repair: f64 = (Conditions, "P", CHANCE, Implied("0"), Scenarios(52), Condition, FAULTS)
        .axis("kill during repair (probability per repair)");
    /// The chance that one of a repair's helpers freezes
    freeze_during_repair: f64 = (Conditions, "P", CHANCE, Implied("0"), Scenarios(54), Condition, FAULTS)
        .axis("freeze during repair (probability per repair)");
    /// The chance that one of a repair's helpers is cut off from the newcomer
    partition_during_repair: f64 = (Conditions, "P", CHANCE, Implied("0"), Scenarios(56), Condition, FAULTS)
        .axis("partition during repair (probability per repair)");
    /// The chance that one of a repair's helpers sends a wrong byte
    corrupt_during_repair: f64 = (Conditions, "P", CHANCE, Implied("0"), Scenarios(58), Condition, FAULTS)
        .axis("corrupt during repair (probability per repair)");
    /// The chance that a helper's meter is off by one symbol, which must fail the run: a test of
    /// the exact check
    miscount_during_repair: f64 = (Conditions, "P", CHANCE, Implied("0"), Scenarios(60), Condition, FAULTS)
        .axis("miscount during repair (probability per repair)");
    /// The largest UDP payload on D2D and base-station links
    datagram_bytes: u16 = (Conditions, "BYTES", Whole(1200, 8952), Stored("1400"), Scenarios(46), Condition, Links)
        .axis("largest datagram (bytes)").phrase("datagrams of {} bytes");
    /// How long a silent helper is waited for, on a perfect link and an idle host
    patience: f64 = (Conditions, "SECONDS", Number(0.1, 600.0), Stored("1"), Scenarios(48), Condition, Links)
        .axis("patience (s)").phrase("patience {} s").also(&["timeout"]);

    /// Start no processes, and wait on this UDP address for nodes and a base station, as in
    /// 0.0.0.0:7400 or [::]:7400
    listen: Option<String> = (Lab, "ADDR", Text, Unset, Fixed, Network, NODES);
    /// The folder that `cellcache certs` wrote
    certs: Option<PathBuf> = (Lab, "DIR", Path, Unset, Fixed, Network, NODES);
    /// Wait for this many nodes before round one
    nodes: Option<usize> = (Lab, "COUNT", COUNT, Described("as many as the run needs"), Fixed, Network, NODES);
    /// Give up waiting for them after this long
    join_timeout: u64 = (Lab, "SECONDS", COUNT, Implied("600"), Fixed, Network, NODES);

    /// Where results go
    out: Option<PathBuf> = (Output, "DIR", Path, Described("a new folder under results/"), Fixed, Call, Studies)
        .common("Where results go").also(&["output", "dir_out", "dir_output", "outdir"]);
    /// Go on with the run in --out from its last finished round; with more --rounds or a tighter
    /// --precision, extend it
    resume: bool = (Output, "", Switch, Unset, Fixed, Call, Studies).common("Go on with the run in --out");
    /// Replace an earlier run in --out (unless resuming), and an existing --recover or
    /// --write-trace file
    force: bool = (Output, "", Switch, Unset, Fixed, Call, Studies).common("Replace an earlier run in --out");
    /// Play only the I-th of N shares of the points, counted from 1; `cellcache merge` joins the folders
    shard: Option<String> = (Output, "I/N", Text, Unset, Fixed, Rows, Studies);
    /// Print summary.json, and nothing else, on standard output
    json: bool = (Output, "", Switch, Unset, Fixed, Call, Studies);
    /// Print every point, table and note, in place of the short answer
    details: bool = (Output, "", Switch, Unset, Fixed, Call, Studies).common("Print every point, table and note");
    /// Leave transfers.csv, positions.csv and timeline.csv without rows, which makes a large sweep's
    /// folder about ten times smaller
    no_transfers: bool = (Output, "", Switch, Unset, Fixed, Rows, Rounds("writes no transfers"));
    /// Write the run's arrivals and departures as a CSV file for --trace
    write_trace: Option<PathBuf> = (Output, "FILE", Path, Unset, Fixed, Call, Studies);
}

impl Settings {
    /// Returns whether a file says when devices come and go.
    pub fn replays_churn(&self) -> bool {
        self.trace.is_some() || self.movement.is_some() || self.contacts.is_some()
    }
}
