//! The UDP socket under every endpoint. Wire bytes are counted here, because QUIC's own statistics
//! miss the first datagram of a connection and its close.

use std::io::{self, IoSliceMut};
use std::net::{SocketAddr, UdpSocket};
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use quinn::udp::{RecvMeta, Transmit};
use quinn::{AsyncUdpSocket, Runtime, TokioRuntime, UdpPoller};

use super::meter::canonical;
use super::send_batching::{Joiner, MAX_SEND_BYTES};
use super::shaper::Shaper;
use crate::{LinkShape, Meter, Role, Wire, lock};

/// The buffer size in each direction. The kernel caps it at `net.core.rmem_max` and `wmem_max`.
const BUFFER_BYTES: usize = 4 << 20;

/// What happens to datagrams, by address.
#[derive(Debug, Default)]
pub struct Routes {
    pub control: Option<SocketAddr>,
    pub base_station: Option<SocketAddr>,
    pub to_base_station: LinkShape,
    pub to_nodes: LinkShape,
    pub cut_off: Vec<SocketAddr>,
    /// While this is set, every address but the orchestrator's is cut off.
    pub is_away: bool,
    pub shaper: Option<Shaper>,
}

impl Routes {
    /// Remembers who is at `address`, which decides the shape of the link to it.
    pub fn note_role(&mut self, address: SocketAddr, role: Role) {
        let address = Some(canonical(address));
        match role {
            Role::Orchestrator => self.control = address,
            Role::BaseStation => self.base_station = address,
            // A node may have taken over the address of an earlier base station.
            Role::Node if self.base_station == address => self.base_station = None,
            Role::Node => {}
        }
    }

    fn is_cut_off(&self, address: SocketAddr) -> bool {
        self.cut_off.contains(&address) || (self.is_away && Some(address) != self.control)
    }

    /// Returns the shape of the link to `address`. The link to the orchestrator is never shaped.
    fn shape_to(&self, address: SocketAddr) -> LinkShape {
        if Some(address) == self.control {
            LinkShape::default()
        } else if Some(address) == self.base_station {
            self.to_base_station
        } else {
            self.to_nodes
        }
    }
}

#[derive(Debug)]
pub struct Socket {
    inner: Arc<dyn AsyncUdpSocket>,
    joiner: Joiner,
    pub raw: UdpSocket,
    pub meter: Meter,
    pub routes: Mutex<Routes>,
    /// How many of the largest datagrams in use fit one send.
    batch_limit: AtomicUsize,
}

impl Socket {
    pub fn bind(address: SocketAddr) -> io::Result<Self> {
        let socket = socket2::Socket::new(
            socket2::Domain::for_address(address),
            socket2::Type::DGRAM,
            None,
        )?;
        // Each of these is an improvement where the system allows it.
        if address.is_ipv6() {
            let _ = socket.set_only_v6(false);
        }
        let _ = socket.set_recv_buffer_size(BUFFER_BYTES);
        let _ = socket.set_send_buffer_size(BUFFER_BYTES);
        socket.bind(&address.into())?;
        let raw = UdpSocket::from(socket);
        let inner = TokioRuntime.wrap_udp_socket(raw.try_clone()?)?;
        Ok(Self {
            joiner: Joiner::new(inner.clone()),
            inner,
            raw,
            meter: Meter::default(),
            routes: Mutex::default(),
            batch_limit: usize::MAX.into(),
        })
    }

    /// Keeps batches of datagrams of this size within one send. The kernel would refuse a larger
    /// batch, and quinn would not say so.
    pub fn allow_for(&self, datagram_bytes: u16) {
        let fitting = MAX_SEND_BYTES / usize::from(datagram_bytes).max(1);
        self.batch_limit
            .fetch_min(fitting.max(1), Ordering::Relaxed);
    }
}

fn wire(bytes: usize, segment: usize) -> Wire {
    Wire {
        bytes: bytes as u64,
        datagrams: bytes.div_ceil(segment.max(1)) as u64,
    }
}

impl AsyncUdpSocket for Socket {
    fn try_send(&self, transmit: &Transmit) -> io::Result<()> {
        let to = canonical(transmit.destination);
        let routes = &mut *lock(&self.routes);
        if !routes.is_cut_off(to) {
            let shape = routes.shape_to(to);
            let is_to_a_node = Some(to) != routes.base_station;
            match &mut routes.shaper {
                Some(shaper) if shape != LinkShape::default() => {
                    shaper.send(&shape, is_to_a_node, transmit)
                }
                _ => self.joiner.try_send(transmit)?,
            }
        }
        let bytes = transmit.contents.len();
        self.meter.update(to, |reading| {
            reading.sent += wire(bytes, transmit.segment_size.unwrap_or(bytes))
        });
        Ok(())
    }

    fn poll_recv(
        &self,
        cx: &mut Context,
        bufs: &mut [IoSliceMut<'_>],
        meta: &mut [RecvMeta],
    ) -> Poll<io::Result<usize>> {
        let count = ready!(self.inner.poll_recv(cx, bufs, meta))?;
        let routes = lock(&self.routes);
        for batch in &mut meta[..count] {
            if routes.is_cut_off(canonical(batch.addr)) {
                batch.len = 0;
            } else {
                self.meter.update(batch.addr, |reading| {
                    reading.received += wire(batch.len, batch.stride)
                });
            }
        }
        Poll::Ready(Ok(count))
    }

    fn create_io_poller(self: Arc<Self>) -> Pin<Box<dyn UdpPoller>> {
        self.inner.clone().create_io_poller()
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.inner.local_addr()
    }

    fn max_transmit_segments(&self) -> usize {
        self.inner
            .max_transmit_segments()
            .min(self.batch_limit.load(Ordering::Relaxed))
    }

    fn max_receive_segments(&self) -> usize {
        self.inner.max_receive_segments()
    }

    fn may_fragment(&self) -> bool {
        self.inner.may_fragment()
    }
}
