//! MacKay's alist format, as people publish it.

use super::ParityCheck;
use super::graph::{MAX_ONES, MAX_SIZE};
use crate::Error;

/// The numbers of a text, each with its line.
struct Numbers {
    items: Vec<(usize, usize)>,
    next: usize,
}

fn fault<T>(line: usize, problem: String) -> Result<T, Error> {
    Err(Error::Alist { line, problem })
}

impl Numbers {
    fn read(text: &str) -> Result<Self, Error> {
        let mut items = Vec::new();
        for (line, content) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
            let content = content.split(['#', '%']).next().and_then(|part| part.split("//").next()).unwrap_or("");
            let separator = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{feff}' | '\u{1a}');
            let words = content.split(separator).filter(|word| !word.is_empty());
            match words.map(|word| word.parse().map(|number| (line, number)).map_err(|_| word)).collect() {
                Ok::<Vec<_>, _>(numbers) => items.extend(numbers),
                // Words above the first number are a title.
                Err(_) if items.is_empty() => {}
                Err(word) => return fault(line, format!("{word:?} is not a whole number; start a comment with #")),
            }
        }
        Ok(Self { items, next: 0 })
    }

    fn take(&mut self, what: &str) -> Result<(usize, usize), Error> {
        let Some(&item) = self.items.get(self.next) else {
            return fault(self.items.last().map_or(1, |item| item.0), format!("the file ends before {what}"));
        };
        self.next += 1;
        Ok(item)
    }

    fn weights(&mut self, count: usize, largest: usize, kind: &str) -> Result<Vec<usize>, Error> {
        let what = format!("all {count} {kind} weights");
        let weight = |index: usize| match self.take(&what)? {
            (_, weight) if weight <= largest => Ok(weight),
            (line, weight) => fault(line, format!("{kind} {index} has weight {weight}, above the stated {largest}")),
        };
        (1..=count).map(weight).collect()
    }

    /// One ascending, zero-based list per weight, with its line. Zeros are padding.
    fn lists(&mut self, weights: &[usize], range: usize, kind: &str) -> Result<Vec<(usize, Vec<u32>)>, Error> {
        let mut lists = Vec::new();
        for (index, &weight) in (1..).zip(weights) {
            let (mut list, mut line) = (Vec::new(), self.items[self.next - 1].0);
            let what = format!("the list of {kind} {index}");
            while list.len() < weight {
                let (at, entry) = self.take(&what)?;
                if entry > range {
                    return fault(at, format!("{kind} {index} lists {entry}, but entries run from 1 to {range}"));
                }
                if entry > 0 {
                    line = if list.is_empty() { at } else { line };
                    list.push(entry as u32 - 1);
                }
            }
            list.sort_unstable();
            if let Some(pair) = list.windows(2).find(|pair| pair[0] == pair[1]) {
                let twice = pair[0] + 1;
                return fault(line, format!("{kind} {index} lists {twice} twice, or has fewer than {weight} entries"));
            }
            lists.push((line, list));
        }
        Ok(lists)
    }
}

impl ParityCheck {
    /// Reads an alist text: the sizes n and m, the largest column and row weights, all column and row weights, the
    /// rows of each column, and the columns of each row. Entries count from 1.
    ///
    /// ```
    /// let text = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n";
    /// assert_eq!(cellcache_codes::ParityCheck::from_alist(text)?.checks, [[0, 1], [1, 2]]);
    /// # Ok::<(), cellcache_codes::Error>(())
    /// ```
    pub fn from_alist(text: &str) -> Result<Self, Error> {
        let mut numbers = Numbers::read(text)?;
        let (line, symbols) = numbers.take("the number of columns")?;
        let (_, rows) = numbers.take("the number of rows")?;
        if !(1..=MAX_SIZE).contains(&symbols) || !(1..=MAX_SIZE).contains(&rows) {
            return fault(line, format!("{symbols} columns and {rows} rows: each must be 1 to {MAX_SIZE}"));
        }
        let largest = (numbers.take("the largest column weight")?.1, numbers.take("the largest row weight")?.1);
        let column_weights = numbers.weights(symbols, largest.0.min(rows), "column")?;
        let row_weights = numbers.weights(rows, largest.1.min(symbols), "row")?;
        if column_weights.iter().sum::<usize>() > MAX_ONES {
            return fault(line, format!("the matrix has more than {MAX_ONES} ones"));
        }
        let columns = numbers.lists(&column_weights, rows, "column")?;
        let checks = numbers.lists(&row_weights, symbols, "row")?;
        for (lists, others, kind, other_kind) in
            [(&columns, &checks, "column", "row"), (&checks, &columns, "row", "column")]
        {
            for (index, (line, list)) in lists.iter().enumerate() {
                let silent = |entry: &&u32| others[**entry as usize].1.binary_search(&(index as u32)).is_err();
                if let Some(&entry) = list.iter().find(silent) {
                    let (this, that, there) = (index + 1, entry + 1, others[entry as usize].0);
                    return fault(
                        *line,
                        format!(
                            "the two halves disagree: {kind} {this} lists {other_kind} {that}, but {other_kind} {that} \
                             on line {there} does not list {kind} {this}; correct one of them"
                        ),
                    );
                }
            }
        }
        if let Some(&(line, extra)) = numbers.items[numbers.next..].iter().find(|item| item.1 != 0) {
            return fault(line, format!("{extra} follows the last of {rows} rows; remove it or correct the sizes"));
        }
        Ok(Self { symbols, checks: checks.into_iter().map(|(_, list)| list).collect() })
    }
}
