//! One job from its order to its report: the first plan, the assembly, and the time they took.

use std::sync::Arc;
use std::time::Instant;

use cellcache_agent::{Buffer, Run, usage};
use cellcache_proto::Endpoint;
use cellcache_proto::message::{Failure, Job, Report};
use futures_util::future::BoxFuture;

use crate::assembly::{Account, Assembly, other_failure};
use crate::dialer::Dialer;
use crate::orders::Orders;
use crate::planning;
use crate::requester::Requester;

/// Does a job, and returns the result only if it matches the job's digest. `half_way` is called
/// once half of the planned bytes have arrived.
pub async fn assemble(
    endpoint: &Endpoint,
    dialer: &Dialer,
    run: &Arc<Run>,
    job: &Job,
    half_way: &(dyn Fn() + Sync),
) -> (Report, Option<Buffer>) {
    let orders = Orders::listed(job.clone(), None);
    let (account, result) = follow(endpoint, dialer, run, orders, half_way).await;
    (account.report, result)
}

/// Does a job like [`assemble`]. With a share, the result has every slot of the share's turn.
pub async fn follow(
    endpoint: &Endpoint,
    dialer: &Dialer,
    run: &Arc<Run>,
    orders: Orders<'_>,
    half_way: &(dyn Fn() + Sync),
) -> (Account, Option<Buffer>) {
    let mut start = Instant::now();
    let cpu_before = usage::cpu_time();
    let mut account = Account::default();
    let outcome = plan_and_assemble(
        endpoint,
        dialer,
        run,
        orders,
        half_way,
        &mut account,
        &mut start,
    )
    .await;
    if !run.setup.keep_connections {
        dialer.close_all();
    }
    let report = &mut account.report;
    report.elapsed = start.elapsed();
    report.cpu = usage::cpu_time().saturating_sub(cpu_before);
    report.failure = outcome.as_ref().err().cloned();
    (account, outcome.ok())
}

/// An `async fn` is compiled anew in every crate that awaits it. This boxed future, with all that
/// it calls, is compiled only here.
///
/// The wait for the helpers' addresses is the orchestrator's time and not the job's, so it moves
/// `start` on.
#[inline(never)]
fn plan_and_assemble<'a>(
    endpoint: &'a Endpoint,
    dialer: &'a Dialer,
    run: &'a Arc<Run>,
    orders: Orders<'a>,
    half_way: &'a (dyn Fn() + Sync),
    account: &'a mut Account,
    start: &'a mut Instant,
) -> BoxFuture<'a, Result<Buffer, Failure>> {
    Box::pin(async move {
        let first_plan = planning::first(run, &orders).await.map_err(other_failure)?;
        let report = &mut account.report;
        report.planning = start.elapsed();
        for fetch in &first_plan.fetches {
            let bytes = fetch.items.len() * run.symbol_bytes;
            report.planned.push((fetch.source, bytes as u64));
        }
        let Orders {
            job,
            share,
            holders,
        } = orders;
        let asked = Instant::now();
        holders.look_up(&first_plan).await.map_err(other_failure)?;
        *start += asked.elapsed();

        let requester = Requester::new(endpoint, dialer, run, &job, holders, &first_plan, half_way);
        Assembly::new(requester, share.as_ref(), account)
            .complete(first_plan)
            .await
    })
}
