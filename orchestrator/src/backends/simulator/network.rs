//! Senders whose flows share their capacity equally, and the order of what happens to them.
//!
//! All flows of one sender go at the same speed. So the sender counts the bytes that one flow has
//! got, and a flow is done when that count reaches the flow's mark.

use std::collections::BTreeSet;

use cellcache_codes::Source;
use cellcache_proto::{LinkShape, Links};
use cellcache_scenario::Capacities;

use crate::engine::task::TaskId;

/// QUIC's header, a stream frame's header and the authentication tag take this much of a datagram.
const HEADER_BYTES: f64 = 33.0;

/// A flow is one transfer of a task.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct FlowId {
    pub task: TaskId,
    pub number: usize,
}

/// This is a number that is not negative, in a form that can be sorted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

impl Key {
    fn new(number: f64) -> Self {
        // Adding zero turns -0 into 0. The bits of such numbers are in their order.
        Self((number + 0.0).to_bits())
    }

    fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wake {
    /// The flow has delivered all that it was to send.
    Delivered(FlowId),
    /// The flow's connection is open.
    Connected(FlowId),
    /// The task must look at its flows, as when its patience runs out.
    Review(TaskId),
}

/// Speeds are in bytes of payload per second.
#[derive(Clone)]
struct Sender {
    rate: f64,
    capacity: f64,
    /// One flow has got this many bytes up to the time `counted_at`.
    count: f64,
    counted_at: f64,
    flows: BTreeSet<(Key, FlowId)>,
    /// This is the sender's entry in the agenda.
    next: Option<(Key, Entry)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    /// The first flow of the sender with this index reaches its mark.
    Sender(usize),
    Timer(Wake),
}

impl Sender {
    fn speed(&self) -> f64 {
        self.rate.min(self.capacity / self.flows.len() as f64)
    }

    fn count_at(&self, time: f64) -> f64 {
        if self.flows.is_empty() {
            return 0.0;
        }
        self.count + self.speed() * (time - self.counted_at)
    }
}

pub struct Network {
    /// All times are in seconds.
    now: f64,
    /// The base station comes first, and then each slot.
    senders: Vec<Sender>,
    agenda: BTreeSet<(Key, Entry)>,
}

fn index(source: Source) -> usize {
    match source {
        Source::BaseStation => 0,
        Source::Slot(slot) => slot.index() + 1,
    }
}

impl Network {
    pub fn new(slots: usize, links: &Links, capacities: Capacities) -> Self {
        let share = 1.0 - HEADER_BYTES / f64::from(links.datagram_bytes);
        let speed = |bits: Option<f64>| share * bits.unwrap_or(f64::INFINITY) / 8.0;
        let sender = |shape: LinkShape, capacity| Sender {
            rate: speed(shape.rate),
            capacity: speed(capacity),
            count: 0.0,
            counted_at: 0.0,
            flows: BTreeSet::new(),
            next: None,
        };
        let mut senders = vec![sender(links.d2d, capacities.d2d); slots + 1];
        senders[index(Source::BaseStation)] = sender(links.bs, capacities.bs);
        Self {
            now: 0.0,
            senders,
            agenda: BTreeSet::new(),
        }
    }

    pub fn now(&self) -> f64 {
        self.now
    }

    /// Returns the speed of a flow that has its sender to itself.
    pub fn rate(&self, source: Source) -> f64 {
        self.senders[index(source)].rate
    }

    /// Returns when the next wake is due, which is infinity if none is.
    pub fn next_time(&self) -> f64 {
        self.agenda.first().map_or(f64::INFINITY, |it| it.0.get())
    }

    /// Lets the time pass, but not beyond the next wake.
    pub fn move_to(&mut self, time: f64) {
        self.now = self.now.max(time.min(self.next_time()));
    }

    /// Moves on to the next wake, and returns it.
    pub fn next_wake(&mut self) -> Option<Wake> {
        let (time, entry) = self.agenda.pop_first()?;
        self.now = time.get();
        match entry {
            Entry::Timer(wake) => Some(wake),
            Entry::Sender(index) => {
                self.senders[index].next = None;
                let first = self.change(index, |sender| sender.flows.pop_first());
                first.map(|(_, flow)| Wake::Delivered(flow))
            }
        }
    }

    pub fn wake_at(&mut self, time: f64, wake: Wake) {
        self.agenda.insert((Key::new(time), Entry::Timer(wake)));
    }

    /// Starts a flow of so many `bytes`, and returns its mark.
    pub fn send(&mut self, source: Source, flow: FlowId, bytes: f64) -> Key {
        self.change(index(source), |sender| {
            let mark = Key::new(sender.count + bytes);
            sender.flows.insert((mark, flow));
            mark
        })
    }

    /// Returns the bytes that a flow has still to deliver.
    pub fn bytes_left(&self, source: Source, mark: Key) -> f64 {
        (mark.get() - self.senders[index(source)].count_at(self.now)).max(0.0)
    }

    pub fn stop(&mut self, source: Source, flow: FlowId, mark: Key) {
        self.change(index(source), |sender| sender.flows.remove(&(mark, flow)));
    }

    /// Changes a sender's flows, and with that their speed.
    fn change<T>(&mut self, index: usize, change: impl FnOnce(&mut Sender) -> T) -> T {
        let sender = &mut self.senders[index];
        sender.count = sender.count_at(self.now);
        sender.counted_at = self.now;
        let outcome = change(sender);
        if let Some(entry) = sender.next.take() {
            self.agenda.remove(&entry);
        }
        if let Some((mark, _)) = sender.flows.first() {
            let wait = (mark.get() - sender.count).max(0.0) / sender.speed();
            sender.next = Some((Key::new(self.now + wait), Entry::Sender(index)));
            self.agenda.extend(sender.next);
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flows_share_a_capacity_and_keep_to_their_rate() {
        // One flow alone gets 60 bytes per second, and all together get 100.
        let share = 1.0 - HEADER_BYTES / 1400.0;
        let mut links = Links::default();
        links.bs.rate = Some(480.0 / share);
        let capacities = Capacities {
            d2d: None,
            bs: Some(800.0 / share),
        };
        let mut network = Network::new(0, &links, capacities);
        let task = TaskId(1);
        let mut send =
            |number, bytes| network.send(Source::BaseStation, FlowId { task, number }, bytes);
        send(0, 100.0);
        let mark = send(1, 400.0);
        network.move_to(1.0);
        assert!((network.bytes_left(Source::BaseStation, mark) - 350.0).abs() < 1e-9);
        for (number, time) in [(0, 2.0), (1, 7.0)] {
            assert!(network.next_wake() == Some(Wake::Delivered(FlowId { task, number })));
            assert!((network.now() - time).abs() < 1e-9);
        }
        assert!(network.next_wake().is_none());
    }
}
