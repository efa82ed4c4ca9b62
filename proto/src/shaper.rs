//! Rate, delay, jitter and loss for outgoing datagrams, in user space.

use std::collections::{BTreeMap, HashMap};
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use quinn::udp::{Transmit, UdpSocketState};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::LinkShape;

/// A rate-limited link queues this much, or [`QUEUE_TIME`]'s worth if that is more, and drops the
/// rest.
pub const QUEUE_BYTES: usize = 64 << 10;
const QUEUE_TIME: Duration = Duration::from_millis(250);

/// One direction of one link. It has no clock of its own.
#[derive(Debug)]
struct Line {
    free_at: Instant,
    last_arrival: Instant,
}

impl Line {
    /// When a datagram sent at `now` arrives, if it does. Datagrams keep their order.
    fn admit(
        &mut self,
        shape: &LinkShape,
        now: Instant,
        bytes: usize,
        rng: &mut ChaCha8Rng,
    ) -> Option<Instant> {
        if self.free_at.saturating_duration_since(now) > QUEUE_TIME.max(shape.time_for(QUEUE_BYTES))
        {
            return None;
        }
        self.free_at = self.free_at.max(now) + shape.time_for(bytes);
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

/// Holds datagrams back on a thread of its own, because the runtime's timers round up to a whole
/// millisecond.
#[derive(Debug)]
pub struct Shaper {
    lines: HashMap<SocketAddr, Line>,
    rng: ChaCha8Rng,
    queue: Sender<Datagram>,
}

impl Shaper {
    pub fn start(socket: UdpSocket, seed: u64) -> std::io::Result<Self> {
        let (queue, datagrams) = channel();
        let state = UdpSocketState::new((&socket).into())?;
        std::thread::Builder::new()
            .name("shaper".into())
            .spawn(move || deliver(&socket, &state, &datagrams))?;
        Ok(Self {
            lines: HashMap::new(),
            rng: ChaCha8Rng::seed_from_u64(seed),
            queue,
        })
    }

    pub fn send(&mut self, shape: &LinkShape, transmit: &Transmit) {
        let (now, to) = (Instant::now(), transmit.destination);
        if !self.lines.contains_key(&to) {
            self.lines
                .retain(|_, line| line.free_at.max(line.last_arrival) > now);
        }
        let line = self.lines.entry(to).or_insert(Line {
            free_at: now,
            last_arrival: now,
        });
        for bytes in transmit
            .contents
            .chunks(transmit.segment_size.unwrap_or(usize::MAX))
        {
            if let Some(due) = line.admit(shape, now, bytes.len(), &mut self.rng) {
                let _ = self.queue.send(Datagram {
                    due,
                    to,
                    from: transmit.src_ip,
                    bytes: bytes.to_vec(),
                });
            }
        }
    }
}

fn deliver(socket: &UdpSocket, state: &UdpSocketState, datagrams: &Receiver<Datagram>) {
    const MAX_LATENESS: Duration = Duration::from_micros(600);
    let (mut waiting, mut count) = (BTreeMap::<(Instant, u64), Datagram>::new(), 0);
    // A sleeping thread wakes late, most of all in a virtual machine, so it asks to be woken that
    // much earlier.
    let (mut lateness, mut reached) = (Duration::ZERO, Instant::now());
    loop {
        while let Some(entry) = waiting
            .first_entry()
            .filter(|entry| entry.key().0 <= reached.max(Instant::now()))
        {
            let Datagram {
                to, from, bytes, ..
            } = entry.remove();
            let transmit = Transmit {
                destination: to,
                ecn: None,
                contents: &bytes,
                segment_size: None,
                src_ip: from,
            };
            // A full socket buffer is one more loss, which QUIC repairs.
            let _ = state.send(socket.into(), &transmit);
        }
        let (now, due) = (Instant::now(), waiting.keys().next().map(|key| key.0));
        let left = due.map_or(Duration::MAX, |due| due.saturating_duration_since(now));
        let sleep = left.checked_sub(lateness).unwrap_or(left);
        match datagrams.recv_timeout(sleep) {
            Ok(datagram) => {
                count += 1;
                waiting.insert((datagram.due, count), datagram);
            }
            Err(RecvTimeoutError::Timeout) => {
                lateness =
                    (3 * lateness + now.elapsed().saturating_sub(sleep).min(MAX_LATENESS)) / 4;
                reached = due.unwrap_or(reached);
            }
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arrivals(shape: &str, count: u32, every: Duration) -> Vec<Duration> {
        let (shape, start, mut rng) = (
            shape.parse().unwrap(),
            Instant::now(),
            ChaCha8Rng::seed_from_u64(1),
        );
        let mut line = Line {
            free_at: start,
            last_arrival: start,
        };
        (0..count)
            .filter_map(|i| line.admit(&shape, start + i * every, 1000, &mut rng))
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
    fn loss_takes_its_share_and_jitter_keeps_the_order() {
        let times = arrivals(
            "delay=5ms,jitter=4ms,loss=10%",
            10_000,
            Duration::from_millis(1),
        );
        assert!((8900..9100).contains(&times.len()) && times.is_sorted());
    }
}
