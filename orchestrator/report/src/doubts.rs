//! What could make the point with the lowest mean a poor choice after all.

use cellcache_results::numbers::{figure, percent};
use cellcache_results::ranking;
use cellcache_results::summary::{Estimate, Kind, Mode, Model, Point};

use crate::cells::rate_unit;
use crate::view::View;

/// A sentence for each doubt. `rivals` includes the winner.
pub fn about(view: &View, winner: &Point, rivals: &[&Point]) -> Vec<String> {
    let doubts = [
        against_formula(view, winner),
        too_short(winner),
        near_the_limit(view, winner),
        safer_points(view, winner, rivals),
        unknown_shares(view, rivals),
        only_bounds(view, rivals),
    ];
    doubts.into_iter().flatten().collect()
}

fn exact_model(point: &Point) -> Option<Model> {
    point.model.filter(|model| model.kind == Kind::Exact)
}

/// A winner is often the point that was lucky.
fn against_formula(view: &View, winner: &Point) -> Option<String> {
    let expected = exact_model(winner)?.per_unit_time?.cost?;
    let measured = winner.per_unit_time?.repair;
    let is_as_modelled = winner.unfilled.unwrap_or(0) == 0;
    (is_as_modelled && expected > 1.001 * (measured.mean + measured.ci95?)).then(|| {
        format!(
            "Its exact formula gives a higher repair cost, {}, so these rounds were lucky; \
                 --precision plays enough of them.",
            figure(rate_unit(&view.summary).of(expected))
        )
    })
}

fn too_short(winner: &Point) -> Option<String> {
    ranking::is_too_short(winner)
        .then(|| "With downloads, so short a run may have too narrow an interval.".into())
}

fn near_the_limit(view: &View, winner: &Point) -> Option<String> {
    let most = view.summary.limits.max_undecodable?;
    let share = winner.undecodable?;
    let highest = share.mean + share.ci95?;
    let is_known = exact_model(winner).is_some_and(|model| model.undecodable.is_some());
    (highest > most && !is_known).then(|| {
        format!(
            "Its undecodable share may be as high as {}, past the limit; more rounds would \
                 settle it.",
            percent(highest.min(1.0))
        )
    })
}

fn safer_points(view: &View, winner: &Point, rivals: &[&Point]) -> Option<String> {
    let limits = view.summary.limits;
    let share = |point: &Point| {
        let expected = || Some(Estimate::new(point.model?.undecodable?, None));
        point.undecodable.or_else(expected)
    };
    let own = share(winner).filter(|own| own.mean >= 0.001 && limits.max_undecodable.is_none())?;
    let lowest = own.mean - own.ci95.unwrap_or(0.0);
    let is_safer = |other: Estimate| {
        other.mean < own.mean / 2.0 && other.mean + other.ci95.unwrap_or(0.0) < lowest
    };
    let mut allowed = rivals
        .iter()
        .filter(|rival| ranking::is_within(rival, limits));
    allowed
        .any(|rival| share(rival).is_some_and(is_safer))
        .then(|| {
            "Other points are undecodable far less often; --max-undecodable sets a limit on that."
                .into()
        })
}

pub fn unknown_shares(view: &View, rivals: &[&Point]) -> Option<String> {
    view.summary.limits.max_undecodable?;
    rivals
        .iter()
        .any(|rival| ranking::undecodable(rival).is_none())
        .then(|| {
            "Points whose undecodable share is unknown cannot win; `cellcache simulate` measures \
         it."
            .into()
        })
}

fn only_bounds(view: &View, rivals: &[&Point]) -> Option<String> {
    let is_exact = |rival: &&Point| {
        ranking::cost(rival, Mode::Model).is_some() && exact_model(rival).is_some()
    };
    let is_model = view.summary.command == Mode::Model;
    (is_model && rivals.len() > 1 && !rivals.iter().all(is_exact)).then(|| {
        "Some points have only a bound or no formula, and may cost less; `cellcache simulate` \
         ranks them all."
            .into()
    })
}
