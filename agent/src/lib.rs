//! What cellcache's node and base station share: joining an orchestrator, obeying its common
//! orders, and serving symbols to nodes. Each program adds its own orders through [`Duty`].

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
pub use store::{Buffer, Store, zeroed};

/// Does `work` on another thread if it may be long enough to stall a connection. Short work is not
/// worth the thread.
pub async fn compute<T: Send + 'static>(
    long: bool,
    work: impl FnOnce() -> T + Send + 'static,
) -> anyhow::Result<T> {
    Ok(if long {
        tokio::task::spawn_blocking(work).await?
    } else {
        work()
    })
}
