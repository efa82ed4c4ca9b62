//! How links are meant to behave: their shape, their datagram size, and how long silence may last.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::shape::QUEUE_BYTES;
use crate::{LinkShape, Patience};

/// How often the end that dialled breaks the silence of a control connection.
pub(crate) const CONTROL_KEEP_ALIVE: Duration = Duration::from_secs(2);
/// How often the end that dialled breaks the silence of a payload connection.
pub(crate) const DATA_KEEP_ALIVE: Duration = Duration::from_secs(30);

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
    pub(crate) fn data_timeout(&self) -> Duration {
        let for_helper = self.patience_on(&self.d2d).0;
        let for_base_station = self.patience_on_base_station().0;
        let longest_wait = for_helper.max(for_base_station);
        (longest_wait + 2 * DATA_KEEP_ALIVE).max(Duration::from_secs(90))
    }

    /// Returns the wait for the base station. No plan can replace it, so it gets longer than a
    /// helper.
    pub fn patience_on_base_station(&self) -> Patience {
        self.patience_on(&self.bs).times(5)
    }

    /// Returns the wait on a link of this shape. Loss adds time for QUIC's doubling retransmission
    /// timer.
    pub fn patience_on(&self, shape: &LinkShape) -> Patience {
        let queue = shape.time_for(QUEUE_BYTES);
        let without_loss = self.patience + 12 * shape.round_trip() + queue;
        let stretch = 1.0 + 10.0 * shape.loss + 200.0 * shape.loss.powi(2);
        Patience(without_loss.mul_f64(stretch))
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
