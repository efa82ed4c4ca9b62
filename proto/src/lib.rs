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

mod error;
pub mod frame;
mod id;
mod links;
pub mod logging;
pub mod message;
mod network;
mod security;
pub mod stripes;
mod timing;
mod version;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use error::Error;
pub use links::link::{Links, Purpose};
pub use links::shape::{LinkShape, SharedShape};
pub use network::dns::resolve;
pub use network::endpoint::{Endpoint, ask, close};
pub use network::losses::{Loss, Losses};
pub use network::meter::{Label, Meter, Reading, Side, Wire};
pub use security::credentials::{Authority, Credentials, Role};
pub use security::tls::Tls;
pub use timing::patience::Patience;

/// Locks a mutex whose contents stay valid even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
