//! One run of a sweep, and how much of it is left.

use std::sync::Arc;
use std::time::Duration;

use cellcache_codes::Cooperation;
use cellcache_results::numbers::setting;
use cellcache_results::run_tally::RunTally;
use cellcache_results::summary::{self, Mode};
use cellcache_scenario::{Group, Scenario};

use super::stage::Script;
use crate::engine::precision::{self, Outlook};
use crate::engine::rounds::EarlierRounds;

/// A run has the points that share their rounds, and what those have come to so far.
pub struct Run<'a> {
    pub scenario: &'a Scenario,
    pub group: &'a Group,
    pub tally: RunTally,
    /// This says whether the file is recovered after it.
    pub recovers: bool,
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

impl Run<'_> {
    /// Returns what a stage needs in order to go on after the rounds that are counted.
    pub fn script(&self, written: u64) -> Script {
        let tally = self.tally.lead();
        Script {
            points: self.group.points.iter().cloned().map(Arc::new).collect(),
            churn: self.scenario.churn.clone(),
            played: EarlierRounds {
                rounds: tally.estimates.rounds,
                time: tally.estimates.time,
                has_met_failures: tally.has_met_failures(),
                repaired_and_vacant: tally.estimates.repaired_and_vacant(),
            },
            written,
            with_transfers: !self.scenario.settings.no_transfers,
        }
    }

    /// Names the run for the progress bar and the log.
    pub fn name(&self) -> String {
        let lead = self.group.lead();
        let mut name = format!("{} {}", lead.code.escape_debug(), lead.planner);
        if lead.cooperation != Cooperation::Alone {
            name += &format!(" {}", lead.cooperation);
        }
        if let Some(threshold @ 2..) = lead.policy.threshold() {
            name += &format!(" L={threshold}");
        }
        name + &format!(" Δ={}", setting(lead.delta))
    }

    /// Returns how many rounds it will have at its end, as far as can be told.
    pub fn length(&self) -> u64 {
        let most = u64::from(self.scenario.rounds);
        let Some(precision) = self.scenario.precision else {
            return most;
        };
        match precision::outlook(self.group.lead(), precision, &self.tally.lead().estimates) {
            Outlook::Reached | Outlook::Hopeless => self.tally.rounds(),
            Outlook::Needs(rounds) => rounds.min(most),
        }
    }

    /// Returns how long so many `rounds` will take, if the wall clock decides that.
    pub fn length_on_the_wall_clock(&self, rounds: u64) -> Option<Duration> {
        let lead = self.group.lead();
        let seconds = rounds as f64 * lead.delta * lead.time_unit?;
        let length = Duration::try_from_secs_f64(seconds).ok();
        length.filter(|_| self.scenario.mode == Mode::Run && seconds > 0.0)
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
}
