//! The `cellcache-node` program.

fn main() -> std::process::ExitCode {
    cellcache_node::main()
}
