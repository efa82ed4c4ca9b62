//! Beyond the paper: what changes when a round's newcomers help each other.

use cellcache_report::cells;
use cellcache_report::table::{Table, cell};
use cellcache_results::numbers::percent;
use cellcache_results::summary::{Kind, Point};

use super::beyond::{Questions, lowest};
use super::claims::family;
use super::experiments::Experiment;
use super::sample::{Figures, Key, Means, Sample, Way};

/// The limit on undecodable rounds for a choice to count as safe.
const SAFE: f64 = 0.01;

/// From the paper's way to the cheapest, as the columns of a table.
const WAYS: [Way; 5] = [
    Way::PAPER,
    Way::CHEAPEST,
    Way::new("paper", "chain"),
    Way::new("cheapest", "chain"),
    Way::TOGETHER,
];

/// A choice is one code at one Δ.
struct Choice<'a> {
    code: &'a str,
    delta: f64,
    figures: Figures,
}

fn choices<'a>(means: &Means, codes: &[&'a str], way: Way, price: f64) -> Vec<Choice<'a>> {
    let mut choices = Vec::new();
    for &code in codes {
        for (delta, figures) in means.curve(way.key(code, price)) {
            choices.push(Choice {
                code,
                delta,
                figures,
            });
        }
    }
    choices
}

/// The share of undecodable rounds by an exact formula.
fn exactly_undecodable(point: &Point) -> Option<f64> {
    point
        .model
        .filter(|model| model.kind == Kind::Exact)?
        .undecodable
}

/// Without a formula, the whole interval must be within the limit: a few rounds that all decode
/// show nothing.
fn is_safe(point: &Point) -> bool {
    let at_most = point
        .undecodable
        .and_then(|share| Some(share.mean + share.ci95?));
    exactly_undecodable(point)
        .or(at_most)
        .is_some_and(|share| share <= SAFE)
}

/// Tabulates every code under every way of repairing. `experiment` has one price.
pub fn ways(experiment: &Experiment, sample: &Sample) -> Table {
    let price = experiment.prices[0];
    let title = format!("Cost per lost node at BS price {price}, by cooperation: means over Δ");
    let mut table = Table::new(title, &["planner and cooperation"]);
    let families = experiment.codes.iter().map(|code| family(code));
    table.header.extend(families);
    for way in WAYS {
        let mut row = vec![way.name()];
        for code in experiment.codes {
            row.push(sample.with_interval(2, |means| {
                let curve = means.curve(way.key(code, price));
                curve.iter().map(|(_, it)| it.cost).sum::<f64>() / curve.len() as f64
            }));
        }
        table.rows.push(row);
    }
    table
}

/// Tabulates which of the `codes` is cheapest per lost node at each Δ, with what that measure
/// leaves out.
pub fn best_by_delta(
    title: String,
    sample: &Sample,
    codes: &[&str],
    way: Way,
    price: f64,
) -> Table {
    let header = [
        "Δ",
        "code",
        "per lost node",
        "per unit of time",
        "storage",
        "undecodable",
    ];
    let mut table = Table::new(title, &header);
    let mut best = choices(&sample.means(), codes, way, price);
    best.sort_by(|a, b| {
        let by_cost = a.figures.cost.total_cmp(&b.figures.cost);
        a.delta.total_cmp(&b.delta).then(by_cost)
    });
    best.dedup_by_key(|choice| choice.delta);
    let mean_of = |choices: &[Choice], part: fn(Figures) -> f64| {
        sample.with_interval(2, |means| {
            let of = |it: &Choice| part(means.sum(way.key(it.code, price), it.delta..=it.delta));
            choices.iter().map(of).sum::<f64>() / choices.len() as f64
        })
    };
    for choice in &best {
        let point = sample.point(choice.code, choice.delta);
        let alone = std::slice::from_ref(choice);
        table.rows.push(vec![
            choice.delta.to_string(),
            family(choice.code),
            mean_of(alone, |it| it.cost),
            mean_of(alone, |it| it.per_time),
            cell(point, cells::storage),
            cell(point, |it| {
                exactly_undecodable(it).map_or(cells::undecodable(it), percent)
            }),
        ]);
    }
    let cost = mean_of(&best, |it| it.cost);
    let per_time = mean_of(&best, |it| it.per_time);
    let mean = ["mean", "-", &cost, &per_time, "-", "-"];
    table.rows.push(mean.map(String::from).into());
    table
}

/// Tabulates the paper's question of the cheapest code, in the measure that an operator pays.
pub fn per_unit_of_time(experiment: &Experiment, sample: &Sample) -> Table {
    let means = sample.means();
    let title = format!(
        "{}: the cheapest per unit of time, in price × files (= is within 2 %)",
        experiment.title
    );
    let mut questions = Questions::new(title, Way::TOGETHER);
    for &price in experiment.prices {
        questions.ask(format!("Summed over Δ, BS price {price}"), |way| {
            let curves = experiment.codes.iter().map(|code| way.key(code, price));
            lowest(&means, &curves.collect::<Vec<Key>>(), |sum| sum.per_time)
        });
    }
    for &price in experiment.prices {
        let cheapest_safe = |way: Way| {
            let mut safe = choices(&means, experiment.codes, way, price);
            safe.retain(|choice| sample.point(choice.code, choice.delta).is_some_and(is_safe));
            safe.into_iter()
                .min_by(|a, b| a.figures.per_time.total_cmp(&b.figures.per_time))
        };
        let limit = percent(SAFE);
        let question = format!("Known to be at most {limit} undecodable, BS price {price}");
        questions.ask(question, |way| {
            cell(cheapest_safe(way), |it| family(it.code))
        });
        // Only the code decides the verdict, so its figures are added afterwards.
        if let Some(row) = questions.table.rows.last_mut() {
            for (answer, way) in row[1..].iter_mut().zip([Way::PAPER, Way::TOGETHER]) {
                if let Some(Choice { delta, figures, .. }) = cheapest_safe(way) {
                    *answer += &format!(" at Δ = {delta}: {:.2}", figures.per_time);
                }
            }
        }
    }
    questions.table
}
