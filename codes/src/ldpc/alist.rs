//! MacKay's alist format, as people publish it.

mod foreign;
mod order;

use order::{Order, Readings};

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

/// The words of a line, without its comment.
fn words(line: &str) -> Vec<&str> {
    let content = line
        .split(['#', '%'])
        .next()
        .and_then(|part| part.split("//").next())
        .unwrap_or("");
    let separator = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"');
    content
        .split(separator)
        .filter(|word| !word.is_empty())
        .collect()
}

impl Numbers {
    fn read(text: &str) -> Result<Self, Error> {
        let mut items = Vec::new();
        for (line, content) in (1..).zip(text.lines()) {
            let words = words(content).into_iter();
            match words
                .map(|word| word.parse().map(|number| (line, number)).map_err(|_| word))
                .collect()
            {
                Ok::<Vec<_>, _>(numbers) => items.extend(numbers),
                // Words above the first number are a title.
                Err(_) if items.is_empty() => {}
                Err(word) => {
                    return fault(
                        line,
                        format!("{word:?} is not a whole number; start a comment with #"),
                    );
                }
            }
        }
        Ok(Self { items, next: 0 })
    }

    fn take(&mut self, what: &str) -> Result<(usize, usize), Error> {
        let Some(&item) = self.items.get(self.next) else {
            return fault(
                self.items.last().map_or(1, |item| item.0),
                format!("the file ends before {what}"),
            );
        };
        self.next += 1;
        Ok(item)
    }

    fn weights(&mut self, count: usize, largest: usize, kind: &str) -> Result<Vec<usize>, Error> {
        let what = format!("all {count} {kind} weights");
        let weight = |index: usize| match self.take(&what)? {
            (_, weight) if weight <= largest => Ok(weight),
            (line, weight) => fault(
                line,
                format!("{kind} {index} has weight {weight}, above the stated {largest}"),
            ),
        };
        (1..=count).map(weight).collect()
    }

    /// One ascending, zero-based list per weight, with its line. Zeros are padding.
    fn lists(
        &mut self,
        weights: &[usize],
        range: usize,
        kind: &str,
    ) -> Result<Vec<(usize, Vec<u32>)>, Error> {
        let mut lists = Vec::new();
        for (index, &weight) in (1..).zip(weights) {
            let (mut list, mut line) = (Vec::new(), self.items[self.next - 1].0);
            let what = format!("the list of {kind} {index}");
            while list.len() < weight {
                let (at, entry) = self.take(&what)?;
                if entry > range {
                    return fault(
                        at,
                        format!("{kind} {index} lists {entry}, but entries run from 1 to {range}"),
                    );
                }
                if entry > 0 {
                    line = if list.is_empty() { at } else { line };
                    list.push(entry as u32 - 1);
                }
            }
            list.sort_unstable();
            if let Some(pair) = list.windows(2).find(|pair| pair[0] == pair[1]) {
                let twice = pair[0] + 1;
                return fault(
                    line,
                    format!(
                        "{kind} {index} lists {twice} twice, or has fewer than {weight} entries"
                    ),
                );
            }
            lists.push((line, list));
        }
        Ok(lists)
    }
}

impl ParityCheck {
    /// Reads an alist text: the sizes n and m, the largest column and row weights, all column and
    /// row weights, the rows of each column, and the columns of each row. Entries count from 1.
    ///
    /// A text that gives its rows first is read too.
    /// [`from_alist_with_note`](Self::from_alist_with_note) tells which order was taken.
    ///
    /// ```
    /// let text = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n";
    /// assert_eq!(cellcache_codes::ParityCheck::from_alist(text)?.checks, [[0, 1], [1, 2]]);
    /// # Ok::<(), cellcache_codes::Error>(())
    /// ```
    pub fn from_alist(text: &str) -> Result<Self, Error> {
        Ok(Self::from_alist_with_note(text)?.0)
    }

    /// As [`from_alist`](Self::from_alist), with a sentence for the user if the order of columns
    /// and rows had to be inferred. A comment line `# columns first` or `# rows first` in the text
    /// settles it.
    pub fn from_alist_with_note(text: &str) -> Result<(Self, Option<String>), Error> {
        let text = text
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace(['\u{feff}', '\u{1a}'], " ");
        let stated = order::stated(&text);
        let readings = read_halves(&text, stated)
            .map_err(|error| foreign::recognise(&text).unwrap_or(error))?;
        let (order, note) = match stated {
            Some(order) => (order, None),
            None => order::infer(&readings),
        };
        match order {
            Order::ColumnsFirst => Ok((readings.columns_first, note)),
            Order::RowsFirst => Ok((readings.rows_first, note)),
        }
    }
}

/// One half of the file: a list for every column, or one for every row.
struct Half {
    kind: &'static str,
    /// Each list, with its line.
    lists: Vec<(usize, Vec<u32>)>,
}

impl Half {
    /// Checks that `other` holds every one that this half lists.
    fn check_against(&self, other: &Self) -> Result<(), Error> {
        let kind = self.kind;
        let other_kind = other.kind;
        for (index, (line, list)) in self.lists.iter().enumerate() {
            for &entry in list {
                let (there, answer) = &other.lists[entry as usize];
                if answer.binary_search(&(index as u32)).is_err() {
                    let this = index + 1;
                    let that = entry + 1;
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
        Ok(())
    }

    /// The matrix whose rows are these lists.
    fn into_matrix(self, symbols: usize) -> ParityCheck {
        ParityCheck {
            symbols,
            checks: self.lists.into_iter().map(|(_, list)| list).collect(),
        }
    }
}

fn read_halves(text: &str, stated: Option<Order>) -> Result<Readings, Error> {
    let mut numbers = Numbers::read(text)?;
    let (line, first_count) = numbers.take("the number of columns")?;
    let (_, second_count) = numbers.take("the number of rows")?;
    // This only chooses the words of an error. The order itself is inferred from the whole matrix.
    let likely = if first_count < second_count {
        Order::RowsFirst
    } else {
        Order::ColumnsFirst
    };
    let [first_kind, second_kind] = match stated.unwrap_or(likely) {
        Order::ColumnsFirst => ["column", "row"],
        Order::RowsFirst => ["row", "column"],
    };
    if !(1..=MAX_SIZE).contains(&first_count) || !(1..=MAX_SIZE).contains(&second_count) {
        let sizes = format!("{first_count} {first_kind}s and {second_count} {second_kind}s");
        return fault(line, format!("{sizes}: each must be 1 to {MAX_SIZE}"));
    }
    let (_, first_largest) = numbers.take(&format!("the largest {first_kind} weight"))?;
    let (_, second_largest) = numbers.take(&format!("the largest {second_kind} weight"))?;
    let first_weights =
        numbers.weights(first_count, first_largest.min(second_count), first_kind)?;
    let second_weights =
        numbers.weights(second_count, second_largest.min(first_count), second_kind)?;
    if first_weights.iter().sum::<usize>() > MAX_ONES {
        return fault(line, format!("the matrix has more than {MAX_ONES} ones"));
    }
    let first = Half {
        kind: first_kind,
        lists: numbers.lists(&first_weights, second_count, first_kind)?,
    };
    let second = Half {
        kind: second_kind,
        lists: numbers.lists(&second_weights, first_count, second_kind)?,
    };
    first.check_against(&second)?;
    second.check_against(&first)?;
    if let Some(&(line, extra)) = numbers.items[numbers.next..]
        .iter()
        .find(|item| item.1 != 0)
    {
        let last = format!("the last of {second_count} {second_kind}s");
        return fault(
            line,
            format!("{extra} follows {last}; remove it or correct the sizes"),
        );
    }
    Ok(Readings {
        columns_first: second.into_matrix(first_count),
        rows_first: first.into_matrix(second_count),
    })
}
