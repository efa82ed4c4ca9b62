//! `chain`: each newcomer repairs its own slot, from the live ones and from those before it.

use super::{PlannedTurn, Round, cheaper};
use crate::prices::is_less;
use crate::{Error, Planner};

/// With up to this many newcomers left, all are planned again to find the next one. The number of
/// plans grows with the square of this limit.
const GREEDY_UP_TO: usize = 6;

pub fn plan(round: &Round) -> Result<Vec<PlannedTurn>, Error> {
    if round.repairer.planner != Planner::Cheapest {
        let mut turns = Vec::new();
        for newcomer in round.newcomers {
            turns.push(round.repair(newcomer, &turns)?);
        }
        return Ok(turns);
    }
    let search = Search {
        round,
        alone: round.alone()?,
    };
    Ok(cheaper(search.in_slot_order()?, search.cheapest_first()?))
}

struct Search<'a> {
    round: &'a Round<'a>,
    /// Each newcomer's repair without help. Newcomers are named by their position here.
    alone: Vec<PlannedTurn>,
}

impl Search<'_> {
    /// Plans one turn. A newcomer waits for others only if that lowers its cost, so no round costs
    /// more than without cooperation, even where the planner is a heuristic.
    fn turn(&self, position: usize, before: &[PlannedTurn]) -> Result<PlannedTurn, Error> {
        let alone = &self.alone[position];
        if !before.is_empty() {
            let helped = self.round.repair(&self.round.newcomers[position], before)?;
            if is_less(helped.cost, alone.cost) {
                return Ok(helped);
            }
        }
        Ok(alone.clone())
    }

    fn in_slot_order(&self) -> Result<Vec<PlannedTurn>, Error> {
        let mut turns = Vec::new();
        for position in 0..self.alone.len() {
            turns.push(self.turn(position, &turns)?);
        }
        Ok(turns)
    }

    /// Puts the cheap repairs first, so that the expensive ones have the most helpers.
    fn cheapest_first(&self) -> Result<Vec<PlannedTurn>, Error> {
        let mut waiting: Vec<usize> = (0..self.alone.len()).collect();
        waiting.sort_by(|&a, &b| self.alone[a].cost.total_cmp(&self.alone[b].cost));
        let mut turns = Vec::new();
        while !waiting.is_empty() {
            let mut next = 0;
            let mut best = self.turn(waiting[0], &turns)?;
            if waiting.len() <= GREEDY_UP_TO {
                for (place, &position) in waiting.iter().enumerate().skip(1) {
                    let turn = self.turn(position, &turns)?;
                    if is_less(turn.cost, best.cost) {
                        next = place;
                        best = turn;
                    }
                }
            }
            waiting.remove(next);
            turns.push(best);
        }
        Ok(turns)
    }
}
