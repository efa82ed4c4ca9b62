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
use crate::backends::cluster::state::Cluster;
use crate::backends::cluster::under_way::{Errand, News, Stage, contains};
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
                if self.wall.errands.get(&id).is_some_and(|it| !it.has_left) {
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
                let node = self.errand(id)?.assignment.node.clone();
                for (member, answer) in answers {
                    let cpu = self.enter(&member, answer)?;
                    if !contains(node.as_slice(), &member) {
                        self.errand(id)?.helper_cpu += cpu;
                    }
                }
                self.errand(id)?.stage = Stage::Read;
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
        let errand = &self.wall.errands[&id];
        let (Some(node), Some(reply)) = (errand.assignment.node.clone(), reply) else {
            engine.fail(&errand.task);
            return Ok(());
        };
        let Reply::Accounted(report, wasted) = reply else {
            return Err(node.unexpected());
        };
        let links = report.planned.iter().chain(&report.used).chain(&wasted);
        ensure!(
            links.into_iter().all(|it| self.exists(it.0)),
            node.unexpected()
        );

        let errand = self.errand(id)?;
        for (source, bytes) in wasted {
            let total = errand.wasted.entry(source).or_default();
            *total = total.saturating_add(bytes);
        }
        let assignment = &mut errand.assignment;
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
                engine.succeed(&errand.task);
                if let Some(slot) = errand.task.goal.slot() {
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
        let is_its_own = |errand: &&Errand| {
            errand.stage == Stage::Leaving && contains(errand.assignment.node.as_slice(), member)
        };
        match self.wall.errands.values().find(is_its_own) {
            Some(errand) => self.read_links(errand.task.id),
            None => Ok(()),
        }
    }

    fn oldest_open(&self) -> JobId {
        self.wall.oldest_open(JobId(self.jobs_made.get() + 1))
    }

    /// Asks both ends of each link of a task that has ended.
    fn read_links(&mut self, id: TaskId) -> Result<()> {
        let oldest_open = self.oldest_open();
        let errand = &self.wall.errands[&id];
        // A member that has left for good gives all its readings when it does so.
        let mut senders = errand.senders.clone();
        senders.retain(|sender| !contains(&self.wall.departed, sender) && !sender.is_gone());
        let receiver = errand.assignment.node.clone().filter(|_| !errand.has_left);
        let jobs = errand.assignment.jobs.clone();
        self.errand(id)?.stage = Stage::Reading;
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
    pub(super) fn close_errands(&mut self, engine: &mut Engine) {
        let wall = &mut self.wall;
        let is_read = |_: &TaskId, errand: &mut Errand| {
            errand.stage == Stage::Read && !errand.members().any(|it| contains(&wall.moving, it))
        };
        let read: Vec<(TaskId, Errand)> = wall.errands.extract_if(.., is_read).collect();
        let owes_nothing = |member: &mut Rc<Member>| {
            let is_asked = |errand: &Errand| {
                errand.stage == Stage::Reading && errand.members().any(|it| Rc::ptr_eq(it, member))
            };
            !contains(&wall.moving, member) && !wall.errands.values().any(is_asked)
        };
        for member in wall.departed.extract_if(.., owes_nothing) {
            self.pool.dismiss(&member, Role::Node);
        }
        if read.is_empty() {
            return;
        }
        for (_, errand) in read {
            self.book(errand, engine);
        }
        self.book_leftovers_before(self.oldest_open());
        self.book_control();
    }

    fn book(&mut self, errand: Errand, engine: &mut Engine) {
        let assignment = errand.assignment;
        let (report, measured) = match assignment.attempt {
            Attempt::Succeeded(report) => (report, assignment.measured),
            _ => (Report::default(), Measured::of_a_device_that_left()),
        };
        let used: BTreeMap<Source, u64> = report.used.iter().copied().collect();
        let mut transfers = self.ledger.transfers(&assignment.jobs, &report);
        for transfer in &mut transfers {
            transfer.used = Some(used.get(&transfer.source).copied().unwrap_or(0));
            if let Some(link) = transfer.metered.as_mut().filter(|_| !errand.has_left) {
                link.wasted = errand.wasted.get(&transfer.source).copied().unwrap_or(0);
            }
        }
        let outcome = Outcome {
            transfers,
            measured: Some(measured),
            span: None,
        };
        self.ledger.warn_of_loss(&self.scenario.links, &outcome);
        if errand.task.goal.slot().is_none() && !errand.has_left {
            self.wall.idle.extend(assignment.node);
        }
        engine.hand_in(errand.task, outcome, errand.helper_cpu);
    }
}
