//! The local reconstruction code, with one packet per slot. A repair takes the rest of its local
//! group if that is whole, else k packets if they decode, and else its packet from the base
//! station.
//!
//! Each group makes up for one of its losses, and each global parity for any one more. No such code
//! decodes a pattern beyond that, and a *maximally recoverable* one decodes all within it.

use std::collections::{BTreeMap, BTreeSet};

use crate::Traffic;
use crate::counting::binomials;

pub struct Lrc {
    pub n: usize,
    pub k: usize,
    pub groups: usize,
}

impl Lrc {
    fn globals(&self) -> usize {
        self.n - self.k - self.groups
    }

    /// Returns the number of data packets in a group.
    fn size(&self) -> usize {
        self.k / self.groups
    }

    fn group(&self, packet: usize) -> Option<usize> {
        let group = packet.checked_sub(self.k).unwrap_or(packet / self.size());
        (group < self.groups).then_some(group)
    }

    /// Returns whether cellcache's construction is known to be maximally recoverable.
    pub fn is_maximally_recoverable(&self) -> bool {
        let fits_the_field = self.groups <= 17 && self.size() <= 15;
        self.groups == 1 || self.globals() < 2 || (self.globals() == 2 && fits_the_field)
    }

    /// Returns whether the pattern decodes, or `None` where that depends on the coefficients.
    pub fn is_decodable(&self, missing: &[usize]) -> Option<bool> {
        let hit: BTreeSet<usize> = missing.iter().filter_map(|&it| self.group(it)).collect();
        let could_be = missing.len() <= hit.len() + self.globals();
        let is_sure = self.is_maximally_recoverable() || missing.len() <= self.globals() + 1;
        (is_sure || !could_be).then_some(could_be)
    }

    pub fn repair(&self, packet: usize, missing: &[usize], is_decodable: bool) -> Traffic {
        let group = self.group(packet);
        let in_group = missing.iter().filter(|&&other| self.group(other) == group);
        if group.is_some() && in_group.count() == 1 {
            Traffic::new(self.size() as f64, 0.0)
        } else if is_decodable {
            Traffic::new(self.k as f64, 0.0)
        } else {
            Traffic::new(0.0, 1.0)
        }
    }

    /// Sums the traffic over all patterns, for each number of the `others` that are missing too.
    pub fn repairs_summed(&self, packet: usize, others: &[usize]) -> Vec<Traffic> {
        let group = self.group(packet);
        let is_mate = |other: usize| group.is_some() && self.group(other) == group;
        let outside: Vec<usize> = others.iter().copied().filter(|&it| !is_mate(it)).collect();
        let mates = binomials(others.len() - outside.len());
        let by_excess = self.patterns_by_excess(&outside);

        // Patterns in which the group makes up for the packet itself, and those that it takes a
        // decode for.
        let mut local = vec![0.0; others.len() + 1];
        let mut decoding = vec![0.0; others.len() + 1];
        for (missing_mates, &ways) in mates.iter().enumerate() {
            if group.is_some() && missing_mates == 0 {
                local[..=outside.len()].copy_from_slice(&binomials(outside.len()));
                continue;
            }
            let own_excess = missing_mates.max(1);
            let spare = (self.globals() + 1).saturating_sub(own_excess);
            for by_losses in &by_excess[..spare] {
                for (losses, patterns) in by_losses.iter().enumerate() {
                    decoding[missing_mates + losses] += ways * patterns;
                }
            }
        }
        let mut sums = Vec::new();
        for (also_missing, all) in binomials(others.len()).into_iter().enumerate() {
            let local = local[also_missing];
            let decoding = decoding[also_missing];
            let d2d = local * self.size() as f64 + decoding * self.k as f64;
            sums.push(Traffic::new(d2d, (all - local - decoding).max(0.0)));
        }
        sums
    }

    /// Returns the share of undecodable patterns for each number of losses.
    pub fn undecodable_shares(&self) -> Vec<f64> {
        let packets: Vec<usize> = (0..self.n).collect();
        let by_excess = self.patterns_by_excess(&packets);
        let mut shares = Vec::new();
        for (losses, all) in binomials(self.n).into_iter().enumerate() {
            let decodable: f64 = by_excess.iter().map(|by_losses| by_losses[losses]).sum();
            shares.push((1.0 - decodable / all).max(0.0));
        }
        shares
    }

    /// Counts the patterns of losses among `packets`, by their excess up to r and then by their
    /// size. The excess is the losses that no group makes up for.
    fn patterns_by_excess(&self, packets: &[usize]) -> Vec<Vec<f64>> {
        let mut sizes: BTreeMap<Option<usize>, usize> = BTreeMap::new();
        for &packet in packets {
            *sizes.entry(self.group(packet)).or_default() += 1;
        }
        let none = vec![vec![0.0; packets.len() + 1]; self.globals() + 1];
        let mut patterns = none.clone();
        patterns[0][0] = 1.0;
        for (group, size) in sizes {
            let mut longer = none.clone();
            for (lost, ways) in binomials(size).into_iter().enumerate() {
                let excess = lost.saturating_sub(usize::from(group.is_some()));
                for (after, before) in longer.iter_mut().skip(excess).zip(&patterns) {
                    for (sum, earlier) in after[lost..].iter_mut().zip(before) {
                        *sum += ways * earlier;
                    }
                }
            }
            patterns = longer;
        }
        patterns
    }
}
