//! The shards' rows and logs, put into the order of one run.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cellcache_results::batches::Batches;
use cellcache_results::estimates::Estimates;
use cellcache_results::folder::LOGS;
use cellcache_results::index::Index;
use cellcache_results::sheet::Sheet;
use cellcache_results::summary::Summary;
use cellcache_results::{files, stored};

use super::shards::Part;
use crate::sweep::resume;

pub struct Rows {
    folders: Vec<PathBuf>,
    /// The indices go by shard, and then by sheet.
    indices: Vec<Vec<Index>>,
    /// Each run has the shard that played it.
    owners: BTreeMap<usize, usize>,
}

impl Rows {
    /// Fails if a shard has other rows than its summary counts.
    pub async fn read(parts: &[Part]) -> Result<Self> {
        let mut rows = Self {
            folders: Vec::new(),
            indices: Vec::new(),
            owners: BTreeMap::new(),
        };
        for (number, part) in parts.iter().enumerate() {
            let Part {
                folder, summary, ..
            } = part;
            let mut written = BTreeMap::new();
            for (point, is_owned) in summary.points.iter().zip(summary.owned()) {
                written.insert(point.run, point.rounds.unwrap_or(0));
                if is_owned {
                    rows.owners.insert(point.run, number);
                }
            }
            let mut indices = Vec::new();
            for sheet in Sheet::ALL {
                let index = whole_sheet(folder, sheet, summary, &written).await;
                indices.push(index.with_context(|| format!("cannot merge {}", folder.display()))?);
            }
            rows.indices.push(indices);
            rows.folders.push(folder.clone());
        }
        Ok(rows)
    }

    /// Returns each point's rounds, by which points of different shards are paired.
    pub fn batches(&self, summary: &Summary) -> Result<BTreeMap<usize, Batches>> {
        let mut estimates = Vec::new();
        for point in &summary.points {
            let file_bytes = point.file_bytes.unwrap_or(summary.file_bytes);
            estimates.push(Estimates::new(
                &point.settings,
                point.unit_bytes,
                file_bytes,
                point.cost_bs,
            ));
        }
        for (&run, &owner) in &self.owners {
            let place = || format!("cannot merge {}", self.folders[owner].display());
            for round in stored::rounds(&self.indices[owner], run).with_context(place)? {
                let totals = round.with_context(place)?.totals;
                estimates[totals.row.point].add(&totals);
            }
        }
        Ok(estimates
            .into_iter()
            .map(|it| it.batches)
            .enumerate()
            .collect())
    }

    pub fn write(&self, out: &Path) -> Result<()> {
        for sheet in Sheet::ALL {
            files::replace(&out.join(sheet.name()), |file| {
                file.write_all(sheet.header().as_bytes())?;
                for (&run, &owner) in &self.owners {
                    self.indices[owner][sheet as usize].copy(run, file)?;
                }
                Ok(())
            })?;
        }
        let logs = out.join("logs");
        fs::create_dir_all(&logs).map_err(|error| files::write_error(&logs, &error))?;
        for name in LOGS {
            let _ = fs::remove_file(out.join(name));
            let paths = self.folders.iter().map(|folder| folder.join(name));
            let paths: Vec<PathBuf> = paths.filter(|path| path.is_file()).collect();
            if !paths.is_empty() {
                files::replace(&out.join(name), |file| {
                    paths
                        .iter()
                        .try_for_each(|path| io::copy(&mut File::open(path)?, file).map(drop))
                })?;
            }
        }
        Ok(())
    }
}

async fn whole_sheet(
    folder: &Path,
    sheet: Sheet,
    summary: &Summary,
    written: &BTreeMap<usize, u64>,
) -> Result<Index> {
    let index = resume::scan(folder, sheet, summary, written).await?;
    let found = index.count_rows()?;
    let expected = summary.shard_rows.get(sheet.name()).copied().unwrap_or(0);
    ensure!(
        found == expected,
        "{} has {found} whole rows, and the shard wrote {expected}; copy the file again",
        sheet.name()
    );
    Ok(index)
}
