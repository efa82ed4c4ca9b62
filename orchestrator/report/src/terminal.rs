//! What a command prints when it ends.

use std::path::Path;

use cellcache_results::readings;
use cellcache_results::summary::Summary;

use crate::format::table::{Table, item, paragraph};
use crate::tables::{differences, leaders, overview, winners};
use crate::view::View;
use crate::wording::answer::{self, Answer};
use crate::wording::facts::Facts;
use crate::wording::{advice, caveats, digest, run_notes};

/// The short output fits a tall terminal.
const MOST_LINES: usize = 40;
/// The table gives up rows for the sake of caveats, but not these.
const FEWEST_ROWS: usize = 3;
/// What was read from so many files is said even if the table must go for it.
const KEPT_READINGS: usize = 2;
/// The answers for many conditions take no more lines than this.
const MOST_ANSWER_LINES: usize = 14;

/// Writes one table, the caveats, the answer and the exact checks. `go_on` is the command that
/// finishes an incomplete run.
pub fn text(summary: &Summary, folder: &Path, go_on: &str) -> String {
    let view = &View::of(summary);
    let answers = answer::all(view);
    let mut end = short_answer(view, &answers) + &advice(view) + &status(summary, go_on);
    if view.started().next().is_some() {
        end += "--details prints every table and note; so does `cellcache report DIR --details`.\n";
    }
    end += &last_line(folder);

    let caveats = caveats::all(view, &answers);
    let room = MOST_LINES.saturating_sub(end.lines().count());
    let mut rows = leaders::MOST_ROWS;
    let mut notes = caveats.len();
    let is_reading = |note: &&String| readings::figures_in(note).is_some();
    let first_caveats = caveats.iter().take(KEPT_READINGS);
    let kept = first_caveats.filter(is_reading).count();
    let mut table = first_table(view, &answers, rows);
    loop {
        let text = shown(&table) + &caveat_list(&caveats, notes);
        if text.lines().count() <= room {
            return text + &end;
        }
        // What a reader misses least goes first.
        if rows > FEWEST_ROWS || (rows > 1 && notes <= kept) {
            rows -= 1;
            table = first_table(view, &answers, rows);
        } else if notes > kept || (notes > 0 && table.rows.is_empty()) {
            notes = (notes - 1).min(room);
        } else if !table.rows.is_empty() {
            table.rows.clear();
        } else {
            return text + &end;
        }
    }
}

/// Writes what [`text`] does, but with every point, table and note.
pub fn details(summary: &Summary, folder: &Path, go_on: &str) -> String {
    let view = &View::of(summary);
    let tables = [
        leaders::all_points,
        overview::risk,
        overview::parts,
        overview::validation,
        overview::rounds,
        overview::traffic,
        overview::per_repair,
        overview::downloads,
        overview::timings,
        differences::table,
    ];
    let mut text = String::new();
    for table in tables {
        text += &shown(&table(view));
    }
    for note in run_notes::notes(view) {
        let subject = if note.subject.is_empty() {
            "the settings"
        } else {
            &note.subject
        };
        text += &paragraph(&format!("Notes on {subject}:"), "");
        for sentence in &note.texts {
            text += &item(sentence, "- ");
        }
        text.push('\n');
    }
    for answer in answer::paragraphs(view) {
        text += &(paragraph(&answer, "") + "\n");
    }
    if summary.recommended.len() > answer::MOST_ANSWERS && view.has_choices() {
        text += &shown(&winners::recommended(view));
    }
    text + &advice(view) + &status(summary, go_on) + &last_line(folder)
}

/// A comparison leads with its differences, and a study with its leading points.
fn first_table(view: &View, answers: &[Answer], rows: usize) -> Table {
    let mut table = differences::table(view);
    if table.rows.is_empty() {
        return leaders::table(view, answers, rows);
    }
    if table.rows.len() > rows {
        table.title += &format!(" (the first {rows} of {})", table.rows.len());
        table.rows.truncate(rows);
    }
    table
}

/// A table and an empty line, or nothing if it has no rows.
fn shown(table: &Table) -> String {
    if table.rows.is_empty() {
        String::new()
    } else {
        table.to_text() + "\n"
    }
}

/// The first `most` caveats, and how many more there are.
fn caveat_list(caveats: &[String], most: usize) -> String {
    let mut text: String = caveats.iter().take(most).map(|it| item(it, "- ")).collect();
    if caveats.len() > most {
        let more = caveats.len() - most;
        text += &format!("- Notes that did not fit here: {more}. Read them with --details.\n");
    }
    if !text.is_empty() {
        text.push('\n');
    }
    text
}

fn short_answer(view: &View, answers: &[Answer]) -> String {
    let facts = Facts::new(view);
    let groups = match answers {
        [] => return String::new(),
        [only] => return paragraph(&only.paragraph(&facts), "") + "\n",
        _ => digest::groups(&facts, answers),
    };
    let in_full = answer::paragraphs(view);
    let in_full: String = in_full.iter().map(|it| paragraph(it, "") + "\n").collect();
    if (1..=MOST_ANSWER_LINES).contains(&in_full.lines().count()) {
        return in_full;
    }
    let mut text = String::new();
    for group in groups {
        let lines = paragraph(&group, "");
        if !text.is_empty() && text.lines().count() + lines.lines().count() >= MOST_ANSWER_LINES {
            text += "The other conditions have other answers, which --details gives.\n";
            break;
        }
        text += &lines;
    }
    text + "\n"
}

/// The command stays on one line, so that it can be copied.
fn advice(view: &View) -> String {
    let paragraphs = advice::paragraphs(view);
    let mut text: String = paragraphs.iter().map(|it| paragraph(it, "")).collect();
    if let Some(command) = advice::command(view) {
        text += &format!("To run the winner on real processes:\n  {command}\n");
    }
    if !text.is_empty() {
        text.push('\n');
    }
    text
}

fn status(summary: &Summary, go_on: &str) -> String {
    let mut text = String::new();
    for sentence in run_notes::status(summary) {
        text += &paragraph(&sentence, "");
    }
    if !summary.complete && (summary.shard.is_none() || !summary.has_played_its_share()) {
        text += &format!("To go on: {go_on}\n");
    }
    text
}

/// Programs find the folder by this line.
fn last_line(folder: &Path) -> String {
    format!("Results: {}\n", folder.join("report.html").display())
}

/// Quotes a path as one word of a shell command.
pub fn quoted(path: &Path) -> String {
    let mut text = path.to_string_lossy().into_owned();
    // It must not pass for a flag.
    if text.starts_with('-') {
        text.insert_str(0, "./");
    }
    let is_plain = |c: char| c.is_alphanumeric() || "/._-,:".contains(c);
    if text.chars().all(is_plain) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
