//! What one newcomer does in a round that is planned as a whole.

use serde::{Deserialize, Serialize};

use super::{Newcomer, together};
use crate::error::require;
use crate::{Cache, Draft, Error, Item, Prices, Program, Repairer, Slot, Source, Symbol};

/// The way in which a newcomer obtains its slot.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Part {
    /// The newcomer repairs the slot with its planner.
    Repair {
        /// The newcomers that the planner treats as live.
        finished: Vec<Slot>,
    },
    /// The newcomer rebuilds other newcomers' slots along with its own.
    Lead {
        /// The other newcomers' slots, ascending.
        others: Vec<Slot>,
    },
    /// The newcomer fetches the whole slot from the leader.
    Receive {
        /// The leader's slot.
        from: Slot,
    },
    /// The newcomer fetches the whole slot from the base station.
    Buy,
}

/// One newcomer's share of a round.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Turn {
    /// The newcomer's slot.
    pub slot: Slot,
    /// The way in which the newcomer obtains the slot.
    pub part: Part,
    /// The other newcomers that this one fetches from.
    pub waits_for: Vec<Slot>,
}

/// A turn, and what it will fetch.
#[derive(Clone, Debug)]
pub struct PlannedTurn {
    /// The newcomer's share of the round.
    pub turn: Turn,
    /// The number of symbols from each source, as in [`Draft::symbols`].
    pub symbols: Vec<(Source, usize)>,
    /// The price of those symbols, as in [`Draft::cost`], and any that the planner weighs for contacts.
    pub cost: f64,
}

impl Turn {
    /// Returns the slots that the turn produces: the newcomer's own, then any that it hands over.
    pub fn slots(&self) -> Vec<Slot> {
        match &self.part {
            Part::Lead { others } => [&[self.slot], &others[..]].concat(),
            _ => vec![self.slot],
        }
    }

    /// Returns the symbols of the turn's slots in ascending order, as its draft outputs them.
    pub fn symbols(&self, cache: &Cache) -> Vec<Symbol> {
        let slots = self.slots().into_iter();
        let mut symbols: Vec<Symbol> = slots.flat_map(|slot| cache.symbols_of(slot)).collect();
        symbols.sort_unstable();
        symbols
    }

    /// Returns `vacant`, with the newcomers that the turn may rely on marked as live.
    pub fn vacancies(&self, vacant: &[bool]) -> Vec<bool> {
        let counted_on = match &self.part {
            Part::Repair { finished } => finished,
            Part::Receive { from } => std::slice::from_ref(from),
            Part::Lead { .. } | Part::Buy => &[],
        };
        let mut vacant = vacant.to_vec();
        mark_live(&mut vacant, counted_on);
        vacant
    }
}

impl<'c> Repairer<'c> {
    /// Returns the draft of `turn` that the round was planned with.
    pub fn first_draft(
        &self,
        turn: &Turn,
        vacant: &[bool],
        prices: &Prices,
    ) -> Result<Draft<'c>, Error> {
        self.draft_within(turn, &turn.vacancies(vacant), prices)
    }

    /// Returns a draft of `turn` that fetches from none of the `vacant` slots. If the leader is
    /// among them, a newcomer that was to receive its slot repairs for itself.
    pub fn draft_within(
        &self,
        turn: &Turn,
        vacant: &[bool],
        prices: &Prices,
    ) -> Result<Draft<'c>, Error> {
        let slot = turn.slot;
        match &turn.part {
            Part::Lead { others } => {
                require!(
                    others.is_sorted_by(|a, b| a < b) && !others.contains(&slot),
                    "the slots to hand over must be others, in ascending order"
                );
                together::rebuild(self, slot, others, vacant, prices)
            }
            Part::Receive { from } if vacant.get(from.index()) == Some(&false) => {
                let own = self.cache.loss(slot, vacant)?.own_symbols().iter();
                let items = own.map(|&symbol| Item::new(Source::Slot(*from), symbol));
                Ok(Draft::new(items.collect(), |items| {
                    Ok(Program::identity(items.len()))
                }))
            }
            Part::Repair { .. } | Part::Receive { .. } => self.repair(slot, vacant, prices),
            Part::Buy => self.cache.place(slot),
        }
    }
}

impl Cache {
    /// Returns the rank that each turn adds to the live slots and earlier turns within its range.
    /// If all devices reach each other, no plan takes less from the base station than the sum.
    pub fn floors_in_turn(
        &self,
        vacant: &[bool],
        newcomers: &[Newcomer],
        turns: &[Turn],
    ) -> Result<Vec<usize>, Error> {
        let mut floors = Vec::new();
        for (place, turn) in turns.iter().enumerate() {
            let own = newcomers.iter().find(|it| it.slot == turn.slot);
            let mut vacant = own.map_or(vacant.to_vec(), |own| own.vacancies(vacant));
            for earlier in &turns[..place] {
                if own.is_none_or(|own| own.reaches(earlier.slot)) {
                    mark_live(&mut vacant, &earlier.slots());
                }
            }
            let before = self.shortfall(&vacant)?;
            mark_live(&mut vacant, &turn.slots());
            floors.push(if before > 0 {
                before - self.shortfall(&vacant)?
            } else {
                0
            });
        }
        Ok(floors)
    }
}

fn mark_live(vacant: &mut [bool], slots: &[Slot]) {
    for slot in slots {
        if let Some(is_vacant) = vacant.get_mut(slot.index()) {
            *is_vacant = false;
        }
    }
}
