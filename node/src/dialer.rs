//! A node's outgoing connections: at most one per source.

use std::collections::BTreeMap;
use std::sync::Mutex;

use cellcache_codes::Source;
use cellcache_proto::message::Peer;
use cellcache_proto::{Endpoint, Error, Links, Patience, Role, close, lock};
use futures_util::future::join_all;
use quinn::Connection;

/// How long a source may stay silent.
pub(crate) fn patience(links: &Links, source: Source) -> Patience {
    match source {
        Source::Slot(_) => links.patience_on(&links.d2d),
        Source::BaseStation => links.patience_on_base_station(),
    }
}

/// Opens connections, and reuses one for as long as the same device holds its source.
#[derive(Default)]
pub struct Dialer(Mutex<BTreeMap<Source, (Peer, Connection)>>);

impl Dialer {
    /// `sources` is how many send to this node at once.
    pub(crate) async fn connect(
        &self,
        endpoint: &Endpoint,
        links: &Links,
        (source, peer): (Source, Peer),
        sources: usize,
    ) -> Result<Connection, Error> {
        let open = lock(&self.0)
            .get(&source)
            .filter(|open| open.0 == peer && open.1.close_reason().is_none())
            .cloned();
        if let Some((_, connection)) = open {
            return Ok(connection);
        }
        let (role, shape) = if source == Source::BaseStation {
            (Role::BaseStation, links.bs)
        } else {
            (Role::Node, links.d2d)
        };
        let connecting = endpoint.connect(peer.address, role, links.purpose(shape, sources));
        let connection = patience(links, source)
            .wait(connecting)
            .await
            .ok_or(Error::Silent)??;
        lock(&self.0).insert(source, (peer, connection.clone()));
        Ok(connection)
    }

    /// A peer that does not answer is left for the job that needs it to find.
    pub(crate) async fn warm_up(
        &self,
        endpoint: &Endpoint,
        links: &Links,
        peers: &[(Source, Peer)],
    ) {
        /// About how many of them one repair uses.
        const SOURCES: usize = 8;
        join_all(
            peers
                .iter()
                .map(|&peer| self.connect(endpoint, links, peer, SOURCES)),
        )
        .await;
    }

    /// Closes the connections to the sources that `which` selects.
    pub(crate) fn hang_up(&self, which: impl Fn(Source) -> bool) {
        lock(&self.0)
            .extract_if(.., |source, _| which(*source))
            .for_each(|(_, (_, connection))| close(&connection, ""));
    }
}
