//! The back end without processes: it counts the plans that nodes would execute.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use cellcache_codes::{Cooperation, Newcomer, Repairer, Slot, Source};
use cellcache_exec::Planning;
use cellcache_results::round_record::{Outcome, Overheads, Transfer};
use cellcache_scenario::Point;
use rayon::prelude::*;

use crate::engine::backend::{Backend, Done, Failures, Goal, Start, Task, Work};

#[derive(Default)]
pub struct Simulator {
    /// This is set if the planner of the point under way is a program.
    program: Option<Arc<Planning>>,
}

/// The plans of these tasks are not yet made.
pub struct Unplanned {
    tasks: Vec<Task>,
    program: Option<Arc<Planning>>,
}

impl Backend for Simulator {
    type Work = Unplanned;

    const IS_REAL: bool = false;

    fn batch_time(&self) -> Option<Duration> {
        Some(Duration::from_millis(100))
    }

    async fn settle(&mut self, _batch: Vec<&mut Self::Work>) -> Result<()> {
        Ok(())
    }

    async fn begin(&mut self, point: &Point, _start: Start) -> Result<()> {
        self.program = point.program.clone().map(Planning::new).map(Arc::new);
        Ok(())
    }

    async fn depart(&mut self, _slots: &[Slot]) -> Result<()> {
        Ok(())
    }

    fn come_back(&mut self, _slot: Slot) -> bool {
        true
    }

    fn find_failures(&mut self, _failures: &mut dyn Failures) {}

    async fn start(
        &mut self,
        _point: &Point,
        tasks: Vec<Task>,
        _failures: &mut dyn Failures,
    ) -> Result<Unplanned> {
        Ok(Unplanned {
            tasks,
            program: self.program.clone(),
        })
    }

    async fn end(&mut self, _point: &Point, _recover: bool) -> Result<()> {
        self.program = None;
        Ok(())
    }

    fn overheads(&self) -> Option<Overheads> {
        None
    }
}

impl Work for Unplanned {
    fn finish(self, point: &Point) -> Result<Done> {
        let repairer = point.repairer(self.program.as_deref());
        let has_repairs = self.tasks.iter().any(|task| task.goal.slot().is_some());
        if point.cooperation != Cooperation::Alone && has_repairs {
            return count_round(point, repairer, self.tasks);
        }
        let count = |task: Task| {
            let draft = match task.goal {
                Goal::Repair(slot) => repairer.repair(slot, &task.out_of_reach(), &task.prices)?,
                Goal::Download { .. } => point.cache.download(&task.out_of_reach())?,
            };
            Ok((task, outcome(point, &draft.symbols())))
        };
        let counted = self.tasks.into_par_iter().map(count);
        Ok(Done {
            tasks: counted.collect::<Result<_>>()?,
            ..Done::default()
        })
    }
}

fn count_round(point: &Point, repairer: Repairer, tasks: Vec<Task>) -> Result<Done> {
    let newcomers: Vec<Newcomer> = tasks.iter().filter_map(Task::newcomer).collect();
    let mut planned = repairer.plan_round(point.cooperation, &tasks[0].vacant, &newcomers)?;
    let turns = planned.iter().map(|it| it.turn.clone()).collect();
    planned.sort_by_key(|it| it.turn.slot);
    let outcomes = planned.iter().map(|it| outcome(point, &it.symbols));
    Ok(Done {
        tasks: tasks.into_iter().zip(outcomes).collect(),
        turns,
        ..Done::default()
    })
}

fn outcome(point: &Point, symbols: &[(Source, usize)]) -> Outcome {
    let mut transfers = Vec::new();
    for &(source, count) in symbols {
        transfers.push(Transfer {
            source,
            planned: count as u64 * point.symbol_bytes,
            metered: None,
            price_factor: None,
        });
    }
    Outcome {
        transfers,
        measured: None,
    }
}
