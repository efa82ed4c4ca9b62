//! How long a silent peer is waited for, also on a host that is short of processor time.

pub mod cpu_load;
pub mod patience;
pub mod procfs;
