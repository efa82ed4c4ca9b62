//! The exact validation. Any difference fails the run.

use anyhow::{Context, Result, ensure};

use super::theory;
use crate::backend::{Outcome, Played, Repair, Transfer};
use crate::scenario::Point;

pub fn exact(point: &Point, played: &Played) -> Result<()> {
    let round = played.round.number;
    for repair in played
        .repairs
        .iter()
        .filter(|repair| !repair.outcome.is_disturbed())
    {
        let checked =
            meters(&repair.outcome).and_then(|()| formula(point, played.lost.len(), repair));
        checked.with_context(|| format!("{}, round {round}, slot {}", point.code, repair.slot))?;
    }
    let mut downloads = played
        .downloads
        .iter()
        .map(|download| &download.outcome)
        .filter(|download| !download.is_disturbed());
    downloads
        .try_for_each(meters)
        .with_context(|| format!("{}, a download in round {round}", point.code))
}

/// On every link, the plan, the receiver's meter and the sender's meter agree.
fn meters(outcome: &Outcome) -> Result<()> {
    for &Transfer {
        source,
        planned,
        metered,
    } in &outcome.transfers
    {
        let Some(metered) = metered else { continue };
        let (received, sent) = (
            metered.payload,
            metered.payload_sent.unwrap_or(metered.payload),
        );
        ensure!(
            received == planned && sent == planned,
            "the link from {source} was planned at {planned} bytes, the sender metered {sent} and the receiver {received}"
        );
    }
    Ok(())
}

/// No repair beats the floor, and the paper's RS, MBR and MSR rules move the formula's bytes.
fn formula(point: &Point, lost: usize, repair: &Repair) -> Result<()> {
    let moved = repair.outcome.split(Transfer::bytes);
    ensure!(
        moved.bs >= repair.floor_bytes,
        "{} bytes from the base station are below the floor of {}",
        moved.bs,
        repair.floor_bytes
    );
    if let Some(formulas) = theory::formulas(point).filter(|formulas| formulas.is_exact()) {
        let expected = formulas.repair(
            lost,
            (point.cache.packets_of(repair.slot)[0] as usize) < formulas.k,
        );
        let expected =
            [expected.d2d, expected.bs].map(|symbols| symbols as u64 * point.symbol_bytes);
        let moved = [moved.d2d, moved.bs];
        ensure!(
            moved == expected,
            "with {lost} slots lost the formula gives {expected:?} D2D and BS bytes, but {moved:?} moved"
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Backend;
    use crate::churn::Cell;
    use crate::scenario::{Scenario, Settings};
    use crate::simulator::Simulator;
    use crate::summary::Mode;

    #[tokio::test]
    async fn a_plan_that_departs_from_the_formula_fails() {
        let scenario = Scenario::resolve(
            Mode::Simulate,
            Settings::from_toml("code = 'mbr:6,3,4'\ndelta = 2").unwrap(),
        )
        .unwrap();
        let point = scenario.groups[0].lead();
        let mut simulator = Simulator::new();
        let mut played = simulator
            .play(point, &mut Cell::new(&scenario.churn, 6, 2.0), 1)
            .await
            .unwrap()
            .remove(0);
        exact(point, &played).unwrap();
        played.repairs[0].outcome.transfers[0].planned += point.symbol_bytes;
        assert!(format!("{:#}", exact(point, &played).unwrap_err()).contains("the formula gives"));
    }
}
