//! Gets a set of tasks done: gives each to a node, reads the meters, and tries again where a node
//! or the base station died.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use cellcache_codes::{Cooperation, Slot, Turn};
use cellcache_proto::Role;
use cellcache_proto::message::{Aim, Job, JobId, Order, Reply, Report, Share};
use cellcache_results::round_record::Outcome;
use cellcache_scenario::Point;
use futures_util::{StreamExt, TryStreamExt, stream};

use super::assignment::{Assignment, Attempt, Finished, Unread};
use super::batch::Metering;
use super::member::Member;
use super::state::Cluster;
use crate::engine::machine::Failures;
use crate::engine::task::Task;
use crate::terminal::console::printable;

/// At most this many jobs are in progress at once. The other jobs of a larger round queue, and
/// still plan from the same frozen set.
pub(super) const MAX_CONCURRENT: usize = 64;
/// Attempts at one task before the run gives up.
pub(super) const MAX_ATTEMPTS: usize = 6;

#[derive(Default)]
pub struct Performed {
    /// Each outcome comes with the slot that it filled, and they are sorted by slot.
    pub outcomes: Vec<(Option<Slot>, Outcome)>,
    /// These repairs were tried again. Each task is that of the last attempt.
    pub renewed: BTreeMap<Slot, Task>,
    pub helper_cpu: Duration,
    /// If the newcomers cooperated, these turns succeeded, in this order.
    pub turns: Vec<Turn>,
    /// This is the time from the start to the last result.
    pub elapsed: Duration,
    /// If the meters are read later, the tasks wait here, and the outcomes have no transfers yet.
    pub unread: Unread,
}

/// After an attempt, an assignment takes one of these steps.
enum Next {
    Conclude,
    TryAgain,
    /// No device is left for the task.
    Abandon,
}

impl Cluster<'_> {
    /// The tasks run at the same time. Only with `cooperation` do they help each other.
    pub(super) async fn perform(
        &mut self,
        point: &Point,
        mut pending: Vec<Assignment>,
        cooperation: Cooperation,
        metering: Metering,
        failures: &mut dyn Failures,
    ) -> Result<Performed> {
        let start = Instant::now();
        let mut performed = Performed::default();
        for slot in pending.iter().filter_map(Assignment::slot) {
            self.drop_old_data(slot);
        }
        while !pending.is_empty() {
            self.reuse_processes(&mut pending);
            self.wipe_departed().await?;
            match cooperation {
                Cooperation::Alone => self.attempt_at_once(&mut pending).await?,
                _ => self.attempt_in_turns(point, &mut pending).await?,
            }
            performed.elapsed = start.elapsed();
            if metering == Metering::Now {
                performed.helper_cpu += self.read_meters(&pending).await?;
            }
            for mut assignment in std::mem::take(&mut pending) {
                match self.review(&mut assignment, failures)? {
                    Next::Conclude => self.conclude(assignment, &mut performed).await?,
                    Next::TryAgain => pending.push(assignment),
                    Next::Abandon => performed.unread.abandoned.extend(assignment.jobs),
                }
            }
            self.remove_dead_holders(failures);
            for assignment in &mut pending {
                if let Some(slot) = assignment.slot()
                    && let Some(task) = failures.task_of(slot)
                {
                    assignment.follow(&task);
                    performed.renewed.insert(slot, task);
                }
                assignment.may_fetch_from(&performed.turns);
            }
            if !pending.is_empty() {
                self.ensure_base_station(point).await?;
            }
        }
        performed.outcomes.sort_by_key(|(slot, _)| *slot);
        if metering == Metering::Now {
            let outcomes = performed.outcomes.iter_mut().map(|(slot, it)| (*slot, it));
            self.fill_in(std::mem::take(&mut performed.unread), outcomes);
            self.book_leftovers();
        }
        Ok(performed)
    }

    fn reuse_processes(&mut self, assignments: &mut [Assignment]) {
        for assignment in assignments {
            if assignment.node.is_none() {
                // The process that last did this kind of task, if it is still there.
                assignment.node = match assignment.slot() {
                    Some(slot) => self.wiped[slot.index()].take(),
                    None => self.downloader.take(),
                };
            }
        }
    }

    async fn attempt_at_once(&self, assignments: &mut [Assignment]) -> Result<()> {
        let attempt = async |assignment: &mut Assignment| {
            self.staff(assignment).await?;
            self.work(assignment).await
        };
        let attempts = stream::iter(assignments).map(attempt);
        let attempts = attempts.buffer_unordered(MAX_CONCURRENT);
        attempts.try_collect().await
    }

    /// Begins an attempt by finding a node for it, if there is one.
    pub(super) async fn staff(&self, assignment: &mut Assignment) -> Result<()> {
        assignment.attempt = Attempt::NotMade;
        assignment.share = None;
        assignment.awaited.clear();
        let preferred = assignment.node.take();
        assignment.node = self.staffing.ready(Role::Node, preferred).await?;
        Ok(())
    }

    pub(super) async fn work(&self, assignment: &mut Assignment) -> Result<()> {
        let Some(node) = assignment.node.clone() else {
            return Ok(());
        };
        let job = self.job(assignment);
        assignment.jobs.push(job.id);
        let share = assignment.share.as_ref();
        if let Some(injection) = assignment.injection.take() {
            let helpers = self.reachable(assignment);
            injection.arm(&job, share, &node, &helpers).await?;
        }
        let start = Instant::now();
        match node.tell(Aim::Work, &job, share).await? {
            Some(Reply::Worked(report)) => {
                let mut sources = report.planned.iter().map(|(source, _)| *source);
                ensure!(sources.all(|it| self.exists(it)), node.unexpected());
                assignment.record(report);
            }
            Some(_) => return Err(node.unexpected()),
            None => {
                assignment.measured.elapsed += start.elapsed();
                assignment.attempt = Attempt::NodeDied;
            }
        }
        Ok(())
    }

    /// Returns, for each slot, the member that the node may fetch the slot from.
    pub(super) fn reachable(&self, assignment: &Assignment) -> Vec<Option<Rc<Member>>> {
        let mut members = Vec::new();
        for (holder, &is_out_of_reach) in self.holders.iter().zip(assignment.out_of_reach.iter()) {
            members.push(holder.clone().filter(|_| !is_out_of_reach));
        }
        for (slot, newcomer) in &assignment.awaited {
            members[slot.index()] = Some(newcomer.clone());
        }
        members
    }

    /// Makes a node's job. The job names no holder that is out of reach, or known to be dead.
    pub(super) fn job(&self, assignment: &Assignment) -> Job {
        self.jobs_made.set(self.jobs_made.get() + 1);
        let members = self.reachable(assignment).into_iter();
        let holders = members.map(|member| Some(member?.peer)).collect();
        Job {
            id: JobId(self.jobs_made.get()),
            task: assignment.task,
            holders,
            base_station: self.base_station.as_ref().map(|member| member.peer),
            prices: assignment.prices.clone(),
            digest: match assignment.slot() {
                Some(slot) => self.slot_digests[slot.index()],
                None => self.file_digest,
            },
        }
    }

    fn review(&mut self, assignment: &mut Assignment, failures: &mut dyn Failures) -> Result<Next> {
        // A node that died after its work has taken the result with it.
        if assignment.node.as_deref().is_some_and(Member::is_gone) {
            assignment.attempt = Attempt::NodeDied;
        }
        let next = match &assignment.attempt {
            Attempt::Succeeded(_) => return Ok(Next::Conclude),
            Attempt::Refused(why) => bail!("{} failed: {}", assignment.name(), printable(why)),
            Attempt::BaseStationFailed(why) => {
                let incident = format!("base station: {why}");
                assignment.measured.incidents.push(incident);
                Next::TryAgain
            }
            Attempt::NodeDied => {
                assignment.measured.incidents.push("newcomer died".into());
                self.replace_node(assignment, failures)
            }
            Attempt::Postponed(other) => {
                let incident = format!("planned again: the newcomer of slot {other} failed");
                assignment.measured.incidents.push(incident);
                return Ok(Next::TryAgain);
            }
            Attempt::NotMade => {
                if let Some(slot) = assignment.slot() {
                    failures.lose(slot);
                }
                Next::Abandon
            }
        };
        assignment.failures += 1;
        ensure!(
            assignment.failures < MAX_ATTEMPTS,
            "{} failed {MAX_ATTEMPTS} times: {}",
            assignment.name(),
            assignment.measured.incidents.join("; ").escape_debug()
        );
        Ok(next)
    }

    fn replace_node(&mut self, assignment: &mut Assignment, failures: &mut dyn Failures) -> Next {
        if let Some(node) = assignment.node.take() {
            self.pool.dismiss(&node, Role::Node);
        }
        let Some(slot) = assignment.slot() else {
            return Next::TryAgain;
        };
        failures.lose(slot);
        if failures.replace(slot) {
            Next::TryAgain
        } else {
            Next::Abandon
        }
    }

    /// Makes the node the holder of its slot, and notes which jobs its links belong to.
    async fn conclude(
        &mut self,
        mut assignment: Assignment,
        performed: &mut Performed,
    ) -> Result<()> {
        let node = assignment.node.clone();
        if let Some(Share { turn, digests }) = assignment.share.take() {
            if let Some(leader) = node.as_ref().filter(|_| digests.len() > 1) {
                leader.order(&Order::KeepOnly(turn.slot)).await?;
            }
            performed.turns.push(turn);
        }
        let slot = assignment.slot();
        match slot {
            Some(slot) => self.holders[slot.index()] = node.clone(),
            None => self.downloader = node.clone(),
        }
        let report = match assignment.attempt {
            Attempt::Succeeded(report) => report,
            _ => Report::default(),
        };
        let jobs = assignment.jobs;
        let finished = Finished { node, jobs, report };
        performed.unread.tasks.insert(slot, finished);
        let outcome = Outcome {
            transfers: Vec::new(),
            measured: Some(assignment.measured),
            span: None,
        };
        performed.outcomes.push((slot, outcome));
        Ok(())
    }
}
