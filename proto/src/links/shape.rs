//! The shape of a link: its rate, delay, jitter and loss, and how users write them.

use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A rate-limited link queues this much, or [`QUEUE_TIME`]'s worth if that is more, and drops the
/// rest.
pub(crate) const QUEUE_BYTES: usize = 64 << 10;
pub(crate) const QUEUE_TIME: Duration = Duration::from_millis(250);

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
    /// The one-way delay.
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
    /// Fails if the shape is past a limit, and names the limit.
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

    /// Returns the longest round trip on the empty link.
    pub fn round_trip(&self) -> Duration {
        2 * (self.delay + self.jitter + self.time_for(1500))
    }

    pub(crate) fn time_for(&self, bytes: usize) -> Duration {
        self.rate.map_or(Duration::ZERO, |rate| {
            Duration::from_secs_f64(8.0 * bytes as f64 / rate)
        })
    }

    /// Returns the bytes that must be in flight to fill the link.
    pub(crate) fn capacity(&self) -> usize {
        (self.rate.unwrap_or(1e9) / 8.0 * self.round_trip().as_secs_f64()) as usize
    }
}

impl FromStr for LinkShape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut shape = Self::default();
        for setting in text.split(',').map(str::trim) {
            if !setting.is_empty() {
                shape.apply(setting)?;
            }
        }
        shape.check()?;
        Ok(shape)
    }
}

/// The shape of a kind of link, with the capacity that all such links of one sender share.
///
/// ```
/// let shared: cellcache_proto::SharedShape = "capacity=20Mbit,delay=5ms".parse()?;
/// assert_eq!((shared.capacity, shared.each.rate), (Some(20e6), Some(20e6)));
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SharedShape {
    /// The shape of each link, whose rate is at most the capacity.
    pub each: LinkShape,
    /// Bits of UDP payload per second, if limited.
    pub capacity: Option<f64>,
}

impl SharedShape {
    pub(crate) fn check_capacity(capacity: f64) -> Result<f64, String> {
        if RATES.contains(&capacity) {
            Ok(capacity)
        } else {
            Err("capacity must be 10kbit to 1000Gbit".into())
        }
    }

    /// Returns the longest that a datagram waits behind other links, unless there are very many.
    pub fn queue_time(&self) -> Duration {
        self.capacity.map_or(Duration::ZERO, queue_time)
    }
}

/// Returns how long a full queue takes at this rate.
pub(crate) fn queue_time(rate: f64) -> Duration {
    QUEUE_TIME.max(Duration::from_secs_f64(8.0 * QUEUE_BYTES as f64 / rate))
}

impl FromStr for SharedShape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut capacity = None;
        let mut others = Vec::new();
        for setting in text.split(',') {
            let (key, value) = setting.split_once('=').unwrap_or((setting, ""));
            if key.trim().eq_ignore_ascii_case("capacity") {
                let bits = parse_quantity(&value.trim().to_ascii_lowercase(), BITS_PER_SECOND);
                let usage =
                    format!("{setting:?} needs a number and a unit of bits, as in capacity=20Mbit");
                capacity = Some(Self::check_capacity(bits.ok_or(usage)?)?);
            } else {
                others.push(setting);
            }
        }
        let mut each: LinkShape = others.join(",").parse()?;
        each.rate = each.rate.into_iter().chain(capacity).reduce(f64::min);
        Ok(Self { each, capacity })
    }
}

/// The name of each unit, and its size.
type Units = &'static [(&'static str, f64)];

const BITS_PER_SECOND: Units = &[("gbit", 1e9), ("mbit", 1e6), ("kbit", 1e3), ("bit", 1.0)];
const SECONDS: Units = &[("us", 1e-6), ("ms", 1e-3), ("s", 1.0)];
const PERCENT: Units = &[("%", 0.01)];

impl LinkShape {
    /// Takes over one setting, such as `delay=5ms`.
    fn apply(&mut self, setting: &str) -> Result<(), String> {
        let (key, value) = setting.split_once('=').unwrap_or((setting, ""));
        let value = value.trim().to_ascii_lowercase();
        let number = |units: Units, example: &str| {
            parse_quantity(&value, units)
                .filter(|number| (0.0..1e15).contains(number))
                .ok_or_else(|| format!("{setting:?} needs a number and a unit, as in {example}"))
        };
        match key.trim().to_ascii_lowercase().as_str() {
            "rate" => self.rate = Some(number(BITS_PER_SECOND, "rate=50Mbit")?),
            "delay" => self.delay = Duration::from_secs_f64(number(SECONDS, "delay=5ms")?),
            "jitter" => self.jitter = Duration::from_secs_f64(number(SECONDS, "jitter=1ms")?),
            "loss" => self.loss = number(PERCENT, "loss=1%")?,
            _ => {
                return Err(format!(
                    "unknown setting {setting:?}; write \
                     rate=50Mbit,capacity=100Mbit,delay=5ms,jitter=1ms,loss=1%"
                ));
            }
        }
        Ok(())
    }
}

/// Reads a number that one of `units` follows. Zero needs no unit.
fn parse_quantity(text: &str, units: Units) -> Option<f64> {
    for (unit, size) in units {
        if let Some(digits) = text.strip_suffix(unit)
            && let Ok(number) = digits.trim().parse::<f64>()
        {
            return Some(number * size);
        }
    }
    (text == "0").then_some(0.0)
}
