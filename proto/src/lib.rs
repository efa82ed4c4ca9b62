//! How cellcache's programs talk: versioned frames over QUIC with mutual TLS, through a socket that
//! meters every datagram and can shape a link.
//!
//! ```
//! use cellcache_proto::{frame, message::Order};
//!
//! let bytes = frame::encode(&Order::Ping)?;
//! assert!(matches!(frame::decode(&bytes)?, Order::Ping));
//! assert!(frame::decode::<Order>(&bytes[..3]).is_err());
//! # Ok::<(), cellcache_proto::Error>(())
//! ```

mod brief;
mod credential_files;
mod credentials;
mod crowding;
mod endpoint;
mod error;
pub mod frame;
mod id;
mod joiner;
mod link;
pub mod logging;
mod losses;
pub mod message;
mod meter;
mod names;
mod offload;
mod patience;
mod procfs;
mod purpose;
mod reset;
mod shape;
mod shaper;
mod socket;
pub mod stripes;
mod tls;
mod version;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use credentials::{Authority, Credentials, Role};
pub use endpoint::{Endpoint, ask, close};
pub use error::Error;
pub use link::Links;
pub use losses::{Loss, Losses};
pub use meter::{Label, Meter, Reading, Side, Wire};
pub use names::resolve;
pub use patience::Patience;
pub use purpose::Purpose;
pub use shape::{LinkShape, SharedShape};
pub use tls::Tls;

/// Locks a mutex whose contents stay valid even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
