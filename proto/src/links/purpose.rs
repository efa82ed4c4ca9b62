//! What a connection is for, and the QUIC settings that follow from that.

use std::sync::Arc;
use std::time::Duration;

use quinn::TransportConfig;

use super::link::{CONTROL_KEEP_ALIVE, DATA_KEEP_ALIVE};
use crate::{LinkShape, Links};

/// The first retransmission comes after three times this: soon enough to fit several tries into a
/// peer's patience, and rarely on a merely busy host.
const INITIAL_RTT: Duration = Duration::from_millis(50);
/// The most requests or orders in progress on one connection. QUIC renews the allowance after every
/// eighth of it, so a small one costs datagrams.
const MAX_STREAMS: u32 = 128;
/// What may be in flight on one connection, unless a shaped link holds more.
const WINDOW: usize = 1 << 20;
/// What may be in flight to one node from all its sources: about what its socket buffer holds.
const SHARED_WINDOW: usize = 4 << 20;

/// What a connection is for, which decides its timers and windows.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    /// Carries orders to an orchestrator's own children. The system tells each side if the other
    /// ends.
    ChildControl,
    /// Carries orders across a network, with keep-alives so that each side notices the other's end.
    RemoteControl,
    /// Carries payload.
    Data {
        /// The shape of this link.
        shape: LinkShape,
        /// The largest UDP payload.
        datagram_bytes: u16,
        /// How many sources send to this endpoint at once.
        sources: usize,
    },
}

impl Links {
    /// Returns the settings for a payload connection of this shape, when `sources` send to its
    /// receiver at once.
    pub fn purpose(&self, shape: LinkShape, sources: usize) -> Purpose {
        Purpose::Data {
            shape,
            datagram_bytes: self.datagram_bytes,
            sources,
        }
    }
}

impl Purpose {
    /// Returns the QUIC settings. A connection takes the shorter idle timeout of its two ends, so
    /// the dialling end names none and leaves the choice to the accepting end, which knows the
    /// patience.
    pub fn transport(self, dialling: bool) -> Arc<TransportConfig> {
        if dialling {
            self.for_dialling()
        } else {
            self.for_accepting(&Links::default())
        }
    }

    pub(crate) fn for_dialling(self) -> Arc<TransportConfig> {
        let keep_alive = match self {
            Self::ChildControl => None,
            Self::RemoteControl => Some(CONTROL_KEEP_ALIVE),
            Self::Data { .. } => Some(DATA_KEEP_ALIVE),
        };
        let mut config = self.for_both_ends();
        config.max_idle_timeout(None);
        config.keep_alive_interval(keep_alive);
        Arc::new(config)
    }

    pub(crate) fn for_accepting(self, links: &Links) -> Arc<TransportConfig> {
        let idle_timeout = match self {
            Self::ChildControl => None,
            Self::RemoteControl => Some(links.control_timeout()),
            Self::Data { .. } => Some(links.data_timeout()),
        };
        let mut config = self.for_both_ends();
        config.max_idle_timeout(idle_timeout.and_then(|timeout| timeout.try_into().ok()));
        config.keep_alive_interval(None);
        Arc::new(config)
    }

    fn for_both_ends(self) -> TransportConfig {
        let mut config = TransportConfig::default();
        // Discovery would add 8 KB of probes to every connection.
        config.mtu_discovery_config(None);
        config.initial_rtt(INITIAL_RTT);
        config.datagram_receive_buffer_size(None);
        config.max_concurrent_bidi_streams(MAX_STREAMS.into());
        config.max_concurrent_uni_streams(0u32.into());
        if let Self::Data {
            shape,
            datagram_bytes,
            sources,
        } = self
        {
            let window = |least: usize| least.max(2 * shape.capacity()).min(64 << 20) as u32;
            let share = (SHARED_WINDOW / sources.max(1)).clamp(32 << 10, WINDOW);
            config.stream_receive_window(window(share).into());
            config.send_window(window(WINDOW).into());
            config.initial_mtu(datagram_bytes);
            config.initial_rtt(INITIAL_RTT + shape.round_trip());
        }
        config
    }
}
