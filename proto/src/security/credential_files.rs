//! Credentials as files in a folder.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use crate::{Credentials, Error, Role, Tls};

impl Credentials {
    /// Returns the paths of a role's authority, certificate and key in a folder.
    pub fn files(folder: &Path, role: Role) -> [PathBuf; 3] {
        let paths = Paths::new(folder, role);
        [paths.authority, paths.certificate, paths.key]
    }

    /// Reads and checks a role's files.
    pub fn load(folder: &Path, role: Role) -> Result<Self, Error> {
        let paths = Paths::new(folder, role);
        let credentials = Self {
            role,
            authority: read_pem(&paths.authority)?,
            certificate: read_pem(&paths.certificate)?,
            key: read_pem(&paths.key)?,
        };
        let unusable = |error| Error::Credentials(format!("{}: {error}", folder.display()));
        Tls::new(&credentials).map_err(unusable)?;
        Ok(credentials)
    }

    /// Writes this role's files. Only the owner can read the key.
    pub fn save(&self, folder: &Path) -> io::Result<()> {
        let paths = Paths::new(folder, self.role);
        write_pem(&paths.authority, &self.authority, 0o644)?;
        write_pem(&paths.certificate, &self.certificate, 0o644)?;
        write_pem(&paths.key, &self.key, 0o600)
    }
}

struct Paths {
    authority: PathBuf,
    certificate: PathBuf,
    key: PathBuf,
}

impl Paths {
    fn new(folder: &Path, role: Role) -> Self {
        Self {
            authority: folder.join("ca.crt"),
            certificate: folder.join(format!("{}.crt", role.name())),
            key: folder.join(format!("{}.key", role.name())),
        }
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
