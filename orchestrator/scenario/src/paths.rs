//! The paths among the settings.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::Settings;

/// The path of an `alist:PATH` code.
pub fn alist_path(code: &str) -> Option<&str> {
    code.split_once(':')
        .filter(|(family, _)| family.trim().eq_ignore_ascii_case("alist"))
        .map(|(_, path)| path.trim())
}

/// Scenarios, summaries and the printed commands are UTF-8 text, and could not name any other path
/// truly.
fn check_utf8(key: &str, path: &Path) -> Result<()> {
    ensure!(
        path.to_str().is_some(),
        "{key}: the path {} is not UTF-8, so the results could not name it; rename the file or \
         folder at the �",
        path.display()
    );
    Ok(())
}

impl Settings {
    /// Replaces each path by what `map` makes of it, which must be UTF-8.
    pub(super) fn map_paths(&mut self, map: impl Fn(&Path) -> PathBuf) -> Result<()> {
        let named = [
            ("trace", &mut self.trace),
            ("price_matrix", &mut self.price_matrix),
            ("file", &mut self.file),
            ("recover", &mut self.recover),
            ("certs", &mut self.certs),
            ("out", &mut self.out),
            ("write_trace", &mut self.write_trace),
        ];
        for (key, path) in named {
            if let Some(path) = path {
                *path = map(path);
                ensure!(
                    !path.as_os_str().is_empty(),
                    "{key} is empty; give a path, or leave it out"
                );
                check_utf8(key, path)?;
            }
        }
        for code in &mut self.code {
            if let Some(path) = alist_path(&code.0) {
                let path = map(Path::new(path));
                check_utf8("alist", &path)?;
                code.0 = format!("alist:{}", path.display());
            }
        }
        Ok(())
    }

    /// Refuses a path that is not UTF-8.
    pub(super) fn check_paths(&self) -> Result<()> {
        self.clone().map_paths(Path::to_path_buf)
    }
}
