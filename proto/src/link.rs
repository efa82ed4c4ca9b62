//! How links are meant to behave: their shape, their datagram size, and how long silence may last.

use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Patience, Purpose};

/// The behaviour of each direction of one link.
///
/// ```
/// let shape: cellcache_proto::LinkShape = "rate=50Mbit,delay=5ms,jitter=1ms,loss=1%".parse()?;
/// assert_eq!((shape.rate, shape.loss), (Some(50e6), 0.01));
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LinkShape {
    /// Bits of UDP payload per second, if limited.
    pub rate: Option<f64>,
    /// One way.
    pub delay: Duration,
    /// The delay varies uniformly by up to this much, either way.
    pub jitter: Duration,
    /// The chance that a datagram is lost.
    pub loss: f64,
}

const RATES: std::ops::RangeInclusive<f64> = 1e4..=1e12;
const MAX_DELAY: Duration = Duration::from_secs(2);
const MAX_LOSS: f64 = 0.3;

impl LinkShape {
    /// Says which limit the shape is past, if any.
    pub fn check(&self) -> Result<(), String> {
        if self.rate.is_some_and(|rate| !RATES.contains(&rate)) {
            Err("rate must be 10kbit to 1000Gbit".into())
        } else if self.delay > MAX_DELAY {
            Err("delay may be at most 2s".into())
        } else if self.jitter > self.delay {
            Err(format!("jitter may be at most the delay, {:?}", self.delay))
        } else if !(0.0..=MAX_LOSS).contains(&self.loss) {
            Err("loss must be 0% to 30%".into())
        } else {
            Ok(())
        }
    }

    /// A round trip on the empty link, at its slowest.
    pub fn round_trip(&self) -> Duration {
        2 * (self.delay + self.jitter + self.time_for(1500))
    }

    pub(crate) fn time_for(&self, bytes: usize) -> Duration {
        self.rate.map_or(Duration::ZERO, |rate| {
            Duration::from_secs_f64(8.0 * bytes as f64 / rate)
        })
    }

    /// The bytes that must be in flight to fill the link.
    pub(crate) fn capacity(&self) -> usize {
        (self.rate.unwrap_or(1e9) / 8.0 * self.round_trip().as_secs_f64()) as usize
    }
}

impl FromStr for LinkShape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut shape = Self::default();
        for part in text
            .split(',')
            .map(str::trim)
            .filter(|part| !part.is_empty())
        {
            let (key, value) = part.split_once('=').unwrap_or((part, ""));
            let value = value.trim().to_ascii_lowercase();
            let scaled = |units: &[(&str, f64)], example: &str| {
                let number = |(unit, scale): &(&str, f64)| {
                    Some(value.strip_suffix(unit)?.trim().parse::<f64>().ok()? * scale)
                };
                let zero = (value == "0").then_some(0.0);
                let found = units
                    .iter()
                    .find_map(number)
                    .or(zero)
                    .filter(|number| (0.0..1e15).contains(number));
                found.ok_or_else(|| format!("{part:?} needs a number and a unit, as in {example}"))
            };
            let time = |example| {
                scaled(&[("us", 1e-6), ("ms", 1e-3), ("s", 1.0)], example)
                    .map(Duration::from_secs_f64)
            };
            match key.trim().to_ascii_lowercase().as_str() {
                "rate" => {
                    shape.rate = Some(scaled(
                        &[("gbit", 1e9), ("mbit", 1e6), ("kbit", 1e3), ("bit", 1.0)],
                        "rate=50Mbit",
                    )?)
                }
                "delay" => shape.delay = time("delay=5ms")?,
                "jitter" => shape.jitter = time("jitter=1ms")?,
                "loss" => shape.loss = scaled(&[("%", 0.01)], "loss=1%")?,
                _ => {
                    return Err(format!(
                        "unknown setting {part:?}; write rate=50Mbit,delay=5ms,jitter=1ms,loss=1%"
                    ));
                }
            }
        }
        shape.check().map(|()| shape)
    }
}

/// How often the end that dialled breaks the silence of a control connection.
pub(crate) const CONTROL_KEEP_ALIVE: Duration = Duration::from_secs(2);
/// The same for a payload connection.
pub(crate) const DATA_KEEP_ALIVE: Duration = Duration::from_secs(30);

/// The settings of all payload links of a run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Links {
    /// Between two nodes.
    pub d2d: LinkShape,
    /// Between a node and the base station.
    pub bs: LinkShape,
    /// The largest UDP payload.
    pub datagram_bytes: u16,
    /// How long a peer on a perfect link and an idle host may stay silent.
    pub patience: Duration,
}

impl Default for Links {
    fn default() -> Self {
        // 1,400 bytes pass Ethernet with IPv6, and an overlay network with IPv4.
        let (d2d, bs) = Default::default();
        Self {
            d2d,
            bs,
            datagram_bytes: 1400,
            patience: Duration::from_secs(1),
        }
    }
}

impl Links {
    /// Says which limit a setting is past, if any.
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

    /// The settings for a payload connection of this shape, when `sources` send to its receiver at
    /// once.
    pub fn purpose(&self, shape: LinkShape, sources: usize) -> Purpose {
        Purpose::Data {
            shape,
            datagram_bytes: self.datagram_bytes,
            sources,
        }
    }

    /// The silence after which an orchestrator and an attached program take each other for dead. It
    /// outlasts the twice `patience` that a ping may take, even if the connection was quiet before.
    pub fn control_timeout(&self) -> Duration {
        let needed = self
            .patience
            .saturating_mul(2)
            .saturating_add(2 * CONTROL_KEEP_ALIVE);
        needed.max(Duration::from_secs(15))
    }

    /// The silence that ends a payload connection. It only clears away those to dead peers, so it
    /// outlasts the waits for a helper and for the base station.
    pub(crate) fn data_timeout(&self) -> Duration {
        let longest_wait = self
            .patience_on(&self.d2d)
            .0
            .max(self.patience_on_base_station().0);
        (longest_wait + 2 * DATA_KEEP_ALIVE).max(Duration::from_secs(90))
    }

    /// There is no planning around the base station, so it gets more time than a helper.
    pub fn patience_on_base_station(&self) -> Patience {
        self.patience_on(&self.bs).times(5)
    }

    /// How long to wait on a link of this shape. Loss adds time for QUIC's doubling retransmission
    /// timer.
    pub fn patience_on(&self, shape: &LinkShape) -> Patience {
        let queue = shape.time_for(crate::shaper::QUEUE_BYTES);
        Patience(
            (self.patience + 12 * shape.round_trip() + queue)
                .mul_f64(1.0 + 10.0 * shape.loss + 200.0 * shape.loss.powi(2)),
        )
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
