//! How often, and for how long, the live slots do not determine the file.

use crate::Schedule;
use crate::counting::departures;

/// A finite time to data loss is never given as more than this, which a float can still hold.
const LONGEST: f64 = 1e300;

/// The expected risk of one code in one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// The share of rounds that end in an outage.
    pub undecodable: f64,
    /// The share of the time that is spent in outages.
    pub unavailable: f64,
    /// The mean time to data loss: the time outside outages, over their number. It may be infinite.
    pub mttdl: f64,
    /// The share of slots that stay vacant through a round, because no device is free.
    pub unfilled: f64,
}

/// Expectations over one round, or at Δ = 0 over one unit of time.
#[derive(Default)]
struct Sums {
    rounds: f64,
    undecodable: f64,
    outages: f64,
    time_in_outages: f64,
    time_outside: f64,
    unfilled: f64,
}

impl Risk {
    /// Returns the risk if every repair finds its devices. `shares[x]` is the share of undecodable
    /// patterns of x vacant slots, for x from 0 to m, and must not fall as x grows.
    pub fn new(shares: &[f64], schedule: Schedule) -> Self {
        Self::with_shortages(shares, schedule, &[1.0], 0.0)
    }

    /// Returns the risk in a cell whose number of devices is Poisson with mean `devices`, as in the
    /// steady state. A round leaves slots vacant whenever the cell has fewer devices than slots.
    /// Under a threshold, that correction is approximate.
    pub fn with_devices(shares: &[f64], schedule: Schedule, devices: f64) -> Self {
        let slots = shares.len().saturating_sub(1);
        let mut shortages = vec![0.0; slots + 1];
        let mut log_chance = -devices;
        for present in 0..slots {
            shortages[slots - present] = log_chance.exp();
            log_chance += (devices / (present + 1) as f64).ln();
        }
        shortages[0] = 1.0 - shortages.iter().sum::<f64>();
        // If the cell is rarely full, that subtraction leaves only its own rounding.
        if devices < slots as f64 {
            shortages[0] = 0.0;
            for present in slots.. {
                shortages[0] += log_chance.exp();
                log_chance += (devices / (present + 1) as f64).ln();
                if log_chance.exp() <= 1e-17 * shortages[0] {
                    break;
                }
            }
        }
        let arrivals = devices * schedule.departure_rate;
        Self::with_shortages(shares, schedule, &shortages, arrivals)
    }

    /// `shortages[x]` is the probability that the cell has x devices too few, and `arrivals` is the
    /// rate at which devices arrive.
    fn with_shortages(
        shares: &[f64],
        schedule: Schedule,
        shortages: &[f64],
        arrivals: f64,
    ) -> Self {
        let Schedule {
            departure_rate,
            delta,
            threshold,
        } = schedule;
        let slots = shares.len().saturating_sub(1);
        let mut sums = Sums::default();
        for (vacant, chance) in schedule.starts(slots, shortages).into_iter().enumerate() {
            if chance == 0.0 || slots == 0 {
                continue;
            }
            let shortage = shortages.get(vacant).copied().unwrap_or(0.0);
            sums.unfilled += shortage * vacant as f64 / slots as f64;
            if delta == 0.0 || departure_rate == 0.0 {
                let fillings = if vacant >= threshold { arrivals } else { 0.0 };
                sums.add_single_losses(chance, &shares[vacant..], departure_rate, fillings);
            } else {
                sums.add_round(chance, &shares[vacant..], departure_rate, delta);
            }
        }
        // A chance may be too small for a float, which does not make an outage impossible.
        let is_possible = departure_rate > 0.0 && (delta > 0.0 || sums.outages > 0.0);
        let time = sums.time_in_outages + sums.time_outside;
        Self {
            undecodable: (sums.undecodable / sums.rounds.max(f64::MIN_POSITIVE)).min(1.0),
            unavailable: sums.time_in_outages / time.max(f64::MIN_POSITIVE),
            mttdl: match is_possible {
                true if sums.time_outside == 0.0 => 0.0,
                true => (sums.time_outside / sums.outages).min(LONGEST),
                false => f64::INFINITY,
            },
            unfilled: sums.unfilled,
        }
    }
}

// In both methods, `shares` starts at the number of slots that were left vacant.
impl Sums {
    /// Each departure starts a round, and so does each arrival that fills a vacant slot. `fillings`
    /// is the rate of such arrivals.
    fn add_single_losses(
        &mut self,
        chance: f64,
        shares: &[f64],
        departure_rate: f64,
        fillings: f64,
    ) {
        let losses = (shares.len() - 1) as f64 * departure_rate;
        let after_a_loss = shares.get(1).copied().unwrap_or(1.0);
        self.rounds += chance * (losses + fillings);
        self.undecodable += chance * (losses * after_a_loss + fillings * shares[0]);
        self.outages += chance * losses * (after_a_loss - shares[0]);
        self.time_in_outages += chance * shares[0];
        self.time_outside += chance * (1.0 - shares[0]);
    }

    fn add_round(&mut self, chance: f64, shares: &[f64], departure_rate: f64, delta: f64) {
        let holders = shares.len() - 1;
        let stays = departure_rate * delta;
        let at_the_end = departures(holders, stays);
        // A state is left at a known rate. So the time in it is the chance that the round gets
        // past it, over that rate.
        let mut times = vec![0.0; holders + 1];
        let mut chance_of_more = 0.0;
        for gone in (0..holders).rev() {
            chance_of_more += at_the_end[gone + 1];
            times[gone] = chance_of_more / ((holders - gone) as f64 * departure_rate);
        }
        times[holders] = if at_the_end[holders] > 1e-3 {
            (delta - times.iter().sum::<f64>()).max(0.0)
        } else {
            rare_stays_without_holders(holders, stays) / departure_rate
        };
        self.rounds += chance;
        for (gone, &share) in shares.iter().enumerate() {
            self.undecodable += chance * at_the_end[gone] * share;
            self.outages += chance * at_the_end[gone] * (share - shares[0]);
            self.time_in_outages += chance * times[gone] * share;
            self.time_outside += chance * times[gone] * (1.0 - share);
        }
    }
}

/// Returns the time, in mean stays, that a round spends with all its holders gone. The series keeps
/// the digits that a subtraction from Δ would lose, and is short if that state is rare.
fn rare_stays_without_holders(holders: usize, stays: f64) -> f64 {
    let leaves = -(-stays).exp_m1();
    let mut power = leaves.powi(holders as i32);
    let mut sum = 0.0;
    for exponent in holders + 1.. {
        power *= leaves;
        sum += power / exponent as f64;
        if power <= (1e-17 * sum).max(f64::MIN_POSITIVE) {
            break;
        }
    }
    sum
}
