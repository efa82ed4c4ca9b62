//! The cluster as a back end: placing the file, carrying out a round's tasks, and recovering it.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use cellcache_cell::Stream;
use cellcache_codes::{Cooperation, Slot};
use cellcache_proto::Role;
use cellcache_proto::message::{self, Job, Order};
use cellcache_results::files;
use cellcache_results::round_record::{Outcome, Overheads, flow};
use cellcache_scenario::{Departure, Point};
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};

use super::assignment::Assignment;
use super::attach;
use super::batch::Metering;
use super::faults::Injection;
use super::member::Member;
use super::source_file::File;
use super::staffing::{self, Staffing};
use super::state::Cluster;
use crate::engine::backend::{Backend, Start};
use crate::engine::machine::{Command, Engine, Failures};
use crate::engine::task::{Done, Goal, Task, Work, vacant_slots};
use crate::engine::time::Time;

/// Larger codes get no warm-up: a full mesh's handshakes grow with the square of the slots.
pub const MAX_WARM_SLOTS: usize = 64;

/// Before the first round and after the last there is no cell to tell, and always another device.
struct OutsideRounds;

impl Failures for OutsideRounds {
    fn lose(&mut self, _slot: Slot) {}

    fn replace(&mut self, _slot: Slot) -> bool {
        true
    }

    fn task_of(&self, _slot: Slot) -> Option<Task> {
        None
    }
}

impl Backend for Cluster<'_> {
    const IS_REAL: bool = true;

    /// Longer than a simulation's, as each batch ends in a question to every node.
    fn batch_time(&self) -> Option<Duration> {
        let time = Duration::from_millis(500);
        self.reads_meters_later().then_some(time)
    }

    async fn settle(&mut self, batch: Vec<&mut Done>) -> Result<()> {
        self.read_batch(batch).await
    }

    async fn begin(&mut self, point: &Point, start: Start) -> Result<()> {
        self.overheads = Overheads::default();
        self.enter_scenario(point.scenario)?;
        if let Some(attach) = &self.scenario.attach
            && self.staffing.number == 0
        {
            let members = attach::assemble(&self.pool, attach, self.study.nodes_needed()).await?;
            self.collect(&members).await?;
            self.overheads.peak_memory = Default::default();
        }
        let slots: Vec<Slot> = Slot::first(point.cache.slots()).collect();
        // Wipe mode carries its processes and their warm connections from point to point.
        if self.scenario.departure == Departure::Kill || slots.len() != self.holders.len() {
            self.dismiss_all();
            self.holders = vec![None; slots.len()];
            self.wiped = vec![None; slots.len()];
            self.due_wipes.clear();
        }
        self.depart(&slots);
        for &slot in &slots {
            self.drop_old_data(slot);
        }
        let number = self.staffing.number + 1;
        self.staffing = Staffing::new(self.pool.clone(), number, self.scenario, point).into();
        self.file_digest = self.file.digest(point);
        self.fault_rng = self.scenario.churn.rng(Stream::Faults, point.delta);
        // A point that is resumed meets the faults that it would have met.
        for _ in 0..start.earlier_repairs {
            Injection::draw(&self.scenario.faults, &mut self.fault_rng);
        }
        self.ensure_base_station(point).await?;
        self.place(point, &slots).await?;
        self.depart(&start.vacant);
        if let Some(unit) = point.time_unit {
            self.start_the_clock(unit, start.time).await?;
        }
        Ok(())
    }

    async fn obey(&mut self, point: &Point, command: Command, engine: &mut Engine) -> Result<()> {
        if point.time_unit.is_some() {
            return self.set_going(point, command, engine);
        }
        match command {
            Command::Depart(slot) => self.depart(&[slot]),
            Command::ComeBack(slot) => self.come_back(slot, engine),
            Command::Start { round, tasks } => {
                let done = self.do_at_once(point, tasks, engine).await?;
                engine.end_at_once(round, Work::Done(done));
            }
            _ => bail!("only a task that takes time can wait or be cancelled"),
        }
        Ok(())
    }

    fn horizon(&self) -> Time {
        self.wall.horizon()
    }

    async fn pass_time(&mut self, point: &Point, engine: &mut Engine) -> Result<()> {
        self.follow_the_clock(point, engine).await
    }

    fn find_failures(&mut self, engine: &mut Engine) {
        self.remove_dead_holders(engine);
    }

    async fn end(&mut self, point: &Point, recover: bool) -> Result<()> {
        self.stop_the_clock().await?;
        self.wipe_departed().await?;
        if recover && let Some(path) = &self.scenario.settings.recover {
            self.recover(point, path).await?;
        }
        let mut everyone = self.members_with_slots();
        everyone.extend(self.downloader.clone());
        self.collect_with(&everyone, true).await?;
        self.book_leftovers();
        self.book_control();
        Ok(())
    }

    fn overheads(&self) -> Option<Overheads> {
        Some(self.overheads.clone())
    }
}

impl Cluster<'_> {
    /// Ends every child, and sends attached programs back to wait for the next run.
    pub async fn shut_down(mut self) {
        self.dismiss_busy_nodes();
        self.dismiss_all();
        self.pool.shut_down().await;
    }

    /// Carries out a round's repairs, or one download, while virtual time stands still.
    async fn do_at_once(
        &mut self,
        point: &Point,
        tasks: Vec<Task>,
        failures: &mut dyn Failures,
    ) -> Result<Done> {
        if self.base_station.as_deref().is_some_and(Member::is_gone) {
            self.ensure_base_station(point).await?;
        }
        let assignments = tasks.iter().map(|task| self.assign(task)).collect();
        let are_repairs = tasks.iter().all(|task| task.goal.slot().is_some());
        let cooperation = if are_repairs {
            point.cooperation
        } else {
            Cooperation::Alone
        };
        let metering = if self.reads_meters_later() {
            Metering::Later
        } else {
            Metering::Now
        };
        let mut performed = self
            .perform(point, assignments, cooperation, metering, failures)
            .await?;
        if metering == Metering::Later {
            self.unread.push(std::mem::take(&mut performed.unread));
        }
        self.book_control();

        let mut done = Done::default();
        let mut outcomes: BTreeMap<Option<Slot>, Outcome> =
            performed.outcomes.into_iter().collect();
        for task in tasks {
            let slot = task.goal.slot();
            let renewed = slot.and_then(|slot| performed.renewed.remove(&slot));
            let task = renewed.unwrap_or(task);
            match (outcomes.remove(&slot), task.goal) {
                (Some(outcome), _) => done.tasks.push((task, outcome)),
                (None, Goal::Repair(_)) => {}
                (None, Goal::Download { .. }) => {
                    bail!("no node is left to download with; start more")
                }
            }
        }
        if are_repairs {
            done.helper_cpu = performed.helper_cpu;
            done.turns = performed.turns;
            done.elapsed = (!done.tasks.is_empty()).then_some(performed.elapsed);
        }
        Ok(done)
    }

    fn depart(&mut self, slots: &[Slot]) {
        for &slot in slots {
            if let Some(member) = self.holders[slot.index()].take() {
                self.away.insert(slot, member);
            }
            if !self.scenario.churn.keeps_data {
                self.drop_old_data(slot);
            }
        }
    }

    /// A node that has died meanwhile is found like any other holder.
    pub(super) fn come_back(&mut self, slot: Slot, engine: &mut Engine) {
        self.holders[slot.index()] = self.away.remove(&slot);
        if self.holders[slot.index()].is_none() {
            engine.lose(slot);
        }
    }

    /// Ends or wipes the node that left with this slot, which can then no longer come back.
    pub(super) fn drop_old_data(&mut self, slot: Slot) {
        let Some(member) = self.away.remove(&slot) else {
            return;
        };
        match self.scenario.departure {
            Departure::Kill => self.pool.dismiss(&member, Role::Node),
            Departure::Wipe => {
                self.wiped[slot.index()] = Some(member);
                self.due_wipes.push(slot);
            }
        }
    }

    /// Wipes the departed nodes that have had no job since. A job would have wiped them too.
    pub(super) async fn wipe_departed(&mut self) -> Result<()> {
        let due = std::mem::take(&mut self.due_wipes);
        let idle = due.iter().filter_map(|it| self.wiped[it.index()].as_ref());
        try_join_all(idle.map(|member| member.order(&Order::Wipe))).await?;
        Ok(())
    }

    fn enter_scenario(&mut self, index: usize) -> Result<()> {
        let scenario = &self.study.scenarios[index];
        if std::ptr::eq(scenario, self.scenario) {
            return Ok(());
        }
        // A connection keeps the settings that it was opened with.
        if scenario.links != self.scenario.links || scenario.departure != self.scenario.departure {
            self.dismiss_all();
        }
        self.file = File::load(scenario)?;
        self.scenario = scenario;
        Ok(())
    }

    pub(super) fn assign(&mut self, task: &Task) -> Assignment {
        let kind = match task.goal {
            Goal::Repair(slot) => message::Task::Repair(slot),
            Goal::Download { .. } => message::Task::Download,
        };
        let mut assignment = Assignment::new(kind, task.out_of_reach(), task.prices.clone());
        assignment.beyond_range = task.beyond_range();
        if let Goal::Repair(_) = task.goal {
            assignment.injection = Injection::draw(&self.scenario.faults, &mut self.fault_rng);
        }
        assignment
    }

    /// An assignment outside the rounds, which may fetch from every holder.
    fn assign_freely(&self, point: &Point, task: message::Task) -> Assignment {
        let slots = self.holders.len();
        let receiver = match task {
            message::Task::Place(slot) | message::Task::Repair(slot) => Some(slot),
            message::Task::Download => None,
        };
        let prices = point.prices.for_receiver(receiver, slots);
        Assignment::new(task, Arc::from(vec![false; slots]), prices)
    }

    /// Performs one `task` for each slot, outside the rounds.
    async fn perform_freely(
        &mut self,
        point: &Point,
        slots: &[Slot],
        task: fn(Slot) -> message::Task,
    ) -> Result<Vec<Outcome>> {
        let assign = |&slot: &Slot| self.assign_freely(point, task(slot));
        let pending = slots.iter().map(assign).collect();
        let (alone, now) = (Cooperation::Alone, Metering::Now);
        let failures = &mut OutsideRounds;
        let performed = self.perform(point, pending, alone, now, failures).await?;
        let outcomes = performed.outcomes.into_iter();
        Ok(outcomes.map(|(_, outcome)| outcome).collect())
    }

    async fn place(&mut self, point: &Point, slots: &[Slot]) -> Result<()> {
        let task = message::Task::Place;
        let placed = self.perform_freely(point, slots, task).await?;
        for outcome in &placed {
            self.overheads.traffic.placement += flow(&outcome.transfers);
        }
        ensure!(
            placed.len() == slots.len(),
            "only {} of {} nodes are left to place the file on; start more",
            placed.len(),
            slots.len()
        );
        if self.scenario.departure == Departure::Wipe && slots.len() <= MAX_WARM_SLOTS {
            self.warm_up().await?;
        }
        Ok(())
    }

    /// Connects all holders with each other, so that the first points of a sweep do not pay for the
    /// later ones.
    async fn warm_up(&mut self) -> Result<()> {
        let servers = self.servers();
        let connect = async |holder: &Rc<Member>| {
            let mut peers = Vec::from_iter(servers.iter().map(|(source, it)| (*source, it.peer)));
            peers.retain(|(_, peer)| *peer != holder.peer);
            holder.order(&Order::Connect(peers)).await.map(drop)
        };
        let connecting = stream::iter(self.holders.iter().flatten()).map(connect);
        connecting.buffer_unordered(4).try_collect::<()>().await?;
        let members: Vec<Rc<Member>> = servers.into_iter().map(|(_, member)| member).collect();
        self.collect(&members).await?;
        Ok(())
    }

    async fn recover(&mut self, point: &Point, path: &Path) -> Result<()> {
        self.repair_last_failures(point).await?;
        let job = Job {
            base_station: None,
            ..self.job(&self.assign_freely(point, message::Task::Download))
        };
        let address = self.pool.endpoint.address();
        let recovered = self
            .file
            .recover(
                address,
                &self.pool.credentials,
                staffing::setup(self.scenario, point),
                &job,
            )
            .await?;
        files::write(path, &recovered.bytes)?;
        self.ledger.enter(recovered.readings);
        let holders: Vec<Rc<Member>> = self.holders.iter().flatten().cloned().collect();
        self.collect(&holders).await?;
        self.overheads.traffic.recovery +=
            flow(&self.ledger.transfers(&[job.id], &recovered.report));
        Ok(())
    }

    /// Repairs the slots whose holders may have failed since the last round froze its live set. It
    /// also repairs the slots that wait, if the file needs them.
    async fn repair_last_failures(&mut self, point: &Point) -> Result<()> {
        let before = self.vacant();
        let servers = self.servers();
        try_join_all(servers.iter().map(|(_, it)| it.order(&Order::Ping))).await?;
        self.remove_dead_holders(&mut OutsideRounds);
        let vacant = self.vacant();
        let may_have_failed =
            vacant != before || !self.scenario.faults.is_empty() || self.scenario.attach.is_some();
        let may_wait = point.policy.may_defer() || point.time_unit.is_some();
        if may_wait && point.cache.shortfall(&vacant)? > 0 {
            tracing::warn!(
                "the run ended in an outage, so the vacant slots are repaired with the base \
                 station's help before the file is recovered"
            );
        } else if !may_have_failed {
            return Ok(());
        }
        let (slots, task) = (vacant_slots(&vacant), message::Task::Repair);
        for outcome in self.perform_freely(point, &slots, task).await? {
            self.overheads.traffic.recovery += flow(&outcome.transfers);
        }
        Ok(())
    }
}
