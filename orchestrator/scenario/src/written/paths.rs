//! The paths among the settings.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cellcache_results::settings::program_path;
use cellcache_settings::Key;
use toml::{Table, Value};

use super::lists;
use crate::CodeFile;

/// Scenarios, summaries and the printed commands are UTF-8 text, and could not name any other path
/// truly.
pub fn utf8<'a>(key: &str, path: &'a Path) -> Result<&'a str> {
    path.to_str().with_context(|| {
        format!(
            "{key}: the path {} is not UTF-8, so the results could not name it; rename the \
                 file or folder at the �",
            path.display()
        )
    })
}

/// Returns the path that names a file from any folder, if it exists.
pub fn absolute(path: &Path) -> PathBuf {
    let Ok(real) = path.canonicalize() else {
        return path.into();
    };
    // Kubernetes mounts NAME as a link to ..TIME/NAME, with another time in each pod.
    let is_lasting = |part: &&OsStr| !part.as_encoded_bytes().starts_with(b"..");
    let lasting: PathBuf = real.iter().filter(is_lasting).collect();
    if lasting.canonicalize().is_ok_and(|target| target == real) {
        lasting
    } else {
        real
    }
}

/// Replaces each path among the keys by what `map` makes of it, which must be UTF-8.
pub fn map(keys: &mut Table, map: impl Fn(&Path) -> PathBuf) -> Result<()> {
    for (key, value) in keys {
        let values = match value {
            Value::Array(values) => values.as_mut_slice(),
            one => std::slice::from_mut(one),
        };
        for value in values {
            let Value::String(text) = value else { continue };
            if cellcache_settings::is(key, Key::is_path) {
                let path = map(Path::new(text));
                ensure!(
                    !path.as_os_str().is_empty(),
                    "{key} is empty; give a path, or leave it out"
                );
                *text = utf8(key, &path)?.into();
            } else if key == "code" {
                *text = map_code(text, &map)?;
            } else if key == "planner" {
                *text = map_planners(text, &map)?;
            } else if let Some(path) = program_path(text).filter(|_| key == "policy") {
                *text = format!("exec:{}", utf8(key, &map(path.as_ref()))?);
            }
        }
    }
    Ok(())
}

/// Does what [`map`] does, for the name of a code.
pub fn map_code(code: &str, map: impl Fn(&Path) -> PathBuf) -> Result<String> {
    let Some(file) = CodeFile::parse(code) else {
        return Ok(code.into());
    };
    let path = map(file.path.as_ref());
    utf8(file.kind.name(), &path)?;
    Ok(file.with_path(&path).to_string())
}

/// Does what [`map`] does, for a list of planners.
pub fn map_planners(list: &str, map: impl Fn(&Path) -> PathBuf) -> Result<String> {
    let mut planners = lists::planners(list);
    for planner in &mut planners {
        if let Some(path) = lists::path_of(planner) {
            *planner = format!("exec:{}", utf8("planner", &map(path.as_ref()))?);
        }
    }
    Ok(planners.join(","))
}
