//! The authority of a run or a lab, and the credentials that it issues to each role.

use std::fs::OpenOptions;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType, IsCa, KeyPair,
    PublicKeyData,
};
use serde::{Deserialize, Serialize};

use crate::Error;

/// What a certificate entitles its holder to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// Gives orders.
    Orchestrator,
    /// Serves any packet.
    BaseStation,
    /// Holds a slot.
    Node,
}

impl Role {
    /// Every role.
    pub const ALL: [Self; 3] = [Self::Orchestrator, Self::BaseStation, Self::Node];

    /// Its name in file names and certificates.
    pub fn name(self) -> &'static str {
        match self {
            Self::Orchestrator => "orchestrator",
            Self::BaseStation => "basestation",
            Self::Node => "node",
        }
    }

    /// The DNS name that carries the role. Certificates name no host, so they work at any address.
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

/// P-256, because the library's default of P-384 makes a handshake several times as dear.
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
        let latest = std::time::Duration::from_secs(200_000_000_000);
        parameters.not_after = rcgen::date_time_ymd(1970, 1, 1)
            + until
                .duration_since(UNIX_EPOCH)
                .unwrap_or_default()
                .min(latest);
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
    /// Its private key.
    pub key: String,
}

impl Credentials {
    /// Where a role's authority, certificate and key lie in a folder.
    pub fn files(folder: &Path, role: Role) -> [PathBuf; 3] {
        [
            "ca.crt".into(),
            format!("{}.crt", role.name()),
            format!("{}.key", role.name()),
        ]
        .map(|name| folder.join(name))
    }

    /// Reads and checks a role's files.
    pub fn load(folder: &Path, role: Role) -> Result<Self, Error> {
        let [authority, certificate, key] = Self::files(folder, role).map(|path| {
            // Some editors put a byte-order mark in front, which hides the first PEM line.
            std::fs::read_to_string(&path).map(|text| text.replace('\u{feff}', "")).map_err(|error| {
                Error::Credentials(format!(
                    "cannot read {}: {error}; make credentials with `cellcache certs DIR`, and let this user read them",
                    path.display()
                ))
            })
        });
        let credentials = Self {
            role,
            authority: authority?,
            certificate: certificate?,
            key: key?,
        };
        let unusable = |error| Error::Credentials(format!("{}: {error}", folder.display()));
        crate::tls::Tls::new(&credentials).map_err(unusable)?;
        Ok(credentials)
    }

    /// Writes this role's files. Only the owner can read the key.
    pub fn save(&self, folder: &Path) -> std::io::Result<()> {
        let contents = [
            (&self.authority, 0o644),
            (&self.certificate, 0o644),
            (&self.key, 0o600),
        ];
        for (path, (text, mode)) in Self::files(folder, self.role).iter().zip(contents) {
            // The mode applies only to a new file.
            let _ = std::fs::remove_file(path);
            OpenOptions::new()
                .write(true)
                .create_new(true)
                .mode(mode)
                .open(path)?
                .write_all(text.as_bytes())?;
        }
        Ok(())
    }
}
