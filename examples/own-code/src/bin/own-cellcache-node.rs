//! The node, with this crate's code and planner.

fn main() -> std::process::ExitCode {
    cellcache::node(own_code::register())
}
