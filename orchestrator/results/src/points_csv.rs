//! points.csv: a flat row per point, with its settings, means and intervals.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use crate::columns::as_text;
use crate::summary::{Settings, Summary};
use crate::{files, settings};

pub const NAME: &str = "points.csv";

/// Each column after the settings, and where its figure is in a point of summary.json.
const FIGURES: &[(&str, &str)] = &[
    ("n", "/n"),
    ("k", "/k"),
    ("file_bytes", "/file_bytes"),
    ("storage", "/storage_overhead"),
    ("run", "/run"),
    ("finished", "/finished"),
    ("precise", "/precise"),
    ("rounds", "/rounds"),
    ("virtual_time", "/virtual_time"),
    ("repairs", "/repairs"),
    ("disturbed", "/disturbed"),
    ("cost", "/per_unit_time/total/mean"),
    ("cost_ci95", "/per_unit_time/total/ci95"),
    ("repair_cost", "/per_unit_time/repair/mean"),
    ("repair_cost_ci95", "/per_unit_time/repair/ci95"),
    ("download_cost", "/per_unit_time/download/mean"),
    ("download_cost_ci95", "/per_unit_time/download/ci95"),
    ("undecodable", "/undecodable/mean"),
    ("undecodable_ci95", "/undecodable/ci95"),
    ("per_repair_d2d", "/per_repair/d2d"),
    ("per_repair_bs", "/per_repair/bs"),
    ("per_repair_cost", "/per_repair/cost"),
    ("unit_bytes", "/unit_bytes"),
    ("per_lost_node_d2d", "/per_lost_node/d2d/mean"),
    ("per_lost_node_d2d_ci95", "/per_lost_node/d2d/ci95"),
    ("per_lost_node_bs", "/per_lost_node/bs/mean"),
    ("per_lost_node_bs_ci95", "/per_lost_node/bs/ci95"),
    ("per_lost_node_cost", "/per_lost_node/cost/mean"),
    ("per_lost_node_cost_ci95", "/per_lost_node/cost/ci95"),
    ("per_lost_node_floor_bs", "/per_lost_node/floor_bs/mean"),
    (
        "per_lost_node_floor_bs_ci95",
        "/per_lost_node/floor_bs/ci95",
    ),
    ("model_kind", "/model/kind"),
    ("model_repair_cost", "/model/per_unit_time/cost"),
    ("model_undecodable", "/model/undecodable"),
    ("model_per_lost_node_d2d", "/model/d2d"),
    ("model_per_lost_node_bs", "/model/bs"),
    ("model_per_lost_node_cost", "/model/cost"),
    ("verdict", "/validation/statistical"),
    ("downloads", "/downloads/count"),
    ("offload", "/downloads/offload"),
    ("payload_d2d", "/payload/d2d"),
    ("payload_bs", "/payload/bs"),
    ("wire_d2d", "/wire/d2d"),
    ("wire_bs", "/wire/bs"),
    ("repair_ms_mean", "/repair_ms/mean"),
    ("repair_ms_p50", "/repair_ms/p50"),
    ("repair_ms_p99", "/repair_ms/p99"),
    ("round_ms_mean", "/round_ms/mean"),
    ("busiest_share", "/busiest/share"),
    ("busiest_bytes_mean", "/busiest/bytes"),
];

/// The same for the columns after `cheapest` and `recommended`.
const LAST_FIGURES: &[(&str, &str)] = &[
    ("wire_cost", "/per_unit_time/wire/mean"),
    ("wire_cost_ci95", "/per_unit_time/wire/ci95"),
    ("saving", "/per_unit_time/saving/mean"),
    ("saving_ci95", "/per_unit_time/saving/ci95"),
    ("downloads_from_devices", "/downloads/from_devices"),
    ("outages", "/outages"),
    ("unavailable", "/unavailable/mean"),
    ("unavailable_ci95", "/unavailable/ci95"),
    ("mttdl", "/mttdl/estimate"),
    ("mttdl_low", "/mttdl/low"),
    ("mttdl_high", "/mttdl/high"),
    ("model_unavailable", "/model/unavailable"),
    ("model_mttdl", "/model/mttdl"),
    ("risk_model_undecodable", "/risk_model/undecodable"),
    ("risk_model_unavailable", "/risk_model/unavailable"),
    ("risk_model_mttdl", "/risk_model/mttdl"),
    ("overhead_cost", "/per_unit_time/overhead/mean"),
    ("model_cost", "/model/per_unit_time/total"),
    ("wire_per_contact", "/wire_per_contact"),
    ("deferred", "/deferred"),
    ("returns", "/returns"),
    ("left", "/left"),
    ("wasted_d2d", "/wasted/d2d"),
    ("wasted_bs", "/wasted/bs"),
    ("downloads_left", "/downloads/left"),
    ("late_ms_mean", "/late_ms/mean"),
];

pub fn write(folder: &Path, summary: &Summary) -> Result<()> {
    let all: Vec<Settings> = summary.points.iter().map(settings::of).collect();
    let keys = keys(&all);
    let cheapest: BTreeSet<&usize> = summary
        .cheapest
        .iter()
        .flat_map(|entry| &entry.points)
        .collect();
    let recommended: BTreeSet<&usize> = summary
        .recommended
        .iter()
        .flat_map(|entry| &entry.points)
        .collect();

    let mut table = csv::Writer::from_writer(Vec::new());
    let mut header = vec!["point"];
    header.extend(&keys);
    header.extend(FIGURES.iter().map(|(name, _)| name));
    header.extend(["cheapest", "recommended"]);
    header.extend(LAST_FIGURES.iter().map(|(name, _)| name));
    table.write_record(header)?;
    for (index, point) in summary.points.iter().enumerate() {
        let mut row = vec![index.to_string()];
        row.extend(keys.iter().map(|key| cell(all[index].get(*key))));
        let json = serde_json::to_value(point)?;
        let figure = |(_, place): &(&str, &str)| cell(json.pointer(place));
        row.extend(FIGURES.iter().map(figure));
        row.push(cheapest.contains(&index).to_string());
        row.push(recommended.contains(&index).to_string());
        row.extend(LAST_FIGURES.iter().map(figure));
        table.write_record(row)?;
    }
    files::write(&folder.join(NAME), &table.into_inner()?)
}

/// Returns the keys, the usual ones first. `rounds` is left to the column of the rounds played.
fn keys(all: &[Settings]) -> Vec<&str> {
    let mut others: BTreeSet<&str> = all
        .iter()
        .flat_map(Settings::keys)
        .map(String::as_str)
        .collect();
    others.remove("rounds");
    let mut keys = settings::CHOICES.clone();
    keys.extend(["delta", "cost_bs"]);
    keys.retain(|key| others.remove(key));
    keys.extend(others);
    keys
}

fn cell(value: Option<&Value>) -> String {
    match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::Number(number)) => number.to_string(),
        Some(_) => as_text(settings::text(value)),
    }
}
