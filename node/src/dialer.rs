//! A node's outgoing connections: at most one per source.

use std::collections::BTreeMap;
use std::sync::Mutex;

use cellcache_codes::Source;
use cellcache_proto::message::Peer;
use cellcache_proto::{Endpoint, Error, Links, Patience, Role, close, lock};
use futures_util::future::join_all;
use quinn::Connection;

/// Returns how long a source may stay silent.
pub(crate) fn patience(links: &Links, source: Source) -> Patience {
    match source {
        Source::Slot(_) => links.patience_on(&links.d2d),
        Source::BaseStation => links.patience_on_base_station(),
    }
}

/// A connection, and the device at its other end.
struct Dialled {
    peer: Peer,
    connection: Connection,
}

/// Opens connections, and reuses one for as long as the same device holds its source.
#[derive(Default)]
pub struct Dialer(Mutex<BTreeMap<Source, Dialled>>);

impl Dialer {
    /// Returns an open connection to `peer`. `sources` is how many send to this node at once.
    pub(crate) async fn connect(
        &self,
        endpoint: &Endpoint,
        links: &Links,
        source: Source,
        peer: Peer,
        sources: usize,
    ) -> Result<Connection, Error> {
        if let Some(connection) = self.still_open(source, peer) {
            return Ok(connection);
        }
        let (role, shape) = match source {
            Source::Slot(_) => (Role::Node, links.d2d),
            Source::BaseStation => (Role::BaseStation, links.bs),
        };
        let connecting = endpoint.connect(peer.address, role, links.purpose(shape, sources));
        let outcome = patience(links, source).wait(connecting).await;
        let connection = outcome.ok_or(Error::Silent)??;
        let dialled = Dialled {
            peer,
            connection: connection.clone(),
        };
        lock(&self.0).insert(source, dialled);
        Ok(connection)
    }

    fn still_open(&self, source: Source, peer: Peer) -> Option<Connection> {
        let all = lock(&self.0);
        let dialled = all.get(&source)?;
        let is_usable = dialled.peer == peer && dialled.connection.close_reason().is_none();
        is_usable.then(|| dialled.connection.clone())
    }

    /// Opens connections ahead of time. A silent peer is left for the job that needs it to notice.
    pub(crate) async fn warm_up(
        &self,
        endpoint: &Endpoint,
        links: &Links,
        peers: &[(Source, Peer)],
    ) {
        /// About how many of them one repair uses.
        const SOURCES: usize = 8;
        let attempts = peers
            .iter()
            .map(|&(source, peer)| self.connect(endpoint, links, source, peer, SOURCES));
        join_all(attempts).await;
    }

    /// Closes the connection to one source, if there is one.
    pub(crate) fn close(&self, source: Source) {
        if let Some(dialled) = lock(&self.0).remove(&source) {
            close(&dialled.connection, "");
        }
    }

    pub(crate) fn close_all(&self) {
        let all = std::mem::take(&mut *lock(&self.0));
        for dialled in all.into_values() {
            close(&dialled.connection, "");
        }
    }
}
