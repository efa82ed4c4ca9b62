//! `cellcache report`: makes the report of a stored run anew.

use std::path::{Path, PathBuf};

use cellcache_report::terminal;
use cellcache_results::summary::Summary;
use cellcache_results::{points_csv, ranking};

use crate::sweep::resume;
use crate::terminal::exit::Exit;

/// Returns the path of the page.
pub fn report(folder: &Path) -> Result<PathBuf, Exit> {
    let summary = read(folder)?;
    points_csv::write(folder, &summary)?;
    Ok(cellcache_report::write(folder, &summary)?)
}

/// Returns every table and note of a stored run.
pub fn details(folder: &Path) -> Result<String, Exit> {
    let summary = read(folder)?;
    let go_on = resume::command(&summary, folder);
    Ok(terminal::details(&summary, folder, &go_on))
}

fn read(folder: &Path) -> Result<Summary, Exit> {
    let mut summary = Summary::read(folder).map_err(Exit::BadInput)?;
    ranking::complete(&mut summary);
    Ok(summary)
}
