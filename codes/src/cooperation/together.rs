//! `together`: one newcomer *leads*. It rebuilds every newcomer's slot at once, and hands the
//! others theirs. Where a chain costs less, the round is a chain.

use super::{Newcomer, Part, PlannedTurn, Round, always_hands_over, chain, cheaper};
use crate::planners::{Cheapest, Paper};
use crate::prices::is_less;
use crate::{Draft, Error, Loss, Planner, Prices, RepairPlanner, Repairer, Slot, Source};

/// With uneven prices or a range, this many newcomers are tried as the leader.
const MOST_LEADERS: usize = 4;

pub fn plan(round: &Round) -> Result<Vec<PlannedTurn>, Error> {
    let Repairer { cache, planner, .. } = round.repairer;
    if always_hands_over(cache, planner) {
        let best_placed = round
            .newcomers
            .iter()
            .min_by_key(|it| it.beyond_range.len());
        let turns = best_placed.map(|first| starting_with(round, first, Choice::Lead));
        return match turns.transpose()?.flatten() {
            Some(turns) => Ok(turns),
            None => chain::plan(round),
        };
    }
    let mut best = chain::plan(round)?;
    for leader in leaders(round).into_iter().rev() {
        if let Some(turns) = starting_with(round, leader, Choice::ByPrice)? {
            best = cheaper(turns, best);
        }
    }
    Ok(best)
}

/// What settles whether newcomers follow a leader.
#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Lead,
    ByPrice,
}

/// Plans a round in which `first` leads the newcomers that reach it. Each other newcomer then leads
/// those that are left, or repairs for itself.
fn starting_with(
    round: &Round,
    first: &Newcomer,
    choice: Choice,
) -> Result<Option<Vec<PlannedTurn>>, Error> {
    let mut waiting: Vec<&Newcomer> = round.newcomers.iter().collect();
    let Some(mut turns) = led_by(round, first, &waiting, choice)? else {
        return Ok(None);
    };
    loop {
        waiting.retain(|it| turns.iter().all(|planned| planned.turn.slot != it.slot));
        let Some(&next) = waiting.first() else {
            return Ok(Some(turns));
        };
        let Some(group) = led_by(round, next, &waiting, choice)? else {
            turns.push(round.repair(next, &turns)?);
            continue;
        };
        let mut in_a_chain = turns.clone();
        turns.extend(group);
        if choice == Choice::ByPrice {
            for member in waiting.iter().filter(|it| it.reaches(next.slot)) {
                in_a_chain.push(round.repair(member, &in_a_chain)?);
            }
            turns = cheaper(turns, in_a_chain);
        }
    }
}

/// Picks the candidates for leader: the newcomers with the widest reach, and then the cheapest
/// links. Where all are alike, the first is as good as any.
fn leaders<'a>(round: &Round<'a>) -> Vec<&'a Newcomer> {
    let mut leaders: Vec<&Newcomer> = round.newcomers.iter().collect();
    let Prices { d2d, bs } = &leaders[0].prices;
    let is_even = |it: &&Newcomer| {
        it.beyond_range.is_empty()
            && it.prices.bs == *bs
            && it.prices.d2d.iter().all(|&p| p == d2d[0])
    };
    if leaders.iter().all(is_even) {
        leaders.truncate(1);
        return leaders;
    }
    let links = |leader: &Newcomer| {
        let live = Slot::first(round.vacant.len()).filter(|slot| !round.vacant[slot.index()]);
        let fetching: f64 = live.map(|slot| leader.prices.d2d[slot.index()]).sum();
        let others = round.newcomers.iter().filter(|it| it.slot != leader.slot);
        fetching
            + others
                .map(|it| it.prices.d2d[leader.slot.index()])
                .sum::<f64>()
    };
    leaders.sort_by(|a, b| links(a).total_cmp(&links(b)));
    leaders.sort_by_key(|it| it.beyond_range.len());
    leaders.truncate(MOST_LEADERS);
    leaders
}

/// Plans the turns of a leader and its group, or `None` if the leader would only relay symbols of
/// the base station. By price, a newcomer uses the base station if that is cheaper than the leader.
fn led_by(
    round: &Round,
    leader: &Newcomer,
    waiting: &[&Newcomer],
    choice: Choice,
) -> Result<Option<Vec<PlannedTurn>>, Error> {
    let mut others = Vec::new();
    let mut turns = Vec::new();
    for newcomer in waiting
        .iter()
        .filter(|it| it.slot != leader.slot && it.reaches(leader.slot))
    {
        let Prices { d2d, bs } = &newcomer.prices;
        if choice == Choice::ByPrice && is_less(*bs, d2d[leader.slot.index()]) {
            turns.push(round.plan_turn(newcomer, Part::Buy)?);
        } else {
            others.push(newcomer.slot);
            turns.push(round.plan_turn(newcomer, Part::Receive { from: leader.slot })?);
        }
    }
    if others.is_empty() {
        return Ok(None);
    }
    let lead = round.plan_turn(leader, Part::Lead { others })?;
    let rebuilt = lead.turn.symbols(round.repairer.cache).len();
    if lead.symbols == [(Source::BaseStation, rebuilt)] {
        return Ok(None);
    }
    turns.insert(0, lead);
    Ok(Some(turns))
}

/// Plans to rebuild the symbols of `leader` and of the `others`, as if they were one slot.
pub fn rebuild<'c>(
    repairer: &Repairer<'c>,
    leader: Slot,
    others: &[Slot],
    vacant: &[bool],
    prices: &Prices,
) -> Result<Draft<'c>, Error> {
    let cache = repairer.cache;
    cache.check_prices(prices)?;
    for &slot in others {
        cache.loss(slot, vacant)?;
    }
    let alone = cache.loss(leader, vacant)?;
    let layout = alone.layout.merged(cache.shape(), leader, others);
    let loss = Loss {
        layout: &layout,
        ..alone
    };
    let code = cache.code();
    let decode = || Ok(code.draft(cache.download(vacant)?.into_items(), loss.own_symbols()));
    match repairer.planner {
        Planner::Cheapest => Cheapest::plan_several(code, loss, prices, decode),
        // `paper` repairs this code with any number of packets in a slot.
        planner if always_hands_over(cache, planner) => Paper.plan(code, loss, prices),
        _ => decode(),
    }
}
