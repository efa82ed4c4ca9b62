//! Whether the numbers of a file have a decimal point or a decimal comma.

use anyhow::{Result, bail};

#[derive(Clone, Copy, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// Reads a finite number.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let number: f64 = match self {
            Self::Point => cell.parse().ok()?,
            Self::Comma => cell.replacen(',', ".", 1).parse().ok()?,
        };
        number.is_finite().then_some(number)
    }
}

/// These are the first cells that hold one mark, each with its line.
#[derive(Default)]
struct Evidence<'a> {
    /// The mark can only be decimal here.
    sure: Option<(u64, &'a str)>,
    /// It could also divide thousands.
    unsure: Option<(u64, &'a str)>,
}

/// Tells the decimal mark from all the numeric `cells`. Only the `usual` mark is trusted where it
/// could mark thousands.
pub fn decimal_mark<'a>(
    cells: impl Iterator<Item = (u64, &'a str)>,
    usual: Decimal,
) -> Result<Decimal> {
    let mut points = Evidence::default();
    let mut commas = Evidence::default();
    for (line, cell) in cells {
        let Some((whole, fraction)) = cell.split_once(['.', ',']) else {
            continue;
        };
        if Decimal::Comma.parse(&cell.replace('.', ",")).is_none() {
            continue;
        }
        let evidence = if cell.contains(',') {
            &mut commas
        } else {
            &mut points
        };
        let could_be_thousands =
            fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
        if could_be_thousands {
            evidence.unsure.get_or_insert((line, cell));
        } else {
            evidence.sure.get_or_insert((line, cell));
        }
    }
    if let Some((line, cell)) = points.sure.or(points.unsure)
        && let Some((other_line, other)) = commas.sure.or(commas.unsure)
    {
        bail!(
            "line {line} has {cell} and line {other_line} has {other}; use one decimal mark and no \
             thousands separators"
        );
    }
    let has_commas = commas.sure.or(commas.unsure).is_some();
    let mark = if has_commas {
        Decimal::Comma
    } else {
        Decimal::Point
    };
    let evidence = if has_commas { commas } else { points };
    if let Evidence {
        sure: None,
        unsure: Some((line, cell)),
    } = evidence
        && mark != usual
    {
        bail!(
            "line {line}: {cell} could be a fraction or thousands; remove the separator, or add a \
             decimal digit"
        );
    }
    Ok(mark)
}

/// Returns whether a cell is a number that is not whole, with either decimal mark.
pub fn is_fraction(cell: &str) -> bool {
    Decimal::Comma
        .parse(cell)
        .is_some_and(|it| it.fract() != 0.0)
}
