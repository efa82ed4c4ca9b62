//! Joins QUIC's batches of datagrams into the largest sends that the kernel takes.
//!
//! quinn hands over ten datagrams at a time. A send costs the kernel about the same with forty, and
//! wakes its receiver only once. So a batch is held back while the event loop has other work, and
//! the next ones for the same address are added to it. The datagrams and their order stay the same.

use std::future::poll_fn;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex};

use quinn::AsyncUdpSocket;
use quinn::udp::{EcnCodepoint, Transmit};

use crate::lock;

/// The most UDP payload in one send. The limit holds for a whole offloaded batch of datagrams too.
pub const MAX_SEND_BYTES: usize = 65_507;

/// What all datagrams of one send have in common. Only its last may be shorter.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Envelope {
    destination: SocketAddr,
    src_ip: Option<IpAddr>,
    ecn: Option<EcnCodepoint>,
    datagram_bytes: usize,
}

impl Envelope {
    /// Returns `None` for a lone datagram.
    fn of(transmit: &Transmit) -> Option<Self> {
        Some(Self {
            destination: transmit.destination,
            src_ip: transmit.src_ip,
            ecn: transmit.ecn,
            datagram_bytes: transmit.segment_size?,
        })
    }
}

#[derive(Debug, Default)]
struct Held {
    /// `None` if nothing is held.
    envelope: Option<Envelope>,
    bytes: Vec<u8>,
    /// Whether a task is waiting to send it.
    is_watched: bool,
}

impl Held {
    fn send(&mut self, socket: &dyn AsyncUdpSocket) -> io::Result<()> {
        if let Some(envelope) = self.envelope {
            let transmit = Transmit {
                destination: envelope.destination,
                ecn: envelope.ecn,
                contents: &self.bytes,
                segment_size: Some(envelope.datagram_bytes),
                src_ip: envelope.src_ip,
            };
            send_batch(socket, &transmit)?;
        }
        self.envelope = None;
        self.bytes.clear();
        Ok(())
    }

    /// Returns whether these datagrams may follow the held ones in one send.
    fn has_room_for(&self, transmit: &Transmit, most_datagrams: usize) -> bool {
        let joined = self.bytes.len() + transmit.contents.len();
        self.envelope.is_some_and(|held| {
            Some(held) == Envelope::of(transmit)
                && self.bytes.len().is_multiple_of(held.datagram_bytes)
                && joined <= MAX_SEND_BYTES.min(most_datagrams * held.datagram_bytes)
        })
    }
}

#[derive(Debug)]
pub struct Joiner {
    socket: Arc<dyn AsyncUdpSocket>,
    held: Arc<Mutex<Held>>,
}

impl Joiner {
    pub fn new(socket: Arc<dyn AsyncUdpSocket>) -> Self {
        let held = Arc::default();
        Self { socket, held }
    }

    /// Sends like the socket's own `try_send`: after an error, none of `transmit` has been taken.
    pub fn try_send(&self, transmit: &Transmit) -> io::Result<()> {
        let mut held = lock(&self.held);
        if !held.has_room_for(transmit, self.socket.max_transmit_segments()) {
            held.send(&*self.socket)?;
            // A short datagram ends a burst, so there is nothing to wait for.
            let is_full = |it: &Envelope| transmit.contents.len().is_multiple_of(it.datagram_bytes);
            held.envelope = Envelope::of(transmit).filter(is_full);
            if held.envelope.is_none() {
                return send_batch(&*self.socket, transmit);
            }
        }
        held.bytes.extend_from_slice(transmit.contents);
        if !held.is_watched {
            held.is_watched = true;
            tokio::spawn(send_soon(self.socket.clone(), self.held.clone()));
        }
        Ok(())
    }
}

/// Sends what is held once the other tasks have had their turns.
async fn send_soon(socket: Arc<dyn AsyncUdpSocket>, held: Arc<Mutex<Held>>) {
    tokio::task::yield_now().await;
    let is_done = || {
        let mut held = lock(&held);
        // Any other error comes again with QUIC's next send, which reports it.
        let is_full = |error: io::Error| error.kind() == io::ErrorKind::WouldBlock;
        held.is_watched = held.send(&*socket).is_err_and(is_full);
        !held.is_watched
    };
    while !is_done() {
        let mut poller = socket.clone().create_io_poller();
        let writable = poll_fn(|context| poller.as_mut().poll_writable(context));
        // It fails only when the runtime is shutting down.
        if writable.await.is_err() {
            return;
        }
    }
}

/// Sends a batch even where a network driver refuses segmentation offload. After an error, nothing
/// of `transmit` has been taken.
///
/// If the kernel refuses offload, quinn-udp drops the batch, reports success, and asks for single
/// datagrams from then on. Each new process, and so each newcomer, would lose its first batch.
fn send_batch(socket: &dyn AsyncUdpSocket, transmit: &Transmit) -> io::Result<()> {
    let Some(datagram_bytes) = transmit.segment_size else {
        return socket.try_send(transmit);
    };
    let has_offload = || socket.max_transmit_segments() > 1;
    if has_offload() {
        socket.try_send(transmit)?;
        // This is the only sign of a refusal.
        if has_offload() {
            return Ok(());
        }
        tracing::info!("the kernel refuses segmentation offload, so datagrams go one by one");
    }
    for contents in transmit.contents.chunks(datagram_bytes.max(1)) {
        // A full socket buffer is an ordinary loss, which QUIC repairs.
        let _ = socket.try_send(&Transmit {
            contents,
            segment_size: None,
            ..*transmit
        });
    }
    Ok(())
}

#[cfg(test)]
mod tests;
