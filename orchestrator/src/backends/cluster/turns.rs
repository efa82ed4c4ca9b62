//! A round whose newcomers cooperate. One of them plans it, and each gets its job once those that
//! it fetches from have finished.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use anyhow::{Result, bail};
use cellcache_codes::{Newcomer, Slot, Turn};
use cellcache_proto::message::{Order, Reply, RoundToPlan, Share};
use cellcache_scenario::Point;
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::sync::watch;

use super::assignment::{Assignment, Attempt};
use super::jobs::MAX_CONCURRENT;
use super::member::Member;
use super::state::Cluster;

/// Each slot whose turn is over maps to its newcomer, or to `None` if the newcomer failed.
type Ended = BTreeMap<Slot, Option<Rc<Member>>>;

impl Cluster<'_> {
    /// Leaves the assignments, which are all repairs, in the order of their turns.
    pub(super) async fn attempt_in_turns(
        &self,
        point: &Point,
        assignments: &mut [Assignment],
    ) -> Result<()> {
        let staffing = stream::iter(assignments.iter_mut()).map(|it| self.staff(it));
        let staffing = staffing.buffer_unordered(MAX_CONCURRENT);
        staffing.try_collect::<()>().await?;
        assignments.sort_by_key(|it| (it.node.is_none(), it.slot()));
        let staffed = assignments.partition_point(|it| it.node.is_some());
        let assignments = &mut assignments[..staffed];

        let turns = self.ask_for_turns(point, assignments).await?;
        if turns.is_empty() {
            return Ok(());
        }
        let place = |it: &Assignment| turns.iter().position(|turn| Some(turn.slot) == it.slot());
        assignments.sort_by_cached_key(place);
        let ended = watch::Sender::new(Ended::new());
        let jobs = stream::iter(assignments.iter_mut().zip(turns));
        let jobs = jobs.map(|(assignment, turn)| self.take_turn(assignment, turn, &ended));
        jobs.buffer_unordered(MAX_CONCURRENT).try_collect().await
    }

    /// Asks the first newcomer. If that one dies, there are no turns.
    async fn ask_for_turns(
        &self,
        point: &Point,
        assignments: &mut [Assignment],
    ) -> Result<Vec<Turn>> {
        let mut newcomers = Vec::new();
        for assignment in assignments.iter() {
            newcomers.extend(assignment.slot().map(|slot| Newcomer {
                slot,
                prices: assignment.prices.clone(),
                beyond_range: assignment.beyond_range.clone(),
            }));
        }
        let Some(planner) = assignments.first().and_then(|it| it.node.clone()) else {
            return Ok(Vec::new());
        };
        let own_slot = newcomers[0].slot;
        let round = RoundToPlan {
            cooperation: point.cooperation,
            vacant: self.vacant(),
            newcomers,
        };
        let turns = ask_to_plan(&planner, round).await?;
        if turns.is_empty() {
            for assignment in assignments.iter_mut() {
                assignment.attempt = Attempt::Postponed(own_slot);
            }
            assignments[0].attempt = Attempt::NodeDied;
        }
        Ok(turns)
    }

    async fn take_turn(
        &self,
        assignment: &mut Assignment,
        turn: Turn,
        ended: &watch::Sender<Ended>,
    ) -> Result<()> {
        let slot = turn.slot;
        let is_due = |ended: &Ended| turn.waits_for.iter().all(|it| ended.contains_key(it));
        ended.subscribe().wait_for(is_due).await?;
        for &other in &turn.waits_for {
            match ended.borrow()[&other].clone().filter(|it| !it.is_gone()) {
                Some(_) if assignment.beyond_range.contains(&other) => {
                    bail!(
                        "the plan of the round has slot {slot} fetch from slot {other}, which is out of range"
                    )
                }
                Some(newcomer) => assignment.awaited.push((other, newcomer)),
                None => assignment.attempt = Attempt::Postponed(other),
            }
        }
        if !matches!(assignment.attempt, Attempt::Postponed(_)) {
            assignment.share = Some(self.share(turn));
            self.work(assignment).await?;
        }
        let has_succeeded = matches!(assignment.attempt, Attempt::Succeeded(_));
        let newcomer = assignment.node.clone().filter(|_| has_succeeded);
        ended.send_modify(|ended| drop(ended.insert(slot, newcomer)));
        Ok(())
    }

    pub(super) fn share(&self, turn: Turn) -> Share {
        let digest = |slot: Slot| self.slot_digests[slot.index()];
        let digests = turn.slots().into_iter().map(digest).collect();
        Share { turn, digests }
    }
}

/// Returns the turns that a newcomer has planned, or none if it has died.
pub async fn ask_to_plan(planner: &Member, round: RoundToPlan) -> Result<Vec<Turn>> {
    let slots: BTreeSet<Slot> = round.newcomers.iter().map(|it| it.slot).collect();
    match planner.order(&Order::PlanRound(round)).await? {
        Some(Reply::Turns(turns)) if are_possible(&turns, &slots) => Ok(turns),
        Some(_) => Err(planner.unexpected()),
        None => Ok(Vec::new()),
    }
}

/// Whether each of the `slots` has one turn, which waits only for earlier ones and rebuilds only
/// those slots.
fn are_possible(turns: &[Turn], slots: &BTreeSet<Slot>) -> bool {
    let mut earlier = BTreeSet::new();
    for turn in turns {
        let is_possible = turn.waits_for.iter().all(|it| earlier.contains(it))
            && turn.slots().iter().all(|it| slots.contains(it));
        if !is_possible || !earlier.insert(turn.slot) {
            return false;
        }
    }
    earlier == *slots
}
