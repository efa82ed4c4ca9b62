//! Mutual TLS 1.3 for QUIC. There is no other mode.

use std::fmt::Display;
use std::sync::Arc;

use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use rustls::RootCertStore;
use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use rustls::sign::{CertifiedKey, SingleCertAndKey};

use crate::{Credentials, Error, Role};

/// The TLS settings of one program, for use with any quinn endpoint.
pub struct Tls {
    /// The settings for dialling. The server's name is its role's [`dns_name`](Role::dns_name).
    pub client: Arc<QuicClientConfig>,
    /// The settings for accepting.
    pub server: Arc<QuicServerConfig>,
}

fn unusable<E: Display>(part: &'static str) -> impl Fn(E) -> Error {
    move |error| {
        Error::Credentials(format!(
            "the {part} is not usable ({error}); renew with `cellcache certs`"
        ))
    }
}

impl Tls {
    /// Checks the credentials, and builds the settings from them.
    pub fn new(credentials: &Credentials) -> Result<Self, Error> {
        let provider = Arc::new(provider());
        let roots = Arc::new(trusted_roots(credentials)?);
        let identity = Arc::new(identity(credentials, &provider)?);

        let versions = [&rustls::version::TLS13];
        let mut client = rustls::ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&versions)
            .map_err(unusable("TLS library"))?
            .with_root_certificates(roots.clone())
            .with_client_cert_resolver(identity.clone());
        client.resumption = rustls::client::Resumption::disabled();
        let verifier = WebPkiClientVerifier::builder_with_provider(roots, provider.clone())
            .clear_root_hint_subjects();
        let mut server = rustls::ServerConfig::builder_with_provider(provider)
            .with_protocol_versions(&versions)
            .map_err(unusable("TLS library"))?
            .with_client_cert_verifier(verifier.build().map_err(unusable("authority"))?)
            .with_cert_resolver(identity);
        server.send_tls13_tickets = 0;
        Ok(Self {
            client: Arc::new(client.try_into().map_err(unusable("TLS library"))?),
            server: Arc::new(server.try_into().map_err(unusable("TLS library"))?),
        })
    }
}

/// One key exchange and no session tickets make every handshake the same, and a third of the
/// default's cost.
#[allow(
    deprecated,
    reason = "ring has no post-quantum key exchange, whose size would distort the wire figures"
)]
fn provider() -> CryptoProvider {
    CryptoProvider {
        kx_groups: vec![ring::kx_group::X25519],
        cipher_suites: vec![ring::cipher_suite::TLS13_AES_128_GCM_SHA256],
        ..ring::default_provider()
    }
}

/// Returns the one authority that peers must come from.
fn trusted_roots(credentials: &Credentials) -> Result<RootCertStore, Error> {
    let authority = CertificateDer::from_pem_slice(credentials.authority.as_bytes())
        .map_err(unusable("authority"))?;
    let mut roots = RootCertStore::empty();
    roots.add(authority).map_err(unusable("authority"))?;
    Ok(roots)
}

/// Returns this program's own certificate and key.
fn identity(
    credentials: &Credentials,
    provider: &CryptoProvider,
) -> Result<SingleCertAndKey, Error> {
    let certificate = CertificateDer::from_pem_slice(credentials.certificate.as_bytes())
        .map_err(unusable("certificate"))?;
    if role_of(&certificate) != Some(credentials.role) {
        let problem = format!("it is not for the role {}", credentials.role.name());
        return Err(unusable("certificate")(problem));
    }
    let key = PrivateKeyDer::from_pem_slice(credentials.key.as_bytes()).map_err(unusable("key"))?;
    let certified =
        CertifiedKey::from_der(vec![certificate], key, provider).map_err(unusable("key"))?;
    Ok(SingleCertAndKey::from(certified))
}

/// Returns the role that a certificate names.
pub fn role_of(certificate: &CertificateDer) -> Option<Role> {
    let parsed = ParsedCertificate::try_from(certificate).ok()?;
    let names = |role: &Role| {
        ServerName::try_from(role.dns_name())
            .is_ok_and(|name| rustls::client::verify_server_name(&parsed, &name).is_ok())
    };
    Role::ALL.into_iter().find(names)
}
