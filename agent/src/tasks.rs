//! Starts work in the background.
//!
//! Tokio's machinery is compiled anew for each type of task that it is given. So tasks are boxed
//! here, which gives them all one type for the price of an allocation.

use std::any::Any;
use std::pin::Pin;

use anyhow::Result;
use tokio::task::JoinHandle;

/// A value of any type.
type Boxed = Box<dyn Any + Send>;

/// Runs `task` on the event loop, beside the caller.
pub(crate) fn spawn(task: impl Future<Output = ()> + Send + 'static) {
    let task: Pin<Box<dyn Future<Output = ()> + Send>> = Box::pin(task);
    tokio::spawn(task);
}

/// Does `work` on another thread if it may be long enough to stall a connection. Short work is not
/// worth the thread.
pub async fn compute<T: Send + 'static>(
    long: bool,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    if !long {
        return Ok(work());
    }
    let output = on_another_thread(Box::new(|| Box::new(work()))).await?;
    Ok(*output.downcast().expect("`work` returns a `T`"))
}

/// Never inlined, so that other crates call this copy and compile none of their own.
#[inline(never)]
fn on_another_thread(work: Box<dyn FnOnce() -> Boxed + Send>) -> JoinHandle<Boxed> {
    tokio::task::spawn_blocking(work)
}
