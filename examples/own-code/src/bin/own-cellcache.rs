//! The orchestrator, with this crate's code and planner.

fn main() -> std::process::ExitCode {
    cellcache::orchestrator(own_code::register())
}
