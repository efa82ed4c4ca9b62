//! Beyond the paper: what changes when every code repairs as cheaply as it can.

use cellcache_report::cells;
use cellcache_report::table::{Table, cell};
use cellcache_results::summary::Summary;

use super::claims::family;
use super::experiments::{Experiment, Rivals};
use super::sample::{Figures, Key, Means, Sample, Way, key, saved};

/// Figures closer than this are called level.
const MARGIN: f64 = 1.02;

/// `sample` holds both planners on the same losses.
pub fn savings(experiment: &Experiment, sample: &Sample) -> Table {
    let title = format!(
        "{}: % of the paper rule's cost that cheapest saves",
        experiment.title
    );
    let mut table = Table::new(title, &["code"]);
    for price in experiment.prices {
        table.header.push(format!("BS price {price}"));
    }
    for &code in experiment.codes {
        let mut row = vec![code.to_string()];
        for &price in experiment.prices {
            let cheapest = Way::CHEAPEST.key(code, price);
            row.push(saving(sample, cheapest, Way::PAPER.key(code, price)));
        }
        table.rows.push(row);
    }
    table
}

/// Writes the percentage of the cost of `theirs` that `ours` saves, with its interval.
fn saving(sample: &Sample, ours: Key, theirs: Key) -> String {
    sample.with_interval(1, |means| {
        saved(means.sum(ours, ..).cost, means.sum(theirs, ..).cost)
    })
}

/// Returns the families whose curves have the lowest sum of some `part`, within the margin.
pub fn lowest(means: &Means, curves: &[Key], part: fn(Figures) -> f64) -> String {
    let total = |key: &Key| part(means.sum(*key, ..));
    let least = curves.iter().map(total).fold(f64::INFINITY, f64::min);
    let level = curves.iter().filter(|key| total(key) <= least * MARGIN);
    let level: Vec<String> = level.map(|key| family(key.code)).collect();
    level.join(" = ")
}

/// Each question is answered for the paper's way and for ours.
pub struct Questions {
    pub table: Table,
    ours: Way,
}

impl Questions {
    pub fn new(title: String, ours: Way) -> Self {
        let header = ["question", "paper's rules", &ours.name(), "conclusion"];
        Self {
            table: Table::new(title, &header),
            ours,
        }
    }

    pub fn ask(&mut self, question: String, answer: impl Fn(Way) -> String) {
        let before = answer(Way::PAPER);
        let after = answer(self.ours);
        let verdict = if before == after { "stands" } else { "changes" };
        let row = vec![question, before, after, verdict.into()];
        self.table.rows.push(row);
    }
}

/// Asks each of the paper's questions again.
pub fn conclusions(experiment: &Experiment, sample: &Sample, ours: Way) -> Table {
    let means = sample.means();
    let prices = experiment.prices;
    let Rivals { rs, mbr, msr, ldpc } = experiment.rivals();
    let best = |codes: &[&str], way: Way, price: f64, part: fn(Figures) -> f64| {
        let curves: Vec<Key> = codes.iter().map(|code| way.key(code, price)).collect();
        lowest(&means, &curves, part)
    };
    let rs_wins = |other: &str, way: Way| {
        let wins = |&&price: &&f64| {
            let curve = |code| means.curve(way.key(code, price));
            let mut pairs = curve(rs).into_iter().zip(curve(other));
            pairs.any(|((_, rs), (_, other))| rs.cost * MARGIN < other.cost)
        };
        let first = prices.iter().find(wins);
        first.map_or("none".into(), f64::to_string)
    };

    let title = format!(
        "{}: the paper's conclusions, summed over Δ (= is within 2 %)",
        experiment.title
    );
    let mut questions = Questions::new(title, ours);
    for (among, codes) in [
        ("", experiment.codes),
        (" at equal storage", &[rs, msr, ldpc]),
    ] {
        for &price in prices {
            questions.ask(format!("Cheapest code{among}, BS price {price}"), |way| {
                best(codes, way, price, |sum| sum.cost)
            });
        }
    }
    let dearest = prices[prices.len() - 1];
    questions.ask(format!("Least BS traffic, BS price {dearest}"), |way| {
        best(experiment.codes, way, dearest, |sum| sum.bs)
    });
    for other in [ldpc, mbr] {
        let name = family(other);
        let question = format!("Lowest of these prices at which RS beats {name} for some Δ");
        questions.ask(question, |way| rs_wins(other, way));
    }
    questions.table
}

pub fn placements(experiment: &Experiment, sample: &Sample) -> Table {
    let code = experiment.codes[0];
    let price = experiment.prices[0];
    let title = format!("{code} at BS price {price}: means over Δ, by placement");
    let header = [
        "placement",
        "Greepair cost",
        "cheapest cost",
        "% saved",
        "Greepair BS",
        "cheapest BS",
        "floor",
    ];
    let mut table = Table::new(title, &header);
    for &placement in experiment.placements {
        let keys = ["paper", "cheapest"].map(|planner| Key {
            planner,
            placement,
            ..key(code, price)
        });
        let [paper, cheapest] = keys.map(|key| sample.means().sum(key, ..));
        let mean = |sum: f64| format!("{:.3}", sum / sample.means().curve(keys[0]).len() as f64);
        table.rows.push(vec![
            placement.into(),
            mean(paper.cost),
            mean(cheapest.cost),
            saving(sample, keys[1], keys[0]),
            mean(paper.bs),
            mean(cheapest.bs),
            mean(cheapest.floor),
        ]);
    }
    table
}

/// Tabulates how often the devices alone cannot give the file back. No planner changes that.
pub fn undecodable(experiment: &Experiment, summary: &Summary) -> Table {
    const DELTAS: [f64; 4] = [0.1, 0.2, 0.4, 0.6];
    let title = format!("{}: undecodable rounds", experiment.title);
    let mut table = Table::new(title, &["code"]);
    table.header.extend(DELTAS.map(|it| format!("Δ = {it}")));
    for &code in experiment.codes {
        let mut row = vec![code.to_string()];
        for delta in DELTAS {
            let mut points = summary.points.iter();
            let point = points.find(|point| point.code == code && point.delta == delta);
            row.push(cell(point, cells::undecodable));
        }
        table.rows.push(row);
    }
    table
}
