//! Asks the code for a job's plan: what to fetch from whom, and how to combine it.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use cellcache_agent::{AllowedPrograms, Run, compute};
use cellcache_codes::{Plan, Planner, Turn};
use cellcache_exec::{Planning, ProgramFile, Settings};
use cellcache_proto::message::{Job, ProgramSetup, RoundToPlan, Share, Task};

use crate::orders::Orders;

/// Returns a job's first plan.
pub async fn first(run: &Arc<Run>, orders: &Orders<'_>) -> Result<Plan> {
    let share = orders.share.as_ref();
    let vacant = &orders.holders.vacant;
    let vacant = share.map_or_else(|| vacant.clone(), |it| it.turn.vacancies(vacant));
    plan(run, &orders.job, share, vacant).await
}

/// Returns a plan that uses none of the `vacant` slots.
pub async fn plan(
    run: &Arc<Run>,
    job: &Job,
    share: Option<&Share>,
    vacant: Vec<bool>,
) -> Result<Plan> {
    let shape = run.cache.shape();
    let long = run.setup.planner != Planner::Paper
        || job.task == Task::Download
        || share.is_some_and(|it| it.digests.len() > 1)
        || shape.n * shape.alpha > 8192;
    // The planner may run on another thread, so it gets copies of what it needs.
    let run = run.clone();
    let task = job.task;
    let turn = share.map(|it| it.turn.clone());
    let prices = job.prices.clone();
    let plan = move || {
        let draft = match (turn, task) {
            (Some(turn), _) => run.repairer().draft_within(&turn, &vacant, &prices)?,
            (None, Task::Repair(slot)) => run.repairer().repair(slot, &vacant, &prices)?,
            (None, Task::Place(slot)) => run.cache.place(slot)?,
            (None, Task::Download) => run.cache.download(&vacant)?,
        };
        draft.finish()
    };
    Ok(compute(long, plan).await??)
}

/// Plans the turns of all newcomers.
pub async fn round(run: Arc<Run>, round: RoundToPlan) -> Result<Vec<Turn>> {
    let plan = move || {
        run.repairer()
            .plan_round(round.cooperation, &round.vacant, &round.newcomers)
    };
    let planned = compute(true, plan).await??;
    Ok(planned.into_iter().map(|it| it.turn).collect())
}

/// Makes this node's copy of the run's program its planner.
pub fn find_program(run: &Run, allowed: &AllowedPrograms, setup: ProgramSetup) -> Result<()> {
    let named = run.setup.planner.program();
    let path = allowed.find(named.context("the planner is no program")?.as_ref())?;
    let shown = path.display();
    let (file, _) = ProgramFile::read(&path).with_context(|| format!("planner {shown}"))?;
    ensure!(
        file.digest == setup.digest,
        "the planner {shown} is not the file that the run began with; give the orchestrator and \
         every node the same one, and leave it unchanged during the run"
    );
    run.program.get_or_init(|| {
        Planning::new(Settings {
            file,
            code: setup.code,
            timeout: setup.timeout,
        })
    });
    Ok(())
}
