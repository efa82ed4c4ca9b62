//! Starts an output folder, or takes up an earlier one.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use cellcache_results::folder::Folder;
use cellcache_results::folder_lock::FolderLock;
use cellcache_results::rows::LinkBytes;
use cellcache_results::summary::Summary;
use cellcache_scenario::{Settings, Study};

use super::held_back::HeldBack;
use super::resume;

pub struct Opened {
    pub folder: Folder,
    /// For each run, the rounds whose rows are there already.
    pub written: BTreeMap<usize, u64>,
    /// For a run that was killed, the link totals that only the journal has.
    pub journal_links: BTreeMap<usize, LinkBytes>,
    /// If the folder is resumed.
    pub held_back: Option<HeldBack>,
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
    let claim = FolderLock::new(out.as_deref(), study.mode.name(), is_resuming || *force)?;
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
            journal_links: BTreeMap::new(),
            held_back: None,
        });
    };
    let mut held_back = HeldBack {
        scenario: resolved,
        links: BTreeMap::new(),
    };
    let mut journal_links = BTreeMap::new();
    if let Some(killed) = earlier.killed {
        held_back.links.insert(killed.run, killed.link_rows());
        if let Some(links) = killed.links {
            journal_links.insert(killed.run, links);
        }
    }
    summary.complete = summary.points.iter().all(|point| point.finished);
    Ok(Opened {
        folder: Folder::open_to_read(claim, earlier.indices)?,
        written: earlier.written,
        journal_links,
        held_back: Some(held_back),
    })
}
