//! Handles the answers of members on the wall clock, and books each task once its meters are read.
//!
//! A departure ends a process, and with it a meter. So a device that leaves first falls silent and
//! gives its last readings. Its process is ended right after that.

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use cellcache_codes::Source;
use cellcache_proto::Role;
use cellcache_proto::message::{JobId, Order, Reply, Report};
use cellcache_results::round_record::{Measured, Outcome};
use cellcache_scenario::Point;
use futures_util::future::try_join_all;

use crate::backends::cluster::assignment::Attempt;
use crate::backends::cluster::jobs::MAX_ATTEMPTS;
use crate::backends::cluster::member::{Collected, Member};
use crate::backends::cluster::meters::ABSURD_BYTES;
use crate::backends::cluster::state::Cluster;
use crate::backends::cluster::under_way::{News, OpenTask, Phase, contains};
use crate::engine::machine::Engine;
use crate::engine::task::TaskId;
use crate::terminal::console::printable;

impl Cluster<'_> {
    pub(super) async fn hear(
        &mut self,
        point: &Point,
        news: News,
        engine: &mut Engine,
    ) -> Result<()> {
        match news {
            News::Nothing => {}
            News::Joined(node) => {
                self.wall.joining -= 1;
                self.wall.idle.extend(node);
            }
            News::Planned(round, turns) => engine.planned(round, turns),
            News::Worked(id, reply) => {
                // The answer of a device that has left meanwhile is of no use.
                if self.wall.open_tasks.get(&id).is_some_and(|it| !it.has_left) {
                    self.take_report(point, id, reply, engine).await?;
                }
            }
            News::Moved {
                member,
                answer,
                due,
                round,
            } => {
                if answer.reply.is_some() {
                    engine.note_lateness(round, self.clock()?.between(due, self.wall.reached));
                }
                self.take_last_readings(&member, answer)?;
            }
            News::Read(id, answers) => {
                let node = self.open_task(id)?.assignment.node.clone();
                for (member, answer) in answers {
                    let cpu = self.enter(&member, answer)?;
                    if !contains(node.as_slice(), &member) {
                        self.open_task(id)?.helper_cpu += cpu;
                    }
                }
                self.open_task(id)?.phase = Phase::Read;
                self.remove_dead_holders(engine);
            }
        }
        Ok(())
    }

    async fn take_report(
        &mut self,
        point: &Point,
        id: TaskId,
        reply: Option<Reply>,
        engine: &mut Engine,
    ) -> Result<()> {
        let open = &self.wall.open_tasks[&id];
        let (Some(node), Some(reply)) = (open.assignment.node.clone(), reply) else {
            engine.fail(&open.task);
            return Ok(());
        };
        let Reply::Accounted(report, wasted) = reply else {
            return Err(node.unexpected());
        };
        let links = report.planned.iter().chain(&report.used).chain(&wasted);
        let is_plausible = |it: &(Source, u64)| self.exists(it.0) && it.1 < ABSURD_BYTES;
        ensure!(links.into_iter().all(is_plausible), node.unexpected());

        let open = self.open_task(id)?;
        for (source, bytes) in wasted {
            let total = open.wasted.entry(source).or_default();
            *total = total.saturating_add(bytes);
        }
        let assignment = &mut open.assignment;
        assignment.record(report);
        match &assignment.attempt {
            Attempt::BaseStationFailed(why) if assignment.jobs.len() < MAX_ATTEMPTS => {
                let incident = format!("base station: {why}");
                assignment.measured.incidents.push(incident);
                self.ensure_base_station(point).await?;
                self.send_job(id)
            }
            Attempt::BaseStationFailed(why) | Attempt::Refused(why) => {
                bail!("{} failed: {}", assignment.name(), printable(why))
            }
            _ => {
                engine.succeed(&open.task);
                if let Some(slot) = open.task.goal.slot() {
                    self.holders[slot.index()] = Some(node);
                }
                self.read_links(id)
            }
        }
    }

    fn take_last_readings(&mut self, member: &Rc<Member>, answer: Collected) -> Result<()> {
        self.enter(member, answer)?;
        let moving = &mut self.wall.moving;
        if let Some(position) = moving.iter().position(|it| Rc::ptr_eq(it, member)) {
            moving.swap_remove(position);
        }
        // Only now can a device that has left receive no more, so its senders may be read.
        let is_its_own = |open: &&OpenTask| {
            open.phase == Phase::Leaving && contains(open.assignment.node.as_slice(), member)
        };
        match self.wall.open_tasks.values().find(is_its_own) {
            Some(open) => self.read_links(open.task.id),
            None => Ok(()),
        }
    }

    fn oldest_open(&self) -> JobId {
        self.wall.oldest_open(JobId(self.jobs_made.get() + 1))
    }

    /// Asks both ends of each link of a task that has ended.
    fn read_links(&mut self, id: TaskId) -> Result<()> {
        let oldest_open = self.oldest_open();
        let open = &self.wall.open_tasks[&id];
        // A member that has left for good gives all its readings when it does so.
        let mut senders = open.senders.clone();
        senders.retain(|sender| !contains(&self.wall.departed, sender) && !sender.is_gone());
        let receiver = open.assignment.node.clone().filter(|_| !open.has_left);
        let jobs = open.assignment.jobs.clone();
        self.open_task(id)?.phase = Phase::Reading;
        self.wall.expect(async move {
            let mut answers = Vec::new();
            for job in jobs {
                let order = Order::Settle { job, oldest_open };
                let ask = async |member: &Rc<Member>| {
                    anyhow::Ok((member.clone(), member.collect(&order).await?))
                };
                // Once the senders have seen each close, the receiver has had every datagram.
                answers.extend(try_join_all(senders.iter().map(ask)).await?);
                answers.extend(try_join_all(receiver.iter().map(ask)).await?);
            }
            Ok(News::Read(id, answers))
        });
        Ok(())
    }

    /// Books the tasks whose readings are all in, and ends the members that owe none.
    pub(super) fn close_tasks(&mut self, engine: &mut Engine) {
        let wall = &mut self.wall;
        let is_read = |_: &TaskId, open: &mut OpenTask| {
            open.phase == Phase::Read && !open.members().any(|it| contains(&wall.moving, it))
        };
        let read: Vec<(TaskId, OpenTask)> = wall.open_tasks.extract_if(.., is_read).collect();
        let owes_nothing = |member: &mut Rc<Member>| {
            let is_asked = |open: &OpenTask| {
                open.phase == Phase::Reading && open.members().any(|it| Rc::ptr_eq(it, member))
            };
            !contains(&wall.moving, member) && !wall.open_tasks.values().any(is_asked)
        };
        for member in wall.departed.extract_if(.., owes_nothing) {
            self.pool.dismiss(&member, Role::Node);
        }
        if read.is_empty() {
            return;
        }
        for (_, open) in read {
            self.book(open, engine);
        }
        self.book_leftovers_before(self.oldest_open());
        self.book_control();
    }

    fn book(&mut self, open: OpenTask, engine: &mut Engine) {
        let assignment = open.assignment;
        let (report, measured) = match assignment.attempt {
            Attempt::Succeeded(report) => (report, assignment.measured),
            _ => (Report::default(), Measured::of_a_device_that_left()),
        };
        let used: BTreeMap<Source, u64> = report.used.iter().copied().collect();
        let last_job = assignment.jobs.last();
        let has_meter = last_job.is_some_and(|&job| self.ledger.has_receiver(job));
        let mut transfers = self.ledger.transfers(&assignment.jobs, &report);
        for transfer in &mut transfers {
            let used = used.get(&transfer.source).copied().unwrap_or(0);
            transfer.used = Some(used);
            if let Some(link) = transfer.metered.as_mut().filter(|_| !open.has_left) {
                link.wasted = open.wasted.get(&transfer.source).copied().unwrap_or(0);
                // A node that died between its report and its reading has left only its own count.
                if !has_meter {
                    link.payload = used.saturating_add(link.wasted);
                }
            }
        }
        let outcome = Outcome {
            transfers,
            measured: Some(measured),
            span: None,
        };
        self.ledger.warn_of_loss(&self.scenario.links, &outcome);
        if open.task.goal.slot().is_none() && !open.has_left {
            self.wall.idle.extend(assignment.node);
        }
        engine.hand_in(open.task, outcome, open.helper_cpu);
    }
}
