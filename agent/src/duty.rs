//! What a program adds to the agent: its name, its role, and the orders that only it takes.

use std::pin::Pin;
use std::sync::Arc;

use anyhow::Result;
use cellcache_proto::Role;
use cellcache_proto::message::{Order, Reply};
use quinn::RecvStream;

use crate::Agent;

/// What makes a program a node or a base station.
pub trait Duty: Default + Send + Sync + 'static {
    /// The role that the program's certificate must have.
    const ROLE: Role;
    /// The name of the program.
    const PROGRAM: &'static str;
    /// The description of the program in `--help`.
    const ABOUT: &'static str;

    /// Carries out an order that only this role takes. `bytes` has any raw bytes that follow it.
    fn obey(
        &self,
        agent: &Agent,
        order: Order,
        bytes: Option<RecvStream>,
    ) -> impl Future<Output = Result<Reply>> + Send;
}

/// A [`Duty`] as a plain value. The rest of this crate works with this, so it is not generic and is
/// compiled once for all programs.
pub(crate) struct Program {
    pub role: Role,
    pub name: &'static str,
    pub about: &'static str,
    pub new_duty: fn() -> Arc<dyn DynDuty>,
}

impl Program {
    pub fn of<D: Duty>() -> Self {
        Self {
            role: D::ROLE,
            name: D::PROGRAM,
            about: D::ABOUT,
            new_duty: || Arc::new(D::default()),
        }
    }
}

type FutureReply<'a> = Pin<Box<dyn Future<Output = Result<Reply>> + Send + 'a>>;

/// [`Duty::obey`] in a form that can be called without knowing the duty's type.
pub(crate) trait DynDuty: Send + Sync {
    fn obey<'a>(
        &'a self,
        agent: &'a Agent,
        order: Order,
        bytes: Option<RecvStream>,
    ) -> FutureReply<'a>;
}

impl<D: Duty> DynDuty for D {
    fn obey<'a>(
        &'a self,
        agent: &'a Agent,
        order: Order,
        bytes: Option<RecvStream>,
    ) -> FutureReply<'a> {
        Box::pin(Duty::obey(self, agent, order, bytes))
    }
}
