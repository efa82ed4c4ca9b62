//! A summary as tables that a person can read at a glance. Each column has one unit, or says whose
//! it has.

use std::collections::BTreeMap;

use cellcache_results::numbers::{ByteUnit, bytes, figure, interval, percent, rough, setting};
use cellcache_results::ranking;
use cellcache_results::summary::{Estimate, Mode, Point, Split, Summary};

use crate::cells::{expected, rate, undecodable, verdict};
use crate::points::{label, share_a_unit, started};
use crate::table::{NOTHING, Table, cell};

/// A table with the point's name, Δ and price, then `columns`. A setting that never changes goes
/// into the title.
fn table(
    summary: &Summary,
    title: &str,
    columns: &[&str],
    row: impl Fn(usize, &Point) -> Option<Vec<String>>,
) -> Table {
    let mut table = Table {
        keys: 3,
        ..Table::new(title, &[&["code", "Δ", "price"], columns].concat())
    };
    for (index, point) in started(summary) {
        let start = vec![label(point), setting(point.delta), setting(point.cost_bs)];
        table
            .rows
            .extend(row(index, point).map(|rest| [start, rest].concat()));
    }
    let mut fixed = Vec::new();
    for (column, name) in [(2, "BS price"), (1, "Δ =")] {
        if let Some(first) = table.rows.first().map(|row| row[column].clone())
            && table.rows.iter().all(|row| row[column] == first)
        {
            fixed.insert(0, format!("{name} {first}"));
            table.remove_column(column);
        }
    }
    if !fixed.is_empty() {
        table.title += &format!(" ({})", fixed.join(", "));
    }
    table.without_empty_columns()
}

fn source(summary: &Summary) -> &'static str {
    match summary.command {
        Mode::Run => "Measured",
        Mode::Simulate => "Planned",
        _ => "Expected",
    }
}

/// For each point that is in one of the lists: whether it wins alone, or ties.
fn ranks<'a>(
    winners_and_ties: impl Iterator<Item = &'a Vec<usize>>,
) -> BTreeMap<usize, &'static str> {
    let mut ranks = BTreeMap::new();
    for points in winners_and_ties {
        ranks.extend(
            points
                .iter()
                .map(|&index| (index, if points.len() == 1 { "best" } else { "tie" })),
        );
    }
    ranks
}

/// The unit of all costs per unit of time.
pub fn rate_unit(summary: &Summary) -> ByteUnit {
    ByteUnit::fitting(
        summary
            .points
            .iter()
            .filter_map(|point| Some(ranking::cost(point, summary.command)?.mean)),
    )
}

/// Whether there is anything to choose between at one Δ and price.
pub fn has_rivals(summary: &Summary) -> bool {
    let ranked = summary
        .points
        .iter()
        .filter(|point| ranking::cost(point, summary.command).is_some())
        .count();
    !summary.cheapest.is_empty() && ranked > summary.cheapest.len()
}

/// The table that compares codes.
pub fn costs(summary: &Summary) -> Table {
    let unit = rate_unit(summary);
    let title = format!(
        "{} cost per unit of time, in price × {}",
        source(summary),
        unit.name
    );
    let ranks = ranks(
        summary
            .cheapest
            .iter()
            .map(|entry| &entry.points)
            .filter(|_| has_rivals(summary)),
    );
    let cost = if summary.command == Mode::Model {
        "cost"
    } else {
        "cost ± 95%"
    };
    let mut table = table(
        summary,
        &title,
        &[cost, "undecodable", "storage", "rank"],
        |index, point| {
            Some(vec![
                rate(summary, point, unit),
                undecodable(point),
                format!("{:.2}×", point.storage_overhead),
                cell(ranks.get(&index), |rank| rank.to_string()),
            ])
        },
    );
    if table.header.iter().any(|name| name == "undecodable") {
        table.legend +=
            "undecodable: rounds after which the devices alone cannot give the file back. ";
    }
    if !ranks.is_empty() {
        table.legend += "rank: among the codes at one Δ and price";
        table.legend += if summary.command == Mode::Model {
            "."
        } else {
            "; a lead within noise is a tie."
        };
    }
    table
}

/// A table of figures per lost node. Where their unit differs between codes, each row gives its
/// own.
fn normalised(
    summary: &Summary,
    what: &str,
    columns: &[&str],
    row: impl Fn(&Point) -> Vec<String>,
) -> Table {
    let points = || started(summary).map(|(_, point)| point);
    let unit = |point: &Point| bytes(point.unit_bytes.round() as u64);
    let common = points().next().filter(|_| share_a_unit(points())).map(unit);
    let title = match &common {
        Some(unit) => format!("{what} per lost node, in units of {unit}"),
        None => format!("{what} per lost node, in each code's unit"),
    };
    let mut table = table(
        summary,
        &title,
        &[&["unit"], columns].concat(),
        |_, point| {
            let figures = row(point);
            let own_unit = cell(common.is_none().then_some(point), unit);
            figures
                .iter()
                .any(|figure| figure != NOTHING)
                .then(|| [vec![own_unit], figures].concat())
        },
    );
    if common.is_none() {
        table.legend = "The unit differs between codes, so these figures do not rank them.".into();
    }
    table
}

/// The paper's estimator beside the formulas.
pub fn validation(summary: &Summary) -> Table {
    normalised(
        summary,
        "The paper's cost",
        &["cost ± 95%", "model", "μ", "verdict"],
        |point| {
            vec![
                cell(point.per_lost_node, |mean| interval(mean.cost)),
                expected(point, |model| model.cost, figure),
                cell(point.model.filter(|model| model.fitted), |model| {
                    rough(model.departure_rate)
                }),
                verdict(point),
            ]
        },
    )
}

pub fn traffic(summary: &Summary) -> Table {
    normalised(
        summary,
        "Traffic",
        &["D2D", "BS", "floor"],
        |point| match point.per_lost_node {
            Some(mean) => [mean.d2d, mean.bs, mean.floor_bs]
                .map(|traffic| figure(traffic.mean))
                .into(),
            None => vec![
                expected(point, |model| Some(model.d2d), figure),
                expected(point, |model| Some(model.bs), figure),
                NOTHING.into(),
            ],
        },
    )
}

/// What one newcomer fetched and paid.
pub fn per_repair(summary: &Summary) -> Table {
    let means = || summary.points.iter().filter_map(|point| point.per_repair);
    let unit = ByteUnit::fitting(means().map(|mean| mean.d2d.max(mean.bs)));
    let title = format!("Means per repair, in {0} and price × {0}", unit.name);
    table(
        summary,
        &title,
        &["repairs", "D2D", "BS", "cost", "empty rounds"],
        |_, point| {
            let mean = point.per_repair?;
            Some(vec![
                point.repairs?.to_string(),
                figure(unit.of(mean.d2d)),
                figure(unit.of(mean.bs)),
                figure(unit.of(mean.cost)),
                percent(point.empty_rounds? as f64 / point.rounds? as f64),
            ])
        },
    )
}

/// The parts of the cost per unit of time, where there are downloads.
pub fn parts(summary: &Summary) -> Table {
    let unit = rate_unit(summary);
    let title = format!(
        "Parts of the cost per unit of time, in price × {}",
        unit.name
    );
    let ranks = ranks(ranking::best_deltas(summary).iter());
    table(
        summary,
        &title,
        &["repair", "download", "no cache", "best Δ"],
        |index, point| {
            let cost = point.per_unit_time.filter(|_| point.downloads.is_some())?;
            let part = |part: Estimate| figure(unit.of(part.mean));
            let rank = cell(ranks.get(&index), |rank| rank.to_string());
            Some(vec![
                part(cost.repair),
                part(cost.download),
                part(cost.no_cache),
                rank,
            ])
        },
    )
}

/// One row per run with downloads.
pub fn downloads(summary: &Summary) -> Table {
    table(
        summary,
        "Downloads",
        &["count", "off BS", "p50 ms", "p99 ms"],
        |index, point| {
            let downloads = point.downloads.filter(|_| point.run == index)?;
            Some(vec![
                downloads.count.to_string(),
                cell(downloads.offload, percent),
                cell(downloads.latency_ms, |ms| rough(ms.p50)),
                cell(downloads.latency_ms, |ms| rough(ms.p99)),
            ])
        },
    )
}

/// One row per run of real processes.
pub fn timings(summary: &Summary) -> Table {
    let columns = [
        "payload",
        "wire",
        "p50 ms",
        "p90 ms",
        "p99 ms",
        "CPU ms",
        "disturbed",
        "wasted",
    ];
    table(summary, "Repairs on the wire", &columns, |index, point| {
        let time = point.repair_ms.filter(|_| point.run == index)?;
        let cpu = point.cpu_ms?;
        let payload = point.payload?.total();
        let overhead = point.wire?.total() as f64 / payload as f64 - 1.0;
        let disturbed = point.disturbed.filter(|&count| count > 0);
        Some(vec![
            bytes(payload),
            cell((payload > 0).then_some(overhead), |overhead| {
                format!("{:+.1}%", 100.0 * overhead)
            }),
            rough(time.p50),
            rough(time.p90),
            rough(time.p99),
            rough(cpu.newcomer + cpu.helpers),
            cell(disturbed, |count| count.to_string()),
            cell(disturbed.and(point.wasted).map(Split::total), bytes),
        ])
    })
}

/// One row per Δ and price.
pub fn cheapest(summary: &Summary) -> Table {
    let unit = rate_unit(summary);
    let title = format!(
        "The cheapest code per unit of time, in price × {}",
        unit.name
    );
    let mut table = Table::new(
        title,
        &[
            "Δ",
            "BS price",
            "code",
            "cost",
            "undecodable",
            "storage",
            "ties with",
        ],
    );
    for entry in &summary.cheapest {
        let mut points = entry
            .points
            .iter()
            .filter_map(|&index| summary.points.get(index));
        let Some(winner) = points.next() else {
            continue;
        };
        let ties: Vec<String> = points.map(label).collect();
        table.rows.push(vec![
            setting(entry.delta),
            setting(entry.cost_bs),
            label(winner),
            rate(summary, winner, unit),
            undecodable(winner),
            format!("{:.2}×", winner.storage_overhead),
            cell((!ties.is_empty()).then_some(ties), |ties| ties.join(" · ")),
        ]);
    }
    table.without_empty_columns()
}
