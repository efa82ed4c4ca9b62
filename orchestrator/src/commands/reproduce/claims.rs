//! The paper's claims, each beside our figure.

use cellcache_report::table::Table;
use serde::Serialize;

use super::experiments::{BLOCK_LENGTH, HALF, Rivals, THREE_QUARTERS};
use super::sample::{Figures, Key, Means, Sample, key, saved};

/// A figure agrees if it is within this share of the paper's, or within [`ROUNDING`] of it.
const TOLERANCE: f64 = 0.05;
/// The paper rounds to whole percents and prices.
const ROUNDING: f64 = 0.5;

pub const RULE: &str = "A claim agrees if our figure is within 5 % of the paper's, or within 0.5. \
    Otherwise it is within noise if our 95 % interval holds the paper's figure, and differs if \
    not.";

/// What the paper says of a figure.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Says {
    About(f64),
    /// For a claim that the paper makes in words.
    Between(f64, f64),
}

#[derive(Serialize)]
pub struct Claim {
    pub claim: String,
    pub paper: Says,
    /// Infinite, and so `null` in JSON, for a crossover that never comes.
    pub ours: f64,
    pub interval: [f64; 2],
    pub verdict: &'static str,
}

fn claim(sample: &Sample, claim: String, paper: Says, figure: impl Fn(&Means) -> f64) -> Claim {
    let (ours, interval @ [low, high]) = sample.estimate(figure);
    let (agrees, possible) = match paper {
        Says::About(value) => (
            (ours - value).abs() <= ROUNDING.max(TOLERANCE * value),
            low <= value && value <= high,
        ),
        Says::Between(least, most) => (least <= ours && ours <= most, low <= most && least <= high),
    };
    let verdict = if agrees {
        "agrees"
    } else if possible {
        "within noise"
    } else {
        "differs"
    };
    Claim {
        claim,
        paper,
        ours,
        interval,
        verdict,
    }
}

/// The family's name, from `ldpc:908,454`.
pub fn family(code: &str) -> String {
    code.split([':', '-']).next().unwrap_or(code).to_uppercase()
}

/// The lowest price at which RS is cheaper than `other` for some Δ.
fn crossover(means: &Means, rs: Key, other: Key) -> f64 {
    let pairs = means
        .curve(rs)
        .into_iter()
        .zip(means.curve(other))
        .map(|((_, rs), (_, other))| (rs, other));
    let prices = pairs
        .filter(|(rs, other)| other.bs > rs.bs)
        .map(|(rs, other)| (rs.d2d - other.d2d) / (other.bs - rs.bs));
    prices.fold(f64::INFINITY, f64::min)
}

/// The claims about one rate. Its `codes` are RS, MBR, MSR and LDPC.
struct Rate<'a> {
    sample: &'a Sample,
    title: &'a str,
    price: f64,
}

impl Rate<'_> {
    fn saving(
        &self,
        (what, part): (&str, fn(Figures) -> f64),
        [by, against]: [&str; 2],
        from: f64,
        paper: f64,
    ) -> Claim {
        let range = if from > 0.0 {
            format!(", Δ ≥ {from}")
        } else {
            String::new()
        };
        let text = format!(
            "{}: % {what} saved by {} against {}{range}",
            self.title,
            family(by),
            family(against)
        );
        let total = |means: &Means, code| part(means.sum(key(code, self.price), from..));
        claim(self.sample, text, Says::About(paper), |means| {
            saved(total(means, by), total(means, against))
        })
    }

    fn crossover(&self, [rs, other]: [&str; 2], paper: f64) -> Claim {
        let text = format!(
            "{}: BS price at which RS first beats {}",
            self.title,
            family(other)
        );
        claim(self.sample, text, Says::About(paper), |means| {
            crossover(means, key(rs, self.price), key(other, self.price))
        })
    }
}

const D2D: (&str, fn(Figures) -> f64) = ("D2D", |figures| figures.d2d);
const BS: (&str, fn(Figures) -> f64) = ("BS traffic", |figures| figures.bs);
const COST: (&str, fn(Figures) -> f64) = ("cost", |figures| figures.cost);

pub fn half(sample: &Sample) -> Vec<Claim> {
    let rate = Rate {
        sample,
        title: HALF.title,
        price: HALF.prices[0],
    };
    let Rivals { rs, mbr, msr, ldpc } = HALF.rivals();
    let d2d = [(ldpc, 88.0), (msr, 88.0), (mbr, 86.0)]
        .map(|(code, paper)| rate.saving(D2D, [code, rs], 0.0, paper));
    let bs = [(ldpc, 61.0), (mbr, 56.0), (msr, 66.0)]
        .map(|(code, paper)| rate.saving(BS, [rs, code], 0.0, paper));
    d2d.into_iter()
        .chain(bs)
        .chain([
            rate.crossover([rs, ldpc], 17.0),
            rate.crossover([rs, mbr], 26.0),
        ])
        .collect()
}

pub fn three_quarters(sample: &Sample) -> Vec<Claim> {
    let rate = Rate {
        sample,
        title: THREE_QUARTERS.title,
        price: THREE_QUARTERS.prices[0],
    };
    let Rivals { rs, mbr, msr, ldpc } = THREE_QUARTERS.rivals();
    let bs = [(ldpc, 0.0, 34.0), (msr, 0.0, 35.0), (rs, 0.2, 21.0)];
    let bs = bs.map(|(code, from, paper)| rate.saving(BS, [mbr, code], from, paper));
    bs.into_iter()
        .chain([rate.crossover([rs, ldpc], 24.0)])
        .collect()
}

/// The paper says only "slightly higher" and "very similar". The ranges are our reading of those
/// words.
pub fn block_length(sample: &Sample) -> Vec<Claim> {
    let shortest = BLOCK_LENGTH.codes[0];
    let longest = BLOCK_LENGTH.codes[4];
    let extra = |(price, words, paper): (f64, &str, Says)| {
        let text =
            format!("Block length: % extra cost of n = 248 over 4024 at price {price} ({words})");
        claim(sample, text, paper, |means| {
            -saved(
                means.sum(key(shortest, price), ..).cost,
                means.sum(key(longest, price), ..).cost,
            )
        })
    };
    [
        (1.2, "slightly higher", Says::Between(0.0, 10.0)),
        (16.0, "very similar", Says::Between(-2.0, 2.0)),
    ]
    .map(extra)
    .into()
}

/// The paper's gains over Greepair in percent: m, Δ, then Opt-1's D2D and BS, and Opt-2's cost at
/// prices 10 and 20.
const GAINS: [(usize, f64, [f64; 4]); 6] = [
    (31, 0.1, [8.298, 1.871, 6.044, 4.998]),
    (31, 0.4, [2.222, 0.194, 0.375, 0.289]),
    (31, 0.7, [1.201, 0.0, 0.0, 0.0]),
    (62, 0.1, [2.601, 0.569, 1.927, 1.589]),
    (62, 0.4, [0.012, 0.130, 0.117, 0.123]),
    (62, 0.7, [0.0, 0.0, 0.0, 0.0]),
];

/// Eight claims per Δ: each gain under both readings of the optima.
pub fn gap(sample: &Sample, slots: usize) -> Vec<Claim> {
    let measures = [
        ("opt1", D2D, 10.0),
        ("opt1", BS, 10.0),
        ("opt2", COST, 10.0),
        ("opt2", COST, 20.0),
    ];
    let mut claims = Vec::new();
    for &(_, delta, gains) in GAINS.iter().filter(|row| row.0 == slots) {
        for ((optimum, (what, part), price), paper) in measures.into_iter().zip(gains) {
            for planner in [format!("{optimum}-own"), optimum.into()] {
                let at = if optimum == "opt2" {
                    format!(" at price {price}")
                } else {
                    String::new()
                };
                let text = format!("m = {slots}, Δ = {delta}: % {what}{at} saved by {planner}");
                let greepair = key("ldpc:184,138", price);
                claims.push(claim(sample, text, Says::About(paper), |means| {
                    let total = |key| part(means.sum(key, delta..=delta));
                    saved(
                        total(Key {
                            planner: &planner,
                            ..greepair
                        }),
                        total(greepair),
                    )
                }));
            }
        }
    }
    claims
}

pub fn table(title: &str, claims: &[Claim]) -> Table {
    let show = |value: f64| {
        if value.is_finite() {
            format!("{value:.1}")
        } else {
            "-".into()
        }
    };
    let row = |Claim {
                   claim,
                   paper,
                   ours,
                   interval: [low, high],
                   verdict,
               }: &Claim| {
        let paper = match paper {
            Says::About(value) => show(*value),
            Says::Between(least, most) => format!("{least} to {most}"),
        };
        vec![
            claim.clone(),
            paper,
            show(*ours),
            format!("{} to {}", show(*low), show(*high)),
            verdict.to_string(),
        ]
    };
    Table {
        rows: claims.iter().map(row).collect(),
        ..Table::new(
            title,
            &["claim", "paper", "ours", "95% interval", "verdict"],
        )
    }
}
