//! The ways a command can end early, and their exit statuses.

use tokio::signal::unix::{Signal, SignalKind, signal};

#[derive(Debug)]
pub enum Exit {
    /// The run or an exact check failed.
    Failed(anyhow::Error),
    /// The input was refused before any process started.
    BadInput(anyhow::Error),
    Interrupted,
}

impl Exit {
    pub fn status(&self) -> u8 {
        match self {
            Self::Failed(_) => 1,
            Self::BadInput(_) => 2,
            Self::Interrupted => 130,
        }
    }
}

impl From<anyhow::Error> for Exit {
    fn from(error: anyhow::Error) -> Self {
        Self::Failed(error)
    }
}

/// Listens for Ctrl-C and SIGTERM.
pub struct Interrupts([Signal; 2]);

impl Interrupts {
    pub fn listen() -> anyhow::Result<Self> {
        Ok(Self([
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
        ]))
    }

    /// Runs `work`, or drops it on an interrupt.
    pub async fn watch<T>(&mut self, work: impl Future<Output = T>) -> Result<T, Exit> {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            biased;
            _ = interrupt.recv() => Err(Exit::Interrupted),
            _ = terminate.recv() => Err(Exit::Interrupted),
            outcome = work => Ok(outcome),
        }
    }
}
