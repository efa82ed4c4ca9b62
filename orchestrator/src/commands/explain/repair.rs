//! One loss of one point, and what a plan for that loss moves and costs.

use std::collections::BTreeSet;

use anyhow::Result;
use cellcache_codes::{Cache, Draft, Fetch, Packet, Planner, Prices, Slot, Source};
use cellcache_scenario::Point;
use serde::Serialize;

use super::turn::InTurn;

/// These are the totals of one plan.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Traffic {
    pub d2d_symbols: usize,
    pub bs_symbols: usize,
    pub d2d_bytes: u64,
    pub bs_bytes: u64,
    pub cost: f64,
}

/// No repair of the loss takes less than this from the base station.
#[derive(Clone, Copy, Serialize)]
pub struct Floor {
    pub bs_symbols: usize,
    pub bs_bytes: u64,
    pub bs_cost: f64,
}

/// The plan asks this of one source.
#[derive(Serialize)]
pub struct Fetched {
    /// The source is a slot, or `bs`, as in transfers.csv.
    pub source: String,
    pub symbols: usize,
    /// The source computes this many of the symbols from several that it stores.
    pub combinations: usize,
    /// The symbols are made of these packets, which belong to `of_slots`.
    pub packets: BTreeSet<Packet>,
    pub of_slots: BTreeSet<Slot>,
    pub bytes: u64,
    pub price: f64,
    pub cost: f64,
}

/// A repair is the loss of one slot, with the vacancies and prices that its newcomer meets.
pub struct Repair<'a> {
    pub point: &'a Point,
    pub cache: &'a Cache,
    pub slot: Slot,
    /// The index is the slot.
    pub is_vacant: Vec<bool>,
    pub prices: Prices,
}

impl<'a> Repair<'a> {
    pub fn new(point: &'a Point, slot: Slot, vacant: &[Slot]) -> Self {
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

    pub fn traffic(&self, draft: &Draft) -> Traffic {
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

    /// Returns `None` if the planner `cheapest` has no rule for the code.
    pub fn cheapest(&self) -> Result<Option<Traffic>> {
        if self.cache.accepts(Planner::Cheapest).is_err() {
            return Ok(None);
        }
        let draft =
            self.cache
                .repair(Planner::Cheapest, self.slot, &self.is_vacant, &self.prices)?;
        Ok(Some(self.traffic(&draft)))
    }

    pub fn floor(&self, in_turn: Option<&InTurn>) -> Result<Floor> {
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

    pub fn fetched(&self, fetch: &Fetch) -> Fetched {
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
