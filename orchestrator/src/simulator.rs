//! The back end without processes: it counts the plans that nodes would execute.

use std::time::{Duration, Instant};

use anyhow::Result;
use cellcache_codes::{Draft, Slot};
use rayon::prelude::*;

use crate::backend::{Backend, Outcome, Overheads, Played, Repair, Transfer, lost_slots};
use crate::churn::{Cell, Event, Round};
use crate::scenario::Point;

#[derive(Default)]
pub struct Simulator {
    /// Rounds per batch. It follows the clock, so that Ctrl-C is heard, and has no bearing on the results.
    batch: u32,
}

/// A round whose churn is drawn and whose plans are not yet made.
struct Drawn {
    round: Round,
    vacant_before: Vec<bool>,
    vacant: Vec<bool>,
    newcomers: Vec<Slot>,
}

impl Backend for Simulator {
    async fn begin(&mut self, _point: &Point) -> Result<()> {
        self.batch = 4;
        Ok(())
    }

    async fn play(&mut self, point: &Point, cell: &mut Cell, most: u32) -> Result<Vec<Played>> {
        tokio::task::yield_now().await;
        let start = Instant::now();
        let draw = || {
            let (vacant_before, round) = (cell.vacant(), cell.advance()?);
            Some(Drawn { round, vacant_before, vacant: cell.vacant(), newcomers: cell.assign() })
        };
        let drawn: Vec<Drawn> = std::iter::from_fn(draw).take(most.min(self.batch) as usize).collect();
        // Plans are pure functions and keep their order, so the number of threads does not matter.
        let played = drawn.into_par_iter().map(|drawn| count(point, drawn)).collect();
        if start.elapsed() < Duration::from_millis(60) {
            self.batch = (4 * self.batch).min(4096);
        }
        played
    }

    async fn end(&mut self, _point: &Point, _recover: bool) -> Result<()> {
        Ok(())
    }

    fn overheads(&self) -> Option<Overheads> {
        None
    }
}

fn count(point: &Point, Drawn { round, vacant_before: mut vacant_now, vacant, newcomers }: Drawn) -> Result<Played> {
    let outcome = |draft: Draft| {
        let transfer =
            |(source, symbols)| Transfer { source, planned: symbols as u64 * point.symbol_bytes, metered: None };
        Outcome { transfers: draft.symbols().into_iter().map(transfer).collect(), measured: None }
    };
    let mut downloads = Vec::new();
    for event in &round.events {
        match event {
            Event::Departure(slot) => vacant_now[slot.index()] = true,
            Event::Request => downloads.push(outcome(point.cache.download(&vacant_now)?)),
        }
    }
    let repair = |&slot: &Slot| {
        let prices = point.prices.for_receiver(Some(slot), vacant.len());
        Repair::new(point, slot, &vacant, outcome(point.cache.repair(point.planner, slot, &vacant, &prices)?))
    };
    let repairs = newcomers.par_iter().map(repair).collect::<Result<_>>()?;
    Ok(Played { round, lost: lost_slots(&vacant), repairs, downloads, helper_cpu: Duration::ZERO })
}
