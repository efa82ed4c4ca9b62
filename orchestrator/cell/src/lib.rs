//! Devices coming and going in virtual time. Nothing here has a file, a socket or a clock.
//!
//! A [`Churn`] says how devices behave, and a [`Cell`] plays that event by event.
#![allow(
    missing_docs,
    reason = "a part of the orchestrator, documented where a name does not say it all"
)]

mod cell;
mod churn;
mod devices;
mod queue;
mod radio;
mod random;
mod trace;

pub use cell::{Cell, Downloader, Event, Seen};
pub use churn::{Churn, Population, Stream};
pub use radio::{Area, Contacts, Fix, Ground, Mobility, Position, Radio, Reach, Span, Track};
pub use random::{Law, Random};
pub use trace::{Stay, Trace};
