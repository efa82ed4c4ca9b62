//! One cell, with its settings checked and its defaults filled in, and the points that it sweeps.

use std::net::SocketAddr;
use std::time::Duration;

use cellcache_cell::Churn;
use cellcache_proto::message::Fault;
use cellcache_proto::{Credentials, Links};
use cellcache_results::summary::Mode;
use cellcache_settings::{Departure, Settings};

use crate::{Group, Point};

pub struct Scenario {
    pub mode: Mode,
    pub settings: Settings,
    /// These are the same settings as scenario.toml has them.
    pub(crate) keys: toml::Table,
    pub groups: Vec<Group>,
    pub churn: Churn,
    /// With a precision, this is the most.
    pub rounds: u32,
    /// A point stops once its interval is within this share of its cost per unit of time.
    pub precision: Option<f64>,
    pub file_bytes: u64,
    pub departure: Departure,
    pub links: Links,
    pub capacities: Capacities,
    /// Each injected fault comes with its chance per repair.
    pub faults: Vec<(Fault, f64)>,
    pub attach: Option<Attach>,
}

/// All links of one sender share so many bits per second.
#[derive(Clone, Copy)]
pub struct Capacities {
    /// Each device has this much to itself.
    pub d2d: Option<f64>,
    pub bs: Option<f64>,
}

/// This says how to wait for nodes that something else starts.
pub struct Attach {
    pub listen: SocketAddr,
    pub credentials: Credentials,
    pub nodes: usize,
    pub timeout: Duration,
}

impl Scenario {
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.groups.iter().flat_map(|group| &group.points)
    }

    pub fn has_downloads(&self) -> bool {
        self.churn.request_rate > 0.0
    }

    /// Returns whether transfers take time.
    pub fn is_timed(&self) -> bool {
        self.mode != Mode::Model && self.settings.time_unit.is_some()
    }

    /// Counts one node per slot, and one more to download with.
    pub fn nodes_needed(&self) -> usize {
        let most_slots = self.points().map(|point| point.cache.slots()).max();
        most_slots.unwrap_or(0) + usize::from(self.has_downloads())
    }
}
