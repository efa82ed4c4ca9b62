//! How links are meant to behave, and the QUIC settings that follow for each kind of connection.

use std::sync::Arc;
use std::time::Duration;

use quinn::TransportConfig;
use serde::{Deserialize, Serialize};

use super::shape::QUEUE_BYTES;
use crate::{LinkShape, Patience};

/// How often the end that dialled breaks the silence of a control connection.
const CONTROL_KEEP_ALIVE: Duration = Duration::from_secs(2);
/// How often the end that dialled breaks the silence of a payload connection.
const DATA_KEEP_ALIVE: Duration = Duration::from_secs(30);

/// The settings of all payload links of a run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Links {
    /// The shape of a link between two nodes.
    pub d2d: LinkShape,
    /// The shape of a link between a node and the base station.
    pub bs: LinkShape,
    /// The largest UDP payload.
    pub datagram_bytes: u16,
    /// How long a peer on a perfect link and an idle host may stay silent.
    pub patience: Duration,
}

impl Default for Links {
    fn default() -> Self {
        Self {
            d2d: LinkShape::default(),
            bs: LinkShape::default(),
            // 1,400 bytes pass Ethernet with IPv6, and an overlay network with IPv4.
            datagram_bytes: 1400,
            patience: Duration::from_secs(1),
        }
    }
}

impl Links {
    /// Fails if a setting is past its limit, and names the limit.
    pub fn check(&self) -> Result<(), String> {
        if !(1200..=8952).contains(&self.datagram_bytes) {
            return Err(format!(
                "datagram_bytes = {} must be 1200 to 8952",
                self.datagram_bytes
            ));
        }
        if !(0.1..=600.0).contains(&self.patience.as_secs_f64()) {
            return Err(format!(
                "patience = {} must be 0.1 to 600 seconds",
                self.patience.as_secs_f64()
            ));
        }
        self.d2d.check().and(self.bs.check())
    }

    /// Returns the silence after which an orchestrator and an attached program presume each other
    /// dead. It outlasts a ping, which may take twice `patience`, even on a quiet connection.
    pub fn control_timeout(&self) -> Duration {
        let needed = self
            .patience
            .saturating_mul(2)
            .saturating_add(2 * CONTROL_KEEP_ALIVE);
        needed.max(Duration::from_secs(15))
    }

    /// Returns the silence that ends a payload connection. This timeout only clears away
    /// connections to dead peers, so it outlasts the waits for a helper and for the base station.
    fn data_timeout(&self) -> Duration {
        let for_helper = self.patience_on(&self.d2d).0;
        let for_base_station = self.patience_on_base_station().0;
        let longest_wait = for_helper.max(for_base_station);
        (longest_wait + 2 * DATA_KEEP_ALIVE).max(Duration::from_secs(90))
    }

    /// Returns the wait for the base station, which is longer because no plan can replace it.
    pub fn patience_on_base_station(&self) -> Patience {
        self.patience_on(&self.bs).times(5)
    }

    /// Returns the wait on such a link. Loss adds time for QUIC's doubling retransmission timer.
    pub fn patience_on(&self, shape: &LinkShape) -> Patience {
        let queue = shape.time_for(QUEUE_BYTES);
        let without_loss = self.patience + 12 * shape.round_trip() + queue;
        let stretch = 1.0 + 10.0 * shape.loss + 200.0 * shape.loss.powi(2);
        Patience(without_loss.mul_f64(stretch))
    }
}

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
    /// Carries orders to an orchestrator's children. The system tells each side if the other ends.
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
    /// Returns the bytes that each of so many `sources` may send ahead of their receiver, unless a
    /// shaped link holds more.
    pub fn window_among(sources: usize) -> usize {
        (SHARED_WINDOW / sources.max(1)).clamp(32 << 10, WINDOW)
    }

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
    /// the dialling end leaves the choice to the accepting end, which knows the run's patience.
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
            let share = Links::window_among(sources);
            config.stream_receive_window(window(share).into());
            config.send_window(window(WINDOW).into());
            config.initial_mtu(datagram_bytes);
            config.initial_rtt(INITIAL_RTT + shape.round_trip());
        }
        config
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn idle_timeouts_outlast_every_patience() {
        let usual = Links::default();
        assert_eq!(usual.control_timeout(), Duration::from_secs(15));
        assert_eq!(usual.data_timeout(), Duration::from_secs(90));

        let patient = Links {
            patience: Duration::from_secs(120),
            ..usual
        };
        assert_eq!(patient.control_timeout(), Duration::from_secs(244));
        assert_eq!(patient.data_timeout(), Duration::from_secs(660));

        let poor = Links {
            d2d: "delay=2s,loss=30%".parse().unwrap(),
            ..usual
        };
        assert!(poor.data_timeout() > poor.patience_on(&poor.d2d).0 + DATA_KEEP_ALIVE);
    }
}
