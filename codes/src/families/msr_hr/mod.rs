//! A high-rate MSR code with the parameters and repair traffic of the Wang–Tamo–Bruck code, in a
//! parity-check form that fits GF(2^8).
//!
//! With t = n − k and k = (t + 1)z, a packet is t^z symbols, indexed by z base-t digits. Codewords
//! satisfy Σᵢ Aᵢᵉ·cᵢ = 0 for e < t. The systematic packets form z groups of t + 1, and Aᵢ applies a
//! t×t matrix Bᵢ along the digit of its group. For a parity packet, Aᵢ is a scalar. Operators of
//! different groups commute.

mod checks;
mod construction;
mod erasures;
mod regenerate;

use construction::Construction;

use super::common::{decode_whole_packets, mds_floor, mds_shortfall, packets_from};
use super::fetched::Fetched;
use crate::code::generator_of;
use crate::{Code, Combination, Draft, Error, Item, Loss, Packet, Program, Shape, Source, Symbol};

/// A high-rate minimum-storage regenerating code, with d = n − 1 and one packet per slot.
pub struct HighRateMsr {
    construction: Construction,
}

impl HighRateMsr {
    /// Builds the code `msr-hr:n,k`.
    pub fn new([n, k]: [usize; 2]) -> Result<Self, Error> {
        let construction = Construction::new(n, k)?;
        Ok(Self { construction })
    }

    /// Returns t = n − k. A repair by projections takes a t-th of every other packet.
    pub fn t(&self) -> usize {
        self.construction.t
    }

    /// Returns the combinations that packet `helper` sends for the repair of packet `lost`, in
    /// which all other packets must help. A parity packet has no such repair.
    pub fn projections(&self, helper: Packet, lost: Packet) -> Option<Vec<Combination>> {
        let is_systematic = lost.index() < self.shape().k;
        is_systematic.then(|| self.construction.projection(lost).of(helper).collect())
    }

    /// Plans the repair of the systematic packet `lost` from projections of every other packet.
    pub(crate) fn regenerate(&self, lost: Packet, mut helpers: Vec<(Packet, Source)>) -> Draft<'_> {
        helpers.sort_unstable();
        let projection = self.construction.projection(lost);
        let mut items = Vec::new();
        for (helper, source) in helpers {
            items.extend(projection.of(helper).map(|part| Item::new(source, part)));
        }
        Draft::new(items, move |_| self.construction.regenerate(lost))
    }

    /// Plans to decode the `wanted` packets from k whole packets.
    pub(crate) fn decode_packets(
        &self,
        from: Vec<(Packet, Source)>,
        wanted: Vec<Packet>,
    ) -> Draft<'_> {
        packets_from(self.shape(), &from, wanted, |given, wanted| {
            self.construction.fill_erasures(given, wanted)
        })
    }

    /// Solves within one systematic packet, if all of its projections are fetched.
    fn solve_by_regenerating(&self, fetched: &Fetched, wanted: &[Symbol]) -> Option<Program> {
        let shape = self.shape();
        let lost = fetched.only_packet(wanted)?;
        if lost.index() >= shape.k {
            return None;
        }
        let projection = self.construction.projection(lost);
        let helpers = Packet::first(shape.n).filter(|&helper| helper != lost);
        let positions = fetched.positions(helpers.flat_map(|helper| projection.of(helper)))?;
        let program = self.construction.regenerate(lost).ok()?;
        Some(fetched.finish(program, &positions, &[lost], wanted))
    }
}

impl Code for HighRateMsr {
    fn shape(&self) -> Shape {
        self.construction.shape
    }

    fn encoder(&self) -> Result<Program, Error> {
        let all: Vec<Packet> = Packet::first(self.shape().n).collect();
        self.construction
            .fill_erasures(&all[..self.shape().k], &all)
    }

    /// Whole packets and projections are solved at any size. Anything else needs the generator.
    fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        let fetched = Fetched::new(self.shape(), items, wanted)?;
        let decode =
            |given: &[Packet], packets: &[Packet]| self.construction.fill_erasures(given, packets);
        let regenerate = || self.solve_by_regenerating(&fetched, wanted);
        match fetched.solve(wanted, regenerate, decode) {
            Some(program) => Ok(program),
            None => generator_of(self)?.solve(items, wanted),
        }
    }

    fn decode(&self, sources: &[Source]) -> Result<Draft<'_>, Error> {
        let fill = |given: &_, wanted: &_| self.construction.fill_erasures(given, wanted);
        Ok(decode_whole_packets(self.shape(), sources, fill))
    }

    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        Ok(mds_floor(self.shape(), loss))
    }

    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        Ok(mds_shortfall(self.shape(), missing))
    }

    fn fits(&self, slots: usize) -> bool {
        slots == self.shape().n
    }
}
