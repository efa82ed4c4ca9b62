//! The Clay code, with one packet per slot. A repair takes a q-th of each of d packets, among them
//! the rest of the lost packet's column. The base station stands in for those that are missing.

use crate::Traffic;
use crate::counting::binomials;

pub struct Clay {
    pub n: usize,
    pub k: usize,
    pub d: usize,
}

impl Clay {
    fn q(&self) -> usize {
        self.d + 1 - self.k
    }

    pub fn alpha(&self) -> f64 {
        (self.q() as f64).powi(self.n.div_ceil(self.q()) as i32)
    }

    /// Virtual packets after the data fill the columns up to q packets each.
    fn column(&self, packet: usize) -> usize {
        let virtual_packets = self.n.next_multiple_of(self.q()) - self.n;
        let before = if packet < self.k { 0 } else { virtual_packets };
        (packet + before) / self.q()
    }

    /// Counts the `packets`, other than `packet` itself, that lie in its column.
    fn mates(&self, packet: usize, packets: impl Iterator<Item = usize>) -> usize {
        let is_mate = |&other: &usize| other != packet && self.column(other) == self.column(packet);
        packets.filter(is_mate).count()
    }

    fn fetches(&self, mates: usize, missing_mates: usize, missing: usize) -> Traffic {
        let live_elsewhere = self.n - missing - (mates - missing_mates);
        let stand_ins = missing_mates + (self.d - mates).saturating_sub(live_elsewhere);
        if stand_ins >= self.q() {
            return Traffic::new(0.0, self.alpha());
        }
        let beta = self.alpha() / self.q() as f64;
        Traffic::new((self.d - stand_ins) as f64 * beta, stand_ins as f64 * beta)
    }

    pub fn repair(&self, packet: usize, missing: &[usize]) -> Traffic {
        let missing_mates = self.mates(packet, missing.iter().copied());
        self.fetches(self.mates(packet, 0..self.n), missing_mates, missing.len())
    }

    /// Sums over all patterns what `count` makes of a repair's traffic and its vacant slots. There
    /// is a sum for each number of the `others` that are missing too.
    pub fn repairs_summed(
        &self,
        packet: usize,
        others: &[usize],
        count: impl Fn(Traffic, usize) -> Traffic,
    ) -> Vec<Traffic> {
        let mates = self.mates(packet, 0..self.n);
        let at_risk = self.mates(packet, others.iter().copied());
        let elsewhere = binomials(others.len() - at_risk);
        let mut sums = vec![Traffic::default(); others.len() + 1];
        for (missing_mates, ways) in binomials(at_risk).into_iter().enumerate() {
            for (missing_elsewhere, more_ways) in elsewhere.iter().enumerate() {
                let also_missing = missing_mates + missing_elsewhere;
                let fetches = self.fetches(mates, missing_mates, also_missing + 1);
                sums[also_missing].add(ways * more_ways, count(fetches, also_missing + 1));
            }
        }
        sums
    }
}
