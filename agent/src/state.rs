//! What a node or base station knows during one life.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use cellcache_codes::{Cache, Repairer, Slot, Symbol};
use cellcache_exec::Planning;
use cellcache_proto::message::{Fault, JobId, MAX_FILE_BYTES, NodeId, Peer, Setup, WhoHolds};
use cellcache_proto::{Endpoint, ask, frame, lock};
use quinn::Connection;

use crate::args::Args;
use crate::join::Joined;
use crate::mode::{self, Mode};
use crate::{AllowedPrograms, Store, usage};

/// A [`Setup`], checked and built.
pub struct Run {
    /// The setup, as the orchestrator sent it.
    pub setup: Setup,
    /// The setup's code, placed on its slots.
    pub cache: Cache,
    /// The size of one symbol in bytes.
    pub symbol_bytes: usize,
    /// The planner, if it is a program that has been found. Its processes end with the run.
    pub program: OnceLock<Planning>,
    /// The planner weighs each source as if it sent this many bytes more, if that has been ordered.
    pub contact_bytes: OnceLock<u64>,
}

impl Run {
    /// Checks and builds a setup.
    pub fn new(setup: Setup) -> Result<Self> {
        ensure!(
            (1..=MAX_FILE_BYTES).contains(&setup.file_bytes),
            "a file must have 1 to {MAX_FILE_BYTES} bytes"
        );
        setup.links.check().map_err(|problem| anyhow!(problem))?;
        let cache = Cache::new(&setup.code, setup.slots, setup.placement, setup.seed).context(
            "this program cannot build the code; build it with the orchestrator's register",
        )?;
        Ok(Self {
            symbol_bytes: cache.shape().symbol_bytes(setup.file_bytes).try_into()?,
            cache,
            setup,
            program: OnceLock::new(),
            contact_bytes: OnceLock::new(),
        })
    }

    /// Returns the repairer that plans the run's repairs.
    pub fn repairer(&self) -> Repairer<'_> {
        let contact_bytes = self.contact_bytes.get().copied().unwrap_or(0);
        Planning::repairer(self.program.get(), &self.cache, self.setup.planner)
            .with_contact_cost(contact_bytes as f64 / self.symbol_bytes as f64)
    }
}

/// A fault that waits for its job.
pub(crate) struct ArmedFault {
    pub job: JobId,
    pub fault: Fault,
}

/// The state that orders and requests share.
pub struct Agent {
    /// The agent's only socket.
    pub endpoint: Arc<Endpoint>,
    /// The programs that the agent may run as a planner.
    pub programs: AllowedPrograms,
    pub(crate) id: NodeId,
    /// The connection to the orchestrator.
    pub(crate) control: Connection,
    mode: Mode,
    pub(crate) run: Mutex<Option<Arc<Run>>>,
    pub(crate) store: Mutex<Option<Arc<Store>>>,
    pub(crate) faults: Mutex<Vec<ArmedFault>>,
    /// Connections that made a request for a job whose meters are not read yet, and are to close.
    pub(crate) served: Mutex<Vec<(JobId, Connection)>>,
    /// The highest number of an order to leave or to come back.
    pub(crate) last_away_order: AtomicU64,
    /// The CPU time of the process when the meters were last read.
    pub(crate) cpu_reported: Mutex<Duration>,
}

impl Agent {
    pub(crate) fn new(endpoint: Arc<Endpoint>, joined: &Joined, args: &Args) -> Self {
        let (mode, cpu_reported) = match args.child_of {
            Some(_) => (Mode::Child, Duration::ZERO),
            // An attached program's process clock also holds its earlier lives.
            None => (Mode::Attached, usage::cpu_time()),
        };
        Self {
            endpoint,
            programs: AllowedPrograms::of(args),
            id: joined.id,
            control: joined.control.clone(),
            mode,
            run: Mutex::default(),
            store: Mutex::default(),
            faults: Mutex::default(),
            served: Mutex::default(),
            last_away_order: AtomicU64::new(0),
            cpu_reported: Mutex::new(cpu_reported),
        }
    }

    /// Returns the current run. Fails if none is configured.
    pub fn run(&self) -> Result<Arc<Run>> {
        lock(&self.run).clone().context("no run is configured")
    }

    /// Asks for the holders of `slots`. The orchestrator answers only during a briefed job.
    pub async fn who_holds(&self, slots: Vec<Slot>) -> Result<Vec<Option<Peer>>> {
        let (holders, rest) = ask(&self.control, &WhoHolds(slots)).await?;
        frame::release(rest);
        Ok(holders)
    }

    /// Starts serving these symbols.
    pub fn hold(&self, store: Store) {
        *lock(&self.store) = Some(Arc::new(store));
    }

    /// Drops all symbols.
    pub fn wipe(&self) {
        *lock(&self.store) = None;
    }

    /// Drops all symbols but these, which must ascend.
    pub fn keep_only(&self, symbols: Vec<Symbol>) -> Result<()> {
        let store = lock(&self.store).clone();
        self.hold(store.context("this device holds no data")?.only(symbols)?);
        Ok(())
    }

    /// Takes the fault that the orchestrator armed for this job, so that the fault fires once.
    pub fn take_fault(&self, job: JobId) -> Option<Fault> {
        let mut faults = lock(&self.faults);
        let position = faults.iter().position(|armed| armed.job == job)?;
        Some(faults.swap_remove(position).fault)
    }

    /// Ends this device at once, without a goodbye.
    pub fn die(&self) -> ! {
        mode::die(self.mode)
    }
}
