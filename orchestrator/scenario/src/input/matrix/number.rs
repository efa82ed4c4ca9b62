//! A whole number, however a program wrote it.

use crate::input::decimal::Decimal;

/// Reads `12`, `1.200e+01`, `12,0` or `0x0c`. Printed tables of exponents have a dash for −1.
pub fn whole(cell: &str) -> Option<i64> {
    if let Ok(number) = cell.parse::<i32>() {
        return Some(number.into());
    }
    let cell = cell.trim_start_matches('\'').replace(['−', '–'], "-");
    if let Some(digits) = cell.strip_prefix("0x") {
        return i64::from_str_radix(digits, 16).ok();
    }
    let number = match cell.to_lowercase().as_str() {
        "-" => -1.0,
        "false" => 0.0,
        "true" => 1.0,
        other => Decimal::Comma.parse(other)?,
    };
    (number.fract() == 0.0).then_some(number as i64)
}
