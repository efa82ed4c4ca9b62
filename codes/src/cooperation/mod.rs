//! Newcomers that help each other within a round.
//!
//! One of them plans the round as a list of [`Turn`]s. From its turn, each then works out its own
//! draft.

mod chain;
mod together;
mod turn;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
pub use turn::{Part, PlannedTurn, Turn};

use crate::error::{find_name, require};
use crate::families::ReedSolomon;
use crate::prices::is_less;
use crate::{Cache, Error, Planner, Prices, Repairer, Slot, Source};

/// How far the newcomers of a round help each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Cooperation {
    /// Each newcomer repairs from the slots that were live when the round began.
    #[default]
    Alone,
    /// A newcomer that has finished helps the newcomers after it.
    Chain,
    /// One newcomer rebuilds and hands over all their slots, unless a chain costs less.
    Together,
}

impl Cooperation {
    /// Every kind of cooperation.
    pub const ALL: &[Self] = &[Self::Alone, Self::Chain, Self::Together];

    /// Returns whether the plans of a round depend on the prices.
    pub fn reads_prices(self, cache: &Cache, planner: Planner) -> bool {
        planner.reads_prices() || (self == Self::Together && !always_hands_over(cache, planner))
    }
}

/// Under `paper`, every Reed-Solomon repair is a decode, so one is enough for all.
fn always_hands_over(cache: &Cache, planner: Planner) -> bool {
    planner == Planner::Paper && cache.code().downcast_ref::<ReedSolomon>().is_some()
}

impl fmt::Display for Cooperation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Alone => "alone",
            Self::Chain => "chain",
            Self::Together => "together",
        })
    }
}

impl FromStr for Cooperation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        find_name("cooperation", text, Self::ALL)
    }
}

/// A device that has been given a vacant slot.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Newcomer {
    /// The slot that the newcomer is to repair.
    pub slot: Slot,
    /// The price of each link into the newcomer.
    pub prices: Prices,
    /// The slots whose holders or newcomers are out of the newcomer's range.
    pub beyond_range: Vec<Slot>,
}

impl Newcomer {
    /// Creates a newcomer that reaches every device.
    pub fn new(slot: Slot, prices: Prices) -> Self {
        Self {
            slot,
            prices,
            beyond_range: Vec::new(),
        }
    }

    fn reaches(&self, slot: Slot) -> bool {
        !self.beyond_range.contains(&slot)
    }

    /// Returns `vacant`, with the slots beyond the newcomer's range marked as vacant too.
    pub fn vacancies(&self, vacant: &[bool]) -> Vec<bool> {
        let mut vacant = vacant.to_vec();
        for slot in &self.beyond_range {
            if let Some(is_vacant) = vacant.get_mut(slot.index()) {
                *is_vacant = true;
            }
        }
        vacant
    }
}

impl Repairer<'_> {
    /// Plans a turn for each of the `newcomers`, which must be sorted by slot. Each turn comes
    /// after the turns that it waits for.
    pub fn plan_round(
        &self,
        cooperation: Cooperation,
        vacant: &[bool],
        newcomers: &[Newcomer],
    ) -> Result<Vec<PlannedTurn>, Error> {
        require!(
            newcomers.is_sorted_by(|a, b| a.slot < b.slot),
            "the newcomers must have distinct slots, in ascending order"
        );
        for newcomer in newcomers {
            self.cache.loss(newcomer.slot, vacant)?;
            self.cache.check_prices(&newcomer.prices)?;
        }
        let round = Round {
            repairer: *self,
            vacant,
            newcomers,
        };
        match cooperation {
            _ if newcomers.len() < 2 => round.alone(),
            Cooperation::Alone => round.alone(),
            Cooperation::Chain => chain::plan(&round),
            Cooperation::Together => together::plan(&round),
        }
    }
}

/// The repairs of one round, before any is done.
struct Round<'a> {
    repairer: Repairer<'a>,
    vacant: &'a [bool],
    newcomers: &'a [Newcomer],
}

impl Round<'_> {
    fn alone(&self) -> Result<Vec<PlannedTurn>, Error> {
        let turns = self.newcomers.iter().map(|it| self.repair(it, &[]));
        turns.collect()
    }

    /// Plans a newcomer's own repair, for the time when the turns `before` it are done.
    fn repair(&self, newcomer: &Newcomer, before: &[PlannedTurn]) -> Result<PlannedTurn, Error> {
        let mut finished: Vec<Slot> = before.iter().map(|planned| planned.turn.slot).collect();
        finished.retain(|&slot| newcomer.reaches(slot));
        self.plan_turn(newcomer, Part::Repair { finished })
    }

    fn plan_turn(&self, newcomer: &Newcomer, part: Part) -> Result<PlannedTurn, Error> {
        let mut turn = Turn {
            slot: newcomer.slot,
            part,
            waits_for: Vec::new(),
        };
        let prices = &newcomer.prices;
        let draft = self
            .repairer
            .first_draft(&turn, &newcomer.vacancies(self.vacant), prices)?;
        let symbols = draft.symbols();
        for &(source, _) in &symbols {
            if let Source::Slot(slot) = source
                && self.vacant[slot.index()]
            {
                turn.waits_for.push(slot);
            }
        }
        Ok(PlannedTurn {
            turn,
            cost: self.repairer.cost(&symbols, prices),
            symbols,
        })
    }
}

fn cost(turns: &[PlannedTurn]) -> f64 {
    turns.iter().map(|planned| planned.cost).sum()
}

/// Returns `preferred`, unless `other` costs less by more than rounding.
fn cheaper(preferred: Vec<PlannedTurn>, other: Vec<PlannedTurn>) -> Vec<PlannedTurn> {
    if is_less(cost(&other), cost(&preferred)) {
        other
    } else {
        preferred
    }
}
