//! What the summary has decided for each set of conditions, and short phrases for it.

use cellcache_results::decision::{self, Rivals};
use cellcache_results::limits::{self, MOST_UNFILLED};
use cellcache_results::numbers::{percent, setting};
use cellcache_results::ranking;
use cellcache_results::summary::{Decision, Limits, Point, Recommended};

use super::facts::Facts;
use crate::format::text::list;
use crate::view::{View, assignments};

/// With more conditions than this, a table has the answers.
pub const MOST_ANSWERS: usize = 4;

/// An answer holds the recommendation for one set of conditions.
pub struct Answer<'a> {
    pub entry: &'a Recommended,
    pub rivals: Rivals<'a>,
}

/// There is no answer while a point that might win is unfinished.
pub fn all(view: &View) -> Vec<Answer<'_>> {
    if !view.summary.complete {
        return Vec::new();
    }
    let answers = ranking::answers(&view.summary).into_iter();
    answers
        .map(|(entry, rivals)| Answer { entry, rivals })
        .collect()
}

/// Writes a paragraph for each set of conditions, unless there are too many.
pub fn paragraphs(view: &View) -> Vec<String> {
    let answers = all(view);
    if answers.len() > MOST_ANSWERS {
        return Vec::new();
    }
    let facts = Facts::new(view);
    answers.iter().map(|it| it.paragraph(&facts)).collect()
}

/// Writes the limits as in "storage ≤ 2×", or nothing if there are none.
pub fn limits(limits: Limits) -> String {
    let mut phrases = Vec::new();
    if let Some(most) = limits.max_storage {
        phrases.push(format!("storage ≤ {}×", setting(most)));
    }
    if let Some(most) = limits.max_undecodable {
        let in_percent = (1e14 * most).round() / 1e12;
        phrases.push(format!("undecodable ≤ {}%", setting(in_percent)));
    }
    if let Some(least) = limits.min_mttdl.filter(|&least| least > 0.0) {
        phrases.push(format!("MTTDL ≥ {}", setting(least)));
    }
    list(phrases)
}

impl<'a> Answer<'a> {
    pub fn decision(&self) -> Decision {
        self.entry.decision.unwrap_or_default()
    }

    pub(super) fn point(&self, index: &usize) -> Option<&'a Point> {
        self.rivals.summary.points.get(*index)
    }

    /// The leader is the recommended point, or else the one with the lowest mean within the limits.
    pub fn leader_index(&self) -> Option<usize> {
        let entry = self.entry;
        entry.points.first().or(entry.leading.first()).copied()
    }

    pub fn leader(&self) -> Option<&'a Point> {
        self.point(&self.leader_index()?)
    }

    /// Returns the point that is cheapest on the wire, if that is not the recommended one.
    pub fn wire_winner(&self) -> Option<&'a Point> {
        let own = self.entry.points.first()?;
        self.point(self.entry.on_wire.first().filter(|&best| best != own)?)
    }

    /// Returns whether the recommended point loses on the wire by more than noise.
    pub fn wire_disagrees(&self) -> bool {
        let loses = |own: &usize| !self.entry.on_wire.contains(own);
        self.wire_winner().is_some() && self.entry.points.first().is_some_and(loses)
    }

    /// Returns whether the leader soon loses the file, and the user has not said how long is
    /// enough.
    pub fn is_fragile(&self) -> bool {
        let has_limit = self.rivals.summary.limits.min_mttdl.is_some();
        !has_limit && self.leader().is_some_and(decision::is_soon_lost)
    }

    /// If the leader is fragile, returns the cheapest point that keeps the file far longer.
    pub fn safer(&self) -> Option<usize> {
        let leader = self.leader().filter(|_| self.is_fragile())?;
        self.rivals.far_safer_than(leader)
    }

    /// Returns the point that is set against having no cache: the leader, or else the cheapest of
    /// all.
    pub fn cheapest_cache(&self) -> Option<usize> {
        let cost = |(_, point): &(usize, &Point)| self.rivals.mean_cost(point);
        let cheapest = self.rivals.all().min_by(|a, b| cost(a).total_cmp(&cost(b)));
        self.leader_index().or(cheapest.map(|(index, _)| index))
    }

    /// Writes the swept conditions as in "BS price 3 and range = 30", or nothing if none is swept.
    pub fn conditions(&self, view: &View) -> String {
        let mut keys = view.other_conditions();
        if view.is_swept("cost_bs") {
            keys.insert(0, "cost_bs");
        }
        let first = self.rivals.all().next();
        first.map_or(String::new(), |(_, point)| {
            list(assignments(&point.settings, &keys))
        })
    }

    /// Gives the decision in a few words, which follow "No point is recommended:".
    pub fn reason(&self) -> &'static str {
        match self.decision() {
            Decision::NoCache => "a cache does not pay",
            Decision::NoneWithinLimits => "none is known to fit the cell and the limits",
            Decision::CloseToNoCache => "too few rounds to tell whether a cache pays",
            Decision::NearLimit => "too close to a limit to tell",
            Decision::SoonLost => "the cheapest soon loses the file",
            Decision::NeedsSimulation => "the formulas cannot tell",
            _ => "too few rounds to tell",
        }
    }
}

/// Says by how much a point lacks devices, or what comes of its slow repairs.
pub fn does_not_fit(point: &Point) -> String {
    if let Some(share) = point.unavailable.filter(|_| limits::is_too_slow(point)) {
        let (code, share) = (&point.code, percent(share.mean));
        return format!("With {code}, the file is unavailable {share} of the time.");
    }
    let lack = match limits::unfilled(point).filter(|&share| share > MOST_UNFILLED) {
        Some(share) => format!("{} of them stay vacant", percent(share)),
        None => "the cell starts with fewer devices".into(),
    };
    format!(
        "{} does not fit: it has {} slots, and {lack}. Use fewer slots, or more devices.",
        point.code, point.slots
    )
}
