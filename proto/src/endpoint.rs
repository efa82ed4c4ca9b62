//! The metered QUIC endpoint, and its transport settings.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use quinn::{Connection, Incoming, RecvStream, TransportConfig, VarInt};
use rustls::pki_types::CertificateDer;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::link::{CONTROL_KEEP_ALIVE, DATA_KEEP_ALIVE};
use crate::meter::canonical;
use crate::shaper::Shaper;
use crate::socket::Socket;
use crate::tls::{Tls, role_of};
use crate::{Credentials, Error, LinkShape, Links, Losses, Meter, Role, frame, lock, reset};

/// The most connections that one endpoint accepts.
const MAX_CONNECTIONS: usize = 16_384;
/// The most requests or orders in progress on one connection. QUIC renews the allowance after every
/// eighth of it, so a small one costs datagrams.
const MAX_STREAMS: u32 = 128;
/// What may be in flight on one connection, unless a shaped link holds more.
const WINDOW: usize = 1 << 20;
/// What may be in flight to one node from all its sources: about what its socket buffer holds.
const SHARED_WINDOW: usize = 4 << 20;

/// What a connection is for, which decides its timers and windows.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    /// Orders between an orchestrator and its own children. The system tells each when the other
    /// ends.
    ChildControl,
    /// Orders across a network, kept alive so that each side notices the other's end.
    RemoteControl,
    /// Payload.
    Data {
        /// The shape of this link.
        shape: LinkShape,
        /// The largest UDP payload.
        datagram_bytes: u16,
        /// How many sources send to this endpoint at once.
        sources: usize,
    },
}

impl Purpose {
    /// The QUIC settings. A connection takes the shorter idle timeout of its two ends, so the end
    /// that dials names none and leaves the choice to the end that accepts, which knows the run's
    /// patience.
    pub fn transport(self, dialling: bool) -> Arc<TransportConfig> {
        self.transport_in(&Links::default(), dialling)
    }

    fn transport_in(self, links: &Links, dialling: bool) -> Arc<TransportConfig> {
        let mut config = TransportConfig::default();
        // Discovery would add 8 KB of probes to every connection. The first retransmission comes
        // after three times `initial_rtt`: soon enough to fit several tries into a peer's patience,
        // and rarely on a merely busy host.
        let initial_rtt = Duration::from_millis(50);
        config
            .mtu_discovery_config(None)
            .initial_rtt(initial_rtt)
            .datagram_receive_buffer_size(None);
        config
            .max_concurrent_bidi_streams(MAX_STREAMS.into())
            .max_concurrent_uni_streams(0u32.into());
        let (idle_timeout, keep_alive) = match self {
            Self::ChildControl => (None, None),
            Self::RemoteControl => (Some(links.control_timeout()), Some(CONTROL_KEEP_ALIVE)),
            Self::Data {
                shape,
                datagram_bytes,
                sources,
            } => {
                let window = |least: usize| least.max(2 * shape.capacity()).min(64 << 20) as u32;
                let share = (SHARED_WINDOW / sources.max(1)).clamp(32 << 10, WINDOW);
                config
                    .stream_receive_window(window(share).into())
                    .send_window(window(WINDOW).into());
                config
                    .initial_mtu(datagram_bytes)
                    .initial_rtt(initial_rtt + shape.round_trip());
                (Some(links.data_timeout()), Some(DATA_KEEP_ALIVE))
            }
        };
        config.max_idle_timeout(
            idle_timeout
                .filter(|_| !dialling)
                .and_then(|timeout| timeout.try_into().ok()),
        );
        config.keep_alive_interval(keep_alive.filter(|_| dialling));
        Arc::new(config)
    }
}

/// One UDP socket that both dials and accepts, always with mutual TLS.
pub struct Endpoint {
    quic: quinn::Endpoint,
    socket: Arc<Socket>,
    losses: Losses,
    tls: Tls,
    role: Role,
    address: SocketAddr,
}

impl Endpoint {
    /// Binds `address`, and accepts connections for `purpose`. Port 0 lets the system choose.
    pub fn bind(
        address: SocketAddr,
        credentials: &Credentials,
        purpose: Purpose,
    ) -> Result<Self, Error> {
        let tls = Tls::new(credentials)?;
        let failed = |error| Error::Transport(format!("cannot listen on UDP {address}: {error}"));
        let socket = Arc::new(Socket::bind(address).map_err(failed)?);
        let mut config = quinn::EndpointConfig::default();
        // Receive buffers hold a whole offloaded batch anyway; this only lets peers send jumbo
        // datagrams.
        let _ = config.max_udp_payload_size(8952);
        let address = socket.raw.local_addr().map_err(failed)?;
        if matches!(purpose, Purpose::RemoteControl) {
            reset::use_lasting_keys(&mut config, credentials, address);
        }
        let runtime = Arc::new(quinn::TokioRuntime);
        let quic = quinn::Endpoint::new_with_abstract_socket(config, None, socket.clone(), runtime)
            .map_err(failed)?;
        let endpoint = Self {
            quic,
            socket,
            losses: Losses::default(),
            tls,
            role: credentials.role,
            address,
        };
        endpoint.accept_for(purpose, &Links::default());
        Ok(endpoint)
    }

    /// Accepts connections for `purpose` from now on, with an idle timeout that outlasts the
    /// patience of `links`.
    pub fn accept_for(&self, purpose: Purpose, links: &Links) {
        self.prepare_socket(purpose);
        let mut config = quinn::ServerConfig::with_crypto(self.tls.server.clone());
        // Meters are kept by address, so a connection must stay at one.
        config
            .transport_config(purpose.transport_in(links, false))
            .migration(false);
        self.quic.set_server_config(Some(config));
    }

    fn prepare_socket(&self, purpose: Purpose) {
        if let Purpose::Data { datagram_bytes, .. } = purpose {
            self.socket.allow_for(datagram_bytes);
        }
    }

    /// The bound address.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The socket's counters.
    pub fn meter(&self) -> &Meter {
        &self.socket.meter
    }

    /// What its connections have declared lost.
    pub fn losses(&self) -> &Losses {
        &self.losses
    }

    /// Shapes all traffic but the orchestrator's, and accepts payload connections accordingly.
    pub fn set_links(&self, links: &Links, seed: u64) -> Result<(), Error> {
        links.check().map_err(Error::Malformed)?;
        let shape = if self.role == Role::BaseStation {
            links.bs
        } else {
            links.d2d
        };
        self.accept_for(links.purpose(shape, 1), links);
        let mut routes = lock(&self.socket.routes);
        (routes.to_nodes, routes.to_base_station) = (shape, links.bs);
        if routes.shaper.is_none() && [links.d2d, links.bs] != [LinkShape::default(); 2] {
            let shaper = self
                .socket
                .raw
                .try_clone()
                .and_then(|socket| Shaper::start(socket, seed));
            routes.shaper = Some(
                shaper.map_err(|error| Error::Transport(format!("cannot shape links: {error}")))?,
            );
        }
        Ok(())
    }

    /// Drops all datagrams to and from `address`, until [`heal`](Self::heal).
    pub fn cut_off(&self, address: SocketAddr) {
        lock(&self.socket.routes).cut_off.push(canonical(address));
    }

    /// Ends every partition.
    pub fn heal(&self) {
        lock(&self.socket.routes).cut_off.clear();
    }

    /// Dials a peer, which must prove `role`. A dead peer is noticed only by the caller's
    /// [`Patience`](crate::Patience).
    pub async fn connect(
        &self,
        address: SocketAddr,
        role: Role,
        purpose: Purpose,
    ) -> Result<Connection, Error> {
        {
            let (mut routes, key) = (lock(&self.socket.routes), Some(canonical(address)));
            match role {
                Role::Orchestrator => routes.control = key,
                Role::BaseStation => routes.base_station = key,
                Role::Node => {
                    routes.base_station = routes.base_station.filter(|&old| Some(old) != key)
                }
            }
        }
        self.prepare_socket(purpose);
        let mut config = quinn::ClientConfig::new(self.tls.client.clone());
        config.transport_config(purpose.transport(true));
        let connecting = self.quic.connect_with(config, address, &role.dns_name());
        Ok(connecting
            .map_err(|error| Error::Transport(error.to_string()))?
            .await?)
    }

    /// The next attempt to connect, or `None` once the endpoint is closed.
    pub async fn accept(&self) -> Option<Incoming> {
        loop {
            let incoming = self.quic.accept().await?;
            if self.quic.open_connections() < MAX_CONNECTIONS {
                return Some(incoming);
            }
            incoming.refuse();
        }
    }

    /// Completes a handshake, and reads the peer's role from its certificate.
    pub async fn admit(incoming: Incoming) -> Result<(Connection, Role), Error> {
        let connection = incoming.await?;
        let chain = connection
            .peer_identity()
            .and_then(|identity| identity.downcast::<Vec<CertificateDer>>().ok());
        let role = chain.and_then(|chain| role_of(chain.first()?));
        Ok((
            connection,
            role.ok_or_else(|| Error::Rejected("the peer's certificate names no role".into()))?,
        ))
    }

    /// Closes every connection, and gives the goodbyes a moment to leave.
    pub async fn shut_down(&self, reason: &str) {
        self.quic.close(VarInt::from_u32(0), reason.as_bytes());
        let _ = tokio::time::timeout(Duration::from_millis(20), self.quic.wait_idle()).await;
    }
}

/// Closes a connection and tells the peer why.
pub fn close(connection: &Connection, reason: &str) {
    connection.close(VarInt::from_u32(0), reason.as_bytes());
}

/// Sends a message on a new stream. Returns the answer, and the stream for any raw bytes that
/// follow it.
pub async fn ask<T: DeserializeOwned>(
    connection: &Connection,
    message: &impl Serialize,
) -> Result<(T, RecvStream), Error> {
    let (mut send, mut receive) = connection.open_bi().await?;
    frame::write(&mut send, message).await?;
    drop(send);
    Ok((frame::read(&mut receive).await?, receive))
}
