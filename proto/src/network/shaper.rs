//! Rate, shared capacity, delay, jitter and loss for outgoing datagrams, in user space.

use std::collections::{BTreeMap, HashMap};
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use quinn::udp::{Transmit, UdpSocketState};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::LinkShape;
use crate::links::shape::{QUEUE_BYTES, QUEUE_TIME, queue_time};

/// Each link may have this many datagrams in the shared queue, however full the queue is. Otherwise
/// large transfers could keep a handshake out.
const RESERVED_PLACES: usize = 4;

/// What all links of a sender pass through first.
#[derive(Debug)]
struct SharedQueue {
    /// Bits per second.
    capacity: f64,
    /// The time at which the queue will have sent all that it has admitted.
    free_at: Instant,
}

/// One direction of one link. It has no clock of its own.
#[derive(Debug)]
struct LinkQueue {
    /// When the link will have sent all that it has admitted.
    free_at: Instant,
    last_arrival: Instant,
    /// When its latest datagrams leave the shared queue, the oldest first.
    shared_until: [Instant; RESERVED_PLACES],
}

impl LinkQueue {
    fn empty(now: Instant) -> Self {
        Self {
            free_at: now,
            last_arrival: now,
            shared_until: [now; RESERVED_PLACES],
        }
    }

    fn is_in_use(&self, now: Instant) -> bool {
        self.free_at.max(self.last_arrival) > now
    }

    /// Returns when a datagram sent at `now` arrives, if it does. Datagrams keep their order.
    fn admit(
        &mut self,
        shape: &LinkShape,
        shared: Option<&mut SharedQueue>,
        now: Instant,
        bytes: usize,
        rng: &mut ChaCha8Rng,
    ) -> Option<Instant> {
        let others_done = shared.as_ref().map_or(now, |it| it.free_at.max(now));
        let backlog = self.free_at.saturating_duration_since(others_done);
        if backlog > QUEUE_TIME.max(shape.time_for(QUEUE_BYTES)) {
            return None;
        }
        let mut sent_at = self.free_at.max(now) + shape.time_for(bytes);
        if let Some(shared) = shared {
            if others_done > now + queue_time(shared.capacity) && self.shared_until[0] > now {
                return None;
            }
            shared.free_at =
                others_done + Duration::from_secs_f64(8.0 * bytes as f64 / shared.capacity);
            self.shared_until[0] = shared.free_at;
            self.shared_until.rotate_left(1);
            sent_at = sent_at.max(shared.free_at);
        }
        self.free_at = sent_at;
        if rng.random_bool(shape.loss) {
            return None;
        }
        let delay = shape.delay - shape.jitter + shape.jitter.mul_f64(2.0 * rng.random::<f64>());
        self.last_arrival = self.last_arrival.max(self.free_at + delay);
        Some(self.last_arrival)
    }
}

#[derive(Debug)]
struct Datagram {
    due: Instant,
    to: SocketAddr,
    from: Option<IpAddr>,
    bytes: Vec<u8>,
}

impl Datagram {
    fn send(&self, socket: &UdpSocket, state: &UdpSocketState) {
        let transmit = Transmit {
            destination: self.to,
            ecn: None,
            contents: &self.bytes,
            segment_size: None,
            src_ip: self.from,
        };
        // A full socket buffer is one more loss, which QUIC repairs.
        let _ = state.send(socket.into(), &transmit);
    }
}

/// Orders datagrams by when they are due, and then by when they were sent.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DeliveryOrder {
    due: Instant,
    sequence: u64,
}

/// Holds datagrams back on a thread of its own, because the runtime's timers round up to a whole
/// millisecond.
#[derive(Debug)]
pub struct Shaper {
    links: HashMap<SocketAddr, LinkQueue>,
    shared: Option<SharedQueue>,
    rng: ChaCha8Rng,
    to_thread: Sender<Datagram>,
}

impl Shaper {
    pub fn start(socket: UdpSocket, seed: u64) -> std::io::Result<Self> {
        let (to_thread, datagrams) = channel();
        let state = UdpSocketState::new((&socket).into())?;
        std::thread::Builder::new()
            .name("shaper".into())
            .spawn(move || deliver(&socket, &state, &datagrams))?;
        Ok(Self {
            links: HashMap::new(),
            shared: None,
            rng: ChaCha8Rng::seed_from_u64(seed),
            to_thread,
        })
    }

    pub fn set_capacity(&mut self, capacity: Option<f64>) {
        let free_at = Instant::now();
        self.shared = capacity.map(|capacity| SharedQueue { capacity, free_at });
    }

    /// Queues datagrams on their link. `shares` says whether the link shares the capacity.
    pub fn send(&mut self, shape: &LinkShape, shares: bool, transmit: &Transmit) {
        let now = Instant::now();
        let to = transmit.destination;
        if !self.links.contains_key(&to) {
            self.links.retain(|_, link| link.is_in_use(now));
        }
        let link = self.links.entry(to).or_insert(LinkQueue::empty(now));
        let datagram_bytes = transmit.segment_size.unwrap_or(usize::MAX);
        for bytes in transmit.contents.chunks(datagram_bytes) {
            let shared = self.shared.as_mut().filter(|_| shares);
            if let Some(due) = link.admit(shape, shared, now, bytes.len(), &mut self.rng) {
                let _ = self.to_thread.send(Datagram {
                    due,
                    to,
                    from: transmit.src_ip,
                    bytes: bytes.to_vec(),
                });
            }
        }
    }
}

/// Sends each datagram when it is due, until the [`Shaper`] is dropped.
fn deliver(socket: &UdpSocket, state: &UdpSocketState, datagrams: &Receiver<Datagram>) {
    const MAX_LATENESS: Duration = Duration::from_micros(600);
    let mut waiting: BTreeMap<DeliveryOrder, Datagram> = BTreeMap::new();
    let mut sequence = 0;
    // A sleeping thread wakes late, most of all in a virtual machine, so it asks to be woken that
    // much earlier.
    let mut lateness = Duration::ZERO;
    // The last due time that the thread slept for. It counts as past, even after an early wake.
    let mut reached = Instant::now();
    loop {
        while let Some(first) = waiting.first_entry()
            && first.key().due <= reached.max(Instant::now())
        {
            first.remove().send(socket, state);
        }
        let now = Instant::now();
        let next_due = waiting.keys().next().map(|order| order.due);
        let left = next_due.map_or(Duration::MAX, |due| due.saturating_duration_since(now));
        let sleep = left.checked_sub(lateness).unwrap_or(left);
        match datagrams.recv_timeout(sleep) {
            Ok(datagram) => {
                sequence += 1;
                let due = datagram.due;
                waiting.insert(DeliveryOrder { due, sequence }, datagram);
            }
            Err(RecvTimeoutError::Timeout) => {
                let overslept = now.elapsed().saturating_sub(sleep).min(MAX_LATENESS);
                lateness = (3 * lateness + overslept) / 4;
                reached = next_due.unwrap_or(reached);
            }
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arrivals(shape: &str, count: u32, every: Duration) -> Vec<Duration> {
        let shape = shape.parse().unwrap();
        let start = Instant::now();
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut link = LinkQueue::empty(start);
        (0..count)
            .filter_map(|i| link.admit(&shape, None, start + i * every, 1000, &mut rng))
            .map(|at| at - start)
            .collect()
    }

    #[test]
    fn a_burst_leaves_at_the_rate_and_overflows_the_queue() {
        let times = arrivals("rate=8Mbit,delay=5ms", 1000, Duration::ZERO);
        assert_eq!(
            (times[0], times[100]),
            (Duration::from_millis(6), Duration::from_millis(106))
        );
        assert_eq!(times.len(), 251);
    }

    #[test]
    fn links_share_a_capacity_and_none_is_shut_out() {
        let shape = "rate=8Mbit".parse().unwrap();
        let start = Instant::now();
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut shared = SharedQueue {
            capacity: 8e6,
            free_at: start,
        };
        let mut burst = || {
            let mut link = LinkQueue::empty(start);
            let admit = |_| link.admit(&shape, Some(&mut shared), start, 1000, &mut rng);
            let arrivals: Vec<Instant> = (0..200).filter_map(admit).collect();
            (
                arrivals.len(),
                (arrivals[arrivals.len() - 1] - start).as_millis(),
            )
        };
        assert_eq!(
            [burst(), burst(), burst()],
            [(200, 200), (51, 251), (4, 255)]
        );
    }

    #[test]
    fn loss_takes_its_share_and_jitter_keeps_the_order() {
        let times = arrivals(
            "delay=5ms,jitter=4ms,loss=10%",
            10_000,
            Duration::from_millis(1),
        );
        assert!((8900..9100).contains(&times.len()) && times.is_sorted());
    }
}
