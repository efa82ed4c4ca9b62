//! The closed-form repair costs of Haytaoglu, Kaya and Arslan, "On the Fault Tolerant Distributed
//! Data Caching using LDPC Codes in Cellular Networks", and the same for LRC and Clay codes, and for
//! newcomers that cooperate.
//!
//! This crate depends on no other part of cellcache, so that checking measurements against it is
//! not circular.
//!
//! ```
//! use cellcache_costmodel::{Family, Model};
//!
//! let model = Model { family: Family::Mbr { d: 23 }, n: 24, k: 12, slots: 24 };
//! let one = model.repair(3, true); // three slots are vacant
//! assert_eq!((one.d2d, one.bs), (21.0, 2.0));
//!
//! let mean = model.expected(1.0, 0.2); // μ = 1, Δ = 0.2
//! assert!(mean.cost(1.0, 12.0) < 3.5);
//! ```

mod clay;
mod contacts;
mod counting;
mod lrc;
mod risk;
mod rounds;
mod schedule;

use clay::Clay;
use contacts::Count;
use lrc::Lrc;
pub use risk::Risk;
pub use rounds::{Prices, Rounds};
pub use schedule::{Repairs, Schedule};

/// A code family, with the parameters that it needs besides n and k.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Reed-Solomon, and with k = 1 replication.
    Rs,
    /// Product-matrix minimum-bandwidth regenerating code.
    Mbr {
        /// The number of helpers in a repair.
        d: usize,
    },
    /// Product-matrix minimum-storage regenerating code.
    Msr {
        /// The number of helpers in a repair.
        d: usize,
    },
    /// High-rate MSR code, with one packet per slot.
    MsrHighRate,
    /// LDPC code under Greepair. The formula is an upper bound, and for an irregular matrix only
    /// indicative.
    Ldpc {
        /// The largest column weight.
        dv: usize,
        /// The largest row weight.
        dc: usize,
    },
    /// Clay code, with one packet per slot.
    Clay {
        /// The number of helpers in a repair.
        d: usize,
    },
    /// Local reconstruction code, with one packet per slot.
    Lrc {
        /// The number of local groups, l.
        groups: usize,
    },
}

/// An amount of traffic, split by link type.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traffic {
    /// The traffic from other devices.
    pub d2d: f64,
    /// The traffic from the base station.
    pub bs: f64,
}

impl Traffic {
    /// Returns the cost of the traffic at these prices.
    pub fn cost(self, d2d_price: f64, bs_price: f64) -> f64 {
        self.d2d * d2d_price + self.bs * bs_price
    }

    fn new(d2d: f64, bs: f64) -> Self {
        Self { d2d, bs }
    }

    fn times(self, factor: f64) -> Self {
        Self::new(factor * self.d2d, factor * self.bs)
    }

    fn add(&mut self, weight: f64, term: Self) {
        self.d2d += weight * term.d2d;
        self.bs += weight * term.bs;
    }
}

/// A code of n packets, k of which determine the file, spread over a number of slots. The
/// parameters must be valid for the family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model {
    /// The kind of code.
    pub family: Family,
    /// The number of packets in the encoded file.
    pub n: usize,
    /// The number of packets that determine the file.
    pub k: usize,
    /// The number of slots, m.
    pub slots: usize,
}

impl Model {
    /// Returns whether the formulas are exact, rather than an upper bound.
    pub fn is_exact(&self) -> bool {
        !matches!(self.family, Family::Ldpc { .. })
    }

    /// Returns whether the expectations count every pattern as decodable that some code of the
    /// family could decode, although this code may miss a few. Only an LRC can be optimistic.
    pub fn is_optimistic(&self) -> bool {
        matches!(self.family, Family::Lrc { groups } if !self.lrc(groups).is_maximally_recoverable())
    }

    fn clay(&self, d: usize) -> Clay {
        let Self { n, k, .. } = *self;
        Clay { n, k, d }
    }

    fn lrc(&self, groups: usize) -> Lrc {
        let Self { n, k, .. } = *self;
        Lrc { n, k, groups }
    }

    /// Returns the number of symbols in a packet.
    pub fn alpha(&self) -> f64 {
        match self.family {
            Family::Rs | Family::Ldpc { .. } | Family::Lrc { .. } => 1.0,
            Family::Clay { d } => self.clay(d).alpha(),
            Family::Mbr { d } => d as f64,
            Family::Msr { d } => (d + 1 - self.k) as f64,
            Family::MsrHighRate => {
                let t = self.n - self.k;
                (t as f64).powi((self.k / (t + 1)) as i32)
            }
        }
    }

    /// Returns the symbols that one slot of a Reed-Solomon code of the same rate would store: the
    /// unit of normalised traffic.
    pub fn unit(&self) -> f64 {
        let k = self.k as f64;
        let repeated = if matches!(self.family, Family::Mbr { .. }) {
            k * (k - 1.0) / 2.0
        } else {
            0.0
        };
        (k * self.alpha() - repeated) * self.n as f64 / (k * self.slots as f64)
    }

    /// Returns the symbols that one newcomer fetches when `vacant` slots are vacant, its own
    /// included. Only the high-rate MSR code reads `systematic`, which says whether the newcomer's
    /// packet is among the first k. For Clay and LRC, the result is the mean over the patterns.
    pub fn repair(&self, vacant: usize, systematic: bool) -> Traffic {
        if vacant == 0 {
            return Traffic::default();
        }
        let lost = self.packets_per_slot() * vacant as f64;
        let live = self.n as f64 - lost;
        match self.family {
            Family::Rs => self.reed_solomon(live),
            Family::Mbr { d } => self.each_packet(|rebuilt| projections(d, rebuilt, live)),
            Family::Msr { d } => self.each_packet(|rebuilt| self.msr_packet(d, rebuilt, live)),
            Family::MsrHighRate => self.high_rate_msr(lost, systematic),
            Family::Clay { .. } | Family::Lrc { .. } => {
                self.mean_repairs(Count::Symbols)[vacant - 1]
            }
            Family::Ldpc { dv, dc } => {
                self.each_packet(|rebuilt| self.ldpc_packet(dv, dc, rebuilt, lost))
            }
        }
    }

    /// Returns the symbols that the newcomer of `packet` fetches when the slots of the `missing`
    /// packets are vacant. Each slot is named by its first packet, and `missing` includes `packet`.
    ///
    /// `is_decodable` says whether the live packets determine the file. It is read only where that
    /// depends on the coefficients of an LRC.
    pub fn repair_among(&self, packet: usize, missing: &[usize], is_decodable: bool) -> Traffic {
        match self.family {
            Family::Clay { d } => self.clay(d).repair(packet, missing),
            Family::Lrc { groups } => {
                let lrc = self.lrc(groups);
                let is_decodable = lrc.is_decodable(missing).unwrap_or(is_decodable);
                lrc.repair(packet, missing, is_decodable)
            }
            _ => self.repair(missing.len(), packet < self.k),
        }
    }

    fn packets_per_slot(&self) -> f64 {
        self.n as f64 / self.slots as f64
    }

    /// Sums over the packets of a slot. `term` is told how many were rebuilt before.
    fn each_packet(&self, term: impl Fn(f64) -> Traffic) -> Traffic {
        // The paper's sums over a slot's packets run further than the slot does. They stop at its
        // last packet here.
        let mut sum = Traffic::default();
        for rebuilt in 0..self.n.div_ceil(self.slots) {
            sum.add(1.0, term(rebuilt as f64));
        }
        sum
    }

    /// Decodes from k packets, unless the base station would send as much as the whole slot.
    fn reed_solomon(&self, live: f64) -> Traffic {
        let k = self.k as f64;
        if live >= k {
            Traffic::new(k, 0.0)
        } else if k - live < self.packets_per_slot() {
            Traffic::new(live, k - live)
        } else {
            Traffic::new(0.0, self.packets_per_slot())
        }
    }

    /// Takes projections, unless the base station would send as much as the whole packet.
    fn msr_packet(&self, d: usize, rebuilt: f64, live: f64) -> Traffic {
        let projections = projections(d, rebuilt, live);
        if projections.bs >= self.alpha() {
            Traffic::new(0.0, self.alpha())
        } else {
            projections
        }
    }

    /// Takes β symbols of every other packet, or the whole packet from the base station.
    fn high_rate_msr(&self, lost: f64, systematic: bool) -> Traffic {
        let n = self.n as f64;
        let t = n - self.k as f64;
        if systematic && lost - 1.0 < t {
            let beta = self.alpha() / t;
            Traffic::new((n - lost) * beta, (lost - 1.0) * beta)
        } else {
            Traffic::new(0.0, self.alpha())
        }
    }

    /// Returns the paper's bound, from the probability that a check's other members are all live.
    fn ldpc_packet(&self, dv: usize, dc: usize, rebuilt: f64, lost: f64) -> Traffic {
        let missing_share = ((lost - rebuilt) / (self.n as f64 - rebuilt)).clamp(0.0, 1.0);
        let whole = (1.0 - missing_share).powi(dc as i32 - 1);
        Traffic::new((dc as f64 - 1.0) * dv as f64 * whole, 1.0 - whole)
    }

    /// Returns the traffic of [`repair`](Self::repair), averaged over the slots and normalised.
    pub fn per_lost_node(&self, vacant: usize) -> Traffic {
        self.mean_over_slots(Count::Symbols, vacant)
    }

    fn mean_over_slots(&self, count: Count, vacant: usize) -> Traffic {
        let systematic_share = self.k as f64 / self.n as f64;
        let mut mean = Traffic::default();
        for (is_systematic, share) in [(true, systematic_share), (false, 1.0 - systematic_share)] {
            let repair = self.count(count, self.repair(vacant, is_systematic), vacant);
            mean.add(share / self.unit_of(count), repair);
        }
        mean
    }

    /// Returns the expected normalised traffic per lost node, when devices leave at
    /// `departure_rate` and repairs come every `delta`. A round without a loss counts as zero. With
    /// `delta` = 0, each departure is repaired alone.
    pub fn expected(&self, departure_rate: f64, delta: f64) -> Traffic {
        self.alone().expected(departure_rate, delta)
    }

    /// Returns the expected symbols that all repairs move in one unit of time. Unlike
    /// [`expected`](Self::expected), this can be compared between any codes, and between values of
    /// `delta`.
    pub fn per_unit_time(&self, departure_rate: f64, delta: f64) -> Traffic {
        self.alone().per_unit_time(departure_rate, delta)
    }

    /// Returns the share of rounds after which the live packets do not determine the file. There is
    /// no formula for an LDPC code, or where the model [is optimistic](Self::is_optimistic).
    pub fn undecodable(&self, departure_rate: f64, delta: f64) -> Option<f64> {
        let shares = self.undecodable_shares()?;
        let schedule = Schedule::new(departure_rate, delta, 1);
        Some(Risk::new(&shares, schedule).undecodable)
    }

    /// Returns the share of undecodable patterns for each number of vacant slots from 0 to m, or
    /// `None` for a code that has no formula for [`undecodable`](Self::undecodable).
    pub fn undecodable_shares(&self) -> Option<Vec<f64>> {
        let is_short = |vacant: usize| (self.slots - vacant) * self.n / self.slots < self.k;
        match self.family {
            Family::Ldpc { .. } => None,
            _ if self.is_optimistic() => None,
            Family::Lrc { groups } => Some(self.lrc(groups).undecodable_shares()),
            _ => Some((0..=self.slots).map(is_short).map(f64::from).collect()),
        }
    }
}

/// Takes one symbol from each of d helpers. Own packets that are `rebuilt` help for free, and the
/// base station stands in where the `live` packets do not suffice.
fn projections(d: usize, rebuilt: f64, live: f64) -> Traffic {
    let needed = d as f64 - rebuilt;
    Traffic::new(needed.clamp(0.0, live.max(0.0)), (needed - live).max(0.0))
}
