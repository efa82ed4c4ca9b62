//! The metered QUIC endpoint.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use quinn::{Connection, Incoming, RecvStream, VarInt};
use rustls::pki_types::CertificateDer;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::meter::canonical;
use super::shaper::Shaper;
use super::socket::Socket;
use crate::security::reset;
use crate::security::tls::{Tls, role_of};
use crate::{
    Credentials, Error, LinkShape, Links, Losses, Meter, Purpose, Role, SharedShape, frame, lock,
};

/// The most connections that one endpoint accepts.
const MAX_CONNECTIONS: usize = 16_384;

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
            .transport_config(purpose.for_accepting(links))
            .migration(false);
        self.quic.set_server_config(Some(config));
    }

    fn prepare_socket(&self, purpose: Purpose) {
        if let Purpose::Data { datagram_bytes, .. } = purpose {
            self.socket.allow_for(datagram_bytes);
        }
    }

    /// Returns the bound address.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Returns the socket's counters.
    pub fn meter(&self) -> &Meter {
        &self.socket.meter
    }

    /// Returns the datagrams that the endpoint's connections have declared lost.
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
        routes.to_nodes = shape;
        routes.to_base_station = links.bs;
        let is_shaped = links.d2d != LinkShape::default() || links.bs != LinkShape::default();
        if is_shaped && routes.shaper.is_none() {
            let failed = |error| Error::Transport(format!("cannot shape links: {error}"));
            let socket = self.socket.raw.try_clone().map_err(failed)?;
            routes.shaper = Some(Shaper::start(socket, seed).map_err(failed)?);
        }
        if let Some(shaper) = &mut routes.shaper {
            shaper.set_capacity(None);
        }
        Ok(())
    }

    /// Makes all links to nodes share `capacity` bits per second, until the links are set again.
    /// The links must have a rate.
    pub fn share_capacity(&self, capacity: f64) -> Result<(), Error> {
        let capacity = SharedShape::check_capacity(capacity).map_err(Error::Malformed)?;
        let shaper = &mut lock(&self.socket.routes).shaper;
        let unshaped = || Error::Malformed("only shaped links can share a capacity".into());
        shaper
            .as_mut()
            .ok_or_else(unshaped)?
            .set_capacity(Some(capacity));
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

    /// Ends the partition from one address.
    pub fn heal_link(&self, address: SocketAddr) {
        let cut_off = &mut lock(&self.socket.routes).cut_off;
        cut_off.retain(|&other| other != canonical(address));
    }

    /// Drops all datagrams but the orchestrator's, or ends that.
    pub fn set_away(&self, is_away: bool) {
        lock(&self.socket.routes).is_away = is_away;
    }

    /// Dials a peer, which must prove `role`. A dead peer is noticed only by the caller's
    /// [`Patience`](crate::Patience).
    pub async fn connect(
        &self,
        address: SocketAddr,
        role: Role,
        purpose: Purpose,
    ) -> Result<Connection, Error> {
        lock(&self.socket.routes).note_role(address, role);
        self.prepare_socket(purpose);
        let mut config = quinn::ClientConfig::new(self.tls.client.clone());
        config.transport_config(purpose.for_dialling());
        let connecting = self.quic.connect_with(config, address, &role.dns_name());
        let connecting = connecting.map_err(|error| Error::Transport(error.to_string()))?;
        Ok(connecting.await?)
    }

    /// Waits for the next attempt to connect. Returns `None` once the endpoint is closed.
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
        let Some(role) = chain.and_then(|chain| role_of(chain.first()?)) else {
            return Err(Error::Rejected(
                "the peer's certificate names no role".into(),
            ));
        };
        Ok((connection, role))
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
