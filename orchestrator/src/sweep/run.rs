//! One run of a sweep, and how much of it is left.

use anyhow::{Result, ensure};
use cellcache_results::rows::rounded_time;
use cellcache_results::run_tally::RunTally;
use cellcache_results::summary;
use cellcache_scenario::{Group, Scenario};

use crate::engine::precision::{self, Outlook};
use crate::engine::round::Rounds;

/// A run has the points that share their rounds, and what those have come to so far.
pub struct Run<'a> {
    pub scenario: &'a Scenario,
    pub group: &'a Group,
    pub tally: RunTally,
    /// This says whether the file is recovered after it.
    pub recovers: bool,
    /// This work comes after it.
    pub later: Workload,
}

/// A workload is the rounds that are still to be played.
#[derive(Clone, Copy, Default)]
pub struct Workload {
    /// The length of these runs is not known yet.
    pub runs_to_a_precision: u64,
    /// The other runs have this many rounds to play.
    pub rounds: u64,
}

impl Workload {
    /// Returns what is left of an unfinished run.
    pub fn of(scenario: &Scenario, figures: &summary::Point) -> Self {
        match scenario.precision {
            Some(_) => Self {
                runs_to_a_precision: 1,
                rounds: 0,
            },
            None => Self {
                runs_to_a_precision: 0,
                rounds: u64::from(scenario.rounds) - figures.rounds.unwrap_or(0),
            },
        }
    }
}

impl<'a> Run<'a> {
    /// Returns the rounds that follow those which are counted, by playing its seed again.
    pub async fn rounds(&self) -> Result<Rounds<'a>> {
        let tally = self.tally.lead();
        let point = self.group.lead();
        let mut rounds = Rounds::new(point, &self.scenario.churn);
        // Failures are not in the seed. At Δ = 0 they change when rounds end, so only the time can be
        // matched.
        let goes_by_time = point.delta == 0.0 && tally.has_met_failures();
        let mut is_there = self.tally.rounds() == 0;
        let mut left_vacant = 0;
        while !is_there {
            let Some(round) = rounds.skip().await? else {
                break;
            };
            left_vacant += rounds.cell.vacant_slots().len() as u64;
            is_there = if goes_by_time {
                rounded_time(round.time) >= tally.estimates.time
            } else {
                u64::from(round.number) == self.tally.rounds()
            };
        }
        ensure!(
            point.policy.threshold().is_some()
                || tally.has_met_failures()
                || (rounds.cell.assigned(), left_vacant) == tally.estimates.repaired_and_left(),
            "the policy now chooses other slots than in the stored rounds, so they cannot be \
             continued. Its answer must depend on the question alone; seed any random choice with \
             the question's time"
        );
        if goes_by_time {
            rounds.cell.renumber(self.tally.rounds() as u32);
        }
        Ok(rounds)
    }

    /// Returns how many rounds it will have at its end, as far as can be told.
    fn length(&self) -> u64 {
        let most = u64::from(self.scenario.rounds);
        let Some(precision) = self.scenario.precision else {
            return most;
        };
        match precision::outlook(self.group.lead(), precision, &self.tally.lead().estimates) {
            Outlook::Reached | Outlook::Hopeless => self.tally.rounds(),
            Outlook::Needs(rounds) => rounds.min(most),
        }
    }

    /// Returns the rounds to play before the next look at the precision, or zero at the run's end.
    pub fn rounds_to_next_stop(&self) -> u32 {
        let played = self.tally.rounds();
        let mut stop = self.length();
        if self.scenario.precision.is_some() {
            stop = stop.min(precision::next_check(played + 1));
        }
        stop.saturating_sub(played) as u32
    }

    /// Returns an estimate for the rest of the sweep.
    pub fn rounds_to_come(&self) -> u64 {
        let length = self.length();
        let later = self.later.rounds + self.later.runs_to_a_precision * length;
        length.saturating_sub(self.tally.rounds()) + later
    }
}
