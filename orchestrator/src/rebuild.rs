//! `cellcache report`: makes the report of a stored run anew.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cellcache_results::summary::Summary;
use cellcache_results::{points_csv, ranking};

use crate::exit::Exit;

/// Returns the path of the page.
pub fn report(folder: &Path) -> Result<PathBuf, Exit> {
    let mut summary = Summary::read(folder).map_err(Exit::BadInput)?;
    // A run that was killed, or a stored one, may not have ranked its points.
    if summary.recommended.is_empty() {
        ranking::rank(&mut summary, &BTreeMap::new());
    }
    points_csv::write(folder, &summary)?;
    Ok(cellcache_report::write(folder, &summary)?)
}
