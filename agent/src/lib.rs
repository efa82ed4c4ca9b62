//! What cellcache's node and base station share: joining an orchestrator, obeying its common orders, and serving
//! symbols to nodes. Each program adds its own orders through [`Duty`].

mod args;
mod health;
mod join;
mod life;
mod orders;
mod serve;
mod state;
mod store;
pub mod usage;

pub use life::main;
pub use orders::Duty;
pub use state::{Agent, Run};
pub use store::{Store, zeroed};
