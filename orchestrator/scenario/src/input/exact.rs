//! Decimal numbers without rounding, for values with more digits than floating point holds.

/// This is one, in billionths.
pub const ONE: i128 = 1_000_000_000;

/// Reads `12`, `-0.5` or `1.77e18` as a count of billionths. `None` if it is no number, is finer
/// than that, or has more than 27 digits before the point.
pub fn billionths(text: &str) -> Option<i128> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let digits: i128 = format!("{whole}{fraction}").parse().ok()?;
    let shift = i64::from(exponent.parse::<i32>().ok()?) + 9 - fraction.len() as i64;
    let scale = 10i128.checked_pow(u32::try_from(shift.abs()).ok()?)?;
    let count = if shift >= 0 {
        digits.checked_mul(scale)?
    } else {
        (digits % scale == 0).then_some(digits / scale)?
    };
    (count.unsigned_abs() < 10u128.pow(36)).then_some(count)
}
