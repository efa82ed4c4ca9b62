//! MacKay's alist format, as people publish it.

mod foreign;
mod numbers;
mod order;

use numbers::{Number, Numbers, Ones, fault};
use order::{Order, Readings};

use crate::tanner::{MAX_ONES, MAX_SIZE};
use crate::{Error, ParityCheck, Symbol};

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

    /// Writes a valid matrix as an alist text, with the columns first and padded with zeros.
    pub fn to_alist(&self) -> String {
        let mut columns = vec![Vec::new(); self.symbols];
        let mut rows = Vec::new();
        for (row, members) in (1..).zip(&self.checks) {
            for &member in members {
                columns[Symbol(member).index()].push(row);
            }
            rows.push(members.iter().map(|&it| Symbol(it).index() + 1).collect());
        }
        let weights = |lists: &[Vec<usize>]| -> Vec<usize> { lists.iter().map(Vec::len).collect() };
        let largest = |lists: &[Vec<usize>]| lists.iter().map(Vec::len).max().unwrap_or(0);
        let mut lines = vec![
            vec![columns.len(), rows.len()],
            vec![largest(&columns), largest(&rows)],
            weights(&columns),
            weights(&rows),
        ];
        for half in [columns, rows] {
            let width = largest(&half);
            for mut list in half {
                list.resize(width, 0);
                lines.push(list);
            }
        }
        let mut text = String::new();
        for numbers in lines {
            let words: Vec<String> = numbers.iter().map(usize::to_string).collect();
            text += &(words.join(" ") + "\n");
        }
        text
    }

    /// Reads like [`from_alist`](Self::from_alist), with a note for the user if the order had to be
    /// inferred. A comment line `# columns first` or `# rows first` settles the order.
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
    lists: Vec<Ones>,
}

impl Half {
    /// Checks that `other` lists every entry that this half lists.
    fn check_against(&self, other: &Self) -> Result<(), Error> {
        let kind = self.kind;
        let other_kind = other.kind;
        for (index, list) in self.lists.iter().enumerate() {
            for &position in &list.positions {
                let crossing = &other.lists[position];
                if crossing.positions.binary_search(&index).is_err() {
                    let this = format!("{kind} {}", index + 1);
                    let that = format!("{other_kind} {}", position + 1);
                    let problem = format!(
                        "the two halves disagree: {this} lists {that}, but {that} on line {} does \
                         not list {this}; correct one of them",
                        crossing.line
                    );
                    return fault(list.line, problem);
                }
            }
        }
        Ok(())
    }

    /// Returns the matrix whose rows are these lists.
    fn into_matrix(self, symbols: usize) -> ParityCheck {
        let mut checks = Vec::new();
        for list in self.lists {
            let members = list.positions.into_iter().map(Symbol::from_index);
            checks.push(members.map(|member| member.0).collect());
        }
        ParityCheck { symbols, checks }
    }
}

/// Names the lists of each half for an error. The order is inferred later, from the whole matrix.
fn kinds(stated: Option<Order>, first_count: usize, second_count: usize) -> [&'static str; 2] {
    match stated {
        Some(Order::RowsFirst) => ["row", "column"],
        None if first_count < second_count => ["row", "column"],
        Some(Order::ColumnsFirst) | None => ["column", "row"],
    }
}

fn read_halves(text: &str, stated: Option<Order>) -> Result<Readings, Error> {
    let mut numbers = Numbers::read(text)?;
    let Number {
        line,
        value: first_count,
    } = numbers.take("the number of columns")?;
    let second_count = numbers.take("the number of rows")?.value;
    let [first_kind, second_kind] = kinds(stated, first_count, second_count);
    if !(1..=MAX_SIZE).contains(&first_count) || !(1..=MAX_SIZE).contains(&second_count) {
        let sizes = format!("{first_count} {first_kind}s and {second_count} {second_kind}s");
        return fault(line, format!("{sizes}: each must be 1 to {MAX_SIZE}"));
    }
    let first_largest = numbers
        .take(&format!("the largest {first_kind} weight"))?
        .value;
    let second_largest = numbers
        .take(&format!("the largest {second_kind} weight"))?
        .value;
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
    if let Some(&Number { line, value: extra }) = numbers.rest().iter().find(|n| n.value != 0) {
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
