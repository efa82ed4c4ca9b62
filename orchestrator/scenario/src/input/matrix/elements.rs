//! The elements of GF(256) and of its subfields, as GAP and Sage print them.
//!
//! Both use Conway polynomials, and that of degree 8 is 0x11d. So the element that generates
//! GF(256) is 2, and the one that generates the subfield of size q is 2^(255 / (q − 1)).

use anyhow::{Result, bail};
use cellcache_codes::field::pow;

use super::number::whole;
use super::stated_field::{self, FIX, size};
use crate::input::grid::Row;

/// Code with one of these puts integers into a field as GAP and Sage do.
const GAP_OR_SAGE: [&str; 5] = ["matrix(gf(", "matrix(f,", "matrix(k,", ">=gf(", "]*z("];

/// Replaces each symbol by its number, and checks the field that `text` states.
pub fn translate(rows: &mut [Row], text: &str, notes: &mut Vec<String>) -> Result<()> {
    let compact = text.to_lowercase().replace(' ', "");
    // GAP writes `z = Z(256)` above a matrix of powers of z.
    let z = compact.lines().find_map(|line| line.strip_prefix("z=z("));
    let (mut largest, mut has_symbols) = (0, false);
    for Row { line, cells } in rows {
        for cell in cells {
            if let Some(number) = whole(cell) {
                largest = largest.max(number);
            } else if let Some(value) = element(cell, z, *line)? {
                (*cell, has_symbols) = (value.to_string(), true);
            }
        }
    }
    stated_field::check(text, largest, has_symbols)?;
    if largest > 1 && (has_symbols || GAP_OR_SAGE.iter().any(|it| compact.contains(it))) {
        bail!("in GAP and Sage, {largest} is a number modulo a prime; give a plain table instead");
    }
    if largest > 1 && compact.contains("order=") && !compact.contains("poly") {
        notes
            .push("It names no polynomial, and was read with 0x11d, the default of galois.".into());
    }
    Ok(())
}

/// Returns the value of `.`, `0*Z(2)`, `Z(2^8)^3`, `z^3` or `z8^3+z8+1`. Any other cell gives
/// `None`.
fn element(cell: &str, z: Option<&str>, line: u64) -> Result<Option<u8>> {
    let mut sum = 0;
    for term in cell.split('+').filter(|&term| term != ".") {
        let power = term.trim_start_matches("0*");
        let (base, exponent) = match power.rsplit_once('^') {
            Some((base, exponent)) if !power.ends_with(')') => (base, exponent),
            _ => (power, "1"),
        };
        let field = match (base, base.strip_prefix('z')) {
            ("1", _) => Some(2),
            ("z", _) => z.and_then(size),
            (_, Some(degree)) => degree.parse().ok().and_then(|it| 2_i64.checked_pow(it)),
            _ if base.contains(['*', '-']) => None,
            _ => base.strip_prefix("Z(").and_then(size),
        };
        let (Some(field), Ok(exponent)) = (field, exponent.parse::<usize>()) else {
            return Ok(None);
        };
        if ![2, 4, 16, 256].contains(&field) {
            bail!("line {line} has an element of GF({field}); {FIX}");
        }
        if power == term {
            sum ^= pow(2, 255 / (field as usize - 1) * (exponent % 255));
        }
    }
    Ok(Some(sum))
}
