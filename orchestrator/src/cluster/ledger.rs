//! Brings the two ends' meter readings of each link together.

use std::collections::BTreeMap;

use cellcache_codes::Source;
use cellcache_proto::message::{JobId, Report};
use cellcache_proto::{Reading, Side, Wire};

use crate::backend::{Metered, Transfer};

#[derive(Default)]
struct Ends {
    sender: Option<Reading>,
    receiver: Option<Reading>,
}

#[derive(Default)]
pub struct Ledger {
    links: BTreeMap<JobId, BTreeMap<Source, Ends>>,
    /// Sent outside any job.
    background: Wire,
}

impl Ledger {
    pub fn enter(&mut self, readings: Vec<Reading>) {
        for reading in readings {
            let Some(label) = reading.label else {
                self.background += reading.sent;
                continue;
            };
            let ends = self.links.entry(label.job).or_default().entry(label.source).or_default();
            let end = if label.side == Side::Sender { &mut ends.sender } else { &mut ends.receiver };
            let total = end.get_or_insert_default();
            total.payload = total.payload.saturating_add(reading.payload);
            total.sent += reading.sent;
            total.received += reading.received;
        }
    }

    /// Takes out the links of a task's attempts. `report` is that of the attempt that succeeded.
    pub fn transfers(&mut self, attempts: &[JobId], report: &Report) -> Vec<Transfer> {
        let mut links: BTreeMap<Source, Metered> =
            report.planned.iter().map(|link| (link.0, Metered::default())).collect();
        for (source, Ends { sender, receiver }) in attempts.iter().filter_map(|job| self.links.remove(job)).flatten() {
            let link = links.entry(source).or_default();
            link.payload += receiver.or(sender).map_or(0, |end| end.payload);
            if let Some(sender) = sender {
                *link.payload_sent.get_or_insert(0) += sender.payload;
            }
            for (end, other) in [(sender, receiver), (receiver, sender)] {
                // A dead end's meter is lost, and what the other end received from it stands in.
                link.wire += end.map(|end| end.sent).or(other.map(|other| other.received)).unwrap_or_default();
                link.wire_received += end.map_or(0, |end| end.received.bytes);
            }
        }
        let (planned, used): (BTreeMap<_, _>, BTreeMap<_, _>) =
            (report.planned.iter().copied().collect(), report.used.iter().copied().collect());
        let transfer = |(source, link): (Source, Metered)| {
            let wasted = link.payload.saturating_sub(used.get(&source).copied().unwrap_or(0));
            Transfer {
                source,
                planned: planned.get(&source).copied().unwrap_or(0),
                metered: Some(Metered { wasted, ..link }),
            }
        };
        links.into_iter().map(transfer).collect()
    }

    /// Takes out what belongs to no task: traffic outside jobs, and stragglers of jobs that are already booked.
    pub fn leftovers(&mut self) -> Wire {
        let mut wire = std::mem::take(&mut self.background);
        for ends in std::mem::take(&mut self.links).into_values().flat_map(BTreeMap::into_values) {
            [ends.sender, ends.receiver].into_iter().flatten().for_each(|end| wire += end.sent);
        }
        wire
    }
}
