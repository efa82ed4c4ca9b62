//! What is known of one repair. It is also the JSON that `--json` prints.

use std::collections::BTreeSet;

use anyhow::Result;
use cellcache_codes::{
    Cache, Cooperation, Draft, Fetch, Packet, Part, Planner, Prices, Slot, Source,
};
use cellcache_exec::Planning;
use cellcache_scenario::Point;
use serde::Serialize;

use super::reasons;
use super::stored_row::StoredRow;
use super::symbols::{self, SymbolOrigin};
use super::turn::InTurn;

#[derive(Serialize)]
pub struct Explanation {
    pub code: String,
    pub planner: String,
    pub placement: String,
    pub cooperation: String,
    pub slots: usize,
    pub slot: Slot,
    /// Ascending, with `slot`.
    pub vacant: Vec<Slot>,
    pub symbol_bytes: u64,
    pub plan: Traffic,
    /// `None` if that planner has no rule for the code, or the newcomer leads or is handed its slot.
    pub cheapest: Option<Traffic>,
    /// Taking the slot whole from the base station.
    pub buy: Traffic,
    pub floor: Floor,
    /// Why the base station is used, or that it is not, in sentences.
    pub reasons: Vec<String>,
    pub fetches: Vec<Fetched>,
    /// The slot's own.
    pub symbols: Vec<SymbolOrigin>,
    /// For a code with checks: those of other slots, live ones too, that are solved or bought.
    pub other_symbols: Vec<SymbolOrigin>,
    /// The row of repairs.csv, for a repair from a folder.
    pub stored: Option<StoredRow>,
    pub notes: Vec<String>,
}

/// The totals of one plan.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Traffic {
    pub d2d_symbols: usize,
    pub bs_symbols: usize,
    pub d2d_bytes: u64,
    pub bs_bytes: u64,
    pub cost: f64,
}

/// The least that any repair takes from the base station.
#[derive(Clone, Copy, Serialize)]
pub struct Floor {
    pub bs_symbols: usize,
    pub bs_bytes: u64,
    pub bs_cost: f64,
}

/// What the plan asks of one source.
#[derive(Serialize)]
pub struct Fetched {
    /// A slot, or `bs`, as in transfers.csv.
    pub source: String,
    pub symbols: usize,
    /// How many of them the source computes from several that it stores.
    pub combinations: usize,
    /// The packets that they are made of, and the slots that those belong to.
    pub packets: BTreeSet<Packet>,
    pub of_slots: BTreeSet<Slot>,
    pub bytes: u64,
    pub price: f64,
    pub cost: f64,
}

/// One loss of one point.
pub struct Repair<'a> {
    pub point: &'a Point,
    pub cache: &'a Cache,
    pub slot: Slot,
    /// An entry per slot.
    pub is_vacant: Vec<bool>,
    pub prices: Prices,
}

impl<'a> Repair<'a> {
    fn new(point: &'a Point, slot: Slot, vacant: &[Slot]) -> Self {
        let slots = point.cache.slots();
        Self {
            point,
            cache: &point.cache,
            slot,
            is_vacant: Slot::first(slots).map(|it| vacant.contains(&it)).collect(),
            prices: point.prices.for_receiver(Some(slot), slots),
        }
    }

    fn bytes(&self, symbols: usize) -> u64 {
        symbols as u64 * self.point.symbol_bytes
    }

    fn traffic(&self, draft: &Draft) -> Traffic {
        let mut traffic = Traffic::default();
        for (source, symbols) in draft.symbols() {
            match source {
                Source::Slot(_) => traffic.d2d_symbols += symbols,
                Source::BaseStation => traffic.bs_symbols += symbols,
            }
            traffic.cost += self.prices.of(source) * self.bytes(symbols) as f64;
        }
        traffic.d2d_bytes = self.bytes(traffic.d2d_symbols);
        traffic.bs_bytes = self.bytes(traffic.bs_symbols);
        traffic
    }

    fn cheapest(&self) -> Result<Option<Traffic>> {
        if self.cache.accepts(Planner::Cheapest).is_err() {
            return Ok(None);
        }
        let draft =
            self.cache
                .repair(Planner::Cheapest, self.slot, &self.is_vacant, &self.prices)?;
        Ok(Some(self.traffic(&draft)))
    }

    fn floor(&self, in_turn: Option<&InTurn>) -> Result<Floor> {
        let bs_symbols = match in_turn {
            Some(in_turn) => in_turn.floor,
            None => self.cache.floor(self.slot, &self.is_vacant)?,
        };
        let bs_bytes = self.bytes(bs_symbols);
        Ok(Floor {
            bs_symbols,
            bs_bytes,
            bs_cost: self.prices.bs * bs_bytes as f64,
        })
    }

    fn fetched(&self, fetch: &Fetch) -> Fetched {
        let bytes = self.bytes(fetch.items.len());
        let price = self.prices.of(fetch.source);
        let mut fetched = Fetched {
            source: fetch.source.to_string(),
            symbols: fetch.items.len(),
            combinations: 0,
            packets: BTreeSet::new(),
            of_slots: BTreeSet::new(),
            bytes,
            price,
            cost: price * bytes as f64,
        };
        let shape = self.cache.shape();
        for item in &fetch.items {
            fetched.combinations += usize::from(item.as_symbol().is_none());
            for &(symbol, _) in item.terms() {
                fetched.packets.insert(shape.packet_of(symbol));
                fetched.of_slots.extend(self.cache.slot_of(symbol));
            }
        }
        fetched
    }
}

impl Explanation {
    /// `vacant` includes `repaired`, which includes `slot`.
    pub fn new(point: &Point, slot: Slot, vacant: &[Slot], repaired: &[Slot]) -> Result<Self> {
        let mut repair = Repair::new(point, slot, vacant);
        let vacant = crate::engine::round::vacant_slots(&repair.is_vacant);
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

        let mut explanation = Self {
            code: point.code.clone(),
            planner: point.planner.to_string(),
            placement: point.placement.to_string(),
            cooperation: point.cooperation.to_string(),
            slots: repair.cache.slots(),
            slot,
            vacant,
            symbol_bytes: point.symbol_bytes,
            plan: traffic,
            cheapest: repair.cheapest()?.filter(|_| is_own_repair),
            buy: repair.traffic(&repair.cache.place(slot)?),
            floor: repair.floor(in_turn.as_ref())?,
            reasons: Vec::new(),
            fetches: fetches.collect(),
            symbols: origins.own,
            other_symbols: origins.others,
            stored: None,
            notes: Vec::new(),
        };
        explanation
            .reasons
            .extend(in_turn.as_ref().map(InTurn::to_sentences));
        if is_own_repair {
            explanation
                .reasons
                .extend(reasons::of(&repair, &explanation));
        }
        Ok(explanation)
    }
}
