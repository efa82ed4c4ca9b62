//! The `cellcache-basestation` program.

fn main() -> std::process::ExitCode {
    cellcache_basestation::main()
}
