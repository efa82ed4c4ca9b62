//! What a whole round moves, with or without cooperation, and its expectation under churn.

use crate::contacts::Count;
use crate::counting::binomials;
use crate::{Family, Model, Repairs, Schedule, Traffic};

/// For each number of vacant slots, the normalised mean traffic of one newcomer, and its sources.
#[derive(Clone, Debug)]
pub struct Rounds {
    model: Model,
    /// In both tables, the first entry is for one vacant slot.
    per_lost_node: Vec<Traffic>,
    contacts: Vec<Traffic>,
}

impl Model {
    /// Models rounds whose newcomers each repair alone.
    pub fn alone(&self) -> Rounds {
        self.rounds(|count| self.table_alone(count))
    }

    fn table_alone(&self, count: Count) -> Vec<Traffic> {
        if !matches!(self.family, Family::Clay { .. } | Family::Lrc { .. }) {
            return self.table(|vacant| self.mean_over_slots(count, vacant));
        }
        let means = self.mean_repairs(count);
        self.table(|vacant| means[vacant - 1].times(1.0 / self.unit_of(count)))
    }

    /// Models rounds whose newcomers repair alone, and reach each live holder independently with
    /// probability `chance`. A holder out of reach counts as vacant.
    pub fn in_range(&self, chance: f64) -> Rounds {
        self.rounds(|count| within_reach(self.table_alone(count), chance))
    }

    /// Models rounds whose newcomers go in slot order, each with one vacancy fewer than the last.
    /// `packets` has the first packet of each slot.
    pub fn chain(&self, packets: &[usize]) -> Rounds {
        self.rounds(|count| {
            let totals = self.chain_totals(count, packets);
            self.table(|vacant| self.per_newcomer(count, totals[vacant], vacant))
        })
    }

    /// Returns the sum over a chain's newcomers, for each number of vacant slots from 0.
    fn chain_totals(&self, count: Count, packets: &[usize]) -> Vec<Traffic> {
        let mut totals = vec![Traffic::default(); self.slots + 1];
        if self.depends_on_the_packets() {
            let patterns = binomials(self.slots);
            for (slot, &packet) in packets.iter().enumerate() {
                // The slots before it are repaired by then, however many were vacant.
                let before = binomials(slot);
                let sums = self.repairs_summed(count, packet, &packets[slot + 1..]);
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
                totals[vacant].add(1.0, self.count(count, self.repair(vacant, true), vacant));
            }
        }
        totals
    }

    /// Models rounds of a Reed-Solomon code as in [`round_together`](Self::round_together).
    pub fn together(&self, prices: Option<Prices>) -> Rounds {
        self.rounds(|count| {
            self.table(|vacant| {
                let symbols = self.round_together(vacant, prices);
                let total = match count {
                    Count::Symbols => symbols,
                    Count::Contacts => self.contacts_together(symbols, vacant),
                };
                self.per_newcomer(count, total, vacant)
            })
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

    fn rounds(&self, table: impl Fn(Count) -> Vec<Traffic>) -> Rounds {
        Rounds {
            model: *self,
            per_lost_node: table(Count::Symbols),
            contacts: table(Count::Contacts),
        }
    }

    fn table(&self, entry: impl Fn(usize) -> Traffic) -> Vec<Traffic> {
        (1..=self.slots).map(entry).collect()
    }

    fn per_newcomer(&self, count: Count, total: Traffic, vacant: usize) -> Traffic {
        total.times(1.0 / (vacant as f64 * self.unit_of(count)))
    }

    fn depends_on_the_packets(&self) -> bool {
        matches!(
            self.family,
            Family::Clay { .. } | Family::Lrc { .. } | Family::MsrHighRate
        )
    }

    /// Sums what the newcomer of `packet` fetches over all patterns, for each number of the
    /// `others` that are missing too. The code must have one packet per slot.
    fn repairs_summed(&self, count: Count, packet: usize, others: &[usize]) -> Vec<Traffic> {
        let counted = |symbols: Traffic, vacant: usize| self.count(count, symbols, vacant);
        match self.family {
            Family::Clay { d } => self.clay(d).repairs_summed(packet, others, counted),
            // Each source sends one symbol, so both counts are the same.
            Family::Lrc { groups } => self.lrc(groups).repairs_summed(packet, others),
            _ => {
                let sum = |(also_missing, ways): (usize, f64)| {
                    let vacant = also_missing + 1;
                    counted(self.repair(vacant, packet < self.k), vacant).times(ways)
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
    pub(crate) fn mean_repairs(&self, count: Count) -> Vec<Traffic> {
        let patterns = binomials(self.n - 1);
        let mut means = vec![Traffic::default(); self.n];
        for packet in 0..self.n {
            let others: Vec<usize> = (0..self.n).filter(|&other| other != packet).collect();
            let sums = self.repairs_summed(count, packet, &others);
            for (also_missing, sum) in sums.into_iter().enumerate() {
                means[also_missing].add(1.0 / (self.n as f64 * patterns[also_missing]), sum);
            }
        }
        means
    }
}

/// Turns the `means` of newcomers that reach every holder into those of newcomers that reach each
/// with probability `chance`.
fn within_reach(mut means: Vec<Traffic>, chance: f64) -> Vec<Traffic> {
    // Each pass lets one more live slot be in range or count as vacant. With x slots vacant,
    // m − x passes give the binomial mean.
    let mut table = Vec::new();
    while let Some(&all_decided) = means.last() {
        table.push(all_decided);
        for vacant in 0..means.len() - 1 {
            let mut mean = means[vacant].times(chance);
            mean.add(1.0 - chance, means[vacant + 1]);
            means[vacant] = mean;
        }
        means.pop();
    }
    table.reverse();
    table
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

    /// Returns the mean number of sources of one newcomer, in a round with `vacant` vacant slots.
    /// If a slot has several packets, they must be consecutive. For LDPC, this is an upper bound.
    pub fn contacts(&self, vacant: usize) -> Traffic {
        let known = vacant.checked_sub(1).and_then(|it| self.contacts.get(it));
        known.copied().unwrap_or_default()
    }

    /// Returns the expected traffic per lost node, as [`Model::expected`] defines it.
    pub fn expected(&self, departure_rate: f64, delta: f64) -> Traffic {
        self.expected_over(&Schedule::new(departure_rate, delta, 1).repairs(self.model.slots))
    }

    /// Returns the expected traffic per unit of time, as [`Model::per_unit_time`] defines it.
    pub fn per_unit_time(&self, departure_rate: f64, delta: f64) -> Traffic {
        self.per_unit_time_over(&Schedule::new(departure_rate, delta, 1).repairs(self.model.slots))
    }

    /// Works as [`expected`](Self::expected) for any schedule. A round that waits counts as zero.
    pub fn expected_over(&self, repairs: &Repairs) -> Traffic {
        let mut mean = Traffic::default();
        for (&chance, &traffic) in repairs.chances.iter().skip(1).zip(&self.per_lost_node) {
            mean.add(chance, traffic);
        }
        mean
    }

    /// Works as [`per_unit_time`](Self::per_unit_time) for any schedule.
    pub fn per_unit_time_over(&self, repairs: &Repairs) -> Traffic {
        rate(repairs, &self.per_lost_node, self.model.unit())
    }

    /// Returns the expected [`contacts`](Self::contacts) of all newcomers in one unit of time.
    pub fn contacts_over(&self, repairs: &Repairs) -> Traffic {
        rate(repairs, &self.contacts, 1.0)
    }
}

/// Adds up the entries of a `table` over all newcomers in one unit of time.
fn rate(repairs: &Repairs, table: &[Traffic], unit: f64) -> Traffic {
    let mut total = Traffic::default();
    for (vacant, (&chance, &entry)) in (1..).zip(repairs.chances.iter().skip(1).zip(table)) {
        let newcomers = chance * f64::from(vacant) / repairs.round_length;
        total.add(newcomers * unit, entry);
    }
    total
}
