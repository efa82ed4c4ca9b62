//! What is known of one repair. It is also the JSON that `--json` prints.

use anyhow::Result;
use cellcache_codes::{Cooperation, Part, Slot};
use cellcache_exec::Planning;
use cellcache_scenario::Point;
use serde::Serialize;

use super::reasons;
use super::repair::Repair;
use super::stored_row::StoredRow;
use super::symbols::{self, Planned};
use super::turn::InTurn;

#[derive(Serialize)]
pub struct Explanation {
    pub code: String,
    pub planner: String,
    pub placement: String,
    pub cooperation: String,
    pub slots: usize,
    pub slot: Slot,
    /// The vacant slots ascend, and include `slot`.
    pub vacant: Vec<Slot>,
    pub symbol_bytes: u64,
    #[serde(flatten)]
    pub planned: Planned,
    /// A repair from a folder has its row of repairs.csv here.
    pub stored: Option<StoredRow>,
    pub notes: Vec<String>,
}

impl Explanation {
    /// `vacant` includes `repaired`, which includes `slot`.
    pub fn new(point: &Point, slot: Slot, vacant: &[Slot], repaired: &[Slot]) -> Result<Self> {
        let mut repair = Repair::new(point, slot, vacant);
        let vacant = crate::engine::task::vacant_slots(&repair.is_vacant);
        let program = point.program.clone().map(Planning::new);
        let repairer = point.repairer(program.as_ref());
        let in_turn = (point.cooperation != Cooperation::Alone)
            .then(|| InTurn::find(point, repairer, slot, &repair.is_vacant, repaired))
            .transpose()?;
        // The calls that nodes and the simulator make.
        let draft = match &in_turn {
            Some(InTurn { turn, .. }) => {
                repairer.first_draft(turn, &repair.is_vacant, &repair.prices)?
            }
            None => repairer.repair(slot, &repair.is_vacant, &repair.prices)?,
        };
        let is_own_repair = in_turn
            .as_ref()
            .is_none_or(|it| matches!(it.turn.part, Part::Repair { .. }));
        if let Some(InTurn { turn, .. }) = &in_turn {
            repair.is_vacant = turn.vacancies(&repair.is_vacant);
        }
        let traffic = repair.traffic(&draft);
        let derivations = draft.derivations().unwrap_or_default();
        let mut plan = draft.finish()?;
        if let Some(InTurn { turn, .. }) = &in_turn {
            let symbols = turn.symbols(&point.cache);
            let is_own = |&output: &usize| point.cache.slot_of(symbols[output]) == Some(slot);
            plan.program = plan.program.select((0..symbols.len()).filter(is_own));
        }
        let origins = symbols::origins(&repair, &plan, &derivations);
        let fetches = plan.fetches.iter().map(|fetch| repair.fetched(fetch));

        let mut planned = Planned {
            plan: traffic,
            cheapest: repair.cheapest()?.filter(|_| is_own_repair),
            buy: repair.traffic(&repair.cache.place(slot)?),
            floor: repair.floor(in_turn.as_ref())?,
            reasons: Vec::new(),
            fetches: fetches.collect(),
            symbols: origins.own,
            other_symbols: origins.others,
        };
        planned
            .reasons
            .extend(in_turn.as_ref().map(InTurn::to_sentences));
        if is_own_repair {
            planned.reasons.extend(reasons::of(&repair, &planned));
        }
        let mut notes = Vec::new();
        if point.contact_bytes > 0 {
            notes.push(format!(
                "The costs above are those of the payload. Each source adds {} bytes at its price \
                 (contact_bytes).",
                point.contact_bytes
            ));
        }
        Ok(Self {
            code: point.code.clone(),
            planner: point.planner.to_string(),
            placement: point.placement.to_string(),
            cooperation: point.cooperation.to_string(),
            slots: repair.cache.slots(),
            slot,
            vacant,
            symbol_bytes: point.symbol_bytes,
            planned,
            stored: None,
            notes,
        })
    }
}
