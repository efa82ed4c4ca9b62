//! Tables whose cells are set apart by spaces.

/// Returns whether spaces, and not commas, divide these lines.
pub fn divide(lines: &[&str]) -> bool {
    let spaced = lines
        .iter()
        .filter(|line| !commas_divide(line) && cells(line).len() > 1)
        .count();
    // The titles above a short CSV table may outnumber its rows.
    2 * spaced > lines.len() && lines.last().is_some_and(|line| !commas_divide(line))
}

/// True for `phone 1,5` and `a, 0, 3`, but not for the decimal commas of `a 0,5 3`.
fn commas_divide(line: &str) -> bool {
    let unquoted: Vec<&str> = line
        .split('"')
        .step_by(2)
        .flat_map(str::split_whitespace)
        .collect();
    let is_decimal = |word: &str| !word.starts_with(',') && !word.ends_with(',') && is_number(word);
    let is_short = cells(line).len() < 3;
    unquoted
        .iter()
        .any(|word| word.contains(',') && (is_short || !is_decimal(word)))
}

fn is_number(word: &str) -> bool {
    word.replacen(',', ".", 1).parse::<f64>().is_ok()
}

/// Returns the cells of a line. Quotes keep a cell together, and so does a date with its time of
/// day.
pub fn cells(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    let mut rest = line.trim();
    while !rest.is_empty() {
        let (word, after) = match rest.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
            None => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        match cells.last_mut() {
            Some(last) if continues_timestamp(last, word) => *last = format!("{last} {word}"),
            _ => cells.push(word.trim().into()),
        }
        rest = after.trim_start();
    }
    cells
}

fn continues_timestamp(cell: &str, word: &str) -> bool {
    let starts_with_digit = |text: &str| text.starts_with(|first: char| first.is_ascii_digit());
    if !starts_with_digit(cell) || cell.matches(['-', '/', '.']).count() < 2 {
        return false;
    }
    if cell.contains(':') {
        return word == "UTC" || word.strip_prefix(['+', '-']).is_some_and(starts_with_digit);
    }
    word.split_once(':')
        .is_some_and(|(hour, _)| hour.len() <= 2 && starts_with_digit(hour))
}

/// Returns whether a line is a comment. A name such as `#12` with a number after it is data.
pub fn is_comment(cells: &[String]) -> bool {
    let has_number = cells
        .get(1)
        .is_some_and(|cell| cell.starts_with(|first: char| first.is_ascii_digit()));
    cells
        .first()
        .is_some_and(|first| first == "#" || (first.starts_with('#') && !has_number))
}
