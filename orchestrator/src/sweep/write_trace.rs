//! `--write-trace`: a run's churn as a CSV file that `--trace` replays.

use std::fmt::Write;

use anyhow::{Result, ensure};
use cellcache_cell::Stay;
use cellcache_results::pace::Pace;
use cellcache_scenario::Scenario;

use crate::engine::replay::Replay;

const MAX_BYTES: usize = 256 << 20;

/// Lists every stay that begins within the run.
pub async fn text(scenario: &Scenario) -> Result<String> {
    let point = scenario.groups[0].lead();
    let mut replay = Replay::new(point, &scenario.churn);
    let mut stays = scenario.churn.stays(point.delta).enumerate().peekable();
    let mut text = String::from("device,arrival,departure\n");
    let mut pace = Pace::default();
    for _ in 0..scenario.rounds {
        let has_run_out = replay.next_round().await?.is_none();
        let now = replay.cell.now();
        while let Some((device, stay)) = stays.next_if(|(_, stay)| stay.arrival <= now) {
            let Stay { arrival, departure } = stay;
            if departure.is_finite() {
                writeln!(text, "{device},{arrival},{departure}")?;
            } else {
                writeln!(text, "{device},{arrival},")?;
            }
            ensure!(
                text.len() <= MAX_BYTES,
                "write_trace would be past its limit of 256 MiB; play fewer rounds"
            );
            pace.pause().await;
        }
        if has_run_out {
            break;
        }
    }
    Ok(text)
}
