//! Which formula applies to a point, and what it expects.

use cellcache_cell::{Population, Radio};
use cellcache_codes::{Cooperation, Placement, Planner, Slot};
use cellcache_costmodel::{Family, Model as Formulas, Prices, Risk, Rounds, Schedule, Traffic};
use cellcache_results::prices::Fees;
use cellcache_results::summary::{Expected, Kind, Model};
use cellcache_scenario::{Point, Scenario};

/// Returns the formulas for a point. They describe the paper's repair rules, alone or in a chain,
/// and Reed-Solomon `together`.
pub fn formulas(point: &Point) -> Option<Formulas> {
    let is_described = match point.cooperation {
        Cooperation::Together => {
            let is_weighed = point.planner == Planner::Cheapest && has_plain_choice(point);
            matches!(point.spec.family(), "rs" | "rep")
                && (point.planner == Planner::Paper || is_weighed)
        }
        _ => point.planner == Planner::Paper,
    };
    formulas_of_code(point).filter(|_| is_described)
}

/// Returns the formulas for a point's code, whether or not they describe its repairs.
pub fn formulas_of_code(point: &Point) -> Option<Formulas> {
    let weights = point.cache.weights();
    let family = match (point.spec.family(), point.spec.parameters(), weights) {
        (_, _, Some(weights)) => Family::Ldpc {
            dv: weights.column,
            dc: weights.row,
        },
        ("rs" | "rep", ..) => Family::Rs,
        ("mbr", &[_, _, d], _) => Family::Mbr { d: d as usize },
        ("msr", &[_, _, d], _) => Family::Msr { d: d as usize },
        ("msr-hr", ..) => Family::MsrHighRate,
        _ if !point.spec.is_built_in() => return None,
        ("clay", &[_, _, d], _) => Family::Clay { d: d as usize },
        ("lrc", &[_, _, groups], _) => Family::Lrc {
            groups: groups as usize,
        },
        _ => return None,
    };
    let shape = point.cache.shape();
    Some(Formulas {
        family,
        n: shape.n,
        k: shape.k,
        slots: point.cache.slots(),
    })
}

/// Whether the cheapest round of a Reed-Solomon code is either one decode or all buying their
/// slots. That takes even prices, D2D no dearer than the base station, and no slot with more than k
/// packets, and no cost of contacts.
fn has_plain_choice(point: &Point) -> bool {
    let shape = point.cache.shape();
    let prices = &point.prices;
    !prices.is_uneven()
        && point.contact_bytes == 0
        && prices.d2d > 0.0
        && prices.d2d <= prices.bs
        && shape.n <= shape.k * point.cache.slots()
}

/// Returns the prices at which Reed-Solomon `together` weighs the base station against decoding.
pub fn weighed_at(point: &Point) -> Option<Prices> {
    (point.planner == Planner::Cheapest).then_some(Prices {
        d2d: point.prices.d2d,
        bs: point.prices.bs,
    })
}

/// Returns a slot's first packet, by which the formulas name the slot.
pub fn first_packet(point: &Point, slot: Slot) -> usize {
    point.cache.packets_of(slot)[0] as usize
}

/// Returns the chance that a newcomer reaches a live holder, if the formulas can use that.
pub fn chance_to_reach(scenario: &Scenario, point: &Point) -> Option<f64> {
    let radio = scenario.churn.radio.as_ref();
    let chance = radio.map_or(Some(1.0), Radio::chance_to_reach)?;
    (chance == 1.0 || point.cooperation == Cooperation::Alone).then_some(chance)
}

/// Returns the traffic of a point's rounds, by their number of vacant slots.
pub fn rounds(point: &Point, formulas: &Formulas, chance_to_reach: f64) -> Rounds {
    match point.cooperation {
        _ if chance_to_reach < 1.0 => formulas.in_range(chance_to_reach),
        Cooperation::Chain => {
            let slots = Slot::first(point.cache.slots());
            formulas.chain(&Vec::from_iter(slots.map(|slot| first_packet(point, slot))))
        }
        Cooperation::Together => formulas.together(weighed_at(point)),
        _ => formulas.alone(),
    }
}

/// Returns the μ that the models take. Where stays are not known to be exponential, that is the
/// `fitted_rate` of the rounds played.
fn departure_rate(scenario: &Scenario, fitted_rate: Option<f64>) -> Option<f64> {
    let known_or_fitted = scenario.churn.poisson_rate().or(fitted_rate);
    match &scenario.churn.population {
        Population::Random(random) => known_or_fitted.or(Some(random.departure_rate)),
        Population::Trace(_) => fitted_rate,
    }
}

/// Returns when the models take a point to repair. They know no policy that is a program, and no
/// device that comes back with its data.
pub fn schedule(scenario: &Scenario, point: &Point, fitted_rate: Option<f64>) -> Option<Schedule> {
    let threshold = point.policy.threshold()?;
    let rate = departure_rate(scenario, fitted_rate)?;
    (!scenario.churn.keeps_data).then(|| Schedule::new(rate, point.delta, threshold))
}

/// Returns whether the formulas can count a repair's sources. They take the packets of a slot to be
/// consecutive, except for the bound of an LDPC code.
pub fn has_known_contacts(point: &Point) -> bool {
    point.placement == Placement::Contiguous
        || point.cache.slots() == point.cache.shape().n
        || point.cache.weights().is_some()
}

/// Returns the expected traffic and cost.
pub fn model(scenario: &Scenario, point: &Point, fitted_rate: Option<f64>) -> Option<Model> {
    let formulas = formulas(point)?;
    let schedule = schedule(scenario, point, fitted_rate)?;
    let fitted = scenario.churn.poisson_rate().is_none();
    let cost = |traffic: Traffic| {
        (!point.prices.is_uneven()).then(|| traffic.cost(point.prices.d2d, point.prices.bs))
    };
    let rounds = rounds(point, &formulas, chance_to_reach(scenario, point)?);
    let repairs = schedule.repairs(formulas.slots);
    let expected = rounds.expected_over(&repairs);
    let symbols = rounds.per_unit_time_over(&repairs);
    let symbol_bytes = point.symbol_bytes as f64;
    let bytes = Traffic {
        d2d: symbols.d2d * symbol_bytes,
        bs: symbols.bs * symbol_bytes,
    };
    let mut per_unit_time = Expected::default();
    per_unit_time.d2d = bytes.d2d;
    per_unit_time.bs = bytes.bs;
    let contact_price = cost(rounds.contacts_over(&repairs)).filter(|_| has_known_contacts(point));
    per_unit_time.contact_price = contact_price;
    if (contact_price.is_some() || point.contact_bytes == 0)
        && let Some(payload) = cost(bytes)
    {
        let fees = Fees::of(&point.settings);
        let overhead = fees.overhead(repairs.round_length.recip(), contact_price.unwrap_or(0.0));
        per_unit_time.cost = Some(payload);
        per_unit_time.overhead = Some(overhead);
        per_unit_time.total = Some(payload + overhead);
    }

    let mut model = Model::default();
    model.kind = if scenario.is_timed() {
        Kind::Approximation
    } else if !formulas.is_exact() {
        Kind::UpperBound
    } else if fitted || formulas.is_optimistic() {
        Kind::Approximation
    } else {
        Kind::Exact
    };
    model.d2d = expected.d2d;
    model.bs = expected.bs;
    model.cost = cost(expected);
    model.per_unit_time = Some(per_unit_time);
    let shares = formulas.undecodable_shares();
    model.undecodable = shares.map(|shares| Risk::new(&shares, schedule).undecodable);
    model.departure_rate = schedule.departure_rate;
    model.fitted = fitted;
    let weights = point.cache.weights();
    model.indicative = weights.is_some_and(|weights| fitted || !weights.regular);
    Some(model)
}
