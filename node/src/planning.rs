//! Asks the code for a job's plan: what to fetch from whom, and how to combine it.

use std::sync::Arc;

use anyhow::Result;
use cellcache_agent::{Run, compute};
use cellcache_codes::{Plan, Planner};
use cellcache_proto::message::{Job, Task};

/// For each slot, whether the job names no holder of it.
pub fn vacancies(job: &Job) -> Vec<bool> {
    job.holders.iter().map(Option::is_none).collect()
}

/// A plan that uses none of the `vacant` slots.
pub async fn plan(run: &Arc<Run>, job: &Job, vacant: Vec<bool>) -> Result<Plan> {
    let shape = run.cache.shape();
    let long = run.setup.planner != Planner::Paper
        || job.task == Task::Download
        || shape.n * shape.alpha > 8192;
    // The planner may run on another thread, so it gets copies of what it needs.
    let run = run.clone();
    let task = job.task;
    let prices = job.prices.clone();
    let plan = move || match task {
        Task::Place(slot) => run.cache.place(slot)?.finish(),
        Task::Repair(slot) => run
            .cache
            .repair(run.setup.planner, slot, &vacant, &prices)?
            .finish(),
        Task::Download => run.cache.download(&vacant)?.finish(),
    };
    Ok(compute(long, plan).await??)
}
