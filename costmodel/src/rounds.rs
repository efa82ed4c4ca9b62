//! What a whole round moves, with or without cooperation, and its expectation under churn.

use crate::counting::binomials;
use crate::{Family, Model, Traffic};

/// For each number of vacant slots, the normalised mean traffic of one newcomer.
#[derive(Clone, Debug)]
pub struct Rounds {
    model: Model,
    /// The first entry is for one vacant slot.
    per_lost_node: Vec<Traffic>,
}

impl Model {
    /// Models rounds whose newcomers each repair alone.
    pub fn alone(&self) -> Rounds {
        if !matches!(self.family, Family::Clay { .. } | Family::Lrc { .. }) {
            return self.rounds(|vacant| self.per_lost_node(vacant));
        }
        let means = self.mean_repairs();
        self.rounds(|vacant| means[vacant - 1].times(1.0 / self.unit()))
    }

    /// Models rounds whose newcomers repair alone, and reach each live holder independently with
    /// probability `chance`. A holder out of reach counts as vacant.
    pub fn in_range(&self, chance: f64) -> Rounds {
        // Each pass lets one more live slot be in range or count as vacant. With x slots vacant,
        // m − x passes give the binomial mean.
        let mut means = self.alone().per_lost_node;
        let mut per_lost_node = Vec::new();
        while let Some(&all_decided) = means.last() {
            per_lost_node.push(all_decided);
            for vacant in 0..means.len() - 1 {
                let mut mean = means[vacant].times(chance);
                mean.add(1.0 - chance, means[vacant + 1]);
                means[vacant] = mean;
            }
            means.pop();
        }
        per_lost_node.reverse();
        Rounds {
            model: *self,
            per_lost_node,
        }
    }

    /// Models rounds whose newcomers go in slot order, each with one vacancy fewer than the last.
    /// `packets` has the first packet of each slot.
    pub fn chain(&self, packets: &[usize]) -> Rounds {
        let mut totals = vec![Traffic::default(); self.slots + 1];
        if self.depends_on_the_packets() {
            let patterns = binomials(self.slots);
            for (slot, &packet) in packets.iter().enumerate() {
                // The slots before it are repaired by then, however many were vacant.
                let before = binomials(slot);
                let sums = self.repairs_summed(packet, &packets[slot + 1..]);
                for (later, &sum) in sums.iter().enumerate() {
                    for (earlier, ways) in before.iter().enumerate() {
                        let vacant = earlier + 1 + later;
                        totals[vacant].add(ways / patterns[vacant], sum);
                    }
                }
            }
        } else {
            for vacant in 1..=self.slots {
                totals[vacant] = totals[vacant - 1];
                totals[vacant].add(1.0, self.repair(vacant, true));
            }
        }
        self.rounds(|vacant| totals[vacant].times(1.0 / (vacant as f64 * self.unit())))
    }

    /// Models rounds of a Reed-Solomon code as in [`round_together`](Self::round_together).
    pub fn together(&self, prices: Option<Prices>) -> Rounds {
        self.rounds(|vacant| {
            let total = self.round_together(vacant, prices);
            total.times(1.0 / (vacant as f64 * self.unit()))
        })
    }

    /// Returns the symbols of a Reed-Solomon round in which one newcomer decodes and hands over the
    /// other slots. With `prices`, the base station sends every slot instead if that costs less.
    pub fn round_together(&self, vacant: usize, prices: Option<Prices>) -> Traffic {
        let lost = self.packets_per_slot() * vacant as f64;
        let live = self.n as f64 - lost;
        let k = self.k as f64;
        let handed_over = (lost - self.packets_per_slot()).max(0.0);
        let decoding = Traffic::new(live.min(k) + handed_over, (k - live).max(0.0));
        let buying = Traffic::new(0.0, lost);
        let is_dearer =
            |Prices { d2d, bs }| buying.cost(d2d, bs) < decoding.cost(d2d, bs) * (1.0 - 1e-13);
        if vacant == 0 || self.k == self.n || prices.is_some_and(is_dearer) {
            buying
        } else {
            decoding
        }
    }

    fn rounds(&self, per_lost_node: impl Fn(usize) -> Traffic) -> Rounds {
        Rounds {
            model: *self,
            per_lost_node: (1..=self.slots).map(per_lost_node).collect(),
        }
    }

    fn depends_on_the_packets(&self) -> bool {
        matches!(
            self.family,
            Family::Clay { .. } | Family::Lrc { .. } | Family::MsrHighRate
        )
    }

    /// Sums what the newcomer of `packet` fetches over all patterns, for each number of the
    /// `others` that are missing too. The code must have one packet per slot.
    fn repairs_summed(&self, packet: usize, others: &[usize]) -> Vec<Traffic> {
        match self.family {
            Family::Clay { d } => self.clay(d).repairs_summed(packet, others),
            Family::Lrc { groups } => self.lrc(groups).repairs_summed(packet, others),
            _ => {
                let sum = |(also_missing, ways): (usize, f64)| {
                    self.repair(also_missing + 1, packet < self.k).times(ways)
                };
                binomials(others.len())
                    .into_iter()
                    .enumerate()
                    .map(sum)
                    .collect()
            }
        }
    }

    /// Returns such a code's mean traffic over all patterns, by the number of vacant slots from 1.
    pub(crate) fn mean_repairs(&self) -> Vec<Traffic> {
        let patterns = binomials(self.n - 1);
        let mut means = vec![Traffic::default(); self.n];
        for packet in 0..self.n {
            let others: Vec<usize> = (0..self.n).filter(|&other| other != packet).collect();
            for (also_missing, sum) in self.repairs_summed(packet, &others).into_iter().enumerate()
            {
                means[also_missing].add(1.0 / (self.n as f64 * patterns[also_missing]), sum);
            }
        }
        means
    }
}

/// The price of every link of each kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prices {
    /// The price of a link between devices.
    pub d2d: f64,
    /// The price of a link from the base station.
    pub bs: f64,
}

impl Rounds {
    /// Returns the normalised mean traffic of one newcomer, in a round with `vacant` vacant slots.
    pub fn per_lost_node(&self, vacant: usize) -> Traffic {
        let known = vacant
            .checked_sub(1)
            .and_then(|it| self.per_lost_node.get(it));
        known.copied().unwrap_or_default()
    }

    /// Returns the expected traffic per lost node, as [`Model::expected`] defines it.
    pub fn expected(&self, departure_rate: f64, delta: f64) -> Traffic {
        if delta == 0.0 {
            return self.per_lost_node(1);
        }
        let mut mean = Traffic::default();
        for (vacant, chance) in self.model.vacancies(departure_rate, delta) {
            mean.add(chance, self.per_lost_node(vacant));
        }
        mean
    }

    /// Returns the expected traffic per unit of time, as [`Model::per_unit_time`] defines it.
    pub fn per_unit_time(&self, departure_rate: f64, delta: f64) -> Traffic {
        let model = &self.model;
        let mut total = Traffic::default();
        if delta == 0.0 {
            let repairs = model.slots as f64 * departure_rate;
            total.add(repairs * model.unit(), self.per_lost_node(1));
            return total;
        }
        for (vacant, chance) in model.vacancies(departure_rate, delta) {
            let repairs = chance * vacant as f64 / delta;
            total.add(repairs * model.unit(), self.per_lost_node(vacant));
        }
        total
    }
}
