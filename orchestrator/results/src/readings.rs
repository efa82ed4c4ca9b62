//! The notes that say what was read from a trace or a recording.

use std::collections::BTreeSet;

use crate::summary::Summary;

/// Such a note has these words after the name of its file.
pub const READ_AS: &str = "Read as ";

/// Returns the devices, times and extent in such a note. It is `None` for any other note.
pub fn figures_in(note: &str) -> Option<&str> {
    let (_, rest) = note.split_once(&format!(": {READ_AS}"))?;
    let (_format, figures) = rest.split_once(": ")?;
    Some(figures.trim_end_matches('.'))
}

/// Says how the same files were read in another way for two summaries, if they were. A release
/// that corrects a reader can do that.
pub fn difference(one: &Summary, other: &Summary) -> Option<String> {
    let [ours, theirs] = [one, other].map(|summary| {
        let figures = summary.notes.iter().filter_map(|note| figures_in(note));
        figures.collect::<BTreeSet<&str>>()
    });
    // An older folder has no such note on a trace, so a note that only one has is no difference.
    let ours_alone = ours.difference(&theirs).next()?;
    let theirs_alone = theirs.difference(&ours).next()?;
    Some(format!(
        "a file was read as \"{ours_alone}\", not as \"{theirs_alone}\""
    ))
}
