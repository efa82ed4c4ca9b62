//! What a command prints when it ends.

use std::path::Path;

use cellcache_results::summary::Summary;

use crate::table::paragraph;
use crate::view::View;
use crate::{answer, differences, overview, remarks, winners};

/// A sweep of more points keeps to its main tables. The report has them all.
const FEW_POINTS: usize = 8;

/// `go_on` is the command that finishes an incomplete run.
pub fn text(summary: &Summary, folder: &Path, go_on: &str) -> String {
    details(summary, folder, go_on)
}

/// As [`text`], with every table and note.
pub fn details(summary: &Summary, folder: &Path, go_on: &str) -> String {
    let view = &View::of(summary);
    let mut tables = vec![
        overview::costs(view),
        overview::parts(view),
        overview::validation(view),
        overview::rounds(view),
    ];
    if view.summary.points.len() <= FEW_POINTS {
        let details = [
            overview::traffic,
            overview::per_repair,
            overview::downloads,
            overview::timings,
        ];
        tables.extend(details.map(|table| table(view)));
    }
    tables.push(differences::table(view));
    let mut text = String::new();
    for table in tables.iter().filter(|table| !table.rows.is_empty()) {
        text += &table.to_text();
        text.push('\n');
    }
    for note in remarks::notes(view) {
        let subject = if note.subject.is_empty() {
            "the settings"
        } else {
            &note.subject
        };
        text += &paragraph(&format!("Notes on {subject}:"), "");
        for sentence in &note.texts {
            text += &paragraph(sentence, "  ").replacen("  ", "- ", 1);
        }
        text.push('\n');
    }
    for answer in answer::paragraphs(view) {
        text += &paragraph(&answer, "");
        text.push('\n');
    }
    if summary.complete && summary.recommended.len() > answer::MOST_ANSWERS && view.has_choices() {
        text += &winners::recommended(view).to_text();
        text.push('\n');
    }
    for sentence in remarks::status(summary) {
        text += &paragraph(&sentence, "");
    }
    if !summary.complete && (summary.shard.is_none() || !summary.has_played_its_share()) {
        text += &format!("To go on: {go_on}\n");
    }
    text + &format!("Results: {}\n", folder.join("report.html").display())
}

/// A path as one word of a shell command.
pub fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    // It must not pass for a flag.
    let text = if text.starts_with('-') {
        format!("./{text}")
    } else {
        text.into()
    };
    let is_plain = text
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
