//! Starts an output folder, or takes up an earlier one.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use cellcache_results::claim::Claim;
use cellcache_results::files;
use cellcache_results::folder::Folder;
use cellcache_results::summary::Summary;
use cellcache_scenario::{Settings, Study};

use crate::resume;

pub struct Opened {
    pub folder: Folder,
    /// For each run, the rounds whose rows are there already.
    pub written: BTreeMap<usize, u64>,
}

/// With `--resume`, the earlier run's figures are copied into `summary`.
pub async fn folder(study: &Study, summary: &mut Summary) -> Result<Opened> {
    let Settings {
        out, resume, force, ..
    } = study.settings();
    let resolved = study.to_repeatable_toml();
    let is_resuming = *resume
        && out
            .as_ref()
            .is_some_and(|out| out.join("summary.json").exists());
    let claim = Claim::new(out.as_deref(), study.mode.name(), is_resuming || *force)?;
    let mut earlier = None;
    if is_resuming {
        let read = resume::read(study, &claim.path, summary).await;
        earlier = read.with_context(|| format!("cannot resume {}", claim.path.display()))?;
    } else if *resume {
        tracing::warn!(
            "{} holds no run to resume, so this one starts from the beginning",
            claim.path.display()
        );
    }
    let Some(earlier) = earlier else {
        cellcache_report::page::remove(&claim.path);
        return Ok(Opened {
            folder: Folder::create(claim, &resolved, summary)?,
            written: BTreeMap::new(),
        });
    };
    let mut folder = Folder::open(claim, earlier.indices, summary)?;
    if let Some((run, links)) = earlier.links {
        folder.append(run, links)?;
    }
    summary.complete = summary.points.iter().all(|point| point.finished);
    // In this order, a kill at any moment leaves a folder that can be resumed.
    folder.save(summary)?;
    folder.journal.remove();
    files::write(&folder.path.join("scenario.toml"), resolved.as_bytes())?;
    Ok(Opened {
        folder,
        written: earlier.written,
    })
}
