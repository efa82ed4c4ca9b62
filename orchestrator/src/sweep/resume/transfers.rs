//! Finds out whether transfers.csv has lost rows, as the largest file does first when a folder is
//! copied. Later rounds would hide the gap.

use anyhow::Result;
use cellcache_results::index::Index;
use cellcache_results::pace::Pace;
use cellcache_results::sheet::TransferRow;
use cellcache_results::stored;
use cellcache_results::summary::Summary;
use cellcache_scenario::Study;

/// A note on the points whose rows do not add up to their repair bytes. That is no reason to
/// refuse the folder, since its other files hold every figure.
pub async fn note_on_gaps(
    study: &Study,
    summary: &Summary,
    indices: &[Index],
) -> Result<Option<String>> {
    let mut sums = vec![0u64; summary.points.len()];
    let mut expected = Vec::new();
    let mut pace = Pace::default();
    for (scenario, group) in study.runs() {
        if scenario.settings.no_transfers {
            continue;
        }
        expected.extend(group.points.iter().map(|point| point.index));
        for row in stored::rows::<TransferRow>(indices, group.lead().index)? {
            pace.pause().await;
            // After a kill, the rows may be ahead of the summary.
            if let Ok(row) = row
                && let Some(point) = summary.points.get(row.point)
                && Some(row.round) <= point.rounds
            {
                sums[row.point] = sums[row.point].saturating_add(row.bytes());
            }
        }
    }
    let counted = |point: usize| summary.points[point].repair_bytes().unwrap_or_default();
    expected.retain(|&point| sums[point] != counted(point).total());
    let Some(first) = expected.first() else {
        return Ok(None);
    };
    let points = match expected.len() - 1 {
        0 => format!("point {first}"),
        others => format!("point {first} and {others} more"),
    };
    Ok(Some(format!(
        "transfers.csv does not add up to the repair bytes of {points}: it was cut or changed \
         before a resume. Take totals from repairs.csv."
    )))
}
