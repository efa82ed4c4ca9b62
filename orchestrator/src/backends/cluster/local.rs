//! Starts nodes and the base station as child processes on loopback.

use std::cell::RefCell;
use std::fs::File;
use std::io::Write;
use std::net::SocketAddr;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use cellcache_proto::{Authority, Credentials, Role, frame};

use crate::terminal::console;

struct Program {
    path: PathBuf,
    /// The credentials go on standard input, so that no key touches the disk or the command line.
    credentials: Vec<u8>,
    log: File,
}

pub struct Launcher {
    node: Program,
    base_station: Program,
    /// These children were killed, but are not yet reaped.
    dying: RefCell<Vec<Child>>,
}

/// Returns the path of a role's program, which lies beside this one. A build with codes of its own
/// has its own three programs, such as `mine`, `mine-node` and `mine-basestation`.
pub fn program(role: Role) -> Result<PathBuf> {
    let this = std::env::current_exe()?;
    let mut own = this.clone().into_os_string();
    own.push(format!("-{}", role.name()));
    if Path::new(&own).is_file() {
        return Ok(own.into());
    }
    // The orchestrator may have been renamed. The usual programs would not know its additions.
    let usual = this.with_file_name(format!("cellcache-{}", role.name()));
    ensure!(
        usual.is_file() && !crate::own_program::has_additions(),
        "{} is missing; keep the three programs in one folder (`cargo build --release` builds all)",
        own.display()
    );
    Ok(usual)
}

impl Launcher {
    /// Makes an authority for this run alone, and returns the orchestrator's credentials from it.
    pub fn new(logs: &Path) -> Result<(Self, Credentials)> {
        let authority = Authority::new()?;
        let until = SystemTime::now() + Duration::from_secs(10 * 365 * 86_400);
        let prepare = |role: Role| -> Result<Program> {
            let path = logs.join(format!("{}.log", role.name()));
            let log = File::options().create(true).append(true).open(path);
            let credentials = frame::encode(&authority.issue(role, until)?)?;
            Ok(Program {
                path: program(role)?,
                credentials,
                log: log.context("cannot open a log file")?,
            })
        };
        let launcher = Self {
            node: prepare(Role::Node)?,
            base_station: prepare(Role::BaseStation)?,
            dying: RefCell::default(),
        };
        Ok((launcher, authority.issue(Role::Orchestrator, until)?))
    }

    /// Starts a child. It costs this process no descriptor, and the kernel kills it when this
    /// process ends.
    pub fn spawn(&self, role: Role, orchestrator: SocketAddr) -> Result<Child> {
        let program = match role {
            Role::Node => &self.node,
            _ => &self.base_station,
        };
        let mut command = Command::new(&program.path);
        command
            .arg(format!("--orchestrator={orchestrator}"))
            .arg(format!("--child-of={}", std::process::id()))
            .arg("--bind=127.0.0.1:0")
            .args(console::child_flags());
        // Settings meant for attached programs must not reach children. The rest of the environment
        // is for a planner that is a program.
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"CELLCACHE_") {
                command.env_remove(name);
            }
        }
        // In a group of its own, a child does not get the terminal's Ctrl-C.
        command
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(program.log.try_clone()?);
        let mut child = command.spawn().with_context(|| {
            let path = program.path.display();
            format!("cannot start {path}; the machine may be out of memory or processes")
        })?;
        // If the child has died already, waiting for it to join will say so.
        if let Some(mut stdin) = child.stdin.take() {
            let _ = stdin.write_all(&program.credentials);
        }
        Ok(child)
    }

    pub fn kill(&self, mut child: Child) {
        let _ = child.kill();
        let mut dying = self.dying.borrow_mut();
        dying.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
        dying.push(child);
    }
}

impl Drop for Launcher {
    fn drop(&mut self) {
        for child in self.dying.get_mut() {
            let _ = child.wait();
        }
    }
}
