//! A node's outgoing connections: at most one per source.

use std::collections::BTreeMap;
use std::sync::Mutex;

use cellcache_codes::Source;
use cellcache_proto::message::Peer;
use cellcache_proto::{Endpoint, Error, Purpose, Role, close, lock};
use quinn::Connection;

/// Opens connections, and reuses one for as long as the same device holds its source.
#[derive(Default)]
pub struct Dialer(Mutex<BTreeMap<Source, (Peer, Connection)>>);

impl Dialer {
    pub(crate) async fn connect(
        &self,
        endpoint: &Endpoint,
        source: Source,
        peer: Peer,
        purpose: Purpose,
    ) -> Result<Connection, Error> {
        let open = lock(&self.0).get(&source).filter(|open| open.0 == peer && open.1.close_reason().is_none()).cloned();
        if let Some((_, connection)) = open {
            return Ok(connection);
        }
        let role = if source == Source::BaseStation { Role::BaseStation } else { Role::Node };
        let connection = endpoint.connect(peer.address, role, purpose).await?;
        lock(&self.0).insert(source, (peer, connection.clone()));
        Ok(connection)
    }

    /// Closes the connections to the sources that `which` selects.
    pub(crate) fn hang_up(&self, which: impl Fn(Source) -> bool) {
        lock(&self.0)
            .extract_if(.., |source, _| which(*source))
            .for_each(|(_, (_, connection))| close(&connection, ""));
    }
}
