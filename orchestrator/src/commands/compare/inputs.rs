//! Reads the folders of a comparison, and gives each a name of its own.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use cellcache_results::summary::Summary;
use cellcache_scenario::fill_settings;

pub struct Input {
    /// This is the folder as it was typed.
    pub given: PathBuf,
    /// This path is absolute, and has no links.
    pub path: PathBuf,
    /// The name is as much of the end of `path` as tells it from the others.
    pub name: String,
    /// Every point has its settings.
    pub summary: Summary,
}

pub fn read(dirs: &[PathBuf]) -> Result<Vec<Input>> {
    let mut inputs: Vec<Input> = Vec::new();
    for dir in dirs {
        let summary = read_summary(dir)?;
        let path = dir
            .canonicalize()
            .with_context(|| format!("cannot open {}", dir.display()))?;
        if let Some(same) = inputs.iter().find(|input| input.path == path) {
            bail!(
                "{} and {} are the same folder; give it once",
                same.given.display(),
                dir.display()
            );
        }
        inputs.push(Input {
            given: dir.clone(),
            path,
            name: String::new(),
            summary,
        });
    }
    let paths: Vec<PathBuf> = inputs.iter().map(|input| input.path.clone()).collect();
    for input in &mut inputs {
        input.name = name(&input.path, &paths);
    }
    Ok(inputs)
}

fn read_summary(dir: &Path) -> Result<Summary> {
    let shown = dir.display();
    ensure!(
        !crate::commands::reproduce::is_folder(dir),
        "{shown} holds several experiments; give one of the folders in it"
    );
    let mut summary = Summary::read(dir)?;
    if let Some(first) = summary.folders.first() {
        bail!(
            "{shown} is itself a comparison, and has no rounds to pair; give the folders that it \
             was made from, such as {}",
            first.path
        );
    }
    if let Some(shard) = summary.partial_shard() {
        bail!("{shown} is shard {shard} of a study; join the shards with cellcache merge first");
    }
    let count = summary.points.len();
    ensure!(
        count > 0 && summary.points.iter().all(|point| point.run < count),
        "the points in the summary of {shown} were changed; restore the file"
    );
    fill_settings(dir, &mut summary)?;
    Ok(summary)
}

/// Returns the shortest end of `path` that no other of `all` has.
fn name(path: &Path, all: &[PathBuf]) -> String {
    let parts: Vec<_> = path.components().collect();
    for start in (0..parts.len()).rev() {
        let end: PathBuf = parts[start..].iter().collect();
        // Names that are not UTF-8 may differ only in what cannot be shown.
        let shown = |path: &PathBuf| PathBuf::from(path.display().to_string());
        let alike = all
            .iter()
            .filter(|other| shown(other).ends_with(shown(&end)));
        if alike.count() == 1 {
            return end.display().to_string();
        }
    }
    format!("{path:?}")
}
