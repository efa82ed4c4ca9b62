//! The source code around a matrix. It is never run, so it must leave the matrix as it is written.

use anyhow::{Result, bail};

use crate::input::grid::Row;

/// None of these may stand between the `=` and the opening bracket.
const CHANGES: &str = "* @ + - ~ flip rot90 transpos reshape null inv( rref kron stack concat";
const FIX: &str = "cellcache does not run code, so print the finished matrix and save that";

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|it: char| !it.is_alphanumeric() && it != '_')
        .filter(|word| !word.is_empty())
}

/// Returns the last word before the `=` of `G =` or of `int G[2][4] =`.
pub fn name(head: &str) -> &str {
    let target = &head[..head.find(['=', '[']).unwrap_or(0)];
    words(target).last().unwrap_or("unnamed")
}

/// Checks the code before the brackets (`head`), and all text after them, which starts on `line`.
pub fn check(head: &str, rows: &[Row], rest: &str, line: u64, wanted: &str) -> Result<()> {
    let value = head.split_once('=').map_or(head, |(_, value)| value);
    let value = value.replace("**", "^").to_lowercase();
    // Sage cuts the list in `matrix(F, 2, 3, [1, 0, 1, 0, 1, 1])` into rows.
    let is_flat_list = head.ends_with(',') && rows.len() == 1;
    let is_changed = is_flat_list || CHANGES.split(' ').any(|it| value.contains(it));
    // The parenthesis of a call may close on a later line.
    let closing = rest.trim_start_matches([' ', '\t', '\n', ',']);
    let after = closing.strip_prefix(')').unwrap_or(rest);
    let tail = after.split([';', '\n']).next().unwrap_or_default();
    let mut code = tail.replace([' ', '\t'], "").replace("*Z(2)", "");
    for conversion in ["int", "np.uint8", "np.int64", "'uint8'", "\"uint8\""] {
        code = code.replace(&format!(".astype({conversion})"), "");
    }
    // The readers tell which way round a matrix is from its shape, unless it is square.
    if rows.iter().any(|row| row.cells.len() != rows.len()) {
        code = code.replace(".T", "").replace(['\'', '.'], "");
    }
    let code = code.trim_end_matches([')', ',']);
    let is_arguments = head.contains('(') && code.starts_with(',') && !code.contains([')', '[']);
    if is_changed || !(code.is_empty() || is_arguments) {
        bail!("line {line}: \"{head}[…]{tail}\" may change the matrix; {FIX}");
    }
    for (line, content) in (line..).zip(rest.lines()) {
        for (target, value) in content.split(';').filter_map(|it| it.split_once('=')) {
            let is_matrix = words(target).any(|word| word == name(head) || word == wanted);
            // In `savetxt("g", G, fmt="%d")` the sign is that of an argument.
            let is_argument = target.matches('(').count() > target.matches(')').count();
            if is_matrix && !is_argument && !value.starts_with('=') {
                bail!("line {line} assigns to the matrix; {FIX}");
            }
        }
    }
    Ok(())
}
