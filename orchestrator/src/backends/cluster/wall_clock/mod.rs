//! Carries out the engine's commands on the wall clock, where jobs overlap and devices leave during
//! them.
//!
//! Each order becomes an exchange that runs by itself, and its answer comes back as news, which
//! `news` handles. Only the replacement of a dead base station holds everything up.

mod news;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use cellcache_proto::Role;
use cellcache_proto::message::{Aim, JobId, Order, Report, RoundToPlan};
use cellcache_results::round_record::flow;
use cellcache_scenario::Point;
use futures_util::StreamExt;
use futures_util::future::try_join_all;

use super::member::Member;
use super::state::Cluster;
use super::turns::ask_to_plan;
use super::under_way::{Clock, News, OpenTask, Phase, Wall};
use crate::engine::machine::{Command, Engine};
use crate::engine::task::{Task, TaskId};
use crate::engine::time::Time;

/// A local run keeps this many empty nodes ready, since a device in the cell is already running.
const SPARES: usize = 8;
/// Each download under way is a process.
const MOST_DOWNLOADS: usize = 256;
/// In a lab, a task may lack a node for this long before the run gives up.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

impl Cluster<'_> {
    pub(super) async fn start_the_clock(&mut self, unit: f64, start: Time) -> Result<()> {
        let spares = (0..self.spares()).map(|_| self.staffing.ready(Role::Node, None));
        self.wall.idle = try_join_all(spares).await?.into_iter().flatten().collect();
        self.wall.reached = start;
        self.wall.clock = Some(Clock {
            origin: Instant::now(),
            start,
            unit,
        });
        Ok(())
    }

    /// Attached nodes are running anyway.
    fn spares(&self) -> usize {
        match self.scenario.attach {
            Some(_) => 0,
            None => SPARES.min(self.holders.len()),
        }
    }

    fn clock(&self) -> Result<Clock> {
        self.wall.clock.context("a round waits for no event")
    }

    pub(super) fn set_going(
        &mut self,
        point: &Point,
        command: Command,
        engine: &mut Engine,
    ) -> Result<()> {
        match command {
            Command::Depart(slot) => {
                if let Some(member) = self.holders[slot.index()].take() {
                    self.order_move(&member, true, engine);
                    if self.scenario.churn.keeps_data {
                        self.away.insert(slot, member);
                    } else {
                        self.wall.departed.push(member);
                    }
                }
            }
            Command::ComeBack(slot) => {
                self.come_back(slot, engine);
                if let Some(member) = self.holders[slot.index()].clone() {
                    self.order_move(&member, false, engine);
                }
            }
            Command::Start { tasks, .. } => {
                for task in tasks {
                    self.take_on(task, Phase::Due(engine.now()))?;
                }
            }
            Command::Reserve(task) => self.take_on(*task, Phase::Reserved)?,
            Command::PlanTurns(tasks) => self.wall.unplanned.push(tasks),
            Command::Cancel(id) => self.cancel(id, engine)?,
            Command::KeepOnly(slot) => {
                if let Some(leader) = self.holders[slot.index()].clone() {
                    let order = Order::KeepOnly(slot);
                    let exchange = async move { leader.order(&order).await.map(|_| News::Nothing) };
                    self.wall.expect(exchange);
                }
            }
        }
        self.move_on(point, engine)
    }

    /// Handles the news that the engine has caught up with, or waits for the next thing to happen.
    pub(super) async fn follow_the_clock(
        &mut self,
        point: &Point,
        engine: &mut Engine,
    ) -> Result<()> {
        if let Some(news) = self.wall.news.take() {
            self.hear(point, news, engine).await?;
            return self.move_on(point, engine);
        }
        let clock = self.clock()?;
        let wait = clock.between(clock.now(), engine.next_time());
        tokio::select! {
            biased;
            Some(news) = self.wall.exchanges.next() => self.wall.news = Some(news?),
            () = tokio::time::sleep(wait.min(LONGEST_WAIT)) => {}
        }
        self.wall.reached = clock.now();
        Ok(())
    }

    fn take_on(&mut self, task: Task, phase: Phase) -> Result<()> {
        let share = task.turn.clone().map(|turn| self.share(turn));
        if let Some(open) = self.wall.open_tasks.get_mut(&task.id) {
            open.assignment.follow(&task);
            open.assignment.share = share;
            open.task = task;
            open.phase = phase;
            return Ok(());
        }
        if let Some(slot) = task.goal.slot() {
            self.wall.departed.extend(self.away.remove(&slot));
        }
        let is_download = |open: &&OpenTask| open.task.goal.slot().is_none();
        ensure!(
            self.wall.open_tasks.values().filter(is_download).count() <= MOST_DOWNLOADS,
            "over {MOST_DOWNLOADS} downloads are under way at once; lower request_rate, or raise \
             time_unit or the rate of the links"
        );
        let open = OpenTask {
            assignment: self.assign(&task),
            task,
            phase,
            senders: Vec::new(),
            wasted: BTreeMap::new(),
            has_left: false,
            taken_on: Instant::now(),
            helper_cpu: Duration::ZERO,
        };
        self.wall.open_tasks.insert(open.task.id, open);
        Ok(())
    }

    /// Tells a member to leave or to come back.
    fn order_move(&mut self, member: &Rc<Member>, is_away: bool, engine: &Engine) {
        self.wall.moves_ordered += 1;
        let number = self.wall.moves_ordered;
        let member = member.clone();
        let (due, round) = (engine.now(), engine.coming_round());
        self.wall.moving.push(member.clone());
        self.wall.expect(async move {
            let answer = member.collect(&Order::SetAway { is_away, number }).await?;
            Ok(News::Moved {
                member,
                answer,
                due,
                round,
            })
        });
    }

    fn cancel(&mut self, id: TaskId, engine: &mut Engine) -> Result<()> {
        let clock = self.clock()?;
        let open = self.open_task(id)?;
        open.has_left = true;
        if let Phase::Due(due) = open.phase {
            engine.note_lateness(open.task.round, clock.between(due, clock.now()));
        }
        let node = open.assignment.node.clone();
        match node.clone().filter(|_| open.phase == Phase::Working) {
            Some(node) => {
                open.phase = Phase::Leaving;
                self.order_move(&node, true, engine);
            }
            None => open.phase = Phase::Read,
        }
        self.wall.departed.extend(node);
        Ok(())
    }

    fn open_task(&mut self, id: TaskId) -> Result<&mut OpenTask> {
        let open = self.wall.open_tasks.get_mut(&id);
        open.context("a task is handed in only once")
    }

    /// Takes every step that has become possible.
    fn move_on(&mut self, point: &Point, engine: &mut Engine) -> Result<()> {
        self.find_nodes()?;
        self.ask_for_plans(point, engine);
        let mut due = Vec::new();
        for (&id, open) in &self.wall.open_tasks {
            if let (Phase::Due(time), Some(_)) = (open.phase, &open.assignment.node) {
                due.push((id, open.task.round, time));
            }
        }
        let clock = self.clock()?;
        for (id, round, time) in due {
            engine.note_lateness(round, clock.between(time, clock.now()));
            self.send_job(id)?;
        }
        self.close_tasks(engine);
        Ok(())
    }

    /// Gives the idle nodes to the tasks that have waited longest, and asks the pool for more.
    fn find_nodes(&mut self) -> Result<()> {
        for node in self.wall.idle.extract_if(.., |node| node.is_gone()) {
            self.pool.dismiss(&node, Role::Node);
        }
        let mut wanted = self.spares();
        for open in self.wall.open_tasks.values_mut() {
            if open.assignment.node.is_none() && !open.has_left {
                open.assignment.node = self.wall.idle.pop();
                wanted += usize::from(open.assignment.node.is_none());
                ensure!(
                    self.scenario.attach.is_none()
                        || open.assignment.node.is_some()
                        || open.taken_on.elapsed() < LONGEST_WAIT,
                    "no node has been free for {} s; start one for each slot, and one for each \
                     download that may be under way",
                    LONGEST_WAIT.as_secs()
                );
            }
        }
        while self.wall.idle.len() + self.wall.joining < wanted {
            self.wall.joining += 1;
            let staffing = self.staffing.clone();
            self.wall.expect(async move {
                let node = staffing.ready(Role::Node, None).await?;
                if node.is_none() {
                    tokio::time::sleep(Duration::from_millis(50)).await;
                }
                Ok(News::Joined(node))
            });
        }
        Ok(())
    }

    fn ask_for_plans(&mut self, point: &Point, engine: &mut Engine) {
        for tasks in std::mem::take(&mut self.wall.unplanned) {
            let number = tasks[0].round;
            let open_tasks = tasks
                .iter()
                .filter_map(|it| self.wall.open_tasks.get(&it.id));
            let Some(first) = open_tasks.into_iter().find(|open| !open.has_left) else {
                engine.planned(number, Vec::new());
                continue;
            };
            let Some(planner) = first.assignment.node.clone() else {
                self.wall.unplanned.push(tasks);
                continue;
            };
            let round = RoundToPlan {
                cooperation: point.cooperation,
                vacant: tasks[0].vacant.to_vec(),
                newcomers: tasks.iter().filter_map(Task::newcomer).collect(),
            };
            self.wall.expect(async move {
                Ok(News::Planned(number, ask_to_plan(&planner, round).await?))
            });
        }
    }

    fn send_job(&mut self, id: TaskId) -> Result<()> {
        let assignment = &self.wall.open_tasks[&id].assignment;
        let node = assignment.node.clone().context("a job needs a node")?;
        let share = assignment.share.clone();
        let helpers = self.reachable(assignment);
        let job = self.job(assignment);
        let base_station = self.base_station.clone();

        let open = self.open_task(id)?;
        open.phase = Phase::Working;
        open.assignment.jobs.push(job.id);
        open.senders
            .extend(helpers.iter().flatten().cloned().chain(base_station));
        let injection = open.assignment.injection.take();
        self.wall.expect(async move {
            if let Some(injection) = injection {
                injection.arm(&job, share.as_ref(), &node, &helpers).await?;
            }
            let reply = node.tell(Aim::WorkAndAccount, &job, share.as_ref()).await?;
            Ok(News::Worked(id, reply))
        });
        Ok(())
    }

    /// Ends the nodes that hold no slot, and returns the jobs that they had.
    pub(super) fn dismiss_busy_nodes(&mut self) -> Vec<JobId> {
        let mut nodes = std::mem::take(&mut self.wall.idle);
        nodes.append(&mut self.wall.departed);
        let mut jobs = Vec::new();
        for open in std::mem::take(&mut self.wall.open_tasks).into_values() {
            let is_holder = open.task.goal.slot().is_some()
                && matches!(open.phase, Phase::Reading | Phase::Read);
            if !open.has_left && !is_holder {
                nodes.extend(open.assignment.node);
            }
            jobs.extend(open.assignment.jobs);
        }
        for node in nodes {
            self.pool.dismiss(&node, Role::Node);
        }
        jobs
    }

    /// Gives up the tasks that belong to rounds after the last.
    pub(super) async fn stop_the_clock(&mut self) -> Result<()> {
        if self.wall.clock.is_none() {
            return Ok(());
        }
        let jobs = self.dismiss_busy_nodes();
        let mut wall: Wall = std::mem::take(&mut self.wall);
        let mut next = wall.news.take().map(Ok);
        while next.is_some() || !wall.exchanges.is_empty() {
            match next {
                Some(Ok(News::Joined(Some(node)))) => self.pool.dismiss(&node, Role::Node),
                Some(Ok(News::Moved { member, answer, .. })) => drop(self.enter(&member, answer)?),
                Some(Ok(News::Read(_, answers))) => {
                    for (member, answer) in answers {
                        self.enter(&member, answer)?;
                    }
                }
                _ => {}
            }
            next = wall.exchanges.next().await;
        }
        self.collect(&self.members_with_slots()).await?;
        let abandoned = self.ledger.transfers(&jobs, &Report::default());
        self.overheads.traffic.abandoned += flow(&abandoned);
        Ok(())
    }
}
