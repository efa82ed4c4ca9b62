//! What meters and clocks count.

use std::ops::AddAssign;

use super::macros::record;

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
    /// Downloads between repairs.
    #[derive(Copy)]
    Downloads {
        /// How many.
        pub count: u64,
        /// How many matched the file's digest.
        pub verified: Option<u64>,
        /// How many needed no byte from the base station.
        pub from_devices: Option<u64>,
        /// With a `time_unit`: how many devices left before they had the file.
        pub left: Option<u64>,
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
        /// Attempts at repairs that found no other device to finish them, and jobs that were
        /// under way when the run ended.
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

impl Downloads {
    /// Whether their cost can be compared with that of no cache. If many were abandoned, nobody
    /// knows how much the base station alone would have delivered.
    pub fn can_be_compared(self) -> bool {
        self.left.unwrap_or(0) <= self.count / 20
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
        self.d2d = self.d2d.saturating_add(other.d2d);
        self.bs = self.bs.saturating_add(other.bs);
    }
}

impl Flow {
    /// Counts UDP payload.
    pub fn add_wire(&mut self, bytes: u64, datagrams: u64) {
        self.wire = self.wire.saturating_add(bytes);
        self.datagrams = self.datagrams.saturating_add(datagrams);
    }
}

impl AddAssign for Flow {
    fn add_assign(&mut self, other: Self) {
        self.payload = self.payload.saturating_add(other.payload);
        self.wire = self.wire.saturating_add(other.wire);
        self.datagrams = self.datagrams.saturating_add(other.datagrams);
    }
}
