//! Credentials as files in a folder.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use crate::{Credentials, Error, Role, Tls};

impl Credentials {
    /// Returns the paths of a role's authority, certificate and key in a folder.
    pub fn files(folder: &Path, role: Role) -> [PathBuf; 3] {
        let own = |extension| folder.join(format!("{}.{extension}", role.name()));
        [folder.join("ca.crt"), own("crt"), own("key")]
    }

    /// Reads and checks a role's files.
    pub fn load(folder: &Path, role: Role) -> Result<Self, Error> {
        let [authority, certificate, key] = Self::files(folder, role);
        let credentials = Self {
            role,
            authority: read_pem(&authority)?,
            certificate: read_pem(&certificate)?,
            key: read_pem(&key)?,
        };
        let unusable = |error| Error::Credentials(format!("{}: {error}", folder.display()));
        Tls::new(&credentials).map_err(unusable)?;
        Ok(credentials)
    }

    /// Writes this role's files. Only the owner can read the key.
    pub fn save(&self, folder: &Path) -> io::Result<()> {
        let [authority, certificate, key] = Self::files(folder, self.role);
        write_pem(&authority, &self.authority, 0o644)?;
        write_pem(&certificate, &self.certificate, 0o644)?;
        write_pem(&key, &self.key, 0o600)
    }
}

fn read_pem(path: &Path) -> Result<String, Error> {
    match fs::read_to_string(path) {
        // Some editors put a byte-order mark in front, which hides the first PEM line.
        Ok(text) => Ok(text.replace('\u{feff}', "")),
        Err(error) => Err(Error::Credentials(format!(
            "cannot read {}: {error}; make credentials with `cellcache certs DIR`, and let this \
             user read them",
            path.display()
        ))),
    }
}

fn write_pem(path: &Path, text: &str, mode: u32) -> io::Result<()> {
    // The mode applies only to a new file.
    let _ = fs::remove_file(path);
    let mut file = OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(mode)
        .open(path)?;
    file.write_all(text.as_bytes())
}
