//! Gets a set of tasks done: gives each to a node, reads the meters, and tries again where a node
//! or the base station died.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use cellcache_codes::{Slot, Source};
use cellcache_proto::Role;
use cellcache_proto::message::{Failure, Job, JobId, Order, Reply, Report, Task};
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};

use super::faults::Injection;
use super::member::Member;
use super::{Cluster, Departure};
use crate::backend::{Measured, Outcome};
use crate::churn::Cell;
use crate::scenario::Point;

/// The most jobs in progress at once. The rest of a larger round queue, still planning from the
/// same frozen set.
const MAX_CONCURRENT: usize = 64;
/// Attempts at one task before the run gives up.
const MAX_ATTEMPTS: usize = 6;

pub struct Assignment {
    task: Task,
    injection: Option<Injection>,
    node: Option<Rc<Member>>,
    attempts: Vec<JobId>,
    /// Of the latest attempt; `None` if its node died or there was none.
    report: Option<Report>,
    measured: Measured,
}

impl Assignment {
    pub fn new(task: Task, injection: Option<Injection>) -> Self {
        Self {
            task,
            injection,
            node: None,
            attempts: Vec::new(),
            report: None,
            measured: Measured::default(),
        }
    }
}

pub fn slot_of(task: Task) -> Option<Slot> {
    match task {
        Task::Place(slot) | Task::Repair(slot) => Some(slot),
        Task::Download => None,
    }
}

impl Cluster<'_> {
    /// Returns the tasks that were done, by slot, and the CPU time of their helpers. A task is
    /// dropped only if no device is left for it. Newcomers become holders at the end, so they never
    /// help each other.
    pub(super) async fn perform(
        &mut self,
        point: &Point,
        mut pending: Vec<Assignment>,
        mut cell: Option<&mut Cell>,
    ) -> Result<(Vec<(Task, Outcome)>, Duration)> {
        let (mut done, mut helper_cpu) = (Vec::new(), Duration::ZERO);
        while !pending.is_empty() {
            for assignment in &mut pending {
                assignment.node = assignment
                    .node
                    .take()
                    .or_else(|| self.idle_for(assignment.task).take());
            }
            let attempts =
                stream::iter(&mut pending).map(|assignment| self.attempt(point, assignment));
            attempts
                .buffer_unordered(MAX_CONCURRENT)
                .try_collect::<()>()
                .await?;
            helper_cpu += self.read_meters(&mut pending).await?;
            for mut assignment in std::mem::take(&mut pending) {
                let slot = slot_of(assignment.task);
                let mut replace = |again: bool| {
                    let Some((cell, slot)) = cell.as_deref_mut().zip(slot) else {
                        return again;
                    };
                    cell.evict(slot);
                    again && cell.fill(slot)
                };
                let again = match (
                    assignment.report.as_ref().map(|report| &report.failure),
                    &assignment.node,
                ) {
                    (Some(None), _) => {
                        done.push(assignment);
                        continue;
                    }
                    (Some(Some(Failure::Other(why))), _) => {
                        bail!("{:?} failed: {}", assignment.task, why.escape_debug())
                    }
                    (Some(Some(Failure::BaseStation(why))), _) => {
                        assignment
                            .measured
                            .incidents
                            .push(format!("base station: {why}"));
                        true
                    }
                    (None, Some(node)) => {
                        self.pool.dismiss(node, Role::Node);
                        assignment.node = None;
                        assignment.measured.incidents.push("newcomer died".into());
                        replace(true)
                    }
                    (None, None) => replace(false),
                };
                let Assignment {
                    task,
                    attempts,
                    measured,
                    ..
                } = &assignment;
                ensure!(
                    attempts.len() < MAX_ATTEMPTS,
                    "{task:?} failed {MAX_ATTEMPTS} times: {:?}",
                    measured.incidents
                );
                if again {
                    pending.push(assignment);
                } else {
                    self.overheads
                        .traffic
                        .abandoned
                        .add(&self.ledger.transfers(attempts, &Report::default()));
                }
            }
            self.bury_holders(cell.as_deref_mut());
            if !pending.is_empty() {
                self.ensure_base_station(point).await?;
            }
        }
        done.sort_by_key(|assignment| slot_of(assignment.task));
        let outcomes = done
            .into_iter()
            .map(|assignment| self.settle(assignment))
            .collect();
        self.overheads
            .traffic
            .background
            .add_wire(self.ledger.leftovers());
        Ok((outcomes, helper_cpu))
    }

    /// Where the process that last did this kind of task waits.
    fn idle_for(&mut self, task: Task) -> &mut Option<Rc<Member>> {
        match slot_of(task) {
            Some(slot) => &mut self.wiped[slot.index()],
            None => &mut self.reader,
        }
    }

    pub(super) fn job(&self, point: &Point, task: Task) -> Job {
        self.jobs.set(self.jobs.get() + 1);
        let slot = slot_of(task);
        Job {
            id: JobId(self.jobs.get()),
            task,
            holders: self
                .holders
                .iter()
                .map(|holder| holder.as_ref().map(|member| member.peer))
                .collect(),
            base_station: self.base_station.as_ref().map(|member| member.peer),
            prices: point.prices.for_receiver(slot, self.holders.len()),
            digest: slot.map_or(self.file_digest, |slot| self.digests[slot.index()]),
        }
    }

    async fn attempt(&self, point: &Point, assignment: &mut Assignment) -> Result<()> {
        assignment.report = None;
        assignment.node = self
            .ready(point, Role::Node, assignment.node.take())
            .await?;
        let Some(node) = &assignment.node else {
            return Ok(());
        };
        let job = self.job(point, assignment.task);
        assignment.attempts.push(job.id);
        if let Some(injection) = assignment.injection.take() {
            injection.arm(&job, node, &self.holders).await?;
        }
        let start = Instant::now();
        let (reply, measured) = (
            node.order(&Order::Work(job)).await?,
            &mut assignment.measured,
        );
        match reply {
            Some(Reply::Worked(report)) => {
                let exists = |source: &Source| !matches!(source, Source::Slot(slot) if slot.index() >= self.holders.len());
                ensure!(
                    report.planned.iter().all(|link| exists(&link.0)),
                    node.unexpected()
                );
                measured.elapsed = measured.elapsed.saturating_add(report.elapsed);
                measured.planning = measured.planning.saturating_add(report.planning);
                measured.cpu = measured.cpu.saturating_add(report.cpu);
                measured.incidents.extend(
                    report
                        .incidents
                        .iter()
                        .map(|(slot, why)| format!("helper {slot}: {why}")),
                );
                assignment.report = Some(report);
            }
            Some(_) => return Err(node.unexpected()),
            None => measured.elapsed += start.elapsed(),
        }
        Ok(())
    }

    /// Reads both ends of every link that the attempts used, before any of them can depart.
    async fn read_meters(&mut self, attempted: &mut [Assignment]) -> Result<Duration> {
        let is_clean = |a: &Assignment| {
            a.report
                .as_ref()
                .is_some_and(|r| r.failure.is_none() && r.incidents.is_empty())
        };
        let all_clean = attempted.iter().all(is_clean);
        let reports = attempted
            .iter()
            .filter_map(|assignment| assignment.report.as_ref());
        let planned: BTreeSet<Source> = reports
            .flat_map(|report| &report.planned)
            .map(|link| link.0)
            .collect();
        let senders = self
            .servers()
            .filter(|(source, _)| !all_clean || planned.contains(source));
        let senders: Vec<Rc<Member>> = senders.map(|(_, member)| member.clone()).collect();
        let receivers: Vec<Rc<Member>> = attempted
            .iter()
            .filter_map(|assignment| assignment.node.clone())
            .collect();
        let helper_cpu = if self.scenario.departure == Departure::Kill {
            // Senders first: once they have answered the close of each connection, the receivers
            // have seen it all.
            let cpu = self.collect(&senders, false).await?;
            self.collect(&receivers, false).await?;
            cpu
        } else {
            self.collect(&[senders.as_slice(), &receivers].concat(), false)
                .await?[..senders.len()]
                .to_vec()
        };
        for assignment in attempted
            .iter_mut()
            .filter(|a| a.node.as_ref().is_some_and(|node| node.is_gone()))
        {
            assignment.report = None;
        }
        Ok(helper_cpu
            .into_iter()
            .fold(Duration::ZERO, Duration::saturating_add))
    }

    /// Enters the members' meters in the ledger, and returns the CPU time that each has used since
    /// it was last asked.
    pub(super) async fn collect(
        &mut self,
        members: &[Rc<Member>],
        last: bool,
    ) -> Result<Vec<Duration>> {
        // Reading the peak costs a little, which matters only where files are small and the peak is
        // not of interest.
        let order = Order::Collect {
            memory: last || self.scenario.file_bytes >= 1 << 20,
        };
        let mut times = Vec::new();
        for batch in members.chunks(4 * MAX_CONCURRENT) {
            let answers = try_join_all(batch.iter().map(|member| member.collect(&order))).await?;
            for (member, (reply, losses)) in batch.iter().zip(answers) {
                let (readings, cpu, peak_memory) = match reply {
                    Some(Reply::Meters {
                        readings,
                        cpu,
                        peak_memory,
                    }) => (readings, cpu, peak_memory),
                    Some(_) => return Err(member.unexpected()),
                    None => Default::default(),
                };
                let slots = self.holders.len();
                let sound = |reading: &cellcache_proto::Reading| {
                    !matches!(reading.label.map(|label| label.source), Some(Source::Slot(slot)) if slot.index() >= slots)
                        && reading
                            .payload
                            .max(reading.sent.bytes)
                            .max(reading.received.bytes)
                            < 1 << 48
                };
                ensure!(readings.iter().all(sound), member.unexpected());
                self.ledger.enter(readings);
                self.ledger.enter_losses(losses);
                let is_base_station = self
                    .base_station
                    .as_ref()
                    .is_some_and(|other| Rc::ptr_eq(other, member));
                let peaks = &mut self.overheads.peak_memory;
                let peak = if is_base_station {
                    &mut peaks.base_station
                } else {
                    &mut peaks.node
                };
                *peak = peak_memory.max(*peak);
                times.push(cpu);
            }
        }
        Ok(times)
    }

    fn settle(
        &mut self,
        Assignment {
            task,
            node,
            attempts,
            report,
            measured,
            ..
        }: Assignment,
    ) -> (Task, Outcome) {
        *slot_of(task).map_or(&mut self.reader, |slot| &mut self.holders[slot.index()]) = node;
        let transfers = self
            .ledger
            .transfers(&attempts, &report.unwrap_or_default());
        let outcome = Outcome {
            transfers,
            measured: Some(measured),
        };
        self.ledger.warn_of_loss(&self.scenario.links, &outcome);
        (task, outcome)
    }
}
