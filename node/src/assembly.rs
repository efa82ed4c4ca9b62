//! Follows a plan: fetch from all sources at once, compute stripe by stripe, verify, and plan again
//! around any helper that fails.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::time::Instant;

use anyhow::anyhow;
use cellcache_agent::{Buffer, compute};
use cellcache_codes::{Combination, Plan, Slot, Source, Symbol};
use cellcache_proto::message::{Failure, Report, Share, Task};
use cellcache_proto::stripes::{self, Digest};
use futures_util::future::join_all;

use crate::planning;
use crate::requester::Requester;
use crate::transfer::Transfer;
use crate::worker::{Input, Output, Worker};

pub fn other_failure(error: anyhow::Error) -> Failure {
    Failure::Other(format!("{error:#}"))
}

fn base_station_failure(error: anyhow::Error) -> Failure {
    Failure::BaseStation(format!("{error:#}"))
}

/// This is a node's own account of a job.
#[derive(Default)]
pub struct Account {
    pub report: Report,
    /// These bytes from each source were thrown away. They are counted where that happens, so that
    /// the meters can check them.
    pub wasted: BTreeMap<Source, u64>,
}

/// A source that did not deliver a stripe.
struct FailedSource {
    source: Source,
    error: anyhow::Error,
}

/// The state of a job, which outlasts its plans.
pub struct Assembly<'a> {
    requester: Requester<'a>,
    share: Option<&'a Share>,
    account: &'a mut Account,
    /// The transfers that the current plan reads.
    transfers: Vec<Transfer>,
    /// The transfers that only earlier plans read. Their bytes may be in the output.
    stopped: Vec<Transfer>,
    /// The bytes from each source that went into the output.
    used: BTreeMap<Source, u64>,
    /// Each stripe's byte range within a symbol.
    stripes: Vec<Range<usize>>,
    /// The first stripe that is not computed yet.
    next_stripe: usize,
}

impl<'a> Assembly<'a> {
    pub fn new(
        requester: Requester<'a>,
        share: Option<&'a Share>,
        account: &'a mut Account,
    ) -> Self {
        Self {
            transfers: Vec::new(),
            stopped: Vec::new(),
            used: BTreeMap::new(),
            stripes: Vec::new(),
            next_stripe: 0,
            requester,
            share,
            account,
        }
    }

    /// Returns the verified result, and accounts for all bytes that were received.
    pub async fn complete(mut self, plan: Plan) -> Result<Buffer, Failure> {
        let result = self.follow_plans(plan).await;
        if result.is_ok() {
            self.account.report.used = std::mem::take(&mut self.used).into_iter().collect();
        }
        self.throw_all_away();
        result
    }

    /// Every pass but the last excludes a helper, so the loop ends.
    async fn follow_plans(&mut self, mut plan: Plan) -> Result<Buffer, Failure> {
        let symbol_bytes = self.requester.run.symbol_bytes;
        let mut output =
            Output::new(plan.program.outputs(), symbol_bytes).map_err(other_failure)?;
        self.stripes = stripes::ranges(symbol_bytes, self.requester.width).collect();
        loop {
            output = self.follow(&plan, output).await?;
            if !self.has_stripes_left() {
                if self.is_correct(&mut output) {
                    return Ok(output.bytes);
                }
                self.exclude_corrupt_helpers().await?;
                self.rewind();
            }
            plan = self.plan_again().await?;
        }
    }

    /// Returns whether every slot of the finished output matches its digest.
    fn is_correct(&self, output: &mut Output) -> bool {
        let hashes = output.hashes();
        let Some(Share { turn, digests }) = self.share else {
            return Digest::combine(hashes) == self.requester.job.digest;
        };
        let cache = &self.requester.run.cache;
        let symbols = turn.symbols(cache);
        let digest_of = |slot: Slot| {
            let hash = |symbol: &Symbol| hashes[symbols.partition_point(|other| other < symbol)];
            Digest::combine(cache.symbols_of(slot).iter().map(hash))
        };
        turn.slots()
            .into_iter()
            .map(digest_of)
            .eq(digests.iter().copied())
    }

    fn has_stripes_left(&self) -> bool {
        self.next_stripe < self.stripes.len()
    }

    /// Goes back to the first stripe.
    fn rewind(&mut self) {
        // Transfers hold only their last stripe, which is of use only if it is also the first.
        let mut kept = Vec::new();
        if self.stripes.len() == 1 {
            kept = std::mem::take(&mut self.transfers);
            for transfer in &mut kept {
                transfer.unused = transfer.stripe.len() as u64;
            }
            self.used.clear();
        }
        self.throw_all_away();
        self.transfers = kept;
        self.next_stripe = 0;
    }

    /// Drops the transfers and the computed stripes, and counts their bytes as wasted.
    fn throw_all_away(&mut self) {
        let transfers = self.transfers.drain(..).chain(self.stopped.drain(..));
        let unused = transfers.map(|transfer| (transfer.source, transfer.unused));
        for (source, bytes) in unused.chain(std::mem::take(&mut self.used)) {
            if bytes > 0 {
                *self.account.wasted.entry(source).or_default() += bytes;
            }
        }
    }

    async fn plan_again(&mut self) -> Result<Plan, Failure> {
        let start = Instant::now();
        let plan = planning::plan(
            self.requester.run,
            self.requester.job,
            self.share,
            self.requester.holders.vacant.clone(),
        );
        let plan = plan.await.map_err(other_failure)?;
        self.account.report.planning += start.elapsed();
        let holders = &self.requester.holders;
        holders.look_up(&plan).await.map_err(other_failure)?;
        Ok(plan)
    }

    /// Computes stripes by one plan, each while the next is fetched, until all are done or a helper
    /// fails.
    async fn follow(&mut self, plan: &Plan, output: Output) -> Result<Output, Failure> {
        self.stop_unused_transfers(plan);
        let inputs = self.add_missing_transfers(plan);
        let runner = match self.requester.job.task {
            Task::Download => plan.program.runner(),
            Task::Place(_) | Task::Repair(_) => plan.program.runner().at_full_clock(),
        };
        let mut worker = Worker {
            output,
            runner,
            inputs,
            stripes: vec![Vec::new(); self.transfers.len()],
        };
        let mut failed = self.fetch_next_stripe().await;
        while failed.is_empty() && self.has_stripes_left() {
            let range = self.stripes[self.next_stripe].clone();
            self.count_used(plan, range.len());
            for input in &worker.inputs {
                let unused = &mut self.transfers[input.transfer].unused;
                *unused = unused.saturating_sub(range.len() as u64);
            }
            self.swap_stripes(&mut worker);
            self.next_stripe += 1;
            let computing = compute(self.has_stripes_left(), move || worker.compute(range));
            let (computed, fetched) = tokio::join!(biased; computing, self.fetch_next_stripe());
            worker = computed.map_err(other_failure)?;
            failed = fetched;
        }
        if failed.is_empty() {
            // The transfers take their last stripe back, in case the digest is wrong.
            self.swap_stripes(&mut worker);
        }
        for FailedSource { source, error } in failed {
            self.exclude(source, error)?;
        }
        Ok(worker.output)
    }

    fn count_used(&mut self, plan: &Plan, bytes_per_item: usize) {
        for fetch in &plan.fetches {
            let bytes = fetch.items.len() * bytes_per_item;
            *self.used.entry(fetch.source).or_default() += bytes as u64;
        }
    }

    /// Reads the next stripe, if there is one, from all transfers at once.
    async fn fetch_next_stripe(&mut self) -> Vec<FailedSource> {
        let Some(range) = self.stripes.get(self.next_stripe) else {
            return Vec::new();
        };
        let reads = self
            .transfers
            .iter_mut()
            .map(|transfer| transfer.read_stripe(&self.requester, self.next_stripe, range.len()));
        let outcomes = join_all(reads).await;
        let mut failed = Vec::new();
        for (transfer, outcome) in self.transfers.iter().zip(outcomes) {
            if let Err(error) = outcome {
                let source = transfer.source;
                failed.push(FailedSource { source, error });
            }
        }
        failed
    }

    /// Exchanges each transfer's buffer with the worker's, which copies no bytes.
    fn swap_stripes(&mut self, worker: &mut Worker) {
        for (transfer, stripe) in self.transfers.iter_mut().zip(&mut worker.stripes) {
            std::mem::swap(&mut transfer.stripe, stripe);
        }
    }

    fn stop_unused_transfers(&mut self, plan: &Plan) {
        for transfer in self
            .transfers
            .extract_if(.., |transfer| !transfer.is_used_by(plan))
        {
            self.stopped.push(transfer.stop());
        }
    }

    /// Adds transfers for the items that the plan needs and no transfer brings yet. Returns where
    /// each input of the plan's program will be.
    fn add_missing_transfers(&mut self, plan: &Plan) -> Vec<Input> {
        let mut under_way: HashMap<(Source, Combination), Input> = HashMap::new();
        for (index, transfer) in self.transfers.iter().enumerate() {
            for (position, item) in transfer.items.iter().enumerate() {
                let input = Input {
                    transfer: index,
                    item: position,
                };
                under_way.insert((transfer.source, item.clone()), input);
            }
        }
        let mut inputs = Vec::new();
        for fetch in &plan.fetches {
            let mut missing = Vec::new();
            for item in &fetch.items {
                let key = (fetch.source, item.clone());
                if let Some(&input) = under_way.get(&key) {
                    inputs.push(input);
                } else {
                    inputs.push(Input {
                        transfer: self.transfers.len(),
                        item: missing.len(),
                    });
                    missing.push(key.1);
                }
            }
            if !missing.is_empty() {
                let transfer = Transfer::new(fetch.source, missing, self.next_stripe);
                self.transfers.push(transfer);
            }
        }
        inputs
    }

    /// Leaves a helper out of all later plans. There is no planning around the base station, so its
    /// failure ends the job.
    fn exclude(&mut self, source: Source, error: anyhow::Error) -> Result<(), Failure> {
        self.requester.dialer.close(source);
        let Source::Slot(slot) = source else {
            return Err(base_station_failure(error));
        };
        self.requester.holders.vacant[slot.index()] = true;
        if !self
            .account
            .report
            .incidents
            .iter()
            .any(|(it, _)| *it == source)
        {
            let job = self.requester.job.id.0;
            tracing::info!("job {job}: planning again without slot {slot}: {error:#}");
            self.account
                .report
                .incidents
                .push((source, format!("{error:#}")));
        }
        Ok(())
    }

    /// After a wrong digest, asks the base station which helpers sent wrong bytes.
    async fn exclude_corrupt_helpers(&mut self) -> Result<(), Failure> {
        let mut corrupt = Vec::new();
        for transfer in self.transfers.iter().chain(&self.stopped) {
            if transfer.source == Source::BaseStation {
                continue;
            }
            let is_correct = transfer.matches_base_station(&self.requester).await;
            if !is_correct.map_err(base_station_failure)? {
                corrupt.push(transfer.source);
            }
        }
        if corrupt.is_empty() {
            return Err(Failure::Other(
                "the result does not match its digest, and no helper is to blame".into(),
            ));
        }
        for source in corrupt {
            self.exclude(source, anyhow!("wrong bytes"))?;
        }
        Ok(())
    }
}
