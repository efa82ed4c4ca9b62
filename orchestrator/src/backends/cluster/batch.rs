//! Gives tasks their metered transfers: at once, or after a batch of rounds.
//!
//! Asking every helper for its meter after each round takes about a quarter of the time of small repairs.
//! In wipe mode a process outlives its departure, and so does its meter, which keeps jobs apart.

use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;
use cellcache_codes::Slot;
use cellcache_proto::message::Report;
use cellcache_results::round_record::{Outcome, flow};
use cellcache_scenario::Departure;

use super::assignment::Unread;
use super::member::Member;
use super::state::Cluster;
use crate::engine::task::Done;

#[derive(Clone, Copy, PartialEq)]
pub enum Metering {
    Now,
    /// The meters are read after the batch.
    Later,
}

impl Cluster<'_> {
    /// Faults end when the meters are read, downloads would mix with the helpers' CPU time, and an
    /// attached program may be one whose meter does not keep jobs apart.
    pub(super) fn reads_meters_later(&self) -> bool {
        let scenario = self.scenario;
        scenario.departure == Departure::Wipe
            && scenario.faults.is_empty()
            && !scenario.has_downloads()
            && scenario.attach.is_none()
    }

    /// Takes the tasks' links out of the ledger.
    pub(super) fn fill_in<'o>(
        &mut self,
        unread: Unread,
        outcomes: impl Iterator<Item = (Option<Slot>, &'o mut Outcome)>,
    ) {
        for (slot, outcome) in outcomes {
            if let Some(task) = unread.tasks.get(&slot) {
                outcome.transfers = self.ledger.transfers(&task.jobs, &task.report);
                self.ledger.warn_of_loss(&self.scenario.links, outcome);
            }
        }
        let abandoned = self.ledger.transfers(&unread.abandoned, &Report::default());
        self.overheads.traffic.abandoned += flow(&abandoned);
    }

    /// Reads all meters, if the batch has left that until now.
    pub(super) async fn read_batch(&mut self, mut batch: Vec<&mut Done>) -> Result<()> {
        let rounds = std::mem::take(&mut self.unread);
        let is_empty = |round: &Unread| round.tasks.is_empty() && round.abandoned.is_empty();
        if rounds.iter().all(is_empty) {
            return Ok(());
        }
        let cpu_times = self.collect(&self.members_with_slots()).await?;
        // What the processes did not spend as newcomers, they spent as helpers.
        let mut helper_cpu = cpu_times
            .into_iter()
            .fold(Duration::ZERO, Duration::saturating_add);
        for (unread, done) in rounds.into_iter().zip(&mut batch) {
            let mut outcomes = Vec::new();
            for (task, outcome) in &mut done.tasks {
                let slot = task.goal.slot();
                let node = unread.tasks.get(&slot).and_then(|task| task.node.as_ref());
                let has_answered = |node: &Rc<Member>| node.connection.close_reason().is_none();
                if let Some(measured) = &mut outcome.measured {
                    helper_cpu = helper_cpu.saturating_sub(measured.cpu);
                    if !node.is_some_and(has_answered) {
                        let incident = "newcomer died before its meter was read";
                        measured.incidents.push(incident.into());
                    }
                }
                outcomes.push((slot, outcome));
            }
            self.fill_in(unread, outcomes.into_iter());
        }
        if let Some(last) = batch.last_mut() {
            last.helper_cpu = helper_cpu;
        }
        self.book_leftovers();
        self.book_control();
        Ok(())
    }
}
