//! Keeps a failed exact check on record, through any number of later attempts.
//!
//! The point starts over and may then pass. Schedulers try again unasked, and people look only at
//! the last exit status. So no later command on these results ends as a success.

use anyhow::{Result, bail};
use cellcache_results::summary::Summary;

/// Stored folders have these words in their notes, so they must not change.
const MARK: &str = "failed an exact check in an earlier attempt, and started over";

/// Returns the first point whose present rounds failed a check.
pub fn failed_point(summary: &Summary) -> Option<usize> {
    let mut points = summary.points.iter();
    points.position(|point| point.validation.exact == Some(false))
}

/// Returns the notes that the next attempt takes over from `earlier`.
pub fn notes(earlier: &Summary) -> Vec<String> {
    let mut notes = earlier.notes.clone();
    notes.retain(|note| note.contains(MARK));
    if let Some(index) = failed_point(earlier) {
        let error = earlier.error.as_deref().unwrap_or("its message is lost");
        let note = format!("Point {index} {MARK}. That attempt ended with: {error}");
        if !notes.contains(&note) {
            notes.push(note);
        }
    }
    notes
}

/// Fails if the summary has such a note.
pub fn ensure_none_earlier(summary: &Summary) -> Result<()> {
    let Some(note) = summary.notes.iter().find(|note| note.contains(MARK)) else {
        return Ok(());
    };
    bail!(
        "the results are written, but an earlier attempt puts them in doubt. {note}\nFind the \
         cause, and then play the study or that shard anew, with --force or into another folder"
    )
}
