//! Decides which vacant slots a round repairs.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use cellcache_cell::Cell;
use cellcache_codes::{Cache, Slot};
use cellcache_results::rows::rounded_time;
use cellcache_scenario::Point;

pub enum Policy {
    Threshold(usize),
    Program(Arc<cellcache_exec::Policy>, Arc<Cache>),
}

impl Policy {
    /// Only `model` has a program that may not run. It plays a churn as if every round repaired.
    pub fn of(point: &Point) -> Self {
        match &point.policy {
            cellcache_scenario::Policy::Program {
                settings: Some(settings),
                ..
            } => {
                let program = cellcache_exec::Policy::new(settings.clone());
                Self::Program(program.into(), point.cache.clone())
            }
            other => Self::Threshold(other.threshold().unwrap_or(1)),
        }
    }

    /// Returns the slots to repair in the round that has just come, ascending.
    pub async fn choose(&self, cell: &Cell, not_live: &[bool]) -> Result<Vec<Slot>> {
        let vacant = cell.vacant_slots();
        let (program, cache) = match self {
            Self::Threshold(least) if vacant.len() < *least => return Ok(Vec::new()),
            Self::Program(program, cache) if !vacant.is_empty() => (program.clone(), cache.clone()),
            _ => return Ok(vacant),
        };
        let time = rounded_time(cell.last_round_time());
        let not_live = not_live.to_vec();
        let since = |slot: Slot| (slot, rounded_time(cell.vacant_since(slot)).min(time));
        let vacancies: Vec<(Slot, f64)> = vacant.into_iter().map(since).collect();
        let empty_devices = cell.empty_devices();
        // This thread stays free to hear Ctrl-C and the nodes, however long the program takes.
        let (sender, answer) = tokio::sync::oneshot::channel();
        rayon::spawn(move || {
            let _ = sender.send(program.choose(&cache, time, &vacancies, &not_live, empty_devices));
        });
        let chosen: Vec<Slot> = answer.await.context("the policy's thread has ended")??;
        ensure!(
            !chosen.is_empty() || cell.can_have_another_round(),
            "the policy lets every slot wait at time {time}. At Δ = 0 only a holder's departure \
             starts a round, so it would never be asked again. Give a Δ above 0, or let the policy \
             repair when \"shortfall\" is above 0"
        );
        Ok(chosen)
    }
}
