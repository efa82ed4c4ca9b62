//! The three programs of cellcache, for a crate that adds codes or planners of its own.
//!
//! Implement [`codes::Code`] or [`codes::RepairPlanner`], put them into a [`Register`], and build
//! three programs that each pass it to one of these functions. If the orchestrator's program is
//! called `NAME`, call the others `NAME-node` and `NAME-basestation`, and keep all in one folder.
//!
//! ```no_run
//! use cellcache::codes::Register;
//! use cellcache::codes::families::ReedSolomon;
//!
//! fn main() -> std::process::ExitCode {
//!     let raid6 = |[n]: [usize; 1]| ReedSolomon::new([n, n.saturating_sub(2)]);
//!     cellcache::orchestrator(Register::built_in().with_code("raid6", "n", raid6))
//! }
//! ```
//!
//! `examples/own-code` in the repository is a whole such crate.

use std::process::ExitCode;

pub use cellcache_codes as codes;
use codes::Register;

/// The whole `cellcache` program, with the codes and planners in `register`.
pub fn orchestrator(register: Register) -> ExitCode {
    run(register, cellcache_orchestrator::main)
}

/// The whole `cellcache-node` program, with the codes and planners in `register`.
pub fn node(register: Register) -> ExitCode {
    run(register, cellcache_node::main)
}

/// The whole `cellcache-basestation` program, with the codes and planners in `register`.
pub fn base_station(register: Register) -> ExitCode {
    run(register, cellcache_basestation::main)
}

/// A register that is refused ends the program with the status of wrong input.
fn run(register: Register, main: impl FnOnce() -> ExitCode) -> ExitCode {
    match register.install() {
        Ok(()) => main(),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
