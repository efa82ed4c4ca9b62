//! One task on its way through a cluster, from its first attempt to its last.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use cellcache_codes::{Prices, Slot, Turn};
use cellcache_proto::message::{Failure, JobId, Report, Share, Task};
use cellcache_results::round_record::Measured;

use super::faults::Injection;
use super::member::Member;
use crate::engine::task;

/// An attempt at a task ends in one of these ways.
pub enum Attempt {
    /// There was no node to try the task on, or the task has not been tried yet.
    NotMade,
    Succeeded(Report),
    NodeDied,
    /// The task was not started, because the newcomer of this slot failed before it.
    Postponed(Slot),
    BaseStationFailed(String),
    /// Trying again would not help.
    Refused(String),
}

impl From<Report> for Attempt {
    fn from(report: Report) -> Self {
        match report.failure {
            None => Self::Succeeded(report),
            Some(Failure::BaseStation(why)) => Self::BaseStationFailed(why),
            Some(Failure::Other(why)) => Self::Refused(why),
        }
    }
}

pub struct Assignment {
    pub task: Task,
    /// A slot's entry is `true` if the node may not fetch from that slot.
    pub out_of_reach: Arc<[bool]>,
    pub prices: Prices,
    /// The first attempt meets this fault.
    pub injection: Option<Injection>,
    pub node: Option<Rc<Member>>,
    /// The holders or newcomers of these slots are too far.
    pub beyond_range: Vec<Slot>,
    /// Each attempt has one job.
    pub jobs: Vec<JobId>,
    /// This many attempts have failed.
    pub failures: usize,
    /// If the newcomers cooperate, this is the node's part in the latest plan of the round.
    pub share: Option<Share>,
    /// The node has waited for these newcomers.
    pub awaited: Vec<(Slot, Rc<Member>)>,
    pub attempt: Attempt,
    /// The measurements add up over all attempts.
    pub measured: Measured,
}

impl Assignment {
    pub fn new(task: Task, out_of_reach: Arc<[bool]>, prices: Prices) -> Self {
        Self {
            task,
            out_of_reach,
            prices,
            injection: None,
            node: None,
            beyond_range: Vec::new(),
            jobs: Vec::new(),
            failures: 0,
            share: None,
            awaited: Vec::new(),
            attempt: Attempt::NotMade,
            measured: Measured::default(),
        }
    }

    /// Returns the slot that the task fills, or `None` for a download.
    pub fn slot(&self) -> Option<Slot> {
        match self.task {
            Task::Place(slot) | Task::Repair(slot) => Some(slot),
            Task::Download => None,
        }
    }

    /// Takes what the device can reach, and at which prices, from a round's task.
    pub fn follow(&mut self, task: &task::Task) {
        self.out_of_reach = task.out_of_reach();
        self.beyond_range = task.beyond_range();
        self.prices = task.prices.clone();
    }

    /// Lets later attempts use the newcomers whose turns have succeeded.
    pub fn may_fetch_from(&mut self, finished: &[Turn]) {
        for Turn { slot, .. } in finished {
            if !self.beyond_range.contains(slot) {
                Arc::make_mut(&mut self.out_of_reach)[slot.index()] = false;
            }
        }
    }

    /// Takes in a node's account of an attempt.
    pub fn record(&mut self, report: Report) {
        let measured = &mut self.measured;
        measured.elapsed = measured.elapsed.saturating_add(report.elapsed);
        measured.planning = measured.planning.saturating_add(report.planning);
        measured.cpu = measured.cpu.saturating_add(report.cpu);
        for (slot, why) in &report.incidents {
            measured.incidents.push(format!("helper {slot}: {why}"));
        }
        self.attempt = report.into();
    }

    /// Names the task for a message.
    pub fn name(&self) -> String {
        match self.task {
            Task::Place(slot) => format!("the placement of slot {slot}"),
            Task::Repair(slot) => format!("the repair of slot {slot}"),
            Task::Download => "a download".into(),
        }
    }
}

/// A finished task keeps what is needed to look up its links in the ledger.
pub struct Finished {
    pub node: Option<Rc<Member>>,
    /// Each attempt has one job.
    pub jobs: Vec<JobId>,
    /// This is the report of the last attempt.
    pub report: Report,
}

/// These tasks ran at the same time, and have not been looked up in the ledger.
#[derive(Default)]
pub struct Unread {
    /// The key is the slot that the task filled, or `None` for a download.
    pub tasks: BTreeMap<Option<Slot>, Finished>,
    /// These jobs are the attempts at tasks for which no device was left.
    pub abandoned: Vec<JobId>,
}
