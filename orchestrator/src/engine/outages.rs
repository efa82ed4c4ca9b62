//! Finds when, within a round, the live slots did not determine the file.
//!
//! A node that failed by itself counts as lost at the round's end, since only then is that known.

use anyhow::Result;
use cellcache_cell::{Event, Round};
use cellcache_codes::Cache;
use cellcache_results::round_record::{RoundOutages, RoundRecord};

use super::patterns;

/// Fills in the outages of a round whose `floor_bytes` is known.
pub fn record(
    played: &mut RoundRecord,
    cache: &Cache,
    round: &Round,
    vacant_at_start: Vec<bool>,
) -> Result<()> {
    if played.returns > 0 {
        return record_event_by_event(played, cache, round, vacant_at_start);
    }
    if played.floor_bytes == 0 {
        return Ok(());
    }
    // Without a return, an outage lasts to the end, so a bisection can find its start.
    let departed = round.departed_slots();
    let start = match patterns::fewest_fatal(cache, &vacant_at_start, &departed)? {
        None => round.time,
        Some(0) => round.start,
        Some(count) => round.departure_times[count - 1].min(round.time),
    };
    played.undecodable_from = Some(start);
    Ok(())
}

fn record_event_by_event(
    played: &mut RoundRecord,
    cache: &Cache,
    round: &Round,
    mut vacant: Vec<bool>,
) -> Result<()> {
    let mut outages = RoundOutages::default();
    let mut since = (cache.shortfall(&vacant)? > 0).then_some(round.start);
    let mut departure_times = round.departure_times.iter();
    for &event in &round.events {
        match event {
            Event::Departure(slot) => {
                vacant[slot.index()] = true;
                let time = departure_times.next().map(|time| time.min(round.time));
                if since.is_none() && cache.shortfall(&vacant)? > 0 {
                    since = time;
                    outages.begun += 1;
                }
            }
            Event::Return(slot, time) => {
                vacant[slot.index()] = false;
                if let Some(start) = since
                    && cache.shortfall(&vacant)? == 0
                {
                    outages.time += time.min(round.time) - start;
                    since = None;
                }
            }
            Event::Requests(_) => {}
        }
    }
    if played.floor_bytes > 0 {
        outages.begun += u64::from(since.is_none());
        let start = since.unwrap_or(round.time);
        outages.time += round.time - start;
        played.undecodable_from = Some(start);
    }
    played.outages = Some(outages);
    Ok(())
}
