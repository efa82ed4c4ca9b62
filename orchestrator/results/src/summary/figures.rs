//! Estimates, what the formulas expect of them, and how the two compare.

use super::macros::{names, record};

record! {
    /// A mean over rounds.
    #[derive(Copy)]
    Estimate {
        /// The mean.
        pub mean: f64,
        /// The half-width of a 95 % interval. Student's needs two rounds.
        pub ci95: Option<f64>,
    }
}

record! {
    /// Means over rounds of the round's total per repair, in units of the point's `unit_bytes`.
    #[derive(Copy)]
    PerLostNode {
        /// D2D payload.
        pub d2d: Estimate,
        /// Base-station payload.
        pub bs: Estimate,
        /// Payload times price.
        pub cost: Estimate,
        /// The floor of `bs`.
        pub floor_bs: Estimate,
    }
}

record! {
    /// Totals divided by the number of repairs.
    #[derive(Copy)]
    PerRepair {
        /// D2D bytes.
        pub d2d: f64,
        /// Base-station bytes.
        pub bs: f64,
        /// Bytes times price.
        pub cost: f64,
    }
}

record! {
    /// The device that sends and receives most in a round, as means over the rounds with a repair.
    #[derive(Copy)]
    Busiest {
        /// Its repair bytes.
        pub bytes: f64,
        /// Their share of all the round's repair bytes.
        pub share: f64,
    }
}

record! {
    /// Cost per unit of virtual time, in price times bytes.
    #[derive(Copy)]
    PerUnitTime {
        /// Of repairs.
        pub repair: Estimate,
        /// Of downloads.
        pub download: Estimate,
        /// Computed, not measured: what `contact_bytes` and `round_bytes` add.
        pub overhead: Estimate,
        /// What each byte of `contact_bytes` adds: the sum of the prices of all sources.
        pub contact_price: Option<f64>,
        /// Of repairs, downloads and the overhead.
        pub total: Estimate,
        /// Computed, not measured: the same requests, each served whole by the base station.
        pub no_cache: Estimate,
        /// With downloads: `no_cache` less `total`, taken round by round.
        pub saving: Option<Estimate>,
        /// On real processes: `total`, with each link's wire bytes in place of its payload and
        /// `contact_bytes`.
        pub wire: Option<Estimate>,
    }
}

record! {
    /// What the formulas expect of the repairs in one unit of time.
    #[derive(Copy)]
    Expected {
        /// D2D bytes.
        pub d2d: f64,
        /// Base-station bytes.
        pub bs: f64,
        /// Bytes times price; there is no formula for uneven prices.
        pub cost: Option<f64>,
        /// What `contact_bytes` and `round_bytes` add.
        pub overhead: Option<f64>,
        /// What each byte of `contact_bytes` adds.
        pub contact_price: Option<f64>,
        /// `cost` and `overhead`.
        pub total: Option<f64>,
    }
}

names! {
    /// How far a formula can be trusted.
    Kind {
        /// It is the expectation.
        Exact,
        /// It bounds the expectation from above.
        UpperBound,
        /// It would be the expectation if stays were exponential.
        Approximation,
    }
}

record! {
    /// The formulas' expectation per lost node, normalised.
    #[derive(Copy)]
    Model {
        /// How far it can be trusted.
        pub kind: Kind,
        /// D2D traffic.
        pub d2d: f64,
        /// Base-station traffic.
        pub bs: f64,
        /// Their cost; there is no formula for uneven prices.
        pub cost: Option<f64>,
        /// The same in bytes, per unit of time.
        pub per_unit_time: Option<Expected>,
        /// The share of undecodable rounds; there is no formula for LDPC codes.
        pub undecodable: Option<f64>,
        /// The share of the time that is spent in outages, if every repair finds its devices.
        pub unavailable: Option<f64>,
        /// The mean time to data loss then. `None` beside a share above stands for infinity.
        pub mttdl: Option<f64>,
        /// The μ that it was computed for.
        pub departure_rate: f64,
        /// Whether stays are not known to be exponential, as the formulas assume.
        pub fitted: bool,
        /// Whether the bound is only indicative: for an irregular matrix, or for such stays.
        pub indicative: bool,
    }
}

names! {
    /// A mean beside its expectation. None of these fails a run.
    Verdict {
        /// The model's assumptions do not hold, or there are too few rounds.
        NotApplicable,
        /// The interval holds the expectation.
        Within,
        /// It does not, which happens to one interval in twenty.
        Outside,
        /// Every round gave the same value, so there is no interval to judge by.
        NoSpread,
        /// The interval reaches to the upper bound or below.
        BelowBound,
        /// It lies wholly above.
        AboveBound,
    }
}

record! {
    /// The two validations.
    #[derive(Copy)]
    Validation {
        /// Whether every undisturbed repair moved its planned bytes by both meters, and the
        /// formula's where it is exact.
        pub exact: Option<bool>,
        /// Links of undisturbed repairs whose sender died before its meter was read.
        pub unconfirmed_links: Option<u64>,
        /// The statistical comparison.
        pub statistical: Verdict,
    }
}

impl Estimate {
    /// A mean, and the half-width of its interval if it has one.
    pub fn new(mean: f64, ci95: Option<f64>) -> Self {
        Self { mean, ci95 }
    }

    /// The same in another unit.
    pub fn times(self, factor: f64) -> Self {
        Self {
            mean: self.mean * factor,
            ci95: self.ci95.map(|width| width * factor),
        }
    }
}

impl Expected {
    /// Returns `total`, or the `cost` of a folder that was stored without overheads.
    pub fn total_cost(self) -> Option<f64> {
        self.total.or(self.cost)
    }
}

impl Model {
    /// Compares the cost. Where that has no formula or never varied, it compares the D2D traffic.
    pub fn verdict(&self, measured: &PerLostNode) -> Verdict {
        let cost = self.comparable_cost(measured);
        let expected = cost.unwrap_or(self.d2d);
        let estimate = if cost.is_some() {
            measured.cost
        } else {
            measured.d2d
        };
        let Some(width) = estimate.ci95.filter(|_| !self.fitted) else {
            return Verdict::NotApplicable;
        };
        let rounding = Self::rounding(expected);
        let is_bound = self.kind == Kind::UpperBound;
        if is_bound && estimate.mean - width <= expected + rounding {
            Verdict::BelowBound
        } else if !is_bound && (estimate.mean - expected).abs() <= width + rounding {
            Verdict::Within
        } else if width <= rounding {
            Verdict::NoSpread
        } else if is_bound {
            Verdict::AboveBound
        } else {
            Verdict::Outside
        }
    }

    /// Differences up to this are no more than rounding.
    pub fn rounding(expected: f64) -> f64 {
        1e-9 * (1.0 + expected)
    }

    /// The expected cost, if there is a formula for it and the measured cost has an interval to
    /// judge it by.
    pub fn comparable_cost(&self, measured: &PerLostNode) -> Option<f64> {
        self.cost.filter(|&cost| {
            measured
                .cost
                .ci95
                .is_some_and(|width| width > Self::rounding(cost))
        })
    }
}
