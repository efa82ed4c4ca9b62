//! Whether an alist gives its columns or its rows first. Both are common, and both halves look
//! alike.

use crate::{ParityCheck, TannerGraph};

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    ColumnsFirst,
    RowsFirst,
}

/// The matrix that a file holds under each order.
pub struct Readings {
    pub columns_first: ParityCheck,
    pub rows_first: ParityCheck,
}

/// Returns the order that a comment line such as `# rows first` states.
pub fn stated(text: &str) -> Option<Order> {
    for line in text.lines() {
        let Some(comment) = line
            .trim_start_matches([' ', '\t', '"'])
            .strip_prefix(['#', '%', '/'])
        else {
            continue;
        };
        let letters: String = comment.chars().filter(|c| c.is_alphanumeric()).collect();
        match letters.to_lowercase().as_str() {
            "columnsfirst" => return Some(Order::ColumnsFirst),
            "rowsfirst" => return Some(Order::RowsFirst),
            _ => {}
        }
    }
    None
}

/// Returns the likelier order, with a note for the user if the other order is plausible too.
pub fn infer(readings: &Readings) -> (Order, Option<String>) {
    let Readings {
        columns_first,
        rows_first,
    } = readings;
    let first = columns_first.symbols;
    let second = rows_first.symbols;
    if first > second || columns_first == rows_first {
        return (Order::ColumnsFirst, None);
    }
    if first == second {
        let note = "The matrix is square, and was read columns first, as MacKay writes it; if it \
                    lists rows first, add the line `# rows first`.";
        return (Order::ColumnsFirst, Some(note.into()));
    }
    // A matrix without ones is refused when the code is built.
    let Ok(graph) = TannerGraph::new(rows_first.clone()) else {
        return (Order::ColumnsFirst, None);
    };
    let rank = graph.rank();
    let k_rows_first = second - rank;
    let k_columns_first = first - rank;
    let as_rows = format!("n = {second}, k = {k_rows_first}");
    let as_columns = format!("n = {first}, k = {k_columns_first}");
    if k_columns_first == 0 {
        return (
            Order::RowsFirst,
            Some(format!("It lists rows first, and was read so: {as_rows}.")),
        );
    }
    // An ordinary matrix has few redundant rows. One that has many is more likely an overcomplete
    // set of checks.
    if 4 * k_columns_first <= first {
        let note = format!(
            "It was read rows first, which gives {as_rows}; if it lists columns first \
             ({as_columns}), add the line `# columns first`."
        );
        return (Order::RowsFirst, Some(note));
    }
    let note = format!(
        "It was read columns first, with more checks than columns, which gives {as_columns}; if \
         it lists rows first ({as_rows}), add the line `# rows first`."
    );
    (Order::ColumnsFirst, Some(note))
}
