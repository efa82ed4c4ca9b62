//! Lets a new orchestrator end the connections of a dead one at the same address, by QUIC's
//! stateless reset.
//!
//! Silence cannot tell a dead orchestrator from a paused one, so attached programs must sit out the
//! whole idle timeout. A reset tells them at once. They believe it only if it is made with the keys
//! that their connection began with, so these keys follow from the credentials and the address, and
//! not from chance.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use quinn::EndpointConfig;
use quinn::crypto::{CryptoError, HmacKey};
use quinn_proto::HashedConnectionIdGenerator;

use crate::Credentials;

/// Each program asks every two seconds, so this lets thousands learn within a few tries.
const BETWEEN_RESETS: Duration = Duration::from_micros(100);

struct ResetKey([u8; blake3::KEY_LEN]);

impl HmacKey for ResetKey {
    fn sign(&self, data: &[u8], signature: &mut [u8]) {
        blake3::Hasher::new_keyed(&self.0)
            .update(data)
            .finalize_xof()
            .fill(signature);
    }

    fn signature_len(&self) -> usize {
        blake3::OUT_LEN
    }

    fn verify(&self, data: &[u8], signature: &[u8]) -> Result<(), CryptoError> {
        // Comparing a `Hash` takes constant time.
        if blake3::keyed_hash(&self.0, data) == *signature {
            Ok(())
        } else {
            Err(CryptoError)
        }
    }
}

/// Gives an endpoint the same reset keys as every other with these credentials at this address.
pub fn use_lasting_keys(
    config: &mut EndpointConfig,
    credentials: &Credentials,
    address: SocketAddr,
) {
    let secret = format!("{address} {}", credentials.key);
    let reset_key = blake3::derive_key("cellcache stateless reset", secret.as_bytes());
    config.reset_key(Arc::new(ResetKey(reset_key)));
    config.min_reset_interval(BETWEEN_RESETS);

    // An endpoint answers only to connection ids that it could have made.
    let mut id_key = [0; 8];
    blake3::Hasher::new_derive_key("cellcache connection ids")
        .update(secret.as_bytes())
        .finalize_xof()
        .fill(&mut id_key);
    config.cid_generator(move || {
        Box::new(HashedConnectionIdGenerator::from_key(u64::from_le_bytes(
            id_key,
        )))
    });
}
