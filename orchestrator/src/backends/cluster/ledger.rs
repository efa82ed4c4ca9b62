//! Brings the two ends' meter readings of each link together.

use std::collections::BTreeMap;

use cellcache_codes::Source;
use cellcache_proto::message::{JobId, Report};
use cellcache_proto::{LinkShape, Links, Loss, Reading, Side, Wire};
use cellcache_results::round_record::{Metered, Outcome, Transfer};
use cellcache_results::summary::Flow;

const IPV6_AND_UDP_HEADERS: u16 = 48;

/// Adds UDP payload to the traffic of one purpose.
pub fn book(flow: &mut Flow, wire: Wire) {
    flow.add_wire(wire.bytes, wire.datagrams);
}

/// The two ends of one link of one job have reported this.
#[derive(Default)]
struct Ends {
    sender: Option<Reading>,
    receiver: Option<Reading>,
    /// QUIC at the sender has declared this many datagrams lost.
    declared_by_sender: u64,
    declared_by_receiver: u64,
}

impl Ends {
    fn add_to(&self, link: &mut Metered) {
        link.lost_datagrams = link.lost_datagrams.saturating_add(self.lost_datagrams());
        link.payload += self.receiver.or(self.sender).map_or(0, |end| end.payload);
        if let Some(sender) = self.sender {
            *link.payload_sent.get_or_insert(0) += sender.payload;
        }
        for (end, other) in [(self.sender, self.receiver), (self.receiver, self.sender)] {
            let sent = match (end, other) {
                (Some(end), _) => end.sent,
                // A dead end's meter is lost, and what the other end received from it stands in.
                (None, Some(other)) => other.received,
                (None, None) => Wire::default(),
            };
            link.wire_sent = link.wire_sent.saturating_add(sent.bytes);
            link.datagrams = link.datagrams.saturating_add(sent.datagrams);
            link.wire_received += end.map_or(0, |end| end.received.bytes);
        }
    }

    /// The datagrams that both the meters and QUIC miss. The meters alone would count an
    /// acknowledgement or a close that crossed between their two readings, and QUIC alone a
    /// datagram that was only overtaken. With a dead end, nothing is known.
    fn lost_datagrams(&self) -> u64 {
        let Some((sender, receiver)) = self.sender.zip(self.receiver) else {
            return 0;
        };
        let missed =
            |from: Reading, to: Reading| from.sent.datagrams.saturating_sub(to.received.datagrams);
        let forth = missed(sender, receiver).min(self.declared_by_sender);
        let back = missed(receiver, sender).min(self.declared_by_receiver);
        forth.saturating_add(back)
    }
}

#[derive(Default)]
pub struct Ledger {
    links: BTreeMap<JobId, BTreeMap<Source, Ends>>,
    /// This traffic was sent outside any job.
    background: Wire,
    has_warned_of_loss: bool,
}

impl Ledger {
    pub fn enter(&mut self, readings: Vec<Reading>) {
        for reading in readings {
            let Some(label) = reading.label else {
                self.background += reading.sent;
                continue;
            };
            let job = self.links.entry(label.job).or_default();
            let ends = job.entry(label.source).or_default();
            let end = match label.side {
                Side::Sender => &mut ends.sender,
                Side::Receiver => &mut ends.receiver,
            };
            let total = end.get_or_insert_default();
            total.payload = total.payload.saturating_add(reading.payload);
            total.sent += reading.sent;
            total.received += reading.received;
        }
    }

    pub fn enter_losses(&mut self, losses: Vec<Loss>) {
        for Loss { label, datagrams } in losses {
            let job = self.links.get_mut(&label.job);
            let Some(ends) = job.and_then(|job| job.get_mut(&label.source)) else {
                continue;
            };
            let declared = match label.side {
                Side::Sender => &mut ends.declared_by_sender,
                Side::Receiver => &mut ends.declared_by_receiver,
            };
            *declared = declared.saturating_add(datagrams);
        }
    }

    /// Says, once in a run, that datagrams were lost where neither a link's shape nor a fault
    /// explains it.
    pub fn warn_of_loss(&mut self, links: &Links, outcome: &Outcome) {
        if self.has_warned_of_loss || outcome.is_disturbed() {
            return;
        }
        for transfer in &outcome.transfers {
            let (kind, shape) = match transfer.source {
                Source::Slot(_) => ("D2D", links.d2d),
                Source::BaseStation => ("base-station", links.bs),
            };
            let Some(link) = transfer.metered else {
                continue;
            };
            if link.lost_datagrams == 0 || shape != LinkShape::default() {
                continue;
            }
            tracing::warn!(
                "an unshaped {kind} link lost {} of {} datagrams, so wire bytes and times include \
                 retransmissions; payload bytes and costs do not. If the path's MTU is below {} \
                 bytes, lower --datagram-bytes (1200 fits any path). If socket buffers overflow, \
                 raise net.core.rmem_max and wmem_max to 4194304. If a driver refuses segmentation \
                 offload, a node of an earlier release drops its first batch; update it",
                link.lost_datagrams,
                link.datagrams,
                links.datagram_bytes + IPV6_AND_UDP_HEADERS
            );
            self.has_warned_of_loss = true;
            return;
        }
    }

    /// Returns whether the meter of a job's own node has been read.
    pub fn has_receiver(&self, job: JobId) -> bool {
        let mut links = self.links.get(&job).into_iter().flat_map(BTreeMap::values);
        links.any(|ends| ends.receiver.is_some())
    }

    /// Takes out the links of a task's attempts. `report` is that of the attempt that succeeded.
    pub fn transfers(&mut self, attempts: &[JobId], report: &Report) -> Vec<Transfer> {
        let planned: BTreeMap<Source, u64> = report.planned.iter().copied().collect();
        let used: BTreeMap<Source, u64> = report.used.iter().copied().collect();
        let mut links = BTreeMap::new();
        links.extend(planned.keys().map(|&source| (source, Metered::default())));
        for job in attempts {
            for (source, ends) in self.links.remove(job).unwrap_or_default() {
                ends.add_to(links.entry(source).or_default());
            }
        }
        let mut transfers = Vec::new();
        for (source, mut link) in links {
            let used = used.get(&source).copied().unwrap_or(0);
            link.wasted = link.payload.saturating_sub(used);
            transfers.push(Transfer {
                price_factor: None,
                source,
                planned: planned.get(&source).copied().unwrap_or(0),
                used: None,
                metered: Some(link),
            });
        }
        transfers
    }

    /// Takes out what belongs to no task: traffic outside jobs, and stragglers of jobs that are
    /// already booked, which are those before `oldest_open`.
    pub fn leftovers(&mut self, oldest_open: JobId) -> Wire {
        let mut wire = std::mem::take(&mut self.background);
        let open = self.links.split_off(&oldest_open);
        let jobs = std::mem::replace(&mut self.links, open).into_values();
        for ends in jobs.flat_map(BTreeMap::into_values) {
            for end in [ends.sender, ends.receiver].into_iter().flatten() {
                wire += end.sent;
            }
        }
        wire
    }
}

#[cfg(test)]
mod tests {
    use cellcache_proto::Label;

    use super::*;

    fn label(side: Side) -> Label {
        Label {
            job: JobId(1),
            source: Source::BaseStation,
            side,
        }
    }

    fn reading(side: Side, sent: u64, received: u64) -> Reading {
        let wire = |datagrams| Wire {
            bytes: 1000 * datagrams,
            datagrams,
        };
        Reading {
            label: Some(label(side)),
            payload: 0,
            sent: wire(sent),
            received: wire(received),
        }
    }

    fn lost(readings: &[Reading], by_sender: u64, by_receiver: u64) -> u64 {
        let mut ledger = Ledger::default();
        ledger.enter(readings.to_vec());
        ledger.enter_losses(vec![
            Loss {
                label: label(Side::Sender),
                datagrams: by_sender,
            },
            Loss {
                label: label(Side::Receiver),
                datagrams: by_receiver,
            },
        ]);
        ledger.transfers(&[JobId(1)], &Report::default())[0]
            .metered
            .unwrap()
            .lost_datagrams
    }

    #[test]
    fn a_datagram_is_lost_only_if_the_meters_and_quic_both_miss_it() {
        let short = [
            reading(Side::Sender, 100, 18),
            reading(Side::Receiver, 20, 93),
        ];
        assert_eq!(lost(&short, 7, 1), 8);
        assert_eq!(lost(&short, 0, 0), 0, "late, not lost");
        assert_eq!(lost(&short[..1], 7, 0), 0, "a dead end");
        let even = [
            reading(Side::Sender, 100, 20),
            reading(Side::Receiver, 20, 100),
        ];
        assert_eq!(lost(&even, 3, 0), 0, "overtaken, not lost");
    }
}
