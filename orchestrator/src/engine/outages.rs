//! Finds when, within a round, the live slots did not determine the file.
//!
//! If transfers take no time, a node that failed by itself counts as lost at the round's end, since
//! only then is that known.

use anyhow::Result;
use cellcache_codes::{Cache, Slot};
use cellcache_results::round_record::{Change, RoundOutages, RoundRecord, State};

use super::patterns;

/// Fills in the outages of a round whose `floor_bytes` is known. At the round's `start`, the
/// `vacant` slots were not live.
pub fn record(
    played: &mut RoundRecord,
    cache: &Cache,
    start: f64,
    vacant: &mut [bool],
    changes: &[Change],
) -> Result<()> {
    if played.returns > 0 || played.timed.is_some() {
        return record_change_by_change(played, cache, start, vacant, changes);
    }
    if played.floor_bytes == 0 {
        return Ok(());
    }
    // Without a return, an outage lasts to the end, so a bisection can find its start.
    let departed: Vec<Slot> = changes.iter().filter_map(|change| change.slot).collect();
    played.undecodable_from = Some(match patterns::fewest_fatal(cache, vacant, &departed)? {
        None => played.time,
        Some(0) => start,
        Some(count) => changes[count - 1].time.min(played.time),
    });
    Ok(())
}

fn record_change_by_change(
    played: &mut RoundRecord,
    cache: &Cache,
    start: f64,
    vacant: &mut [bool],
    changes: &[Change],
) -> Result<()> {
    let mut outages = RoundOutages::default();
    let mut timeline = Vec::new();
    let mut since = (cache.shortfall(vacant)? > 0).then_some(start);
    for &change in changes {
        timeline.push(change);
        let Some(slot) = change.slot else { continue };
        let time = change.time.min(played.time);
        let is_vacant = change.state != State::Live;
        let was_vacant = std::mem::replace(&mut vacant[slot.index()], is_vacant);
        // Only a loss can begin an outage, and only a gain can end one.
        let may_matter = is_vacant != was_vacant && is_vacant == since.is_none();
        if !may_matter || (cache.shortfall(vacant)? > 0) != is_vacant {
            continue;
        }
        let state = if let Some(begun) = since.take() {
            outages.time += time - begun;
            State::Live
        } else {
            since = Some(time);
            outages.begun += 1;
            State::Outage
        };
        timeline.push(Change {
            slot: None,
            state,
            ..change
        });
    }
    if played.floor_bytes > 0 {
        outages.begun += u64::from(since.is_none());
        let begun = since.unwrap_or(played.time);
        outages.time += played.time - begun;
        played.undecodable_from = Some(begun);
    }
    played.outages = Some(outages);
    if let Some(timed) = &mut played.timed {
        timed.timeline = timeline;
    }
    Ok(())
}
