//! How a struct becomes a line of a CSV file, and how each type of field becomes a cell.

use std::fmt::Write;

use anyhow::Result;
use cellcache_codes::{Slot, Source};

use crate::round_record::{Ending, State};

/// A column has the name of its field.
pub struct Column {
    pub name: &'static str,
    /// An older file may lack a later column only if its cells may be empty.
    pub may_be_empty: bool,
}

/// A line gives the cell of each of its sheet's columns.
pub trait Line {
    fn value<T: Cell>(&self, column: usize) -> Result<T>;
}

/// Defines `Sheet`, and for each sheet the struct of its rows. The struct's fields are public, and
/// are the columns in their order.
macro_rules! sheets {
    ($($(#[$about:meta])* $sheet:ident in $file:literal, first $first:literal: struct $row:ident {
        $($(#[$about_field:meta])* $field:ident: $type:ty,)*
    })*) => {
        /// A sheet is one of the CSV files.
        #[derive(Clone, Copy, PartialEq)]
        pub enum Sheet { $($sheet,)* }

        impl Sheet {
            pub const ALL: [Self; [$($file,)*].len()] = [$(Self::$sheet,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$sheet => $file,)* }
            }

            /// Returns how many columns the oldest file of this sheet has.
            pub fn first_width(self) -> usize {
                match self { $(Self::$sheet => $first,)* }
            }

            pub fn columns(self) -> &'static [Column] {
                match self { $(Self::$sheet => $row::COLUMNS,)* }
            }
        }

        $(
            $(#[$about])*
            pub struct $row {
                $($(#[$about_field])* pub $field: $type,)*
            }

            impl Row for $row {
                const SHEET: Sheet = Sheet::$sheet;
                const COLUMNS: &[Column] = &[$(Column {
                    name: stringify!($field),
                    may_be_empty: <$type>::MAY_BE_EMPTY,
                },)*];

                fn write(&self, text: &mut String) {
                    $(self.$field.write(text); text.push(',');)*
                    text.pop();
                    text.push('\n');
                }

                fn parse(line: &impl Line) -> anyhow::Result<Self> {
                    let mut column = 0;
                    $(column += 1; let $field = line.value(column - 1)?;)*
                    Ok(Self { $($field,)* })
                }
            }
        )*
    };
}
pub(crate) use sheets;

/// A field of a row must have a type with this trait.
pub trait Cell: Sized {
    const MAY_BE_EMPTY: bool = false;

    /// Appends the cell to `text`. It holds no line end, and a comma only within quotes.
    fn write(&self, text: &mut String);

    /// Parses a cell that has lost its outer quotes. Returns `None` if it is not of this type.
    fn parse(cell: &str) -> Option<Self>;
}

/// Implements [`Cell`] for a type that `str::parse` reads, given the function that writes it.
macro_rules! plain_cell {
    ($type:ty, $write:ident) => {
        impl Cell for $type {
            fn write(&self, text: &mut String) {
                $write(*self, text);
            }

            fn parse(cell: &str) -> Option<Self> {
                cell.parse()
                    .ok()
                    .or_else(|| as_we_write_it(cell).parse().ok())
            }
        }
    };
}
plain_cell!(u64, write_integer);
plain_cell!(usize, write_integer);
plain_cell!(f64, write_real);
plain_cell!(bool, write_truth);

/// Undoes what pandas and spreadsheets do to a cell when they save it: `False`, and `5.0` for 5.
fn as_we_write_it(cell: &str) -> String {
    cell.strip_suffix(".0").unwrap_or(cell).to_lowercase()
}

fn write_integer(value: impl itoa::Integer, text: &mut String) {
    text.push_str(itoa::Buffer::new().format(value));
}

/// Writes what `Display` does. Most prices and costs are whole, and an integer is much faster.
fn write_real(value: f64, text: &mut String) {
    let whole = value as u32;
    if f64::from(whole).to_bits() == value.to_bits() {
        write_integer(whole, text);
    } else {
        // Writing to a string cannot fail.
        let _ = write!(text, "{value}");
    }
}

fn write_truth(value: bool, text: &mut String) {
    text.push_str(if value { "true" } else { "false" });
}

impl Cell for Slot {
    fn write(&self, text: &mut String) {
        write_integer(self.0, text);
    }

    fn parse(cell: &str) -> Option<Self> {
        usize::parse(cell)
            .and_then(|slot| slot.try_into().ok())
            .map(Slot)
    }
}

impl Cell for Source {
    fn write(&self, text: &mut String) {
        match self {
            Self::Slot(slot) => slot.write(text),
            Self::BaseStation => text.push_str("bs"),
        }
    }

    fn parse(cell: &str) -> Option<Self> {
        match cell {
            "bs" => Some(Self::BaseStation),
            _ => Slot::parse(cell).map(Self::Slot),
        }
    }
}

/// Implements [`Cell`] for an enum, given the word for each of its variants.
macro_rules! word_cell {
    ($type:ty { $($variant:ident: $word:literal),+ }) => {
        impl Cell for $type {
            fn write(&self, text: &mut String) {
                text.push_str(match self { $(Self::$variant => $word,)+ });
            }

            fn parse(cell: &str) -> Option<Self> {
                match cell {
                    $($word => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}
word_cell!(Ending {
    Done: "done",
    Left: "left"
});
word_cell!(State {
    Live: "live",
    Vacant: "vacant",
    Repairing: "repairing",
    Outage: "outage"
});

/// `None` is an empty cell.
impl<T: Cell> Cell for Option<T> {
    const MAY_BE_EMPTY: bool = true;

    fn write(&self, text: &mut String) {
        if let Some(value) = self {
            value.write(text);
        }
    }

    fn parse(cell: &str) -> Option<Self> {
        match cell {
            "" => Some(None),
            _ => T::parse(cell).map(Some),
        }
    }
}

/// Text may be a user's, so it is put on one line, and no spreadsheet runs it.
impl Cell for String {
    const MAY_BE_EMPTY: bool = true;

    fn write(&self, text: &mut String) {
        let cell = as_text(self.replace(char::is_control, " "));
        if cell.contains([',', '"', ';']) {
            text.push_str(&format!("\"{}\"", cell.replace('"', "\"\"")));
        } else {
            text.push_str(&cell);
        }
    }

    fn parse(cell: &str) -> Option<Self> {
        Some(cell.replace("\"\"", "\""))
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub fn as_text(text: String) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}")
    } else {
        text
    }
}

/// A list of slots has spaces between them. It stays text, as each repair of a round repeats it.
#[derive(Clone, Default, Hash)]
pub struct SlotList(pub String);

impl SlotList {
    pub fn new(slots: &[Slot]) -> Self {
        let mut text = String::new();
        for slot in slots {
            slot.write(&mut text);
            text.push(' ');
        }
        text.pop();
        Self(text)
    }

    /// Returns `None` if a word of the list is not a slot.
    pub fn slots(&self) -> Option<Vec<Slot>> {
        self.0.split_whitespace().map(Slot::parse).collect()
    }
}

impl Cell for SlotList {
    const MAY_BE_EMPTY: bool = true;

    fn write(&self, text: &mut String) {
        text.push_str(&self.0);
    }

    fn parse(cell: &str) -> Option<Self> {
        Some(Self(cell.into()))
    }
}
