//! The `cellcache` program.

fn main() -> std::process::ExitCode {
    cellcache_orchestrator::main()
}
