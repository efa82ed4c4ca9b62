//! Explains a stored repair: builds its point again, and plans for the loss in its row.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cellcache_codes::Cooperation;
use cellcache_results::settings;
use cellcache_results::summary::{self, Mode, Summary};
use cellcache_scenario::{CodeFile, RawSettings, Study, fill_settings};

use super::explanation::Explanation;
use super::stored_row::{self, StoredRow};
use super::{Options, lists, only_point, stray_flag, takes};

/// An error lists no more points than this.
const MOST_POINTS: usize = 12;

pub fn explain(dir: &Path, options: &Options) -> Result<Explanation> {
    let vacant_flag = (!options.vacant.is_empty()).then(|| "--vacant".to_string());
    if let Some(flag) = stray_flag(&options.settings, |_| false).or(vacant_flag) {
        bail!(
            "{flag} does not go with a folder, whose repairs have their settings and losses; give \
             only --point, --round and --slot, or leave the folder out"
        );
    }
    let summary = read_summary(dir)?;
    let index = choose_point(&summary, options.point)?;
    ensure!(
        summary.owned()[index],
        "point {index} is in another shard; give that one's folder, or the merged one"
    );
    check_is_in_the_rows(&summary.points[index])?;
    let row = stored_row::find(dir, index, options.round, options.slot)?;
    let study = rebuild(&summary, &summary.points[index], &options.settings)
        .with_context(|| format!("cannot plan point {index} of {} again", dir.display()))?;
    let point = only_point(&study)?;

    let slot = row.slot;
    let missing = format!("{} {}", row.lost_slots.0, row.unreachable_slots.0);
    let vacant = lists::parse(missing.trim(), point.cache.slots()).ok();
    let vacant = vacant
        .filter(|vacant| vacant.contains(&slot))
        .context("lost_slots in that row of repairs.csv was changed; restore the file")?;
    let repaired = match point.cooperation {
        Cooperation::Alone => vec![slot],
        _ => stored_row::slots_beside(dir, &row)?,
    };
    let mut explanation = Explanation::new(point, slot, &vacant, &repaired)?;
    // The folder's names for files are those that the user knows.
    explanation.code = summary.points[index].code.clone();
    explanation.planner = summary.points[index].planner.clone();
    if !row.unreachable_slots.0.is_empty() {
        explanation.planned.reasons.insert(
            0,
            format!(
                "Of the slots called vacant here, these were live but out of reach: {}.",
                row.unreachable_slots.0.replace(' ', ", ")
            ),
        );
    }
    let stored = StoredRow::new(dir, summary.command, row, &explanation.planned)?;
    explanation.stored = Some(stored);
    Ok(explanation)
}

/// Refuses a point whose plans rest on more than its rows keep.
fn check_is_in_the_rows(point: &summary::Point) -> Result<()> {
    let has = |key: &str| point.settings.contains_key(key);
    let path_loss = point.settings.get("path_loss").and_then(|it| it.as_f64());
    ensure!(
        path_loss.is_none_or(|exponent| exponent == 0.0),
        "with path_loss, the rows do not keep the prices of the links that were not used, so the \
         plan cannot be made again; transfers.csv has each link's price and bytes"
    );
    ensure!(
        !has("time_unit"),
        "with time_unit, a slot can have several attempts in a round, and a plan changes when a \
         helper leaves. To see an attempt's first plan, leave the folder out, and give --code, \
         --slot, and the row's lost_slots as --vacant"
    );
    ensure!(
        point.cooperation == "alone" || !(has("range") || has("contacts")),
        "the rows do not keep which newcomers reached each other, so a round in which they \
         cooperate cannot be planned again; transfers.csv has each link's bytes"
    );
    Ok(())
}

fn read_summary(dir: &Path) -> Result<Summary> {
    let shown = dir.display();
    ensure!(
        !crate::commands::reproduce::is_folder(dir),
        "{shown} holds several experiments; give one of the folders in it"
    );
    ensure!(
        dir.join("summary.json").is_file(),
        "{shown} is not the folder of a run; give one that holds a summary.json, or describe the \
         repair with --code, --slot and --vacant"
    );
    let mut summary = Summary::read(dir)?;
    if let Some(first) = summary.folders.first() {
        bail!(
            "{shown} is a comparison, and has no repairs of its own; give one of its folders, such \
             as {}",
            first.path
        );
    }
    ensure!(
        summary.command != Mode::Model,
        "{shown} was made by `cellcache model`, which repairs nothing; use `cellcache simulate`, \
         or describe a repair with --code, --slot and --vacant"
    );
    fill_settings(dir, &mut summary)?;
    Ok(summary)
}

fn choose_point(summary: &Summary, given: Option<usize>) -> Result<usize> {
    let count = summary.points.len();
    ensure!(count > 0, "its summary has no points; restore the file");
    let problem = match given {
        Some(index) if index < count => return Ok(index),
        None if count == 1 => return Ok(0),
        Some(index) => format!("there is no point {index}"),
        None => format!("the folder has {count} points"),
    };
    let mut keys = settings::swept(&summary.points);
    let seed = |point: &summary::Point| point.settings.get("seed").cloned();
    let first_seed = seed(&summary.points[0]);
    if summary.points.iter().any(|point| seed(point) != first_seed) {
        keys.push("seed".into());
    }
    let mut message = format!("{problem}; give --point one of:");
    for (index, point) in summary.points.iter().enumerate().take(MOST_POINTS) {
        message += &format!("\n  {index}");
        for key in &keys {
            message += &format!("  {key} = {}", settings::text(point.settings.get(key)));
        }
    }
    if count > MOST_POINTS {
        message += &format!("\n  and so on to {}; points.csv has them all", count - 1);
    }
    bail!(message)
}

/// Returns a study of that point alone. It has only what shapes a plan, so the trace and the cached
/// file need not be there any more.
fn rebuild(summary: &Summary, stored: &summary::Point, flags: &RawSettings) -> Result<Study> {
    let mut keys = stored.settings.clone();
    keys.retain(|key, _| takes(key) && key != "file");
    let file_bytes = stored.file_bytes.unwrap_or(summary.file_bytes);
    keys.insert("size".into(), file_bytes.into());
    let given = RawSettings::from_json(serde_json::to_value(&keys)?)
        .map_err(|_| anyhow!("its settings in summary.json were changed; restore the file"))?;

    let text = |key: &str| keys.get(key)?.as_str();
    if let Some(matrix) = text("code").and_then(CodeFile::parse) {
        check_unchanged(summary, matrix.kind.name(), matrix.path.as_ref())?;
    }
    if let Some(path) = text("price_matrix") {
        check_unchanged(summary, "price matrix", path.as_ref())?;
    }
    let study = Study::resolve(Mode::Model, given.trusted_as(flags))?;
    study.check_trust()?;
    ensure!(
        study.inputs.iter().all(|now| summary.inputs.contains(now)),
        "its planner has changed since the run; restore the file"
    );
    let shape = only_point(&study)?.cache.shape();
    ensure!(
        shape.n == stored.n && shape.k == stored.k,
        "its code had n = {}, k = {}, and is now read as n = {}, k = {}; run it again",
        stored.n,
        stored.k,
        shape.n,
        shape.k
    );
    Ok(study)
}

fn check_unchanged(summary: &Summary, role: &str, path: &Path) -> Result<()> {
    let shown = path.display();
    ensure!(
        path.exists(),
        "its {role} {shown} is missing; put the file back there"
    );
    let text = cellcache_results::text::read(path).with_context(|| format!("{role} {shown}"))?;
    let now = summary::Input::new(role, text.as_bytes());
    ensure!(
        summary.inputs.contains(&now),
        "its {role} {shown} has changed since the run; restore the file"
    );
    Ok(())
}
