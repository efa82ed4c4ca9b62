//! The rounds of whole cells.

use super::*;
use crate::{Law, Random};

#[derive(Debug, PartialEq)]
struct Round {
    time: f64,
    events: Vec<Event>,
    fitted_rate: f64,
}

fn play(cell: Cell, count: usize) -> Vec<Round> {
    play_in_steps(cell, count, f64::INFINITY)
}

/// Moves the limit on by `step` at a time.
fn play_in_steps(mut cell: Cell, count: usize, step: f64) -> Vec<Round> {
    let mut rounds = Vec::new();
    let mut events = Vec::new();
    let mut limit = step;
    while rounds.len() < count {
        match cell.advance(limit) {
            Event::RoundDue => {
                rounds.push(Round {
                    time: cell.last_round_time(),
                    events: std::mem::take(&mut events),
                    fitted_rate: cell.fitted_rate(),
                });
                cell.assign(cell.vacant_slots());
            }
            Event::Partway => {}
            Event::Reached => {
                assert!(cell.next_time() > limit);
                limit += step;
            }
            Event::RanOut => break,
            event => events.push(event),
        }
        assert!(cell.elapsed() <= limit);
    }
    rounds
}

fn cell(law: Law, request_rate: f64, delta: f64) -> Cell {
    let population = Population::Random(Random {
        devices: 200,
        departure_rate: 2.0,
        arrival_rate: 2.0,
        law,
    });
    let churn = Churn {
        population,
        request_rate,
        seed: 1,
        keeps_data: false,
        radio: None,
    };
    Cell::new(&churn, 24, delta)
}

fn rounds(law: Law, request_rate: f64, delta: f64, count: usize) -> Vec<Round> {
    play(cell(law, request_rate, delta), count)
}

#[test]
fn limits_change_no_event() {
    for delta in [0.0, 0.1] {
        let in_steps = play_in_steps(cell(Law::Exponential, 0.5, delta), 300, 0.0007);
        assert_eq!(in_steps, rounds(Law::Exponential, 0.5, delta, 300));
    }
}

fn losses(round: &Round) -> Vec<Event> {
    round
        .events
        .iter()
        .copied()
        .filter(|event| matches!(event, Event::Departure(_)))
        .collect()
}

#[test]
fn losses_are_binomial_and_requests_leave_them_alone() {
    let quiet = rounds(Law::Exponential, 0.0, 0.1, 4000);
    let busy = rounds(Law::Exponential, 0.5, 0.1, 4000);
    assert!(quiet.iter().map(losses).eq(busy.iter().map(losses)));
    let counts: Vec<f64> = quiet
        .iter()
        .map(|round| round.events.len() as f64)
        .collect();
    let mean = counts.iter().sum::<f64>() / 4000.0;
    let p = 1.0 - (-0.2f64).exp();
    let variance = counts
        .iter()
        .map(|count| (count - mean).powi(2))
        .sum::<f64>()
        / 4000.0;
    assert!(
        (mean / (24.0 * p) - 1.0).abs() < 0.02
            && (variance / (24.0 * p * (1.0 - p)) - 1.0).abs() < 0.08
    );
    let events = busy.iter().flat_map(|round| &round.events);
    let requests = events.filter(|&&event| event == Event::Request).count();
    assert!((requests as f64 / 4000.0 - 10.0).abs() < 0.3, "{requests}");
}

#[test]
fn every_law_has_the_asked_mean_stay_from_the_start() {
    for law in [
        Law::Exponential,
        Law::Weibull { shape: 0.5 },
        Law::LogNormal { sigma: 1.0 },
    ] {
        let rounds = rounds(law, 0.0, 1.0, 200);
        assert!(
            (rounds[199].fitted_rate - 2.0).abs() < 0.06
                && (rounds[0].fitted_rate - 2.0).abs() < 0.4,
            "{law:?}"
        );
    }
}

#[test]
fn without_a_period_each_round_is_one_departure() {
    let rounds = rounds(Law::Exponential, 0.0, 0.0, 3000);
    assert!(rounds.iter().all(|round| round.events.len() == 1));
    assert!((3000.0 / rounds[2999].time / 48.0 - 1.0).abs() < 0.06);
}

#[test]
fn a_departure_on_the_boundary_is_in_the_round_that_ends_there_in_any_unit() {
    for origin in [0u64, 7, 17_723_520_001] {
        for period in 1..=12u64 {
            for round in 1..=30u64 {
                // The same trace, written in whole units, tenths and thousandths.
                let played = [1.0, 10.0, 1000.0].map(|scale| {
                    let at = |periods: u64| (origin + periods * period) as f64 / scale;
                    let stays = [at(round), at(round + 3)].map(|departure| Stay {
                        arrival: at(0),
                        departure,
                    });
                    let population = Population::Trace(Arc::new(Trace::new(
                        stays.into_iter().zip(0..).collect(),
                        vec!["a".into(), "b".into()],
                    )));
                    let churn = Churn {
                        population,
                        request_rate: 0.0,
                        seed: 1,
                        keeps_data: false,
                        radio: None,
                    };
                    let rounds = play(Cell::new(&churn, 2, period as f64 / scale), 99);
                    (
                        rounds.iter().position(|round| round.events.len() == 1),
                        rounds.len(),
                    )
                });
                assert_eq!(
                    played,
                    [(Some(round as usize - 1), round as usize + 2); 3],
                    "{origin} {period}"
                );
            }
        }
    }
}
