//! Plays a cell's rounds without their tasks, as if repairs took no time.

use anyhow::Result;
use cellcache_cell::{Cell, Churn, Event};
use cellcache_codes::Slot;
use cellcache_results::pace::Pace;
use cellcache_scenario::Point;

use super::policy::Policy;
use crate::terminal::progress;

pub struct Replay {
    pub cell: Cell,
    pub(super) policy: Policy,
    pace: Pace,
}

impl Replay {
    /// Starts at the moment when the file is placed.
    pub fn new(point: &Point, churn: &Churn) -> Self {
        Self {
            cell: Cell::new(churn, point.cache.slots(), point.delta),
            policy: Policy::of(point),
            pace: Pace::default(),
        }
    }

    /// Plays the next round, and returns the slots that were vacant when it came. Returns `None` if
    /// the churn has run out.
    pub async fn next_round(&mut self) -> Result<Option<Vec<Slot>>> {
        let cell = &mut self.cell;
        loop {
            match cell.advance(f64::INFINITY) {
                Event::RoundDue => break,
                Event::RanOut | Event::Reached => return Ok(None),
                // Later downloads must get the devices that they would have got.
                Event::Request if cell.has_distances() => drop(cell.downloader()),
                Event::Partway => progress::within_round(cell.share_of_round()),
                _ => {}
            }
            self.pace.pause().await;
        }
        self.pace.pause().await;
        let lost = cell.vacant_slots();
        let chosen = self.policy.choose(cell, &cell.vacant()).await?;
        cell.assign(chosen);
        Ok(Some(lost))
    }
}
