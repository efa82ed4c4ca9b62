//! Finds every matrix in brackets, and chooses one by its name.

use anyhow::{Result, bail, ensure};

use super::brackets;
use super::names::is_entry;
use super::source_code::{self, name};
use crate::input::grid::Row;

/// In `G = f([1 0], 8);`, the head is `G = f(`. The rest runs from the `,` on `line` to the end.
struct Found<'a> {
    head: &'a str,
    rows: Vec<Row>,
    rest: &'a str,
    line: u64,
}

/// Returns the rows of the only matrix or of the one called `wanted`, and the text outside all
/// matrices.
pub fn choose(plain: &str, wanted: &str, notes: &mut Vec<String>) -> Result<(Vec<Row>, String)> {
    let (mut all, outside) = find_all(plain)?;
    if all.len() > 1 {
        let describe = |it: &Found| format!("{} (line {})", name(it.head), it.line);
        let names: Vec<String> = all.iter().take(8).map(describe).collect();
        let holds = format!("holds {} matrices: {}", all.len(), names.join(", "));
        all.retain(|matrix| name(matrix.head) == wanted);
        ensure!(all.len() == 1, "it {holds}; keep only the one you mean");
        notes.push(format!("It {holds}. Only {wanted} was read."));
    }
    let chosen = all.remove(0);
    source_code::check(chosen.head, &chosen.rows, chosen.rest, chosen.line, wanted)?;
    if let (other @ "G", "H") | (other @ "H", "G") = (name(chosen.head), wanted) {
        notes.push(format!("Its matrix {other} was read as {wanted}."));
    }
    if chosen.head.to_lowercase().replace("gf(", "").contains('(') {
        notes.push(format!("The call in `{}…` was not run.", chosen.head));
    }
    refuse_stray_numbers(&outside, &chosen.rows)?;
    Ok((chosen.rows, outside))
}

/// Also returns the text outside the matrices, in which every line keeps its number.
fn find_all(mut text: &str) -> Result<(Vec<Found<'_>>, String)> {
    let (mut all, mut outside, mut line) = (Vec::new(), String::new(), 1);
    let newlines = |text: &str| text.matches('\n').count() as u64;
    while let Some(start) = brackets::opening(text) {
        let before = text[..start].trim_end();
        let head = before.rsplit(['\n', ';']).next().unwrap_or_default().trim();
        let is_head = head.ends_with(['=', '(']) || (head.ends_with(',') && head.contains('('));
        let head = if is_head { head } else { "" };
        let (rows, length) = brackets::rows(&text[start..], line + newlines(&text[..start]))?;
        let (from, to) = (before.len() - head.len(), start + length);
        outside += &text[..from];
        outside.extend(text[from..to].matches('\n'));
        line += newlines(&text[..to]);
        let rest = &text[to..];
        all.push(Found {
            head,
            rows,
            rest,
            line,
        });
        text = &rest[rest.find([';', '\n']).unwrap_or(rest.len())..];
    }
    Ok((all, outside + text))
}

/// They may be a lost row or another matrix. Only one short line above the rows may give sizes.
fn refuse_stray_numbers(outside: &str, rows: &[Row]) -> Result<()> {
    let mut row_below = rows.first();
    for (line, content) in (1..).zip(outside.replace([',', ';', '|', '"'], " ").lines()) {
        let entries = content.split_whitespace().filter(|it| is_entry(it)).count();
        if 2 * entries > content.split_whitespace().count() && !content.contains('=') {
            match row_below.take() {
                Some(row) if line < row.line && entries < row.cells.len() => {}
                _ => bail!("line {line} has numbers outside the brackets; move or remove them"),
            }
        }
    }
    Ok(())
}
