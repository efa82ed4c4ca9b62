//! One task's transfers as flows. This follows what a node does in `node/src/assembly.rs`.
//!
//! A node reads the same stripe of every symbol from all its sources, and then the next stripe. So
//! a flow's progress is an *offset* into a symbol, and no flow gets far ahead of the slowest one.
//! When a helper has left, the node waits at that helper's stripe until its patience runs out. Then
//! it plans again, and keeps the finished stripes and the transfers that it can still use.

use std::collections::BTreeMap;

use cellcache_codes::{Combination, Item, Slot, Source};
use cellcache_proto::Links;
use cellcache_results::round_record::Transfer;

use super::network::{FlowId, Key, Network, Wake};
use crate::engine::task::TaskId;
use crate::validation::notes::CONNECTION_BYTES;

/// A sender begins with this many datagrams per round trip, and doubles that in each.
const FIRST_WINDOW: f64 = 10.0;
/// A large file moves in at most about this many steps, which bounds the work for one task.
const MOST_STEPS: f64 = 32.0;
/// Offsets that differ by less than this count as equal.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy)]
enum State {
    Connecting,
    /// The flow waits for the node, or has delivered everything.
    Resting,
    /// The flow is on its way to its `offset`.
    Sending(Key),
    /// The sender has been gone since this time.
    Dead(f64),
    /// The node's present plan has no use for the flow.
    Stopped,
}

struct Flow {
    source: Source,
    items: Vec<Combination>,
    /// The flow was asked to begin at this offset.
    first: f64,
    /// The handshake counts as bytes before `first`.
    offset: f64,
    state: State,
}

/// This says what a fetch needs next.
pub enum Need {
    Time,
    /// The node gives up these helpers, and needs a plan without them.
    NewPlan(Vec<Slot>),
    /// All bytes have arrived.
    Nothing,
}

pub struct Fetch {
    task: TaskId,
    symbol_bytes: f64,
    /// A stripe has this many bytes of each symbol.
    width: f64,
    /// A source may send this many bytes that the node has not read.
    window: f64,
    patience: f64,
    flows: Vec<Flow>,
    /// The present plan takes this many symbols from each source, from the offset `plan_start` on.
    plan: BTreeMap<Source, usize>,
    plan_start: f64,
    /// The node has been at a dead helper's stripe since this time.
    waits_since: Option<f64>,
    /// The bytes that were read and those that were used, of the flows and plans that are over.
    bytes: BTreeMap<Source, (u64, u64)>,
}

impl Flow {
    fn count(&self) -> f64 {
        self.items.len() as f64
    }

    fn position(&self, network: &Network) -> f64 {
        match self.state {
            State::Sending(mark) => {
                self.offset - network.bytes_left(self.source, mark) / self.count()
            }
            _ => self.offset,
        }
    }

    /// Returns the offset up to which symbols have arrived.
    fn delivered(&self, network: &Network) -> f64 {
        self.position(network).max(self.first)
    }

    fn halt(&mut self, id: FlowId, state: State, network: &mut Network) {
        self.offset = self.position(network);
        if let State::Sending(mark) = self.state {
            network.stop(self.source, id, mark);
        }
        self.state = state;
    }

    /// Lets an open flow run up to `target`, and no further.
    fn aim(&mut self, id: FlowId, target: f64, network: &mut Network) {
        match self.state {
            State::Sending(_) if self.offset != target => self.halt(id, State::Resting, network),
            State::Resting => {}
            _ => return,
        }
        if target > self.offset {
            let bytes = (target - self.offset) * self.count();
            self.state = State::Sending(network.send(self.source, id, bytes));
            self.offset = target;
        }
    }
}

/// Returns the seconds that a new connection loses: its handshake, its request and its slow start.
fn setup_time(links: &Links, source: Source, bytes: f64, rate: f64) -> f64 {
    let shape = match source {
        Source::Slot(_) => links.d2d,
        Source::BaseStation => links.bs,
    };
    let round_trip = 2.0 * shape.delay.as_secs_f64();
    let mut time = 2.0 * round_trip;
    let mut window = FIRST_WINDOW * f64::from(links.datagram_bytes);
    let mut sent = window;
    while window < rate * round_trip && sent < bytes {
        time += round_trip - window / rate;
        window *= 2.0;
        sent += window;
    }
    time
}

impl Fetch {
    /// The first plan has this many `sources`, and stripes of this `width`.
    pub fn new(
        task: TaskId,
        symbol_bytes: u64,
        width: usize,
        sources: usize,
        links: &Links,
    ) -> Self {
        Self {
            task,
            symbol_bytes: symbol_bytes as f64,
            width: (width as f64).min(symbol_bytes as f64),
            window: Links::window_among(sources) as f64,
            patience: links.patience_on(&links.d2d).among(sources).0.as_secs_f64(),
            flows: Vec::with_capacity(sources),
            plan: BTreeMap::new(),
            plan_start: 0.0,
            waits_since: None,
            bytes: BTreeMap::new(),
        }
    }

    fn id(&self, number: usize) -> FlowId {
        let task = self.task;
        FlowId { task, number }
    }

    /// Goes on with a plan that needs these `items`.
    pub fn follow(&mut self, items: Vec<Item>, links: &Links, network: &mut Network) {
        let mut wanted = BTreeMap::<Source, Vec<Combination>>::new();
        for item in items {
            wanted
                .entry(item.source)
                .or_default()
                .push(item.combination);
        }
        self.plan = wanted.iter().map(|it| (*it.0, it.1.len())).collect();
        for number in 0..self.flows.len() {
            let flow = &self.flows[number];
            if matches!(flow.state, State::Stopped) {
                continue;
            }
            let missing = wanted.entry(flow.source).or_default();
            let before = missing.len();
            missing.retain(|item| !flow.items.contains(item));
            if missing.len() == before {
                self.stop(number, self.plan_start, network);
            }
        }
        for (source, items) in wanted.into_iter().filter(|it| !it.1.is_empty()) {
            let count = items.len() as f64;
            let bytes = count * (self.symbol_bytes - self.plan_start);
            let open_at = network.now() + setup_time(links, source, bytes, network.rate(source));
            network.wake_at(open_at, Wake::Connected(self.id(self.flows.len())));
            self.flows.push(Flow {
                source,
                items,
                first: self.plan_start,
                offset: self.plan_start - CONNECTION_BYTES as f64 / count,
                state: State::Connecting,
            });
        }
    }

    /// Cuts off the flows from the helpers that are gone. Returns whether there were any.
    pub fn lose(&mut self, is_gone: impl Fn(Slot) -> bool, network: &mut Network) -> bool {
        let mut has_lost = false;
        for number in 0..self.flows.len() {
            let id = self.id(number);
            let flow = &mut self.flows[number];
            let is_open = match flow.state {
                State::Connecting | State::Sending(_) => true,
                State::Resting => flow.offset < self.symbol_bytes,
                State::Dead(_) | State::Stopped => false,
            };
            if is_open && matches!(flow.source, Source::Slot(slot) if is_gone(slot)) {
                flow.halt(id, State::Dead(network.now()), network);
                has_lost = true;
            }
        }
        has_lost
    }

    /// Takes note of a wake. The flow may have been cut off or stopped since it was set.
    pub fn wake(&mut self, wake: Wake) {
        if let Wake::Delivered(id) | Wake::Connected(id) = wake {
            let state = &mut self.flows[id.number].state;
            if matches!(state, State::Connecting | State::Sending(_)) {
                *state = State::Resting;
            }
        }
    }

    /// Lets each flow run as far as it may now.
    pub fn review(&mut self, network: &mut Network) -> Need {
        let is_dead = |flow: &Flow| matches!(flow.state, State::Dead(_));
        let first_gap = self.least_delivered(is_dead, network);
        if first_gap.is_finite() {
            return self.wait_at(self.stripe_of(first_gap), network);
        }
        let is_over = |flow: &Flow| match flow.state {
            State::Resting => flow.offset >= self.symbol_bytes,
            state => matches!(state, State::Stopped),
        };
        if self.flows.iter().all(is_over) {
            return Need::Nothing;
        }
        let slowest = self.least_delivered(|_| true, network);
        let most_items = self.flows.iter().map(Flow::count).fold(1.0, f64::max);
        let lead = (self.width + self.window / most_items).max(self.symbol_bytes / MOST_STEPS);
        let target = self.symbol_bytes.min(slowest + lead);
        for number in 0..self.flows.len() {
            let id = self.id(number);
            let flow = &mut self.flows[number];
            // A flow that went on for every little room would never get through its steps.
            let has_room = target == self.symbol_bytes || target >= flow.offset + lead / 2.0;
            if has_room && matches!(flow.state, State::Resting) {
                flow.aim(id, target, network);
            }
        }
        Need::Time
    }

    /// A dead helper has not delivered the stripe that begins at `start`.
    fn wait_at(&mut self, start: f64, network: &mut Network) -> Need {
        let end = self.symbol_bytes.min(start + self.width);
        let mut silent = Vec::new();
        let mut last_word: f64 = 0.0;
        for flow in &self.flows {
            if let (State::Dead(since), Source::Slot(slot)) = (flow.state, flow.source)
                && self.stripe_of(flow.delivered(network)) <= start
            {
                silent.push(slot);
                last_word = last_word.max(since);
            }
        }
        let is_alive = |flow: &Flow| !matches!(flow.state, State::Dead(_));
        let others = self.least_delivered(is_alive, network) + ROUNDING;
        if others >= start {
            let since = *self.waits_since.get_or_insert(network.now());
            let deadline = since.max(last_word) + self.patience;
            if deadline > network.now() {
                network.wake_at(deadline, Wake::Review(self.task));
            } else if others >= end {
                self.end_plan(start);
                silent.sort();
                silent.dedup();
                return Need::NewPlan(silent);
            }
        }
        for number in 0..self.flows.len() {
            let id = self.id(number);
            let flow = &mut self.flows[number];
            let furthest = self.symbol_bytes.min(end + self.window / flow.count());
            let reached = flow.delivered(network) + ROUNDING;
            let next = [start, end].into_iter().find(|&stop| stop > reached);
            flow.aim(id, next.unwrap_or(furthest), network);
        }
        Need::Time
    }

    fn stripe_of(&self, offset: f64) -> f64 {
        let offset = offset.min(self.symbol_bytes - 1.0);
        (offset / self.width).floor() * self.width
    }

    /// Returns how far the slowest of some flows is, which is infinity if there is none.
    fn least_delivered(&self, counts: impl Fn(&Flow) -> bool, network: &Network) -> f64 {
        let mut least = f64::INFINITY;
        for flow in &self.flows {
            if counts(flow) && !matches!(flow.state, State::Stopped) {
                least = least.min(flow.delivered(network));
            }
        }
        least
    }

    /// The present plan has computed all stripes up to `offset`.
    fn end_plan(&mut self, offset: f64) {
        for (source, count) in std::mem::take(&mut self.plan) {
            let used = count as u64 * (offset - self.plan_start) as u64;
            self.bytes.entry(source).or_default().1 += used;
        }
        self.plan_start = offset;
        self.waits_since = None;
    }

    /// Ends a flow while the node is at the stripe that begins at `stripe`. It has read no later one.
    fn stop(&mut self, number: usize, stripe: f64, network: &mut Network) {
        let id = self.id(number);
        let flow = &mut self.flows[number];
        flow.halt(id, State::Stopped, network);
        let end = self.symbol_bytes.min(stripe + self.width);
        let in_stripe = (flow.offset + ROUNDING).min(end) - stripe;
        let whole = flow.items.len() as u64 * (stripe - flow.first) as u64;
        self.bytes.entry(flow.source).or_default().0 += whole + (flow.count() * in_stripe) as u64;
    }

    /// Ends all flows, and returns what arrived on each link. Only a fetch that `is_done` has used
    /// any of it.
    pub fn close(mut self, is_done: bool, network: &mut Network) -> Vec<Transfer> {
        let stripe = self.stripe_of(self.least_delivered(|_| true, network));
        let stripe = stripe.max(self.plan_start);
        for number in 0..self.flows.len() {
            if !matches!(self.flows[number].state, State::Stopped) {
                self.stop(number, stripe, network);
            }
        }
        self.end_plan(self.symbol_bytes);
        let mut transfers = Vec::with_capacity(self.bytes.len());
        for (source, (read, used)) in self.bytes.into_iter().filter(|it| it.1.0 > 0) {
            transfers.push(Transfer {
                source,
                planned: read,
                used: Some(if is_done { used } else { 0 }),
                metered: None,
                price_factor: None,
            });
        }
        transfers
    }
}
