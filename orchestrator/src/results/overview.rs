//! A summary as tables and sentences that a person can read at a glance.

use std::path::Path;

use crate::scenario::distinct;
use crate::summary::{Estimate, Kind, Mode, Point, Split, Summary, Verdict};
use crate::table::{NOTHING, Table, bytes, cell};

/// Names a point's code, with its planner and placement where those are not the usual ones.
pub fn label(point: &Point) -> String {
    let extras =
        [&point.planner, &point.placement].into_iter().filter(|name| !matches!(name.as_str(), "paper" | "contiguous"));
    extras.fold(point.code.clone(), |label, extra| format!("{label} {extra}"))
}

/// The points that have something to show.
pub fn started(summary: &Summary) -> impl Iterator<Item = (usize, &Point)> + Clone {
    summary.points.iter().enumerate().filter(|(_, point)| point.finished || point.per_lost_node.is_some())
}

fn interval(estimate: Estimate) -> String {
    format!("{:.3}{}", estimate.mean, estimate.ci95.map_or(String::new(), |width| format!(" ± {width:.3}")))
}

fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::NotApplicable => NOTHING,
        Verdict::Within => "agrees",
        Verdict::Outside => "outside interval",
        Verdict::NoSpread => "no spread",
        Verdict::BelowBound => "below bound",
        Verdict::AboveBound => "above bound",
    }
}

fn wire_overhead(point: &Point) -> String {
    let known = point.wire.zip(point.payload).filter(|(_, payload)| payload.total() > 0);
    cell(known, |(wire, payload)| format!("{:+.1}%", 100.0 * (wire.total() as f64 / payload.total() as f64 - 1.0)))
}

/// A table with the point's name, Δ and price, then `columns`.
fn table(
    summary: &Summary,
    title: &str,
    columns: &[&str],
    row: impl Fn(usize, &Point) -> Option<Vec<String>>,
) -> Table {
    let mut table = Table::new(title, &[&["code", "Δ", "BS price"], columns].concat());
    for (index, point) in started(summary) {
        let start = vec![label(point), point.delta.to_string(), point.cost_bs.to_string()];
        table.rows.extend(row(index, point).map(|rest| [start, rest].concat()));
    }
    table.without_empty_columns()
}

pub fn costs(summary: &Summary) -> Table {
    let what = match summary.command {
        Mode::Run => "Measured",
        Mode::Simulate => "Planned",
        Mode::Model => "Expected",
    };
    let title = format!("{what} repair traffic and cost per lost node, in slots of a same-rate RS code");
    let columns = ["D2D", "BS", "floor", "cost ± 95%", "model", "verdict", "wire", "storage"];
    table(summary, &title, &columns, |_, point| {
        let (mean, model) = (point.per_lost_node, point.model);
        let mark = match model.map(|model| model.kind) {
            Some(Kind::UpperBound) => "≤ ",
            Some(Kind::Approximation) => "≈ ",
            _ => "",
        };
        let traffic = |measured: Option<f64>, expected: Option<f64>| match measured {
            Some(value) => format!("{value:.3}"),
            None => cell(expected, |value| format!("{mark}{value:.3}")),
        };
        Some(vec![
            traffic(mean.map(|mean| mean.d2d.mean), model.map(|model| model.d2d)),
            traffic(mean.map(|mean| mean.bs.mean), model.map(|model| model.bs)),
            traffic(mean.map(|mean| mean.floor_bs.mean), None),
            cell(mean, |mean| interval(mean.cost)),
            traffic(None, model.and_then(|model| model.cost)),
            verdict(point.validation.statistical).into(),
            wire_overhead(point),
            format!("{:.2}×", point.storage_overhead),
        ])
    })
}

/// Cost per unit of time, and downloads where there are any.
pub fn operations(summary: &Summary) -> Table {
    let title = "Cost per unit of time, in price × MiB";
    let columns =
        ["repair", "download", "total ± 95%", "no cache", "downloads", "off BS", "p50 ms", "p99 ms", "best Δ"];
    let in_mib =
        |Estimate { mean, ci95 }| Estimate { mean: mean / 1_048_576.0, ci95: ci95.map(|width| width / 1_048_576.0) };
    table(summary, title, &columns, |index, point| {
        let (cost, downloads) = (point.per_unit_time?, point.downloads);
        let part = |part: Estimate| cell(downloads, |_| format!("{:.3}", in_mib(part).mean));
        let latency = downloads.and_then(|downloads| downloads.latency_ms);
        Some(vec![
            part(cost.repair),
            part(cost.download),
            interval(in_mib(cost.total)),
            part(cost.no_cache),
            cell(downloads, |downloads| downloads.count.to_string()),
            cell(downloads.and_then(|downloads| downloads.offload), |share| format!("{:.1}%", 100.0 * share)),
            cell(latency, |ms| format!("{:.1}", ms.p50)),
            cell(latency, |ms| format!("{:.1}", ms.p99)),
            cell(summary.best_delta.contains(&index).then_some("best"), String::from),
        ])
    })
}

/// One row per run of real processes.
pub fn timings(summary: &Summary) -> Table {
    let columns = ["repairs", "p50 ms", "p90 ms", "p99 ms", "CPU ms", "payload", "wire extra", "disturbed", "wasted"];
    table(summary, "Repairs on the wire", &columns, |index, point| {
        let (time, cpu, payload) =
            (point.repair_ms.filter(|_| point.run == index)?, point.cpu_ms?, point.payload?.total());
        let disturbed = point.disturbed.filter(|&count| count > 0);
        Some(vec![
            point.repairs?.to_string(),
            format!("{:.1}", time.p50),
            format!("{:.1}", time.p90),
            format!("{:.1}", time.p99),
            format!("{:.1}", cpu.newcomer + cpu.helpers),
            bytes(payload),
            bytes(point.wire?.total().saturating_sub(payload)),
            cell(disturbed, |count| count.to_string()),
            cell(disturbed.and(point.wasted).map(Split::total), bytes),
        ])
    })
}

/// The outcome of the exact checks, then each distinct note.
pub fn remarks(summary: &Summary) -> Vec<String> {
    let runs = || started(summary).filter(|(index, point)| point.run == *index).map(|(_, point)| point);
    let total = |count: fn(&Point) -> Option<u64>| runs().filter_map(count).fold(0, u64::saturating_add);
    let (repairs, disturbed) = (total(|point| point.repairs), total(|point| point.disturbed));
    let mut remarks = Vec::new();
    if summary.points.iter().any(|point| point.validation.exact == Some(false)) {
        remarks.push("EXACT CHECK FAILED. Do not use these figures.".into());
    } else if summary.command == Mode::Run {
        remarks.push(format!(
            "Exact checks passed: {} of {repairs} repairs match their digest, and {} undisturbed ones moved exactly their planned bytes.",
            total(|point| point.verified),
            repairs.saturating_sub(disturbed)
        ));
    }
    if !summary.complete {
        let finished = summary.points.iter().filter(|point| point.finished).count();
        let partial = started(summary).find(|(_, point)| !point.finished).and_then(|(_, point)| point.rounds);
        let partial = partial.map_or(String::new(), |rounds| format!(", and {rounds} rounds of the next"));
        remarks.push(format!("Incomplete: {finished} of {} points finished{partial}.", summary.points.len()));
    }
    remarks.extend(summary.notes.iter().cloned());
    remarks.extend(distinct(started(summary).flat_map(|(_, point)| point.notes.clone())));
    remarks
}

pub fn text(summary: &Summary, folder: &Path) -> String {
    let tables = [costs(summary), operations(summary), timings(summary)];
    // A sweep keeps to its main table, unless it is about downloads or real links. The report has them all.
    let is_small = summary.points.len() <= 8;
    let shown = [true, is_small || summary.points.iter().any(|point| point.downloads.is_some()), is_small];
    let tables = tables.iter().zip(shown).filter(|(table, shown)| *shown && !table.rows.is_empty());
    let mut text: String = tables.map(|(table, _)| table.to_text() + "\n").collect();
    text.extend(remarks(summary).iter().map(|remark| remark.replace(char::is_control, " ") + "\n"));
    if !summary.complete {
        let command = format!("{:?}", summary.command).to_lowercase();
        text += &format!("To go on: cellcache {command} --resume --out {}\n", quoted(folder));
    }
    text + &format!("Results: {}\n", folder.join("report.html").display())
}

/// A path as one word of a shell command.
pub fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
