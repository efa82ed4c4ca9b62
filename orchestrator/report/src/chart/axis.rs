//! An axis that fits its values: linear from zero, or logarithmic where that would crowd them.

use cellcache_results::summary::Estimate;

/// Values beyond this are drawn as if they were it.
const LARGEST: f64 = 1e100;

#[derive(Debug)]
pub struct Axis {
    from: f64,
    to: f64,
    is_logarithmic: bool,
}

impl Axis {
    /// `values` choose the scale. The axis also reaches to the `extremes`, such as error bars.
    pub fn fitting(values: &[f64], extremes: &[f64]) -> Self {
        let mut values = values.to_vec();
        values.retain(|value| value.is_finite());
        values.sort_by(f64::total_cmp);
        let linear = Self::linear(values.iter().chain(extremes).copied());
        let [least, .., most] = values[..] else {
            return linear;
        };
        let median = values[(values.len() - 1) / 2];
        if least < 1.0 / LARGEST || most < 30.0 * least || median > most / 4.0 {
            return linear;
        }
        Self::logarithmic(&values, extremes)
    }

    /// Makes a logarithmic axis. Values that are not positive lie at its start.
    pub fn logarithmic(values: &[f64], extremes: &[f64]) -> Self {
        let mut positive = values.to_vec();
        positive.retain(|value| value.is_finite() && *value >= 1.0 / LARGEST);
        let linear = Self::linear(positive.iter().chain(extremes).copied());
        let Some(least) = positive.iter().copied().reduce(f64::min) else {
            return linear;
        };
        let least = least.min(LARGEST);
        let most = positive.iter().copied().fold(least, f64::max).min(LARGEST);
        // An axis of a decade or more has at least three ticks.
        let span = most / least;
        let margin = span.powf(0.05).max((10.0 / span).sqrt());
        Self {
            from: least / margin,
            to: linear.to.max(most * margin),
            is_logarithmic: true,
        }
    }

    pub fn linear(values: impl Iterator<Item = f64>) -> Self {
        let most = values.filter(|value| value.is_finite()).fold(0.0, f64::max);
        let to = if most > 1.0 / LARGEST {
            1.06 * most.min(LARGEST)
        } else {
            1.0
        };
        Self {
            from: 0.0,
            to,
            is_logarithmic: false,
        }
    }

    /// Returns how far along a value is, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let value = value.max(self.from).min(self.to);
        if self.is_logarithmic {
            (value / self.from).ln() / (self.to / self.from).ln()
        } else {
            value / self.to
        }
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.from..=self.to).contains(&value)
    }

    /// Returns up to `most` round values.
    pub fn ticks(&self, most: usize) -> Vec<f64> {
        if self.is_logarithmic {
            return self.logarithmic_ticks(most);
        }
        let least_step = self.to / most as f64;
        let power = 10f64.powf(least_step.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
        let step = steps
            .into_iter()
            .find(|&step| step > least_step)
            .unwrap_or(10.0 * power);
        (0..=(self.to / step) as usize)
            .map(|count| count as f64 * step)
            .collect()
    }

    fn logarithmic_ticks(&self, most: usize) -> Vec<f64> {
        let within = |factors: &[f64]| {
            let mut ticks = Vec::new();
            for exponent in self.from.log10().floor() as i32..=self.to.log10() as i32 {
                ticks.extend(factors.iter().map(|factor| factor * 10f64.powi(exponent)));
            }
            ticks.retain(|&tick| self.holds(tick));
            ticks
        };
        for factors in [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]] {
            if within(factors).len() <= most {
                return within(factors);
            }
        }
        let decades = within(&[1.0]);
        let step = decades.len().div_ceil(most).max(1);
        let is_round = |tick: &f64| exponent(*tick) % step as i32 == 0;
        decades.into_iter().filter(is_round).collect()
    }

    /// Returns what is written at a tick. An axis of many decades has powers of ten, such as 10¹².
    pub fn label(&self, tick: f64) -> String {
        let is_long = self.is_logarithmic && (self.from < 1e-4 || self.to > 1e5);
        if !is_long {
            return number(tick);
        }
        let power = exponent(tick);
        let mut label = match number(tick / 10f64.powi(power)).as_str() {
            "1" => String::from("10"),
            factor => format!("{factor}×10"),
        };
        for letter in power.to_string().chars() {
            let digit = letter.to_digit(10);
            let raised = digit.and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
            label.push(raised.unwrap_or('⁻'));
        }
        label
    }

    /// Returns whether these values lie within about the width of a marker.
    pub fn is_blind_to(&self, values: &[f64]) -> bool {
        let shares = || values.iter().map(|&value| self.share(value));
        shares().fold(0.0, f64::max) - shares().fold(1.0, f64::min) < 0.025
    }
}

/// The power of ten at or below a tick. The small addition makes up for rounding.
fn exponent(tick: f64) -> i32 {
    (tick.log10() + 1e-9).floor() as i32
}

/// Writes four significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded != 0.0 && !(1e-4..1e6).contains(&rounded.abs()) {
        format!("{rounded:e}")
    } else {
        rounded.to_string()
    }
}

/// Writes an estimate as a [`number`], with its interval if it has one.
pub fn with_interval(estimate: Estimate) -> String {
    match estimate.ci95 {
        Some(width) => format!("{} ± {}", number(estimate.mean), number(width)),
        None => number(estimate.mean),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64]) -> String {
        let ticks = Axis::fitting(values, &[]).ticks(6);
        ticks.into_iter().map(number).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn an_axis_is_logarithmic_only_where_a_linear_one_would_crowd_the_values() {
        assert_eq!(labels(&[0.1, 0.5, 0.9]), "0 0.2 0.4 0.6 0.8");
        assert_eq!(labels(&[1.0, 25.0, 50.0, 75.0, 100.0]), "0 20 40 60 80 100");
        assert_eq!(labels(&[0.001, 0.01, 0.1, 1.0]), "0.001 0.01 0.1 1");
        assert_eq!(labels(&[0.0, 0.01, 0.1, 1.0]), "0 0.2 0.4 0.6 0.8 1");
        assert_eq!(labels(&[f64::NAN]), "0 0.2 0.4 0.6 0.8 1");
    }

    #[test]
    fn a_logarithmic_axis_has_round_ticks_over_any_span() {
        let labels = |values: &[f64]| {
            let axis = Axis::logarithmic(values, &[]);
            let labels: Vec<String> = axis.ticks(7).iter().map(|&it| axis.label(it)).collect();
            labels.join(" ")
        };
        assert_eq!(labels(&[1.0, 1e20]), "10⁰ 10⁴ 10⁸ 10¹² 10¹⁶ 10²⁰");
        assert_eq!(
            labels(&[1e-7, 0.0, 0.1]),
            "10⁻⁷ 10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³ 10⁻² 10⁻¹"
        );
        assert_eq!(labels(&[3e9, f64::INFINITY]), "10⁹ 2×10⁹ 5×10⁹");
        assert_eq!(labels(&[2.0, 40.0]), "2 5 10 20");
    }
}
