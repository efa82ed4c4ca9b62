//! Carries out a job: plan, fetch from all sources at once, compute stripe by stripe, verify, and
//! plan again around any helper that fails.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use cellcache_agent::{Buffer, compute, usage, zeroed};
use cellcache_codes::{Combination, Plan, Planner, Source};
use cellcache_proto::Endpoint;
use cellcache_proto::message::{Failure, Job, Report, Task};
use cellcache_proto::stripes;
use futures_util::future::join_all;
use tokio::sync::Semaphore;

use crate::feed::{Feed, Line, MAX_OPENING};
use crate::worker::{Product, Worker};
use crate::{Dialer, Run};

/// Does a job. The result is there only if it matches the job's digest. `half_way` is called once
/// half of the planned bytes have arrived.
pub async fn assemble(
    endpoint: &Endpoint,
    dialer: &Dialer,
    run: &Arc<Run>,
    job: &Job,
    half_way: &(dyn Fn() + Sync),
) -> (Report, Option<Buffer>) {
    let (start, cpu) = (Instant::now(), usage::cpu_time());
    let mut report = Report::default();
    let outcome = async {
        let vacant = vacancies(job);
        let first = plan(run, job, vacant.clone()).await.map_err(other)?;
        report.planning = start.elapsed();
        report.planned = first
            .fetches
            .iter()
            .map(|f| (f.source, (f.items.len() * run.symbol_bytes) as u64))
            .collect();
        let countdown = report
            .planned
            .iter()
            .map(|link| link.1)
            .sum::<u64>()
            .div_ceil(2)
            .into();
        let (width, sources) = (
            first.program.stripe_bytes().min(run.symbol_bytes),
            first.fetches.len(),
        );
        let assembly = Assembly {
            line: Line {
                endpoint,
                dialer,
                run,
                job,
                width,
                sources,
                turns: Semaphore::new(MAX_OPENING),
                countdown,
                half_way,
            },

            report: &mut report,
            vacant,
            feeds: Vec::new(),
            retired: Vec::new(),
            used: BTreeMap::new(),

            next: 0,
        };
        let room = zeroed(first.program.outputs(), run.symbol_bytes).map_err(other)?;
        assembly
            .complete(run, first, Product::new(room, run.symbol_bytes))
            .await
    };
    let outcome = outcome.await;
    if !run.setup.keep_connections {
        dialer.hang_up(|_| true);
    }
    (report.elapsed, report.cpu) = (start.elapsed(), usage::cpu_time().saturating_sub(cpu));
    report.failure = outcome.as_ref().err().cloned();
    (report, outcome.ok())
}

fn other(error: anyhow::Error) -> Failure {
    Failure::Other(format!("{error:#}"))
}

fn base_station(error: anyhow::Error) -> Failure {
    Failure::BaseStation(format!("{error:#}"))
}

pub(crate) fn vacancies(job: &Job) -> Vec<bool> {
    job.holders.iter().map(Option::is_none).collect()
}

pub(crate) async fn plan(run: &Arc<Run>, job: &Job, vacant: Vec<bool>) -> Result<Plan> {
    let shape = run.cache.shape();
    let long = run.setup.planner != Planner::Paper
        || job.task == Task::Download
        || shape.n * shape.alpha > 8192;
    let (run, task, prices) = (run.clone(), job.task, job.prices.clone());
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

struct Assembly<'a> {
    line: Line<'a>,
    report: &'a mut Report,
    /// The job's vacant slots, and those whose helper has failed since.
    vacant: Vec<bool>,
    feeds: Vec<Feed>,
    retired: Vec<Feed>,
    used: BTreeMap<Source, u64>,

    /// The first stripe that is not computed yet.
    next: usize,
}

impl Assembly<'_> {
    /// Every pass but the last gives up a helper, so this ends.
    async fn complete(
        mut self,
        run: &Arc<Run>,
        mut current: Plan,
        mut product: Product,
    ) -> Result<Buffer, Failure> {
        let ranges: Vec<Range<usize>> =
            stripes::ranges(run.symbol_bytes, self.line.width).collect();
        loop {
            product = self.follow(&current, &ranges, product).await?;
            if self.next == ranges.len() {
                if product.digest() == self.line.job.digest {
                    self.report.used = self.used.into_iter().collect();
                    return Ok(product.bytes);
                }
                self.give_up_liars().await?;
                // Feeds hold only their last stripe, which is of use only if it is also the first.
                self.feeds.retain(|_| ranges.len() == 1);
                (self.next, self.used, self.retired) = (0, BTreeMap::new(), Vec::new());
            }
            let start = Instant::now();
            current = plan(run, self.line.job, self.vacant.clone())
                .await
                .map_err(other)?;
            self.report.planning += start.elapsed();
        }
    }

    /// Computes stripes by one plan, each while the next is fetched, until all are done or a helper
    /// fails.
    async fn follow(
        &mut self,
        plan: &Plan,
        ranges: &[Range<usize>],
        product: Product,
    ) -> Result<Product, Failure> {
        let (wiring, runner) = (self.connect(plan), plan.program.runner());
        let mut worker = Worker {
            product,
            runner,
            wiring,
            stripes: vec![Vec::new(); self.feeds.len()],
        };
        let mut failed = self.fetch(ranges).await;
        while failed.is_empty() && self.next < ranges.len() {
            let range = ranges[self.next].clone();
            for fetch in &plan.fetches {
                *self.used.entry(fetch.source).or_default() +=
                    (fetch.items.len() * range.len()) as u64;
            }
            self.swap_stripes(&mut worker);
            self.next += 1;
            let computing = compute(self.next < ranges.len(), move || worker.compute(range));
            let (computed, failures) = tokio::join!(biased; computing, self.fetch(ranges));
            (worker, failed) = (computed.map_err(other)?, failures);
        }
        if failed.is_empty() {
            self.swap_stripes(&mut worker);
        }
        failed
            .into_iter()
            .try_for_each(|(source, error)| self.give_up(source, error))?;
        Ok(worker.product)
    }

    /// Reads the next stripe, if there is one, from all feeds at once. Returns those that failed.
    async fn fetch(&mut self, ranges: &[Range<usize>]) -> Vec<(Source, anyhow::Error)> {
        let Some(range) = ranges.get(self.next) else {
            return Vec::new();
        };
        let fill = async |feed: &mut Feed| {
            Some((
                feed.source,
                feed.fill(&self.line, self.next, range.len()).await.err()?,
            ))
        };
        join_all(self.feeds.iter_mut().map(fill))
            .await
            .into_iter()
            .flatten()
            .collect()
    }

    fn swap_stripes(&mut self, worker: &mut Worker) {
        self.feeds
            .iter_mut()
            .zip(&mut worker.stripes)
            .for_each(|(feed, other)| std::mem::swap(&mut feed.stripe, other));
    }

    /// Keeps the feeds that the plan can use, and adds feeds for what they lack. Returns the feed
    /// and the position in it of each of the plan's inputs.
    fn connect(&mut self, plan: &Plan) -> Vec<(usize, usize)> {
        let wanted = |feed: &Feed| {
            plan.fetches.iter().any(|f| {
                f.source == feed.source && f.items.iter().any(|item| feed.items.contains(item))
            })
        };
        self.retired.extend(
            self.feeds
                .extract_if(.., |feed| !wanted(feed))
                .map(Feed::retire),
        );
        let mut held: HashMap<(Source, Combination), (usize, usize)> = HashMap::new();
        for (index, feed) in self.feeds.iter().enumerate() {
            held.extend(
                feed.items
                    .iter()
                    .enumerate()
                    .map(|(at, item)| ((feed.source, item.clone()), (index, at))),
            );
        }
        let mut wiring = Vec::new();
        for fetch in &plan.fetches {
            let mut lacking = Vec::new();
            for item in &fetch.items {
                let key = (fetch.source, item.clone());
                wiring.push(held.get(&key).copied().unwrap_or_else(|| {
                    lacking.push(key.1);
                    (self.feeds.len(), lacking.len() - 1)
                }));
            }
            if !lacking.is_empty() {
                self.feeds.push(Feed::new(fetch.source, lacking, self.next));
            }
        }
        wiring
    }

    fn give_up(&mut self, source: Source, error: anyhow::Error) -> Result<(), Failure> {
        self.line.dialer.hang_up(|other| other == source);
        let Source::Slot(slot) = source else {
            return Err(base_station(error));
        };
        if !std::mem::replace(&mut self.vacant[slot.index()], true) {
            tracing::info!(
                "job {}: planning again without slot {slot}: {error:#}",
                self.line.job.id.0
            );
            self.report.incidents.push((source, format!("{error:#}")));
        }
        Ok(())
    }

    /// After a wrong digest, asks the base station which helpers sent wrong bytes.
    async fn give_up_liars(&mut self) -> Result<(), Failure> {
        let mut liars = Vec::new();
        for feed in self
            .feeds
            .iter()
            .chain(&self.retired)
            .filter(|feed| feed.source != Source::BaseStation)
        {
            if !feed.audit(&self.line).await.map_err(base_station)? {
                liars.push(feed.source);
            }
        }
        if liars.is_empty() {
            return Err(Failure::Other(
                "the result does not match its digest, and no helper is to blame".into(),
            ));
        }
        liars
            .into_iter()
            .try_for_each(|source| self.give_up(source, anyhow::anyhow!("wrong bytes")))
    }
}
