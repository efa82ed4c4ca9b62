//! The authority of a run or a lab, and the credentials that it issues to each role.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType, IsCa, KeyPair,
    PublicKeyData,
};
use serde::{Deserialize, Serialize};

use crate::Error;

/// What a certificate entitles its holder to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// The orchestrator gives orders.
    Orchestrator,
    /// The base station serves any packet.
    BaseStation,
    /// A node holds a slot.
    Node,
}

impl Role {
    /// Every role.
    pub const ALL: [Self; 3] = [Self::Orchestrator, Self::BaseStation, Self::Node];

    /// Returns the role's name in file names and certificates.
    pub fn name(self) -> &'static str {
        match self {
            Self::Orchestrator => "orchestrator",
            Self::BaseStation => "basestation",
            Self::Node => "node",
        }
    }

    /// Returns the DNS name that carries the role. It names no host, so it works at any address.
    pub fn dns_name(self) -> String {
        format!("{}.cellcache", self.name())
    }
}

/// A certificate authority. Its key lives only in memory, so nothing more can be issued once it is
/// dropped.
pub struct Authority(CertifiedIssuer<'static, KeyPair>);

impl From<rcgen::Error> for Error {
    fn from(error: rcgen::Error) -> Self {
        Self::Credentials(format!("cannot make a certificate: {error}"))
    }
}

/// Makes a P-256 key, because the library's default of P-384 makes handshakes several times slower.
fn key_pair() -> Result<KeyPair, Error> {
    Ok(KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256)?)
}

fn parameters(common_name: String, dns_names: Vec<String>) -> Result<CertificateParams, Error> {
    let mut parameters = CertificateParams::new(dns_names)?;
    parameters.distinguished_name = DistinguishedName::new();
    parameters
        .distinguished_name
        .push(DnType::CommonName, common_name);
    Ok(parameters)
}

impl Authority {
    /// Makes an authority with a fresh key.
    pub fn new() -> Result<Self, Error> {
        let key = key_pair()?;
        // A name of its own lets a peer say "unknown authority" rather than "bad signature".
        let name = format!(
            "cellcache {}",
            &blake3::hash(key.der_bytes()).to_hex()[..12]
        );
        let mut parameters = parameters(name, Vec::new())?;
        parameters.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        Ok(Self(CertifiedIssuer::self_signed(parameters, key)?))
    }

    /// Issues credentials that are valid up to `until`. They have no start date, which spares hosts
    /// with a slow clock.
    pub fn issue(&self, role: Role, until: SystemTime) -> Result<Credentials, Error> {
        let key = key_pair()?;
        let mut parameters = parameters(role.name().into(), vec![role.dns_name()])?;
        let latest = Duration::from_secs(200_000_000_000);
        let since_1970 = until.duration_since(UNIX_EPOCH).unwrap_or_default();
        parameters.not_after = rcgen::date_time_ymd(1970, 1, 1) + since_1970.min(latest);
        let certificate = parameters.signed_by(&key, &self.0)?.pem();
        Ok(Credentials {
            role,
            authority: self.0.pem(),
            certificate,
            key: key.serialize_pem(),
        })
    }
}

/// What one program needs to prove its role and to check its peers'. The texts are PEM.
#[derive(Clone, Serialize, Deserialize)]
pub struct Credentials {
    /// The role in the certificate.
    pub role: Role,
    /// The authority that peers must come from.
    pub authority: String,
    /// This program's certificate.
    pub certificate: String,
    /// The certificate's private key.
    pub key: String,
}
