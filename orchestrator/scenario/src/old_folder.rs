//! The settings of points that were stored without them.

use std::path::Path;

use anyhow::{Result, ensure};
use cellcache_results::settings;
use cellcache_results::summary::Summary;

use crate::values::distinct;
use crate::{Given, Settings, stored};

/// Gives each point its `settings`, from the folder's scenario.toml, if the summary has none. Such
/// a folder has one scenario. None of the files that it names is opened.
pub fn fill_settings(folder: &Path, summary: &mut Summary) -> Result<()> {
    if summary
        .points
        .iter()
        .all(|point| !point.settings.is_empty())
    {
        return Ok(());
    }
    let path = folder.join("scenario.toml");
    let misfit = format!(
        "{} does not fit the summary beside it; restore the file",
        path.display()
    );
    let Ok(scenario): Result<Settings, _> = Given::read(&path)?.keys.try_into() else {
        anyhow::bail!(misfit);
    };
    let keys = stored::repeatable(scenario.to_table()?)?;
    let shared = stored::shared_keys(&keys, summary.file_bytes)?;

    // A point names an alist as it was typed, and the scenario by its absolute path.
    let names = distinct(summary.points.iter().map(|point| point.code.clone()));
    ensure!(names.len() == scenario.code.len(), misfit);
    for point in &mut summary.points {
        let mut own = shared.clone();
        own.extend(settings::of(point));
        for (name, code) in names.iter().zip(&scenario.code) {
            if *name == point.code && name.starts_with("alist:") {
                own.insert("code".into(), code.0.clone().into());
            }
        }
        point.settings = own;
        point.file_bytes = Some(summary.file_bytes);
    }
    Ok(())
}
