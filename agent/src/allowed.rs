//! Which programs a node may run as its planner.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::args::Args;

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
