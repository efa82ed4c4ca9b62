//! The paper's claims, each beside our figure.

use cellcache_report::table::{Table, cell};
use serde::Serialize;

use super::experiments::{BLOCK_LENGTH, Experiment, HALF, Rivals, THREE_QUARTERS};
use super::sample::{Figures, Key, Means, Sample, key, saved};

/// A figure agrees if it is within this share of the paper's, or within [`ROUNDING`] of it.
const TOLERANCE: f64 = 0.05;
/// The paper rounds to whole percents and prices.
const ROUNDING: f64 = 0.5;

pub const RULE: &str = "A claim agrees if our figure is within 5 % of the paper's, or within 0.5. \
    Otherwise it is within noise if our 95 % interval holds the paper's figure, and differs if \
    not.";

/// The paper states a value in one of these ways.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Says {
    About(f64),
    /// A range stands for a claim that the paper makes in words.
    Between(f64, f64),
}

#[derive(Serialize)]
pub struct Claim {
    pub claim: String,
    pub paper: Says,
    /// Our value is infinite, and so `null` in JSON, for a crossover that never comes.
    pub ours: f64,
    pub interval: [f64; 2],
    pub verdict: &'static str,
}

fn claim(sample: &Sample, claim: String, paper: Says, figure: impl Fn(&Means) -> f64) -> Claim {
    let (ours, interval) = sample.estimate(figure);
    Claim::new(claim, paper, ROUNDING, ours, interval)
}

impl Claim {
    /// Judges a claim. A difference of up to `rounding` counts as agreement.
    pub fn new(claim: String, paper: Says, rounding: f64, ours: f64, interval: [f64; 2]) -> Self {
        let [low, high] = interval;
        let (agrees, possible) = match paper {
            Says::About(value) => (
                (ours - value).abs() <= rounding.max(TOLERANCE * value),
                low <= value && value <= high,
            ),
            Says::Between(least, most) => {
                (least <= ours && ours <= most, low <= most && least <= high)
            }
        };
        let verdict = if agrees {
            "agrees"
        } else if possible {
            "within noise"
        } else {
            "differs"
        };
        Self {
            claim,
            paper,
            ours,
            interval,
            verdict,
        }
    }
}

/// Returns the name of a code's family, such as "LDPC" for `ldpc:908,454`.
pub fn family(code: &str) -> String {
    code.split([':', '-']).next().unwrap_or(code).to_uppercase()
}

/// The lowest price at which RS is cheaper than `other` for some Δ.
fn crossover(means: &Means, rs: Key, other: Key) -> f64 {
    let mut lowest = f64::INFINITY;
    for ((_, rs), (_, other)) in means.curve(rs).into_iter().zip(means.curve(other)) {
        if other.bs > rs.bs {
            lowest = lowest.min((rs.d2d - other.d2d) / (other.bs - rs.bs));
        }
    }
    lowest
}

/// Makes the claims about one of the paper's two code rates, from the sample of its experiment.
struct Rate<'a>(&'a Experiment, &'a Sample);

impl Rate<'_> {
    /// The claim is that the code `by` saves `paper` percent, summed over every Δ from `from` on.
    fn saving(&self, measure: Measure, [by, against]: [&str; 2], from: f64, paper: f64) -> Claim {
        let Self(Experiment { title, prices, .. }, sample) = self;
        let (what, part) = measure;
        let (ours, theirs) = (family(by), family(against));
        let mut text = format!("{title}: % {what} saved by {ours} against {theirs}");
        if from > 0.0 {
            text += &format!(", Δ ≥ {from}");
        }
        let total = |means: &Means, code| part(means.sum(key(code, prices[0]), from..));
        claim(sample, text, Says::About(paper), |means| {
            saved(total(means, by), total(means, against))
        })
    }

    fn crossover(&self, [rs, other]: [&str; 2], paper: f64) -> Claim {
        let Self(Experiment { title, prices, .. }, sample) = self;
        let name = family(other);
        let text = format!("{title}: BS price at which RS first beats {name}");
        claim(sample, text, Says::About(paper), |means| {
            crossover(means, key(rs, prices[0]), key(other, prices[0]))
        })
    }
}

/// A measure has a name, and picks one of the figures.
type Measure = (&'static str, fn(Figures) -> f64);

const D2D: Measure = ("D2D", |figures| figures.d2d);
const BS: Measure = ("BS traffic", |figures| figures.bs);
const COST: Measure = ("cost", |figures| figures.cost);

pub fn half(sample: &Sample) -> Vec<Claim> {
    let rate = Rate(&HALF, sample);
    let Rivals { rs, mbr, msr, ldpc } = HALF.rivals();
    vec![
        rate.saving(D2D, [ldpc, rs], 0.0, 88.0),
        rate.saving(D2D, [msr, rs], 0.0, 88.0),
        rate.saving(D2D, [mbr, rs], 0.0, 86.0),
        rate.saving(BS, [rs, ldpc], 0.0, 61.0),
        rate.saving(BS, [rs, mbr], 0.0, 56.0),
        rate.saving(BS, [rs, msr], 0.0, 66.0),
        rate.crossover([rs, ldpc], 17.0),
        rate.crossover([rs, mbr], 26.0),
    ]
}

pub fn three_quarters(sample: &Sample) -> Vec<Claim> {
    let rate = Rate(&THREE_QUARTERS, sample);
    let Rivals { rs, mbr, msr, ldpc } = THREE_QUARTERS.rivals();
    vec![
        rate.saving(BS, [mbr, ldpc], 0.0, 34.0),
        rate.saving(BS, [mbr, msr], 0.0, 35.0),
        rate.saving(BS, [mbr, rs], 0.2, 21.0),
        rate.crossover([rs, ldpc], 24.0),
    ]
}

/// The paper says only "slightly higher" and "very similar". The ranges are our reading of those
/// words.
pub fn block_length(sample: &Sample) -> Vec<Claim> {
    let shortest = BLOCK_LENGTH.codes[0];
    let longest = BLOCK_LENGTH.codes[4];
    let extra = |price: f64, words: &str, paper: Says| {
        let text =
            format!("Block length: % extra cost of n = 248 over 4024 at price {price} ({words})");
        claim(sample, text, paper, |means| {
            let cost = |code| means.sum(key(code, price), ..).cost;
            -saved(cost(shortest), cost(longest))
        })
    };
    vec![
        extra(1.2, "slightly higher", Says::Between(0.0, 10.0)),
        extra(16.0, "very similar", Says::Between(-2.0, 2.0)),
    ]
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

/// Makes eight claims per Δ: each gain under both readings of the optima.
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
            let at_price = format!(" at price {price}");
            let at = if optimum == "opt2" { &at_price } else { "" };
            for planner in [&format!("{optimum}-own"), optimum] {
                let text = format!("m = {slots}, Δ = {delta}: % {what}{at} saved by {planner}");
                let greepair = key("ldpc:184,138", price);
                claims.push(claim(sample, text, Says::About(paper), |means| {
                    let total = |key| part(means.sum(key, delta..=delta));
                    let optimal = Key {
                        planner,
                        ..greepair
                    };
                    saved(total(optimal), total(greepair))
                }));
            }
        }
    }
    claims
}

pub fn table(title: &str, claims: &[Claim], decimals: usize) -> Table {
    let show = |value: f64| {
        cell(value.is_finite().then_some(value), |it| {
            format!("{it:.decimals$}")
        })
    };
    let header = ["claim", "paper", "ours", "95% interval", "verdict"];
    let mut table = Table::new(title, &header);
    for claim in claims {
        let paper = match claim.paper {
            Says::About(value) => show(value),
            Says::Between(least, most) => format!("{least} to {most}"),
        };
        table.rows.push(vec![
            claim.claim.clone(),
            paper,
            show(claim.ours),
            claim.interval.map(show).join(" to "),
            claim.verdict.into(),
        ]);
    }
    table
}
