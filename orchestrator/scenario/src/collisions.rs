//! No output may be an input or another output, under any name.

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail};
use cellcache_proto::{Credentials, Role};
use cellcache_results::folder;
use cellcache_settings::{KEYS, Kind};

use crate::{CodeFile, Study};

/// This is a file, whatever it is called.
#[derive(PartialEq)]
enum Identity {
    Existing {
        device: u64,
        inode: u64,
    },
    /// Where it would be made.
    Future(PathBuf),
}

struct Named {
    /// The setting that names it.
    key: &'static str,
    path: PathBuf,
    identity: Identity,
}

impl Named {
    fn new(key: &'static str, path: &Path) -> Self {
        let real = real_path(path);
        let identity = match real.metadata() {
            Ok(file) => Identity::Existing {
                device: file.dev(),
                inode: file.ino(),
            },
            Err(_) => Identity::Future(real),
        };
        Self {
            key,
            path: path.into(),
            identity,
        }
    }
}

/// Does what `canonicalize` does, but the file need not exist, and nor need the target of a
/// symbolic link.
pub fn real_path(path: &Path) -> PathBuf {
    resolve(path, 0)
}

fn resolve(path: &Path, links_followed: u32) -> PathBuf {
    const MAX_LINKS: u32 = 8;
    let mut real = std::env::current_dir().unwrap_or_default();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = real.pop(),
            _ => real.push(component),
        }
        if let Ok(known) = real.canonicalize() {
            real = known;
        } else if let Some(target) = real.read_link().ok().filter(|_| links_followed < MAX_LINKS) {
            real = resolve(&real.with_file_name("").join(target), links_followed + 1);
        }
    }
    real
}

/// Returns each file that the study reads, with the key that names it.
fn inputs(study: &Study) -> BTreeSet<(&'static str, PathBuf)> {
    let mut inputs = BTreeSet::new();
    inputs.extend(study.source.clone().map(|path| ("scenario", path)));
    for scenario in &study.scenarios {
        for key in KEYS.iter().filter(|key| key.kind == Kind::Input) {
            let path = scenario.keys.get(key.name).and_then(|path| path.as_str());
            inputs.extend(path.map(|path| (key.name, path.into())));
        }
        for code in &scenario.settings.code {
            let file = CodeFile::parse(code);
            inputs.extend(file.map(|file| (file.kind.name(), file.path.into())));
        }
    }
    for point in study.points() {
        inputs.extend(point.planner.program().map(|path| ("planner", path.into())));
        inputs.extend(point.policy.program().map(|path| ("policy", path.into())));
    }
    inputs
}

pub fn check_distinct(study: &Study) -> Result<()> {
    let settings = study.settings();
    let mut others: Vec<Named> = inputs(study)
        .into_iter()
        .map(|(key, path)| Named::new(key, &path))
        .collect();
    if let Some(certs) = &settings.certs {
        let files = Role::ALL
            .into_iter()
            .flat_map(|role| Credentials::files(certs, role));
        others.extend(files.map(|path| Named::new("certs", &path)));
    }
    let inputs = others.len();
    for (key, path) in [
        ("recover", &settings.recover),
        ("write_trace", &settings.write_trace),
    ] {
        let Some(path) = path else { continue };
        let output = Named::new(key, path);
        if let Some(position) = others
            .iter()
            .position(|other| other.identity == output.identity)
        {
            let harm = if position < inputs {
                "which would be destroyed"
            } else {
                "so one would be lost"
            };
            let other = &others[position];
            bail!(
                "{key} = {} is the same file as {} = {}, {harm}; choose another path for {key}",
                path.display(),
                other.key,
                other.path.display()
            );
        }
        others.push(output);
    }
    match &settings.out {
        Some(out) => check_outside(out, &others),
        None => Ok(()),
    }
}

/// Refuses any of `files` that the run would write as a part of its folder.
fn check_outside(out: &Path, files: &[Named]) -> Result<()> {
    let names = folder::file_names().chain(["", "logs", "plots", "figures"]);
    let own: Vec<Named> = names
        .map(|name| Named::new("out", &out.join(name)))
        .collect();
    let plots = real_path(&out.join("plots"));
    let figures = real_path(&out.join("figures"));
    for file in files {
        let real = real_path(&file.path);
        let ending = real.extension().unwrap_or_default();
        let is_figure = real.parent() == Some(&figures)
            && ["pdf", "svg", "csv"].iter().any(|own| ending == *own);
        let is_plot = is_figure || (real.parent() == Some(&plots) && ending == "svg");
        let clash = own.iter().find(|own| own.identity == file.identity);
        // A run may repeat or resume from its own resolved scenario.
        let is_own_scenario = file.key == "scenario"
            && clash.is_some_and(|own| own.path.ends_with("scenario.toml"))
            && out.join("summary.json").exists();
        if is_plot || (clash.is_some() && !is_own_scenario) {
            bail!(
                "{} = {} is among the results that go to out = {}, so one would overwrite the \
                 other; choose another path for either",
                file.key,
                file.path.display(),
                out.display()
            );
        }
    }
    Ok(())
}
