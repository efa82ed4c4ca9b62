//! The exact validation. Any difference fails the run.

use anyhow::{Context, Result, ensure};
use cellcache_codes::{Cooperation, Slot, Source};
use cellcache_costmodel::{Model as Formulas, Traffic};
use cellcache_results::round_record::{Outcome, Repair, RoundRecord, Transfer};
use cellcache_results::rows;
use cellcache_results::summary::Split;
use cellcache_scenario::Point;

use super::theory;

pub fn exact(point: &Point, played: &RoundRecord) -> Result<()> {
    let round = played.number;
    let outcomes = played.repairs.iter().map(|it| (Some(it.slot), &it.outcome));
    for (slot, outcome) in outcomes.chain(played.downloads.iter().map(|it| (None, &it.outcome))) {
        let task = || slot.map_or("a download".into(), |slot| format!("slot {slot}"));
        let place = || format!("{}, round {round}, {}", point.code, task());
        balance(outcome).with_context(place)?;
    }
    let repairs = played.repairs.iter();
    let undisturbed = repairs.filter(|it| !it.outcome.is_disturbed());
    let formulas = theory::formulas(point).filter(Formulas::is_exact);
    // With cooperation, a failure changes the other newcomers' repairs too.
    let has_own_figures = point.cooperation == Cooperation::Alone;
    let mut vacant = played.lost.clone();
    // If transfers take time, a round is not one piece of work.
    let is_as_planned =
        undisturbed.clone().count() == played.repairs.len() && played.timed.is_none();
    for repair in undisturbed {
        let place = || format!("{}, round {round}, slot {}", point.code, repair.slot);
        meters(&repair.outcome).with_context(place)?;
        in_range(repair).with_context(place)?;
        let moved = repair.outcome.split(Transfer::bytes);
        if has_own_figures {
            floor(moved, repair.floor_bytes).with_context(place)?;
        }
        let is_in_chain = point.cooperation == Cooperation::Chain && is_as_planned;
        if let Some(formulas) = formulas.filter(|_| has_own_figures || is_in_chain) {
            let lost = repair.lost.as_ref().unwrap_or(&vacant);
            let mut missing = [&lost[..], &repair.beyond_range].concat();
            missing.sort_unstable();
            missing.dedup();
            let expected = one_repair(point, &formulas, repair.slot, &missing)?;
            formula(point, moved, expected, missing.len()).with_context(place)?;
        }
        if is_in_chain {
            vacant.retain(|&slot| slot != repair.slot);
        }
    }
    if !has_own_figures && is_as_planned {
        let place = || format!("{}, round {round}", point.code);
        whole_round(point, formulas, played).with_context(place)?;
    }
    for download in &played.downloads {
        if !download.outcome.is_disturbed() {
            meters(&download.outcome)
                .with_context(|| format!("{}, a download in round {round}", point.code))?;
        }
    }
    Ok(())
}

/// If transfers take time, each link's bytes were either used or wasted, and no more arrived than
/// were sent. That holds however the attempt was disturbed.
fn balance(outcome: &Outcome) -> Result<()> {
    for transfer in &outcome.transfers {
        let Some(used) = transfer.used else {
            continue;
        };
        let (source, received, wasted) = (transfer.source, transfer.bytes(), transfer.wasted());
        ensure!(
            used.checked_add(wasted) == Some(received),
            "{received} bytes were received from {source}, but {used} were used and {wasted} wasted"
        );
        let sent = transfer.metered.and_then(|it| it.payload_sent);
        let sent = sent.unwrap_or(received);
        ensure!(
            received <= sent,
            "{received} bytes were received from {source}, which sent only {sent}"
        );
    }
    Ok(())
}

/// On every link, the plan, the receiver's meter and the sender's meter agree.
fn meters(outcome: &Outcome) -> Result<()> {
    for transfer in &outcome.transfers {
        let Some(metered) = transfer.metered else {
            continue;
        };
        let (source, planned) = (transfer.source, transfer.planned);
        let received = metered.payload;
        let sent = metered.payload_sent.unwrap_or(received);
        ensure!(
            received == planned && sent == planned,
            "the link from {source} was planned at {planned} bytes, the sender metered {sent} and \
             the receiver {received}"
        );
    }
    Ok(())
}

/// A round whose newcomers cooperate does not beat its floor, and Reed-Solomon `together` moves the
/// formula's bytes.
fn whole_round(point: &Point, formulas: Option<Formulas>, played: &RoundRecord) -> Result<()> {
    let totals = rows::totals(point.index, &point.prices, played);
    floor(totals.row.bytes(), totals.repair_floor_bytes)?;
    let lost = played.lost.len();
    if let Some(formulas) = formulas
        && point.cooperation == Cooperation::Together
        && played.repairs.len() == lost
        && played.repairs.iter().all(|it| it.beyond_range.is_empty())
    {
        let expected = formulas.round_together(lost, theory::weighed_at(point));
        formula(point, totals.row.bytes(), expected, lost)?;
    }
    Ok(())
}

fn in_range(repair: &Repair) -> Result<()> {
    for transfer in &repair.outcome.transfers {
        if let Source::Slot(slot) = transfer.source {
            let is_beyond = repair.beyond_range.binary_search(&slot).is_ok();
            ensure!(
                !is_beyond,
                "it fetched from slot {slot}, which is out of range"
            );
        }
    }
    Ok(())
}

fn floor(moved: Split, floor_bytes: u64) -> Result<()> {
    ensure!(
        moved.bs >= floor_bytes,
        "{} bytes from the base station are below the floor of {floor_bytes}",
        moved.bs
    );
    Ok(())
}

/// The symbols that the formulas give for one repair.
fn one_repair(point: &Point, formulas: &Formulas, slot: Slot, vacant: &[Slot]) -> Result<Traffic> {
    let packet = |&slot: &Slot| theory::first_packet(point, slot);
    let missing: Vec<usize> = vacant.iter().map(packet).collect();
    let mut is_decodable = false;
    if formulas.is_optimistic() {
        let slots = Slot::first(point.cache.slots());
        let is_vacant: Vec<bool> = slots.map(|slot| vacant.contains(&slot)).collect();
        is_decodable = point.cache.shortfall(&is_vacant)? == 0;
    }
    Ok(formulas.repair_among(packet(&slot), &missing, is_decodable))
}

fn formula(point: &Point, moved: Split, expected: Traffic, lost: usize) -> Result<()> {
    let expected = [expected.d2d, expected.bs].map(|symbols| symbols as u64 * point.symbol_bytes);
    let moved = [moved.d2d, moved.bs];
    ensure!(
        moved == expected,
        "with {lost} slots lost the formula gives {expected:?} D2D and BS bytes, but {moved:?} moved"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use cellcache_results::round_record::Metered;
    use cellcache_results::summary::Mode;
    use cellcache_scenario::{RawSettings, Study};

    use super::*;
    use crate::backends::simulator::Simulator;
    use crate::engine::rounds::{EarlierRounds, Rounds};

    /// Passes a round as it was played, and returns the complaint once `spoil` has changed it.
    async fn complaint(scenario: &str, spoil: fn(&mut Repair)) -> String {
        let settings = RawSettings::from_toml(&format!("delta = 2\n{scenario}")).unwrap();
        let study = Study::resolve(Mode::Simulate, settings).unwrap();
        let scenario = &study.scenarios[0];
        let point = scenario.groups[0].lead();
        let simulator = &mut Simulator::new(&study);
        let own = point.clone().into();
        let rounds = Rounds::begin(simulator, own, &scenario.churn, EarlierRounds::default()).await;
        let mut played = rounds.unwrap().play(simulator, 1).await.unwrap().remove(0);
        exact(point, &played).unwrap();
        played.repairs.iter_mut().for_each(spoil);
        format!("{:#}", exact(point, &played).unwrap_err())
    }

    #[tokio::test]
    async fn a_plan_that_departs_from_the_formula_fails() {
        for scenario in [
            "code = 'mbr:6,3,4'",
            "code = 'lrc:6,4,2'",
            "code = 'clay:6,4,5'\ncooperation = 'chain'",
            "code = 'rs:6,3'\ncooperation = 'together'\nplanner = 'cheapest'",
        ] {
            let complaint =
                complaint(scenario, |repair| repair.outcome.transfers[0].planned += 1).await;
            assert!(complaint.contains("the formula gives"), "{complaint}");
        }
    }

    #[tokio::test]
    async fn a_timed_attempt_whose_bytes_do_not_balance_fails() {
        let scenario =
            "code = 'rs:6,3'\ntime_unit = 60\nd2d_link = 'rate=8Mbit'\nbs_link = 'rate=8Mbit'";
        let uses_too_much = complaint(scenario, |repair| {
            let link = &mut repair.outcome.transfers[0];
            link.used = Some(link.planned + 1);
        });
        assert!(uses_too_much.await.contains("were used"));
        let gets_too_much = complaint(scenario, |repair| {
            let link = &mut repair.outcome.transfers[0];
            link.used = Some(link.planned);
            link.metered = Some(Metered {
                payload: link.planned,
                payload_sent: Some(link.planned - 1),
                ..Metered::default()
            });
        });
        assert!(gets_too_much.await.contains("sent only"));
    }

    #[tokio::test]
    async fn a_transfer_from_out_of_range_fails() {
        let scenario = "code = 'rep:6'\narea = '9x9'\nrange = 8\ndeparture_rate = 0.4";
        let complaint = complaint(scenario, |repair| {
            repair.beyond_range = Slot::first(6).collect()
        })
        .await;
        assert!(complaint.contains("out of range"), "{complaint}");
    }

    #[tokio::test]
    async fn a_round_below_the_floor_fails() {
        let scenario = "code = 'mbr:6,4,5'\ncooperation = 'together'\nplanner = 'cheapest'";
        let complaint = complaint(scenario, |repair| {
            for link in &mut repair.outcome.transfers {
                link.planned /= 2;
            }
        })
        .await;
        assert!(complaint.contains("below the floor"), "{complaint}");
    }
}
