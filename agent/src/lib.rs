//! What cellcache's node and base station share: joining an orchestrator, obeying its common
//! orders, and serving symbols to nodes. Each program adds its own orders through [`Duty`].

mod args;
mod duty;
mod health;
mod join;
mod lifecycle;
mod meters;
mod mode;
mod orders;
mod program;
mod serve;
mod state;
mod store;
mod tasks;
pub mod usage;

pub use args::AllowedPrograms;
pub use duty::Duty;
pub use program::main;
pub use state::{Agent, Run};
pub use store::{Buffer, Store, zeroed};
pub use tasks::compute;
