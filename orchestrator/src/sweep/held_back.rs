//! What a resume keeps out of its folder until it has played a round, or has ended well.
//!
//! A resume can wait long for its nodes, and then fail. The earlier results must survive that.

use std::collections::BTreeMap;

use anyhow::Result;
use cellcache_results::files;
use cellcache_results::folder::Folder;
use cellcache_results::rows::Rows;
use cellcache_results::summary::Summary;

pub struct HeldBack {
    /// The text of scenario.toml.
    pub scenario: String,
    /// For some runs, the rows of links.csv.
    pub links: BTreeMap<usize, Rows>,
}

impl HeldBack {
    /// In this order, a kill at any moment leaves a folder that can be resumed.
    pub fn write(&mut self, folder: &mut Folder, summary: &Summary) -> Result<()> {
        folder.start_writing(summary)?;
        for (run, links) in std::mem::take(&mut self.links) {
            folder.append(run, links)?;
        }
        folder.save(summary)?;
        folder.journal.remove();
        files::write(&folder.path.join("scenario.toml"), self.scenario.as_bytes())
    }
}
