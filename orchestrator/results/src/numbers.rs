//! Numbers as people read them: enough digits to tell them from zero, in a unit that suits their
//! size.

use crate::statistics::ends_of_share;
use crate::summary::Estimate;

/// Figures outside this range are written with an exponent.
const READABLE: std::ops::Range<f64> = 1e-4..1e7;

/// Returns the decimals that show `digits` significant ones.
fn decimals(value: f64, digits: i32) -> usize {
    (digits - 1 - value.abs().log10().floor() as i32).clamp(0, 20) as usize
}

fn significant(value: f64, digits: i32) -> String {
    if value == 0.0 {
        "0".into()
    } else if READABLE.contains(&value.abs()) {
        format!("{value:.*}", decimals(value, digits))
    } else {
        format!("{value:.*e}", digits as usize - 1)
    }
}

/// Shows four significant digits, or three below one. Only zero is shown as zero.
pub fn figure(value: f64) -> String {
    significant(value, if value.abs() < 1.0 { 3 } else { 4 })
}

/// Shows three significant digits, for what varies from run to run.
pub fn rough(value: f64) -> String {
    significant(value, 3)
}

/// Shows a setting as the user wrote it, but never in hundreds of digits.
pub fn setting(value: f64) -> String {
    let is_plain = value == 0.0 || (1e-6..1e12).contains(&value.abs());
    if is_plain {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// Shows a count with a comma between thousands.
pub fn whole(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", whole(count / 1000), count % 1000),
    }
}

/// Shows a number for a sentence: whole if it is large, or four digits without trailing zeros.
pub fn plain(value: f64) -> String {
    if (1e3..1e15).contains(&value) {
        whole(value.round() as u64)
    } else {
        setting(format!("{value:.3e}").parse().unwrap_or(value))
    }
}

/// Shows a mean and its half-width, to the same decimals.
pub fn interval(Estimate { mean, ci95 }: Estimate) -> String {
    match ci95 {
        None => figure(mean),
        // Nothing happened, which does not show that nothing can.
        Some(_) if mean == 0.0 => "0".into(),
        Some(width) if width <= 1e-9 * mean.abs() => format!("{} ± 0", figure(mean)),
        Some(width) if READABLE.contains(&mean.abs()) && width >= 1e-4 * mean.abs() => {
            let decimals = decimals(width, 3)
                .min(decimals(mean, 5))
                .max(decimals(mean, 3));
            format!("{mean:.decimals$} ± {width:.decimals$}")
        }
        Some(width) => format!("{} ± {}", figure(mean), significant(width, 2)),
    }
}

pub fn percent(share: f64) -> String {
    format!(
        "{}%",
        significant(100.0 * share, if share < 0.1 { 2 } else { 3 })
    )
}

/// Shows a measured share, with the ends of its interval. One that was never seen is shown by how
/// large it could still be.
pub fn share(share: Estimate) -> String {
    let [low, high] = ends_of_share(share);
    if low == high {
        percent(share.mean)
    } else if share.mean == 0.0 {
        format!("< {}", percent(high))
    } else {
        let low = percent(low).replace('%', "");
        format!("{} ({low} to {})", percent(share.mean), percent(high))
    }
}

/// Shows a time to data loss, which may be infinite.
pub fn lifetime(time: f64) -> String {
    if time.is_infinite() {
        "∞".into()
    } else if time >= 1e4 {
        format!("{time:.2e}")
    } else {
        rough(time)
    }
}

/// Shows a byte count in binary units.
pub fn bytes(count: u64) -> String {
    let unit = (count.max(1).ilog2() / 10).min(4);
    let scaled = count as f64 / (1u64 << (10 * unit)) as f64;
    format!(
        "{scaled:.*} {}",
        usize::from(unit > 0),
        ["B", "KiB", "MiB", "GiB", "TiB"][unit as usize]
    )
}

/// This is a unit for bytes, or for price × bytes.
#[derive(Clone, Copy)]
pub struct ByteUnit {
    pub name: &'static str,
    size: f64,
}

impl ByteUnit {
    /// Returns the unit in which the largest of `values` is from 1 to 1,024.
    pub fn fitting(values: impl IntoIterator<Item = f64>) -> Self {
        let largest = values.into_iter().fold(0.0, f64::max);
        let mut unit = Self {
            name: "bytes",
            size: 1.0,
        };
        for name in ["KiB", "MiB", "GiB", "TiB", "PiB"] {
            if largest >= 1024.0 * unit.size {
                unit = Self {
                    name,
                    size: 1024.0 * unit.size,
                };
            }
        }
        unit
    }

    pub fn of(self, bytes: f64) -> f64 {
        bytes / self.size
    }

    pub fn estimate(self, bytes: Estimate) -> Estimate {
        bytes.times(1.0 / self.size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_figure_is_rounded_to_zero_or_shown_in_hundreds_of_digits() {
        let shown = |mean, width| {
            interval(Estimate {
                mean,
                ci95: Some(width),
            })
        };
        assert_eq!(shown(3.640_9, 8.236), "3.64 ± 8.24");
        assert_eq!(shown(5.253_4, 0.521_2), "5.253 ± 0.521");
        assert_eq!(shown(0.000_31, 0.000_12), "0.000310 ± 0.000120");
        assert_eq!(shown(12.0, 1e-15), "12.00 ± 0");
        assert_eq!(shown(2e-9, 3e-10), "2.00e-9 ± 3.0e-10");
        assert_eq!(
            [figure(0.0), figure(0.0004), figure(1e300)],
            ["0", "0.000400", "1.000e300"]
        );
        assert_eq!(
            [plain(36_000.0), plain(20.000_000_01), plain(0.25)],
            ["36,000", "20", "0.25"]
        );
        assert_eq!(
            [percent(7.59e-5), percent(0.19), percent(4.7e-8)],
            ["0.0076%", "19.0%", "4.7e-6%"]
        );
        assert_eq!(
            share(Estimate {
                mean: 0.0,
                ci95: Some(0.037)
            }),
            "< 3.7%"
        );
        assert_eq!(
            share(crate::statistics::share(1, 100)),
            "1.0% (0.18 to 5.4%)"
        );
        assert_eq!(ByteUnit::fitting([3.0, 5000.0]).name, "KiB");
    }
}
