//! Who started this process, which decides how its device ends.

use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::process::{Signal, getpid, kill_process};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The orchestrator started the process, on its own host.
    Child,
    /// A user or a container engine started the process, to join an orchestrator that listens.
    Attached,
}

/// Ends this device without a goodbye. A child is killed. An attached program replaces itself with
/// a fresh copy: memory, keys and sockets are gone, but the container goes on, so its engine
/// applies no restart back-off.
pub fn die(mode: Mode) -> ! {
    match mode {
        Mode::Child => {
            let _ = kill_process(getpid(), Signal::KILL);
        }
        Mode::Attached => {
            let error = start_again();
            tracing::error!("cannot start again as a new device: {error}");
        }
    }
    std::process::exit(1)
}

/// Replaces this process by the same command. Returns only if that fails.
fn start_again() -> std::io::Error {
    let mut words = std::env::args_os();
    let name = words.next().unwrap_or_default();
    let program = match std::env::current_exe() {
        Ok(path) if path.exists() => path,
        _ => name.clone().into(),
    };
    Command::new(program).arg0(name).args(words).exec()
}
