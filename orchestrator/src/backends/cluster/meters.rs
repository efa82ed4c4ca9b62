//! Reads the members' meters into the ledger.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, ensure};
use cellcache_codes::Source;
use cellcache_proto::Reading;
use cellcache_proto::message::{JobId, Order, Reply};
use cellcache_scenario::Departure;
use futures_util::future::try_join_all;

use super::assignment::{Assignment, Attempt};
use super::ledger::book;
use super::member::{Collected, Member};
use super::state::Cluster;

const READ_AT_ONCE: usize = 256;
/// No honest meter counts this much between two readings, and sums of less cannot overflow.
pub(super) const ABSURD_BYTES: u64 = 1 << 48;

impl Cluster<'_> {
    /// Reads both ends of every link that the attempts used, before any of them can depart. Returns
    /// the CPU time of the senders.
    pub(super) async fn read_meters(&mut self, attempted: &[Assignment]) -> Result<Duration> {
        let mut planned = BTreeSet::new();
        let mut went_as_planned = true;
        for assignment in attempted {
            match &assignment.attempt {
                Attempt::Succeeded(report) if report.incidents.is_empty() => {
                    planned.extend(report.planned.iter().map(|(source, _)| *source));
                }
                _ => went_as_planned = false,
            }
        }
        let mut senders = Vec::new();
        for (source, member) in self.servers() {
            if !went_as_planned || planned.contains(&source) {
                senders.push(member);
            }
        }
        let receivers = Vec::from_iter(attempted.iter().filter_map(|it| it.node.clone()));

        let cpu_times = if self.scenario.departure == Departure::Kill {
            // Senders first: once they have answered the close of each connection, the receivers
            // have seen it all.
            let cpu_times = self.collect(&senders).await?;
            self.collect(&receivers).await?;
            cpu_times
        } else {
            self.collect(&[senders.as_slice(), &receivers].concat())
                .await?
        };
        let of_senders = cpu_times.into_iter().take(senders.len());
        Ok(of_senders.fold(Duration::ZERO, Duration::saturating_add))
    }

    /// Enters the members' meters in the ledger, and returns the CPU time that each has used since
    /// it was last asked.
    pub(super) async fn collect(&mut self, members: &[Rc<Member>]) -> Result<Vec<Duration>> {
        // Reading the peak costs a little, which matters only where files are small and the peak is
        // not of interest.
        self.collect_with(members, self.scenario.file_bytes >= 1 << 20)
            .await
    }

    /// Works as [`collect`](Self::collect). `memory` asks for the peak memory too.
    pub(super) async fn collect_with(
        &mut self,
        members: &[Rc<Member>],
        memory: bool,
    ) -> Result<Vec<Duration>> {
        let order = Order::Collect { memory };
        let mut cpu_times = Vec::new();
        for batch in members.chunks(READ_AT_ONCE) {
            let answers = try_join_all(batch.iter().map(|member| member.collect(&order))).await?;
            for (member, answer) in batch.iter().zip(answers) {
                cpu_times.push(self.enter(member, answer)?);
            }
        }
        Ok(cpu_times)
    }

    /// Enters an answer in the ledger, and returns the member's CPU time.
    pub(super) fn enter(&mut self, member: &Rc<Member>, answer: Collected) -> Result<Duration> {
        let Some(reply) = answer.reply else {
            return Ok(Duration::ZERO);
        };
        let Reply::Meters {
            readings,
            cpu,
            peak_memory,
        } = reply
        else {
            return Err(member.unexpected());
        };
        let are_plausible = readings.iter().all(|reading| self.is_plausible(reading));
        ensure!(are_plausible, member.unexpected());
        self.ledger.enter(readings);
        self.ledger.enter_losses(answer.losses);
        let base_station = self.base_station.as_ref();
        let is_base_station = base_station.is_some_and(|other| Rc::ptr_eq(other, member));
        let peaks = &mut self.overheads.peak_memory;
        let peak = if is_base_station {
            &mut peaks.base_station
        } else {
            &mut peaks.node
        };
        *peak = peak_memory.max(*peak);
        Ok(cpu)
    }

    fn is_plausible(&self, reading: &Reading) -> bool {
        let counts = [reading.payload, reading.sent.bytes, reading.received.bytes];
        counts.iter().all(|&count| count < ABSURD_BYTES)
            && reading.label.is_none_or(|label| self.exists(label.source))
    }

    pub(super) fn exists(&self, source: Source) -> bool {
        match source {
            Source::Slot(slot) => slot.index() < self.holders.len(),
            Source::BaseStation => true,
        }
    }

    /// Records the ledger's traffic that belongs to no task.
    pub(super) fn book_leftovers(&mut self) {
        self.book_leftovers_before(JobId(u64::MAX));
    }

    /// Does the same while the jobs from `oldest_open` on may be under way.
    pub(super) fn book_leftovers_before(&mut self, oldest_open: JobId) {
        let leftovers = self.ledger.leftovers(oldest_open);
        book(&mut self.overheads.traffic.background, leftovers);
    }

    /// Records what the orchestrator's own socket has counted.
    pub(super) fn book_control(&mut self) {
        for reading in self.pool.endpoint.meter().drain() {
            book(&mut self.overheads.traffic.control, reading.sent);
            book(&mut self.overheads.traffic.control, reading.received);
        }
    }
}
