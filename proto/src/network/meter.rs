//! Byte counters per remote address: wire bytes from the socket, payload bytes from the streams.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::ops::AddAssign;
use std::sync::Mutex;

use cellcache_codes::Source;
use serde::{Deserialize, Serialize};

use crate::id::JobId;
use crate::lock;

/// Strangers' datagrams must not grow the table without bound. Addresses past this share one
/// reading.
const MAX_ADDRESSES: usize = 16_384;
/// The key of that shared reading.
const OTHER_ADDRESSES: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);
/// A peer that names a new job with every request must not grow the list without bound either.
const MAX_CLOSED: usize = 65_536;
/// While jobs overlap, this many addresses may wait for their label.
const MAX_UNLABELLED: usize = 256;

/// Which end of a transfer a meter is at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    /// The helper or base station.
    Sender,
    /// The node that does the job.
    Receiver,
}

/// What the traffic with an address was for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    /// The job that caused the traffic.
    pub job: JobId,
    /// The link of that job.
    pub source: Source,
    /// This meter's end of the link.
    pub side: Side,
}

/// UDP payload in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wire {
    /// The bytes do not include IP and UDP headers.
    pub bytes: u64,
    /// Each segment of an offloaded batch counts as a datagram.
    pub datagrams: u64,
}

impl AddAssign for Wire {
    fn add_assign(&mut self, other: Self) {
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.datagrams = self.datagrams.saturating_add(other.datagrams);
    }
}

/// The traffic with one address since the meter was last read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    /// The label is `None` outside any job.
    pub label: Option<Label>,
    /// Symbol bytes written to streams by a sender, or read from them by a receiver.
    pub payload: u64,
    /// The traffic handed to the link, whether or not it arrived.
    pub sent: Wire,
    /// The traffic taken from the socket.
    pub received: Wire,
}

/// The counters of one socket.
#[derive(Debug, Default)]
pub struct Meter {
    readings: Mutex<BTreeMap<SocketAddr, Reading>>,
    /// The readings of jobs whose address has since gone on to another job.
    closed: Mutex<Vec<Reading>>,
}

/// Returns one spelling for an address, whether an IPv4 or a dual-stack socket saw it.
pub(crate) fn canonical(address: SocketAddr) -> SocketAddr {
    SocketAddr::new(address.ip().to_canonical(), address.port())
}

impl Meter {
    pub(crate) fn update(&self, address: SocketAddr, change: impl FnOnce(&mut Reading)) {
        let mut readings = lock(&self.readings);
        let address = canonical(address);
        let fits = readings.len() < MAX_ADDRESSES || readings.contains_key(&address);
        let key = if fits { address } else { OTHER_ADDRESSES };
        change(readings.entry(key).or_default());
    }

    /// Records all traffic with `address` under one link of one job, from the last reading or label
    /// to the next.
    pub fn label(&self, address: SocketAddr, label: Label) {
        self.update(address, |reading| {
            let mut closed = lock(&self.closed);
            if reading.label.is_some_and(|last| last != label) && closed.len() < MAX_CLOSED {
                closed.push(std::mem::take(reading));
            }
            reading.label = Some(label);
        });
    }

    /// Counts symbol bytes that crossed a stream.
    pub fn payload(&self, address: SocketAddr, bytes: usize) {
        self.update(address, |reading| reading.payload += bytes as u64);
    }

    /// Reads and resets the counters of one address.
    pub fn take(&self, address: SocketAddr) -> Reading {
        lock(&self.readings)
            .remove(&canonical(address))
            .unwrap_or_default()
    }

    /// Reads and resets the counters of the jobs that are over. An address without a label may be
    /// in the handshake of another job, so such counters are read only once they have piled up.
    pub fn drain_jobs(&self, is_over: impl Fn(JobId) -> bool) -> Vec<Reading> {
        let mut readings = lock(&self.readings);
        let unlabelled = readings.values().filter(|it| it.label.is_none()).count();
        let is_due = |reading: &Reading| match reading.label {
            Some(label) => is_over(label.job),
            None => unlabelled > MAX_UNLABELLED,
        };
        let mut all = Vec::from_iter(lock(&self.closed).extract_if(.., |it| is_due(it)));
        all.extend(readings.extract_if(.., |_, it| is_due(it)).map(|it| it.1));
        all
    }

    /// Reads and resets all counters.
    pub fn drain(&self) -> Vec<Reading> {
        let open = std::mem::take(&mut *lock(&self.readings));
        let mut all = std::mem::take(&mut *lock(&self.closed));
        all.extend(open.into_values());
        all
    }
}
