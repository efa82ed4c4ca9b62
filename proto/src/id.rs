//! The numbers that name devices and jobs.

use serde::{Deserialize, Serialize};

/// One life of a node or base station, from joining to leaving.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct NodeId(pub u64);

/// One attempt at a placement, repair or download. Meters are read by job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct JobId(pub u64);
