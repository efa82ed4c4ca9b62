//! The paragraph that gives one answer: the advice or the refusal, with its reasons.

use cellcache_results::decision::{self, FAR_SAFER, LEAST_STAYS};
use cellcache_results::limits::{self, Basis, Obstacle};
use cellcache_results::numbers::{lifetime, percent, plain};
use cellcache_results::settings;
use cellcache_results::summary::{Decision, Estimate, Mode, Point};

use super::answer::{Answer, does_not_fit, limits};
use super::facts::{self, Facts};
use crate::format::cells;
use crate::format::text::list;

/// More ties than this are counted, and not named.
const MOST_TIES: usize = 2;

const USE_NO_CACHE: &str =
    "Use no cache. It is cheaper to serve every download from the base station.";

impl Answer<'_> {
    pub fn paragraph(&self, facts: &Facts) -> String {
        let sentences = match self.leader() {
            None if self.decision() == Decision::NoCache => self.nothing_pays(facts),
            None => vec![self.without_a_leader()],
            Some(leader) if self.decision() == Decision::Use => self.advice(facts, leader),
            Some(leader) => self.refusal(facts, leader),
        };
        let conditions = self.conditions(facts.view);
        if conditions.is_empty() {
            sentences.join(" ")
        } else {
            format!("At {conditions}: {}", sentences.join(" "))
        }
    }

    /// As in " that has storage ≤ 2×".
    fn within(&self) -> String {
        let limits = limits(self.rivals.summary.limits);
        if limits.is_empty() {
            limits
        } else {
            format!(" that has {limits}")
        }
    }

    fn keeps_to_limits(&self) -> String {
        match limits(self.rivals.summary.limits).as_str() {
            "" => String::new(),
            limits => format!(" It has {limits}, as asked."),
        }
    }

    fn advice(&self, facts: &Facts, leader: &Point) -> Vec<String> {
        let name = facts.name(leader);
        let figures = facts.costs_and_stores(leader);
        let condition = match (self.wire_disagrees(), self.is_fragile()) {
            (true, _) => "If you pay only for payload, use",
            (false, true) => "If only the cost counts, use",
            (false, false) => "Use",
        };
        let within = self.within();
        let mut sentences = vec![if self.rivals.indices.len() == 1 {
            format!("{name} {figures}{}", self.keeps_to_limits())
        } else if self.entry.leading.len() == 1 {
            format!("{condition} {name}, the cheapest point{within}. It {figures}")
        } else {
            format!("{condition} {name}. No point{within} is clearly cheaper. It {figures}")
        }];
        sentences.extend(facts.against_no_cache(leader));
        sentences.push(facts.service(leader));
        sentences.extend(self.on_safety(facts, leader));
        sentences.extend(self.ties(facts));
        sentences.extend(self.safest_tie(facts, leader));
        sentences.extend(self.on_the_wire(facts, leader));
        sentences.extend(self.unknown_rivals(leader));
        // A search has tried far more than its finalists, and names its own edges.
        if self.rivals.summary.advice.is_none() {
            sentences.extend(self.edge_of_the_sweep(leader, "delta", "Δ", 0.0));
            sentences.extend(self.edge_of_the_sweep(leader, "threshold", "threshold", 1.0));
        }
        sentences
    }

    /// Why the `leader` is not recommended, with the figure that decided.
    fn refusal(&self, facts: &Facts, leader: &Point) -> Vec<String> {
        let name = facts.name(leader);
        let within = self.within();
        let lead = if self.rivals.indices.len() == 1 {
            format!("{name} {}", facts.costs_and_stores(leader))
        } else {
            let cost = facts.cost(leader);
            format!("The cheapest point{within} is {name}, at a cost of {cost}.")
        };
        let more_rounds = "Add rounds, or use --precision.";
        let against_no_cache = facts.against_no_cache(leader).unwrap_or_default();
        let first = match self.decision() {
            Decision::NoCache => format!("{USE_NO_CACHE} {lead} {against_no_cache}"),
            Decision::CloseToNoCache => format!(
                "Too few rounds to tell whether a cache pays. {more_rounds} {lead} \
                 {against_no_cache}"
            ),
            Decision::TooShort => format!(
                "Too few rounds to tell: with downloads, each Δ must cover {LEAST_STAYS} mean stays. \
                 {more_rounds} {lead}"
            ),
            Decision::Lucky => {
                let expected = decision::formula_above_interval(leader).unwrap_or_default();
                format!(
                    "Too few rounds to tell. {more_rounds} {lead} Its exact formula gives a higher \
                     repair cost, {}, so these rounds were lucky.",
                    facts.amount(Estimate::new(expected, None))
                )
            }
            Decision::NearLimit => format!(
                "No point is recommended. {lead} But its share of undecodable rounds may be as \
                 high as {}.",
                percent(limits::highest_undecodable(leader).unwrap_or(1.0))
            ),
            Decision::SoonLost => format!(
                "No point is recommended, since a share of rounds lets any code pass at a small Δ. \
                 {lead}"
            ),
            Decision::NeedsSimulation if decision::has_requests(leader) => format!(
                "The formulas leave out downloads, so they cannot tell whether a cache pays; use \
                 `cellcache simulate`. {lead}"
            ),
            Decision::NeedsSimulation => format!(
                "The formulas cannot tell, since some points have no exact one and may cost less; \
                 use `cellcache simulate`. {lead}"
            ),
            _ => return vec![self.too_few_rounds(facts, leader) + " " + more_rounds],
        };
        let mut sentences = vec![first, facts.service(leader)];
        if self.decision() == Decision::SoonLost {
            sentences.extend(self.on_safety(facts, leader));
        }
        sentences
    }

    fn too_few_rounds(&self, facts: &Facts, leader: &Point) -> String {
        let mut leading = self.entry.leading.iter().filter_map(|it| self.point(it));
        let point = leading
            .find(|point| decision::is_too_early(point))
            .unwrap_or(leader);
        let count = |count: Option<u64>, what: &str| match count.unwrap_or(0) {
            0 => format!("no {what}"),
            1 => format!("1 {what}"),
            count => format!("{count} {what}s"),
        };
        format!(
            "Too few rounds to tell: {} had {} in {}. {}",
            facts.name(point),
            match decision::spans(point) {
                Some(spans @ 1..) => format!("{} with a repair", count(Some(spans), "round")),
                _ => count(point.repairs, "repair"),
            },
            count(point.rounds, "round"),
            facts.service(point)
        )
    }

    fn nothing_pays(&self, facts: &Facts) -> Vec<String> {
        let mut sentences = vec![USE_NO_CACHE.to_string()];
        if let Some(point) = self.cheapest_cache().and_then(|index| self.point(&index)) {
            let name = facts.name(point);
            sentences.push(format!(
                "Even without any limit, the cheapest point is {name}."
            ));
            sentences.extend(facts.against_no_cache(point));
            sentences.push(facts.service(point));
        }
        sentences
    }

    fn without_a_leader(&self) -> String {
        let summary = self.rivals.summary;
        let has = |wanted: Obstacle| {
            let mut all = self.rivals.all();
            all.any(|(_, point)| limits::obstacle(point, summary.limits) == Some(wanted))
        };
        let limits = limits(summary.limits);
        let mut sentences = Vec::new();
        if has(Obstacle::UnknownRisk) || self.rivals.allowed().next().is_some() {
            sentences.push(if limits.is_empty() {
                "No point that fits into the cell has a known cost.".into()
            } else {
                format!("No point is known to have {limits}.")
            });
            sentences.push(self.how_to_know());
        } else if has(Obstacle::TooMuchStorage) || has(Obstacle::TooRisky) {
            sentences.push(format!(
                "No point has {limits}. Loosen a limit, or try other codes or a smaller Δ."
            ));
        } else {
            sentences.push("No point is recommended.".into());
        }
        let too_large = self.rivals.all().find(|(_, point)| !limits::fits(point));
        sentences.extend(too_large.map(|(_, point)| does_not_fit(point)));
        sentences.join(" ")
    }

    fn how_to_know(&self) -> String {
        let summary = self.rivals.summary;
        // A point without an outage passes the limit if it goes on so for long enough.
        let has_no_outage = |(_, point): &(usize, &Point)| {
            let time = limits::time_to_loss(point);
            time.is_some_and(|time| time.basis == Basis::Measurement && time.estimate.is_none())
        };
        let per_time =
            |(_, point): (usize, &Point)| Some(point.rounds? as f64 / point.virtual_time?);
        let rates = self.rivals.all().filter(has_no_outage).filter_map(per_time);
        match summary.limits.min_mttdl.zip(rates.reduce(f64::max)) {
            _ if summary.command == Mode::Model => "`cellcache simulate` can tell more.".into(),
            Some((least, rounds_per_time)) => format!(
                "No model applies, so the rounds must show it. That takes at least {} units of \
                 time, or --rounds {:.0} without --precision.",
                plain(3.7 * least),
                (3.7 * least * rounds_per_time).ceil()
            ),
            _ => "The risk of some points is too close to a limit to tell.".into(),
        }
    }

    /// A tie costs as little, so its risk can decide.
    fn safest_tie(&self, facts: &Facts, leader: &Point) -> Option<String> {
        let own = limits::time_to_loss(leader)?.estimate?;
        let low = facts::least_time_to_loss;
        let ties = self.entry.points.iter().filter_map(|it| self.point(it));
        let safest = ties.max_by(|a, b| low(a).total_cmp(&low(b)))?;
        (low(safest) > FAR_SAFER * own && self.safer().is_none()).then(|| {
            let name = facts.view.short_name(safest);
            let time = lifetime(low(safest));
            format!("Of those, {name} is far safer: its MTTDL is {time} or more.")
        })
    }

    fn ties(&self, facts: &Facts) -> Option<String> {
        let ties = self.entry.points.iter().skip(1);
        let names: Vec<String> = ties
            .filter_map(|index| Some(facts.view.short_name(self.point(index)?)))
            .collect();
        match names.len() {
            0 => None,
            1..=MOST_TIES => Some(format!("Too close to tell from it: {}.", list(names))),
            count => Some(format!(
                "{count} other points are too close to tell from it."
            )),
        }
    }

    fn on_the_wire(&self, facts: &Facts, leader: &Point) -> Option<String> {
        let winner = self.wire_winner()?;
        let name = facts.view.short_name(winner);
        let theirs = facts.amount(cells::wire(winner)?);
        if self.wire_disagrees() {
            return Some(format!(
                "The wire changes the winner. If you pay for every byte, use {name}: it costs \
                 {theirs} on the wire, against {}. Its mean time to data loss is {}.",
                facts.amount(cells::wire(leader)?),
                facts::time_to_loss(winner)
            ));
        }
        let is_a_tie = self.entry.points.contains(self.entry.on_wire.first()?);
        (!is_a_tie).then(|| format!("On the wire, {name} is as cheap: {theirs}."))
    }

    fn on_safety(&self, facts: &Facts, leader: &Point) -> Option<String> {
        let stays = decision::stays_to_loss(leader).filter(|_| self.is_fragile())?;
        let stays = lifetime(stays);
        let warning = format!("It soon loses the file: once in {stays} mean stays.");
        match self.safer().and_then(|index| self.point(&index)) {
            Some(safer) => Some(format!(
                "{warning} The cheapest point that keeps it over {FAR_SAFER} times as long is {}, at \
                 a cost of {}. Choose with --min-mttdl.",
                facts.view.short_name(safer),
                facts.cost(safer)
            )),
            None if self.rivals.indices.len() == 1 => Some(warning),
            None => Some(warning + " Try other codes, or say with --min-mttdl what is enough."),
        }
    }

    fn unknown_rivals(&self, leader: &Point) -> Option<String> {
        let limits = self.rivals.summary.limits;
        let might_win = |(_, point): (usize, &Point)| {
            limits::obstacle(point, limits) == Some(Obstacle::UnknownRisk)
                && self.rivals.mean_cost(point) < self.rivals.mean_cost(leader)
        };
        self.rivals
            .all()
            .any(might_win)
            .then(|| "A cheaper point might keep to the limits too, but is not known to.".into())
    }

    /// Says if the sweep of `key` ends at the leader. No value below `least` is possible.
    fn edge_of_the_sweep(
        &self,
        leader: &Point,
        key: &str,
        name: &str,
        least: f64,
    ) -> Option<String> {
        let split = |point: &Point| {
            let mut others = settings::of(point);
            others.retain(|key, _| !settings::is_sampling(key));
            let value = others.remove(key)?.as_f64()?;
            Some((value, others))
        };
        let (own, others) = split(leader)?;
        let mut has_larger = false;
        let mut has_smaller = false;
        for (value, theirs) in self.rivals.all().filter_map(|(_, rival)| split(rival)) {
            has_larger |= theirs == others && value > own;
            has_smaller |= theirs == others && value < own;
        }
        if has_smaller && !has_larger {
            Some(format!("No larger {name} was tried."))
        } else if has_larger && !has_smaller && own > least {
            Some(format!("No smaller {name} was tried."))
        } else {
            None
        }
    }
}
