//! Beyond the paper: what changes when repairs take time, and devices leave during them.

use cellcache_report::table::{Table, cell};
use cellcache_results::numbers::{figure, lifetime, setting};
use cellcache_results::summary::{Kind, Point, Summary};
use serde_json::{Value, json};

use super::claims::family;

/// Each is the time of a Reed-Solomon repair over the mean stay. At 0, transfers take no time.
const RATIOS: [f64; 7] = [0.0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5];
/// A slot of `rs:24,12` has 10 MB, and a link takes about this long for it, with its headers.
const SLOT_SECONDS: f64 = 10.24;
/// The cost is shown at the first Δ. The second has enough outages to count.
const DELTAS: [f64; 2] = [0.1, 0.5];

const METHOD: &str = "ratio: the time of an undisturbed RS repair, over the mean stay. All codes \
    have the same links, of 8 Mbit/s each, and a file of 120 MB. The row of ratio 0 has the \
    formulas, or for LDPC the simulation without time. \"a tenth off\" is the first ratio from \
    which the whole 95 % interval is over a tenth away from that row. This experiment is always \
    simulated.";

/// Returns a case for each ratio and Δ. The long Δ plays so many `rounds`. The short one has fewer
/// repairs in a round, and plays three times as many.
pub fn cases(rounds: u32) -> Vec<Value> {
    let mut cases = Vec::new();
    for ratio in RATIOS {
        for (delta, rounds) in DELTAS.into_iter().zip([3 * rounds, rounds]) {
            let mut case = json!({"size": "120MB", "delta": delta, "rounds": rounds});
            if ratio > 0.0 {
                case["time_unit"] = (SLOT_SECONDS / ratio).round().into();
                case["d2d_link"] = "rate=8Mbit".into();
                case["bs_link"] = "rate=8Mbit".into();
            }
            cases.push(case);
        }
    }
    cases
}

/// A figure comes with the ends of its 95 % interval.
#[derive(Clone, Copy)]
struct Figure {
    value: f64,
    ends: [f64; 2],
}

impl Figure {
    fn exact(value: f64) -> Self {
        let ends = [value, value];
        Self { value, ends }
    }
}

/// Returns the cost in price × files per unit of time.
fn cost(point: &Point) -> Option<Figure> {
    let files = point.file_bytes? as f64;
    if let Some(model) = point.model.filter(|model| model.kind == Kind::Exact) {
        return Some(Figure::exact(model.per_unit_time?.cost? / files));
    }
    let cost = point.per_unit_time?.total.times(1.0 / files);
    let width = cost.ci95.unwrap_or(f64::INFINITY);
    Some(Figure {
        value: cost.mean,
        ends: [cost.mean - width, cost.mean + width],
    })
}

fn time_to_loss(point: &Point) -> Option<Figure> {
    if let Some(model) = point.risk_model.filter(|model| model.applies) {
        return Some(Figure::exact(model.mttdl?));
    }
    let time = point.mttdl?;
    Some(Figure {
        value: time.estimate.unwrap_or(f64::INFINITY),
        ends: [time.low, time.high.unwrap_or(f64::INFINITY)],
    })
}

pub fn tables(codes: &[&str], summary: &Summary) -> Vec<Table> {
    let [short, long] = DELTAS;
    let title = |what: &str, delta: f64| format!("Repairs that take time: {what} at Δ = {delta}");
    let costs = title(
        "cost in price × files per unit of time, BS price 17,",
        short,
    );
    let risks = title("mean time to data loss", long);
    let mut tables = vec![
        table(&costs, codes, summary, short, true),
        table(&risks, codes, summary, long, false),
    ];
    tables[1].legend = METHOD.into();
    tables
}

fn table(title: &str, codes: &[&str], summary: &Summary, delta: f64, is_cost: bool) -> Table {
    let read = if is_cost { cost } else { time_to_loss };
    let write = if is_cost { figure } else { lifetime };
    let names: Vec<String> = codes.iter().map(|code| family(code)).collect();
    let mut header = vec!["ratio"];
    header.extend(names.iter().map(String::as_str));
    header.push(if is_cost { "cheapest" } else { "safest" });
    let mut table = Table::new(title, &header);

    // Each code has a figure for each ratio.
    let mut columns: Vec<Vec<Option<Figure>>> = Vec::new();
    for code in codes {
        let is_own = |point: &&Point| point.code == *code && point.delta == delta;
        columns.push(summary.points.iter().filter(is_own).map(read).collect());
    }
    for (row, ratio) in RATIOS.into_iter().enumerate() {
        let figures = Vec::from_iter(columns.iter().map(|column| *column.get(row)?));
        let mut cells = vec![setting(ratio)];
        let text = |it: Figure| match it.value.is_finite() {
            true => write(it.value),
            false => format!("≥ {}", write(it.ends[0])),
        };
        cells.extend(figures.iter().map(|&it| cell(it, text)));
        cells.push(best(&names, &figures, is_cost));
        table.rows.push(cells);
    }
    let mut last = vec!["a tenth off".to_string()];
    last.extend(columns.iter().map(|it| cell(first_off(it), setting)));
    last.push(String::new());
    table.rows.push(last);
    table
}

/// Names the best code, and those whose intervals overlap with its own.
fn best(names: &[String], figures: &[Option<Figure>], is_less_better: bool) -> String {
    let known = names.iter().zip(figures);
    let mut known = Vec::from_iter(known.filter_map(|(name, it)| Some((name, (*it)?))));
    known.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
    if !is_less_better {
        known.reverse();
    }
    let Some(&(_, Figure { ends, .. })) = known.first() else {
        return String::new();
    };
    known.retain(|(_, other)| other.ends[0] <= ends[1] && ends[0] <= other.ends[1]);
    Vec::from_iter(known.iter().map(|it| it.0.as_str())).join(" = ")
}

/// Returns the first ratio at which a code is clearly over a tenth away from its first figure.
fn first_off(column: &[Option<Figure>]) -> Option<f64> {
    let instant = (*column.first()?)?.value;
    let is_off = |it: Figure| it.ends[0] > 1.1 * instant || it.ends[1] < 0.9 * instant;
    let row = column.iter().position(|it| it.is_some_and(is_off))?;
    RATIOS.get(row).copied()
}
