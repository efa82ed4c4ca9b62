//! The file of a program, checked before anything is run.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

/// A file that looks as if it could be started.
#[derive(Clone, Debug)]
pub struct ProgramFile {
    /// The path is absolute, so that the file is never looked for on `PATH`.
    pub path: PathBuf,
    /// The BLAKE3 hash of the file's bytes.
    pub digest: [u8; 32],
}

impl ProgramFile {
    /// Checks a file, and returns it with its bytes. An error names the fix, but not the file.
    pub fn read(path: &Path) -> Result<(Self, Vec<u8>)> {
        ensure!(
            !path.as_os_str().is_empty(),
            "write exec:PATH, with the path of a program"
        );
        let has_spaces = path.to_string_lossy().contains(' ');
        let metadata = path.metadata().context(if has_spaces {
            "cannot open it (it is started without a shell, so it takes no arguments)"
        } else {
            "cannot open it (give its path, as it is not looked for on PATH)"
        })?;
        ensure!(metadata.is_file(), "it is not a file; name the program");
        ensure!(
            metadata.permissions().mode() & 0o111 != 0,
            "it is not executable; run chmod +x on it"
        );
        let bytes = std::fs::read(path).context("cannot read it")?;
        check_first_line(&bytes)?;
        let file = Self {
            path: std::path::absolute(path)?,
            digest: blake3::hash(&bytes).into(),
        };
        Ok((file, bytes))
    }
}

/// Explains a bad first line, for which the system says only "not found" or "format error".
fn check_first_line(bytes: &[u8]) -> Result<()> {
    let first_line = bytes.split(|&byte| byte == b'\n').next();
    match first_line.unwrap_or_default() {
        [0x7f, b'E', b'L', b'F', ..] => Ok(()),
        [b'#', b'!', .., b'\r'] => {
            bail!("its #! line has a Windows line ending; save it with Unix line endings")
        }
        [b'#', b'!', ..] => Ok(()),
        [0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
            bail!("a byte-order mark hides its #! line; save it as UTF-8 without one")
        }
        _ => bail!(
            "it does not say what runs it; start it with a line such as #!/usr/bin/env python3"
        ),
    }
}
