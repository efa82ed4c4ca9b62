//! Every message. Changing one needs a new [`VERSION`](crate::frame::VERSION). Adding a variant at
//! the end of an enum does not, since a program that lacks it refuses only that message.
//!
//! A node or base station dials the orchestrator and says [`Hello`]. The orchestrator then opens
//! one stream on that connection per [`Order`], which is answered by a `Result<Reply, String>`.
//! Orders are read nowhere else: a connection that a node accepts carries only [`Request`]s, each
//! answered by a `Result<(), String>` and then raw bytes.

use std::net::SocketAddr;
use std::time::Duration;

use cellcache_codes::{
    CodeSpec, Combination, Cooperation, Newcomer, Placement, Planner, Prices, Slot, Source, Turn,
};
use serde::{Deserialize, Serialize};

mod brief;
mod job_order;

pub use crate::id::{JobId, NodeId};
use crate::stripes::Digest;
use crate::{Links, Reading};
pub use brief::{Brief, WhoHolds};
pub use job_order::{Aim, JobOrder, Told};

/// The size of the largest file, in bytes.
pub const MAX_FILE_BYTES: u64 = 64 << 30;
/// How long each handshake of an [`Order::Probe`] may take.
pub const PROBE_TIME: Duration = Duration::from_secs(3);

/// A request to join. The role is in the certificate. The answer is the [`NodeId`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hello {
    /// Where peers can reach the sender.
    pub address: SocketAddr,
    /// The sender's process id, by which a local orchestrator knows its children.
    pub pid: u32,
}

/// A node or base station, as others dial it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Peer {
    /// Tells a new device from an earlier one at the same address.
    pub id: NodeId,
    /// The peer's advertised address.
    pub address: SocketAddr,
}

/// What stays fixed for one run of rounds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Setup {
    /// The code that the file is stored with.
    pub code: CodeSpec,
    /// The number of slots, m.
    pub slots: usize,
    /// How packets lie in slots.
    pub placement: Placement,
    /// The seed of a random placement.
    pub seed: u64,
    /// The planner that newcomers use.
    pub planner: Planner,
    /// The size of the file in bytes.
    pub file_bytes: u64,
    /// How the links behave.
    pub links: Links,
    /// Whether connections outlive their job.
    pub keep_connections: bool,
}

/// What a node must know of a planner that is a program, besides its path.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProgramSetup {
    /// The BLAKE3 hash of the orchestrator's copy, which the node's must have too.
    pub digest: [u8; 32],
    /// The name of the code, as the program is told it.
    pub code: String,
    /// How long an answer may take.
    pub timeout: Duration,
}

/// What a job produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Task {
    /// The job fetches a whole slot from the base station.
    Place(Slot),
    /// The job rebuilds a slot by the node's own plan.
    Repair(Slot),
    /// The job decodes the file, checks it, and drops it.
    Download,
}

/// A task, and all that a node is told to carry it out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    /// The id labels the job's traffic.
    pub id: JobId,
    /// What to produce.
    pub task: Task,
    /// The holder of each live slot.
    pub holders: Vec<Option<Peer>>,
    /// The base station, if it may be used.
    pub base_station: Option<Peer>,
    /// The price of each link into this node.
    pub prices: Prices,
    /// The digest that the result must have.
    pub digest: Digest,
}

/// What a newcomer is told in order to plan a round for all.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RoundToPlan {
    /// How far the newcomers may help each other.
    pub cooperation: Cooperation,
    /// For each slot, whether it has no holder.
    pub vacant: Vec<bool>,
    /// All newcomers in slot order, the planning one included.
    pub newcomers: Vec<Newcomer>,
}

/// A newcomer's share of such a round. Its job names the newcomers that it waited for as holders.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Share {
    /// The newcomer's turn, as it was planned.
    pub turn: Turn,
    /// The digest that each of the turn's slots must have.
    pub digests: Vec<Digest>,
}

/// A way to misbehave, half-way through one job's transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    /// End at once.
    Die,
    /// Stop running.
    Freeze,
    /// Drop all datagrams to and from the newcomer.
    Partition,
    /// Send a wrong byte.
    Corrupt,
    /// Meter one symbol more than was sent.
    Miscount,
}

/// What the orchestrator asks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Order {
    /// Answer, to show that you run.
    Ping,
    /// Shake hands with each address, which is a base station if the flag is set.
    Probe(Vec<(SocketAddr, bool)>),
    /// Drop all data and prepare for a run.
    Configure(Setup),
    /// Base station: encode the file, whose symbols follow in stripes of this width.
    Store(usize),
    /// Node: open connections now that later jobs can use.
    Connect(Vec<(Source, Peer)>),
    /// Node: do a job.
    Work(Job),
    /// Node: say whom the job would fetch from, so that a fault can be aimed.
    Sources(Job),
    /// Misbehave during this job.
    Arm(JobId, Fault),
    /// Drop all data, and keep the connections.
    Wipe,
    /// Read and reset the meters.
    Collect {
        /// Whether to report peak memory too.
        memory: bool,
    },
    /// Node: find the program that the setup names as its planner.
    FindProgram(ProgramSetup),
    /// Node: plan a round whose newcomers cooperate.
    PlanRound(RoundToPlan),
    /// Node: as `Work`, in such a round.
    WorkInTurn(Job, Share),
    /// Node: as `Sources`, in such a round.
    SourcesInTurn(Job, Share),
    /// Node: drop what was rebuilt for others, and keep this slot.
    KeepOnly(Slot),
    /// Make your links to nodes share this many bits per second, until the next setup.
    ShareCapacity(f64),
    /// Node: as `Work` or `WorkInTurn`, and ask for the holders that you need.
    WorkFromBrief(Brief, Option<Share>),
    /// Node: as `Sources` or `SourcesInTurn`.
    SourcesFromBrief(Brief, Option<Share>),
    /// Node: plan as if each source sent this many bytes more, until the next setup.
    PriceContacts(u64),
    /// Node: any order about a job. The six earlier ones are special cases of it.
    Job(JobOrder),
    /// Read and reset the meters of one job, while others go on.
    Settle {
        /// This job has ended.
        job: JobId,
        /// All jobs before this one were settled, so what is left of them is read too.
        oldest_open: JobId,
    },
    /// Node: fall silent towards all but the orchestrator, or end that. Then read all meters.
    SetAway {
        /// Whether the device has left the cell.
        is_away: bool,
        /// These orders may overtake each other, and the one with the highest number holds.
        number: u64,
    },
}

/// The answer to an [`Order`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Reply {
    /// There is nothing to report.
    Done,
    /// The probed addresses that failed, and how.
    Unreachable(Vec<(SocketAddr, String)>),
    /// The digest of each slot.
    Stored(Vec<Digest>),
    /// How a job went.
    Worked(Report),
    /// Whom a job would fetch from.
    Sources(Vec<Source>),
    /// The meters since the last collection. If datagrams were lost, a frame with a list of
    /// [`Loss`](crate::Loss) follows.
    Meters {
        /// There is one reading per remote address.
        readings: Vec<Reading>,
        /// The CPU time of the process.
        cpu: Duration,
        /// The peak resident bytes of the process, if asked for and known.
        peak_memory: Option<u64>,
    },
    /// The plan of a round.
    Turns(Vec<Turn>),
    /// How a job went, and the bytes from each source that the node threw away.
    Accounted(Report, Vec<(Source, u64)>),
}

/// Why a job has no result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    /// The base station did not serve the job.
    BaseStation(String),
    /// The job failed for another reason.
    Other(String),
}

/// A node's account of a job. The payload and wire bytes are not here but in the meters.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Report {
    /// The failure, or `None` if the result matched its digest.
    pub failure: Option<Failure>,
    /// The bytes that the first plan asked of each source.
    pub planned: Vec<(Source, u64)>,
    /// The bytes from each source that went into the result.
    pub used: Vec<(Source, u64)>,
    /// The sources that were given up, and why.
    pub incidents: Vec<(Source, String)>,
    /// The time from the order to the verified result.
    pub elapsed: Duration,
    /// The time spent planning.
    pub planning: Duration,
    /// The CPU time of the process during the job.
    pub cpu: Duration,
}

/// What a node asks of a helper or the base station.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    /// The job labels the request's traffic.
    pub job: JobId,
    /// The source that the sender takes the receiver to be.
    pub source: Source,
    /// One symbol comes back for each item, a stripe of every item at a time.
    pub items: Vec<Combination>,
    /// The bytes per item and stripe.
    pub width: usize,
    /// The first stripe wanted.
    pub first: usize,
    /// Send each stripe's CRC-32 in place of the stripe, to find a helper that sent wrong bytes.
    pub checksums: bool,
}
