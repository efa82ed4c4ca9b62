//! A summary as tables that a person can read at a glance. Each column has one unit, or says whose
//! it has.

use cellcache_results::numbers::{
    ByteUnit, bytes, figure, interval, lifetime, percent, rough, setting, share, whole,
};
use cellcache_results::ranking;
use cellcache_results::summary::{Estimate, Mode, Mttdl, Point, Split, Summary};

use crate::format::cells::{expected, rate_unit, undecodable, verdict};
use crate::format::table::{NOTHING, Table, cell};
use crate::view::{View, share_a_unit, value};
use crate::wording::names::cost_title;

/// The column that names a point has this header.
pub const NAME: &str = "code, planner";

/// Returns an empty table with the columns of [`keys`], then `columns`.
pub fn keyed(view: &View, title: &str, columns: &[&str]) -> Table {
    let others = view.other_conditions();
    let header = [&[NAME, "Δ", "price"], &others[..], columns].concat();
    Table {
        keys: 3 + others.len(),
        ..Table::new(title, &header)
    }
}

/// Returns the cells that tell a point from the others.
pub fn keys(view: &View, point: &Point) -> Vec<String> {
    let mut keys = vec![
        view.row_name(point),
        setting(point.delta),
        setting(point.cost_bs),
    ];
    let others = view.other_conditions();
    keys.extend(others.iter().map(|key| value(&point.settings, key)));
    keys
}

/// Moves the keys that never change into the title, and drops the empty columns. The title also
/// says if fewer points are `shown` than the study has.
pub fn with_conditions(view: &View, mut table: Table, shown: usize) -> Table {
    let mut fixed = Vec::new();
    for column in (0..table.keys).rev() {
        if let Some(first) = table.rows.first().map(|row| row[column].clone())
            && table.header[column] != NAME
            && first != NOTHING
            && table.rows.iter().all(|row| row[column] == first)
        {
            let condition = match table.header[column].as_str() {
                "price" => format!("BS price {first}"),
                key => format!("{key} = {first}"),
            };
            fixed.insert(0, condition);
            table.remove_column(column);
        }
    }
    fixed.extend(seeds(view));
    let all = view.started().count();
    if shown < all {
        fixed.push(format!("{shown} of {} points", whole(all as u64)));
    }
    if !fixed.is_empty() {
        table.title += &format!(" ({})", fixed.join(", "));
    }
    table.without_empty_columns()
}

/// A table with a row for each point that has one.
fn table(
    view: &View,
    title: &str,
    columns: &[&str],
    row: impl Fn(usize, &Point) -> Option<Vec<String>>,
) -> Table {
    let mut table = keyed(view, title, columns);
    for (index, point) in view.started() {
        let whole_row = row(index, point).map(|rest| [keys(view, point), rest].concat());
        table.rows.extend(whole_row);
    }
    with_conditions(view, table, usize::MAX)
}

fn seeds(view: &View) -> Option<String> {
    let mut counts = view.started().map(|(index, _)| view.members[index].len());
    let most = counts.clone().max().filter(|&most| most > 1)?;
    let are_alike = counts.all(|count| count == most);
    let hedge = if are_alike { "" } else { "up to " };
    Some(format!("{hedge}{most} seeds pooled"))
}

pub fn source(summary: &Summary) -> &'static str {
    match summary.command {
        _ if summary.mixes_commands() => "Measured or simulated",
        Mode::Run => "Measured",
        Mode::Simulate => "Simulated",
        _ => "Expected",
    }
}

/// Returns whether there is anything to choose between at one Δ and price.
pub fn has_rivals(summary: &Summary) -> bool {
    let is_ranked = |point: &&Point| ranking::cost(point, summary.command).is_some();
    let ranked = summary.points.iter().filter(is_ranked).count();
    !summary.cheapest.is_empty() && ranked > summary.cheapest.len()
}

/// Tabulates the outages that were seen, beside those that the model expects.
pub fn risk(view: &View) -> Table {
    let columns = [
        "undecodable",
        "outages",
        "unavailable",
        "MTTDL",
        "model: unavailable",
        "model: MTTDL",
    ];
    let range = |low: f64, high: Option<f64>| {
        let high = high.unwrap_or(f64::INFINITY);
        format!("({} to {})", lifetime(low), lifetime(high))
    };
    let measured = |time: Mttdl| match time.estimate {
        Some(estimate) => format!("{} {}", lifetime(estimate), range(time.low, time.high)),
        None => format!("≥ {}", lifetime(time.low)),
    };
    let mut table = table(view, "Outages", &columns, |index, point| {
        let mark = |applies: bool| if applies { "" } else { "≈ " };
        let figures = vec![
            undecodable(point),
            cell(point.outages, whole),
            cell(point.unavailable, share),
            cell(point.mttdl, measured),
            cell(point.risk_model, |model| {
                let is_exact = model.applies && model.sampled.is_none();
                format!("{}{}", mark(is_exact), percent(model.unavailable))
            }),
            cell(point.risk_model, |model| {
                let time = lifetime(model.mttdl.unwrap_or(f64::INFINITY));
                let ends = model.sampled.map_or(String::new(), |sampled| {
                    let low = sampled.mttdl_low.unwrap_or(f64::INFINITY);
                    format!(" {}", range(low, sampled.mttdl_high))
                });
                format!("{}{time}{ends}", mark(model.applies))
            }),
        ];
        (point.run == index).then_some(figures)
    });
    table.legend =
        "In an outage, the devices alone cannot give the file back. undecodable: the share \
                    of rounds that end in one. unavailable: the share of the time. Brackets hold \
                    95 % intervals; a model has one if it is sampled."
            .into();
    table
}

/// A table of figures per lost node. Where their unit differs between codes, each row gives its
/// own.
fn normalised(
    view: &View,
    what: &str,
    columns: &[&str],
    row: impl Fn(&Point) -> Vec<String>,
) -> Table {
    let unit = |point: &Point| bytes(point.unit_bytes.round() as u64);
    let common = view.points().next().map(unit);
    let common = common.filter(|_| share_a_unit(view.points()));
    let title = match &common {
        Some(unit) => format!("{what} per lost node, in units of {unit}"),
        None => format!("{what} per lost node, in each code's unit"),
    };
    let mut table = table(view, &title, &[&["unit"], columns].concat(), |_, point| {
        let figures = row(point);
        let own_unit = cell(common.is_none().then_some(point), unit);
        let has_figures = figures.iter().any(|figure| figure != NOTHING);
        has_figures.then(|| [vec![own_unit], figures].concat())
    });
    if common.is_none() {
        table.legend = "The unit differs between codes, so these figures do not rank them.".into();
    }
    table
}

/// Tabulates the paper's estimator beside the formulas.
pub fn validation(view: &View) -> Table {
    let columns = ["cost ± 95%", "model", "μ", "verdict"];
    normalised(view, "The paper's cost", &columns, |point| {
        let fitted = point.model.filter(|model| model.fitted);
        vec![
            cell(point.per_lost_node, |mean| interval(mean.cost)),
            expected(point, |model| model.cost, figure),
            cell(fitted, |model| rough(model.departure_rate)),
            verdict(point),
        ]
    })
}

pub fn traffic(view: &View) -> Table {
    let columns = ["D2D", "BS", "floor"];
    normalised(view, "Traffic", &columns, |point| {
        match point.per_lost_node {
            Some(mean) => [mean.d2d, mean.bs, mean.floor_bs]
                .map(|traffic| figure(traffic.mean))
                .into(),
            None => vec![
                expected(point, |model| Some(model.d2d), figure),
                expected(point, |model| Some(model.bs), figure),
                NOTHING.into(),
            ],
        }
    })
}

/// Tabulates what one newcomer fetched and paid.
pub fn per_repair(view: &View) -> Table {
    let summary = &view.summary;
    let means = || summary.points.iter().filter_map(|point| point.per_repair);
    let unit = ByteUnit::fitting(means().map(|mean| mean.d2d.max(mean.bs)));
    let title = format!("Means per repair, in {0} and price × {0}", unit.name);
    let columns = ["repairs", "D2D", "BS", "cost", "empty rounds"];
    table(view, &title, &columns, |_, point| {
        let mean = point.per_repair?;
        Some(vec![
            point.repairs_done()?.to_string(),
            figure(unit.of(mean.d2d)),
            figure(unit.of(mean.bs)),
            figure(unit.of(mean.cost)),
            percent(point.empty_rounds? as f64 / point.rounds? as f64),
        ])
    })
}

/// Tabulates the parts of the cost per unit of time, where there are downloads or overheads.
pub fn parts(view: &View) -> Table {
    let unit = rate_unit(&view.summary);
    let title = cost_title("Parts of the", unit);
    let columns = ["repair", "download", "overhead", "no cache", "saving"];
    table(view, &title, &columns, |_, point| {
        let cost = point.per_unit_time?;
        let part = |part: Estimate| figure(unit.of(part.mean));
        let overhead = Some(cost.overhead).filter(|it| it.mean > 0.0);
        if overhead.is_none() && point.downloads.is_none() {
            return None;
        }
        Some(vec![
            part(cost.repair),
            cell(point.downloads, |_| part(cost.download)),
            cell(overhead, part),
            cell(point.downloads.filter(|it| it.can_be_compared()), |_| {
                part(cost.no_cache)
            }),
            cell(cost.saving, |saving| interval(unit.estimate(saving))),
        ])
    })
}

/// Makes one row per run with downloads.
pub fn downloads(view: &View) -> Table {
    let columns = ["count", "off BS", "p50 ms", "p99 ms"];
    table(view, "Downloads", &columns, |index, point| {
        let downloads = point.downloads.filter(|_| point.run == index)?;
        Some(vec![
            downloads.count.to_string(),
            cell(downloads.offload, percent),
            cell(downloads.latency_ms, |ms| rough(ms.p50)),
            cell(downloads.latency_ms, |ms| rough(ms.p99)),
        ])
    })
}

/// Makes one row per run whose repairs have taken time.
pub fn timings(view: &View) -> Table {
    let columns = [
        "payload",
        "wire",
        "p50 ms",
        "p90 ms",
        "p99 ms",
        "CPU ms",
        "disturbed",
        "left",
        "wasted",
    ];
    let title = match view.summary.command {
        Mode::Simulate => "Repairs in time",
        _ => "Repairs on the wire",
    };
    table(view, title, &columns, |index, point| {
        let time = point.repair_ms.filter(|_| point.run == index)?;
        let payload = point.repair_bytes()?.total();
        let wire = point.wire.filter(|_| payload > 0);
        let disturbed = point.disturbed.filter(|&count| count > 0);
        Some(vec![
            bytes(payload),
            cell(wire, |wire| {
                let overhead = wire.total() as f64 / payload as f64 - 1.0;
                format!("{:+.1}%", 100.0 * overhead)
            }),
            rough(time.p50),
            rough(time.p90),
            rough(time.p99),
            cell(point.cpu_ms, |cpu| rough(cpu.newcomer + cpu.helpers)),
            cell(disturbed, |count| count.to_string()),
            cell(point.left, |count| count.to_string()),
            cell(disturbed.and(point.wasted).map(Split::total), bytes),
        ])
    })
}

/// Tabulates the time and load that cooperation takes. Without cooperation there are no rows.
pub fn rounds(view: &View) -> Table {
    let title = "A round's duration, and the bytes that its busiest device sends and receives";
    let columns = ["mean ms", "p99 ms", "busiest", "of all bytes"];
    table(view, title, &columns, |index, point| {
        let busiest = point
            .busiest
            .filter(|_| point.run == index && view.has_cooperation())?;
        Some(vec![
            cell(point.round_ms, |ms| rough(ms.mean)),
            cell(point.round_ms, |ms| rough(ms.p99)),
            bytes(busiest.bytes.round() as u64),
            percent(busiest.share),
        ])
    })
}
