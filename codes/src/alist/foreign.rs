//! Recognises other kinds of matrix file, so that refusing one names the real cause.

use super::numbers::{Number, Numbers, words};
use crate::Error;

/// Says what kind of file a text is that could not be read as a binary alist, if it can tell.
pub fn recognise(text: &str) -> Option<Error> {
    let found = |line, problem| Some(Error::Alist { line, problem });
    if text.trim_start().starts_with("%%MatrixMarket") {
        return found(
            1,
            "this is a Matrix Market file; give it as parity:PATH".into(),
        );
    }
    if let Some(line) = table_of(text, is_bits) {
        let what = "a matrix of 0s and 1s written out in full, not an alist";
        return found(line, format!("this is {what}; give it as parity:PATH"));
    }
    if let Some(line) = exponents(text) {
        let what = "a table of circulant shifts, with -1 for a zero block";
        return found(line, format!("this is {what}; give it as qc:Z:PATH"));
    }
    let numbers = Numbers::read(text).ok()?;
    let line = numbers.rest().first()?.line;
    let sign = sign_of_larger_field(numbers.rest())?;
    let problem = format!(
        "the matrix is not binary, as {sign}; give a parity-check matrix over GF(2), \
         or a generator over GF(256) as generator:PATH"
    );
    found(line, problem)
}

/// Accepts words such as `1`, `1.000e+00`, `[0` or a whole row such as `0110`.
fn is_bits(word: &str) -> bool {
    let word = word.trim_matches(['[', ']']);
    let is_bit = word
        .parse()
        .is_ok_and(|number: f64| number == 0.0 || number == 1.0);
    is_bit || word.chars().all(|digit| digit == '0' || digit == '1')
}

/// Finds the first line of a table of such entries. One line above may be a title or the sizes.
fn table_of(text: &str, is_entry: fn(&str) -> bool) -> Option<usize> {
    let mut first = None;
    let mut heading_lines = 0;
    let mut characters = 0;
    for (line, content) in (1..).zip(text.lines()) {
        let words = words(content);
        if words.is_empty() {
            continue;
        }
        if words.iter().all(|word| is_entry(word)) {
            first.get_or_insert(line);
            characters += words.concat().len();
        } else if first.is_none() && heading_lines == 0 {
            heading_lines += 1;
        } else {
            return None;
        }
    }
    // Anything shorter is more likely the stump of an alist.
    first.filter(|_| characters >= 6)
}

fn exponents(text: &str) -> Option<usize> {
    let line = table_of(text, |word| word == "-1" || word.parse::<u32>().is_ok())?;
    let words = text.lines().flat_map(words);
    let zero_blocks = words.filter(|&word| word == "-1").count();
    (zero_blocks > 1).then_some(line)
}

/// Returns the evidence, if any, that these numbers are an alist over a larger field.
fn sign_of_larger_field(numbers: &[Number]) -> Option<String> {
    let first_line = numbers.first()?.line;
    let values: Vec<usize> = numbers.iter().map(|number| number.value).collect();
    let on_first_line = numbers.partition_point(|number| number.line == first_line);
    if on_first_line == 3 && values[2] > 2 && values[2].is_power_of_two() {
        return Some(format!(
            "the third number names the field GF({})",
            values[2]
        ));
    }
    // Without that number, each half lists a position and a value for every entry.
    let weights_end = values[0].checked_add(*values.get(1)?)?.checked_add(4)?;
    let lists = values.get(weights_end..)?;
    let entries = values[4..4 + values[0]]
        .iter()
        .fold(0, |sum: usize, &weight| sum.saturating_add(weight));
    let listed = lists.iter().filter(|&&value| value > 0).count();
    (entries > 0 && listed == entries.saturating_mul(4))
        .then(|| "its lists give each entry a value".into())
}
