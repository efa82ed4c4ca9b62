//! The back end without processes: it counts the plans that nodes would execute.

use anyhow::Result;
use cellcache_codes::Slot;
use cellcache_results::played::{Outcome, Overheads, Transfer};
use cellcache_scenario::Point;
use rayon::prelude::*;

use crate::backend::{Backend, Done, Failures, Goal, Start, Task, Work};

pub struct Simulator;

/// Tasks whose plans are not yet made.
pub struct Unplanned(Vec<Task>);

impl Backend for Simulator {
    type Work = Unplanned;

    const IS_REAL: bool = false;

    async fn begin(&mut self, _point: &Point, _start: Start) -> Result<()> {
        Ok(())
    }

    async fn depart(&mut self, _slots: &[Slot]) -> Result<()> {
        Ok(())
    }

    fn find_failures(&mut self, _failures: &mut dyn Failures) {}

    async fn start(
        &mut self,
        _point: &Point,
        tasks: Vec<Task>,
        _failures: &mut dyn Failures,
    ) -> Result<Unplanned> {
        Ok(Unplanned(tasks))
    }

    async fn end(&mut self, _point: &Point, _recover: bool) -> Result<()> {
        Ok(())
    }

    fn overheads(&self) -> Option<Overheads> {
        None
    }
}

impl Work for Unplanned {
    fn finish(self, point: &Point) -> Result<Done> {
        let tasks = self
            .0
            .into_par_iter()
            .map(|task| count(point, task))
            .collect::<Result<_>>()?;
        Ok(Done {
            tasks,
            ..Done::default()
        })
    }
}

fn count(point: &Point, task: Task) -> Result<(Task, Outcome)> {
    let draft = match task.goal {
        Goal::Repair(slot) => {
            point
                .cache
                .repair(point.planner, slot, &task.out_of_reach, &task.prices)?
        }
        Goal::Download { .. } => point.cache.download(&task.out_of_reach)?,
    };
    let mut transfers = Vec::new();
    for (source, symbols) in draft.symbols() {
        transfers.push(Transfer {
            source,
            planned: symbols as u64 * point.symbol_bytes,
            metered: None,
        });
    }
    Ok((
        task,
        Outcome {
            transfers,
            measured: None,
        },
    ))
}
