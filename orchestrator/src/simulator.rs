//! The back end without processes: it counts the plans that nodes would execute.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cellcache_codes::{Draft, Slot};
use rayon::prelude::*;

use crate::backend::{Backend, Download, Outcome, Overheads, Played, Repair, Transfer};
use crate::churn::{Cell, Event, Round};
use crate::pace::Pace;
use crate::scenario::Point;

/// About how long one batch of rounds should take, with the writing of its rows. That bounds its
/// memory too.
const BATCH_TIME: Duration = Duration::from_millis(100);
const MAX_BATCH: u32 = 4096;

pub struct Simulator {
    /// Rounds per batch. It follows the clock, and has no bearing on the results.
    batch: u32,
    last_start: Option<Instant>,
}

/// A round whose churn is drawn and whose plans are not yet made.
struct Drawn {
    round: Round,
    vacant_before: Vec<bool>,
    vacant: Vec<bool>,
    newcomers: Vec<Slot>,
}

impl Simulator {
    pub fn new() -> Self {
        Self {
            batch: 1,
            last_start: None,
        }
    }

    fn fit_batch_to_clock(&mut self, now: Instant) {
        let Some(last_start) = self.last_start.replace(now) else {
            return;
        };
        let speed_up = BATCH_TIME.div_duration_f64(now - last_start).min(4.0);
        self.batch = ((f64::from(self.batch) * speed_up).ceil() as u32).clamp(1, MAX_BATCH);
    }
}

impl Backend for Simulator {
    async fn begin(&mut self, _point: &Point, _cell: &Cell) -> Result<()> {
        *self = Self::new();
        Ok(())
    }

    async fn play(&mut self, point: &Point, cell: &mut Cell, most: u32) -> Result<Vec<Played>> {
        let start = Instant::now();
        self.fit_batch_to_clock(start);
        let mut pace = Pace::new();
        let mut drawn = Vec::new();
        while drawn.len() < most.min(self.batch) as usize {
            let vacant_before = cell.vacant();
            let Some(round) = pace.next_round(cell).await else {
                break;
            };
            drawn.push(Drawn {
                round,
                vacant_before,
                vacant: cell.vacant(),
                newcomers: cell.assign(),
            });
        }
        // The plans are made on other threads, so that this one hears Ctrl-C however long they
        // take. They are pure functions and keep their order, so the number of threads does not
        // matter.
        let (sender, receiver) = tokio::sync::oneshot::channel();
        let point = point.clone();
        rayon::spawn(move || {
            let _ = sender.send(
                drawn
                    .into_par_iter()
                    .map(|drawn| count(&point, drawn))
                    .collect(),
            );
        });
        receiver.await.context("the planning threads have ended")?
    }

    async fn end(&mut self, _point: &Point, _recover: bool) -> Result<()> {
        Ok(())
    }

    fn overheads(&self) -> Option<Overheads> {
        None
    }
}

fn count(
    point: &Point,
    Drawn {
        round,
        vacant_before: mut vacant_now,
        vacant,
        newcomers,
    }: Drawn,
) -> Result<Played> {
    let outcome = |draft: Draft| {
        let transfer = |(source, symbols)| Transfer {
            source,
            planned: symbols as u64 * point.symbol_bytes,
            metered: None,
        };
        Outcome {
            transfers: draft.symbols().into_iter().map(transfer).collect(),
            measured: None,
        }
    };
    let mut downloads = Vec::new();
    for &event in &round.events {
        match event {
            Event::Departure(slot) => vacant_now[slot.index()] = true,
            Event::Requests(count) => {
                downloads.push(Download {
                    count,
                    outcome: outcome(point.cache.download(&vacant_now)?),
                });
            }
        }
    }
    let repair = |&slot: &Slot| {
        let prices = point.prices.for_receiver(Some(slot), vacant.len());
        Repair::new(
            point,
            slot,
            &vacant,
            outcome(point.cache.repair(point.planner, slot, &vacant, &prices)?),
        )
    };
    let repairs = newcomers.par_iter().map(repair).collect::<Result<_>>()?;
    Played::new(point, round, &vacant, repairs, downloads)
}
