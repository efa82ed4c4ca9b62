//! One newcomer's turn, in a round whose newcomers cooperate.

use anyhow::{Context, Result};
use cellcache_codes::{Newcomer, Part, Repairer, Slot, Turn};
use cellcache_scenario::Point;

use super::lists;

pub struct InTurn {
    pub turn: Turn,
    /// The turn adds this rank to the turns before it.
    pub floor: usize,
    /// The newcomers take their turns in this order.
    order: Vec<Slot>,
}

impl InTurn {
    /// Plans the round of the `repaired` slots, and finds the turn of `slot`.
    pub fn find(
        point: &Point,
        repairer: Repairer,
        slot: Slot,
        vacant: &[bool],
        repaired: &[Slot],
    ) -> Result<Self> {
        let mut newcomers = Vec::new();
        for slot in Slot::first(vacant.len()).filter(|slot| repaired.contains(slot)) {
            let prices = point.prices.for_receiver(Some(slot), vacant.len());
            newcomers.push(Newcomer::new(slot, prices));
        }
        let planned = repairer.plan_round(point.cooperation, vacant, &newcomers)?;
        let turns: Vec<Turn> = planned.into_iter().map(|it| it.turn).collect();
        let place = turns.iter().position(|turn| turn.slot == slot);
        let place = place.context("the slot has no newcomer")?;
        Ok(Self {
            turn: turns[place].clone(),
            floor: point.cache.floors_in_turn(vacant, &newcomers, &turns)?[place],
            order: turns.iter().map(|turn| turn.slot).collect(),
        })
    }

    pub fn to_sentences(&self) -> String {
        let order: Vec<String> = self.order.iter().map(Slot::to_string).collect();
        let part = match &self.turn.part {
            Part::Lead { others } => format!(
                "This one also rebuilds {}, to hand over, and its plan pays for all of them.",
                lists::slots(others)
            ),
            Part::Receive { from } => {
                format!("The newcomer of slot {from} hands this one its slot.")
            }
            _ if self.turn.waits_for.is_empty() => "This one waits for no other.".into(),
            _ => format!("This one waits for {}.", lists::slots(&self.turn.waits_for)),
        };
        format!(
            "The newcomers' turns are {}. {part} Its floor is what it adds to the turns before it.",
            order.join(", ")
        )
    }
}
