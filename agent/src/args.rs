//! The command line of a node or base station, and the planner programs that it allows.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use cellcache_proto::logging::Logging;

#[derive(clap::Parser)]
#[command(version, max_term_width = 110)]
pub struct Args {
    /// Where `cellcache run --listen` waits: a host name or address, and a port, as in lab1:7400 or
    /// [fd00::1]:7400
    #[arg(long, env = "CELLCACHE_ORCHESTRATOR", value_name = "HOST:PORT")]
    #[arg(required_unless_present_any = ["health_check", "completions"])]
    pub orchestrator: Option<String>,
    /// The folder that `cellcache certs` wrote; this role's files and ca.crt are enough
    #[arg(long, env = "CELLCACHE_CERTS", value_name = "DIR")]
    #[arg(required_unless_present_any = ["health_check", "completions", "child_of"])]
    pub certs: Option<PathBuf>,
    /// The UDP address to use, as in 0.0.0.0:7401 [default: every address, and a port chosen by the
    /// system]
    #[arg(long, env = "CELLCACHE_BIND", value_name = "ADDR:PORT")]
    pub bind: Option<SocketAddr>,
    /// Where peers can reach this program [default: its address on the route to the orchestrator]
    #[arg(long, env = "CELLCACHE_ADVERTISE", value_name = "HOST[:PORT]")]
    pub advertise: Option<String>,
    /// A folder of programs that the orchestrator may choose from with --planner exec:PATH, by
    /// their file names [default: none is run]
    #[arg(long, env = "CELLCACHE_PLANNERS", value_name = "DIR")]
    pub planners: Option<PathBuf>,
    /// Answer health checks on this TCP address
    #[arg(long, env = "CELLCACHE_HEALTH", value_name = "ADDR:PORT")]
    pub health: Option<SocketAddr>,
    /// Exit with 0 if the program at --health answers, and with 1 if not
    #[arg(long, requires = "health")]
    pub health_check: bool,
    /// Print completions for a shell
    #[arg(long, value_name = "SHELL")]
    pub completions: Option<clap_complete::Shell>,
    /// Started by the local orchestrator with this process id, which sends credentials on standard
    /// input
    #[arg(long, hide = true)]
    pub child_of: Option<i32>,
    #[command(flatten)]
    pub logging: Logging,
}

/// The orchestrator only names a program. Whoever started the node decides what that may be.
#[derive(Clone)]
pub enum AllowedPrograms {
    /// Any program may run, since a child runs as the user who named the program.
    Any,
    /// Only the programs that lie directly in this folder may run.
    In(PathBuf),
    /// No program may run, as on an attached node without `--planners`.
    None,
}

impl AllowedPrograms {
    pub(crate) fn of(args: &Args) -> Self {
        match &args.planners {
            _ if args.child_of.is_some() => Self::Any,
            Some(folder) => Self::In(folder.clone()),
            None => Self::None,
        }
    }

    /// Finds this node's copy of the program that the orchestrator has at `path`.
    pub fn find(&self, path: &Path) -> Result<PathBuf> {
        let name = path.file_name().context("the planner has no file name")?;
        match self {
            Self::Any => Ok(path.into()),
            Self::In(folder) if folder.join(name).is_file() => Ok(folder.join(name)),
            Self::In(folder) => bail!(
                "this node has no planner {} in {}; copy it there",
                name.display(),
                folder.display()
            ),
            Self::None => bail!(
                "this node runs no programs; start it with --planners DIR, for a folder that holds \
                 a copy of {}",
                name.display()
            ),
        }
    }
}
