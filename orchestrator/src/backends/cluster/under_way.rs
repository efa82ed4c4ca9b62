//! What a cluster on the wall clock has under way.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::Result;
use cellcache_codes::{Source, Turn};
use cellcache_proto::message::{JobId, Reply};
use futures_util::future::LocalBoxFuture;
use futures_util::stream::FuturesUnordered;

use super::assignment::Assignment;
use super::member::{Collected, Member};
use crate::engine::task::{Task, TaskId};
use crate::engine::time::Time;

/// A clock ties virtual time to the wall clock.
#[derive(Clone, Copy)]
pub struct Clock {
    /// At this instant, virtual time was `start`.
    pub origin: Instant,
    pub start: Time,
    /// One unit of time lasts this many seconds.
    pub unit: f64,
}

impl Clock {
    pub fn now(self) -> Time {
        Time(self.start.0 + self.origin.elapsed().as_secs_f64() / self.unit)
    }

    /// Returns how long it is from `earlier` to `later`, or zero if that is the wrong order.
    pub fn between(self, earlier: Time, later: Time) -> Duration {
        let seconds = ((later.0 - earlier.0) * self.unit).max(0.0);
        Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
    }
}

/// A task goes through these phases, in this order. It may skip some.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// The newcomer waits for its turn.
    Reserved,
    /// The task should have started at this time, and lacks only a node.
    Due(Time),
    Working,
    /// The device has left, and its last readings are on their way.
    Leaving,
    /// The meters of its links are being read.
    Reading,
    /// Those answers are in. A helper that has left may still owe its last readings.
    Read,
}

/// An open task is one that has not been handed in.
pub struct OpenTask {
    pub task: Task,
    pub assignment: Assignment,
    pub phase: Phase,
    /// The node may have fetched from these members.
    pub senders: Vec<Rc<Member>>,
    /// The node says that it threw these bytes away.
    pub wasted: BTreeMap<Source, u64>,
    pub has_left: bool,
    pub taken_on: Instant,
    pub helper_cpu: Duration,
}

/// This is what comes of an exchange with members.
pub enum News {
    /// The pool has given a node, or had none.
    Joined(Option<Rc<Member>>),
    Planned(u32, Vec<Turn>),
    /// A node has answered about its job, or has died.
    Worked(TaskId, Option<Reply>),
    /// A member has left or come back, as was `due` in this `round`.
    Moved {
        member: Rc<Member>,
        answer: Collected,
        due: Time,
        round: u32,
    },
    /// The senders of a task have given their readings, and then its node has.
    Read(TaskId, Vec<(Rc<Member>, Collected)>),
    Nothing,
}

#[derive(Default)]
pub struct Wall {
    /// This is `None` if transfers take no time.
    pub clock: Option<Clock>,
    /// The engine may play up to this time. Then `news`, which came at this time, is handled.
    pub reached: Time,
    pub news: Option<News>,
    pub exchanges: FuturesUnordered<LocalBoxFuture<'static, Result<News>>>,
    pub open_tasks: BTreeMap<TaskId, OpenTask>,
    /// Each of these rounds is planned once its first newcomer has a node.
    pub unplanned: Vec<Vec<Task>>,
    /// These nodes are configured, and hold nothing.
    pub idle: Vec<Rc<Member>>,
    /// The pool has been asked for this many more.
    pub joining: usize,
    /// These members were told to leave or to come back, and have not answered yet.
    pub moving: Vec<Rc<Member>>,
    pub moves_ordered: u64,
    /// These members have left for good. They are ended once no reading of theirs is outstanding.
    pub departed: Vec<Rc<Member>>,
}

pub fn contains(members: &[Rc<Member>], member: &Rc<Member>) -> bool {
    members.iter().any(|other| Rc::ptr_eq(other, member))
}

impl OpenTask {
    pub fn members(&self) -> impl Iterator<Item = &Rc<Member>> {
        self.senders.iter().chain(&self.assignment.node)
    }
}

impl Wall {
    pub fn horizon(&self) -> Time {
        self.clock.map_or(Time::NEVER, |_| self.reached)
    }

    pub fn expect(&mut self, exchange: impl Future<Output = Result<News>> + 'static) {
        self.exchanges.push(Box::pin(exchange));
    }

    /// Returns the oldest job that is not booked yet. `next` is the number of the next job.
    pub fn oldest_open(&self, next: JobId) -> JobId {
        let open_tasks = self.open_tasks.values();
        let firsts = open_tasks.filter_map(|open| open.assignment.jobs.first());
        firsts.copied().min().unwrap_or(next)
    }
}
