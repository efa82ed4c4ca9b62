//! The base station, with this crate's code and planner.

fn main() -> std::process::ExitCode {
    cellcache::base_station(own_code::register())
}
