//! Values from an independent implementation, and known answers.

use cellcache_codes::*;
use rand::seq::index::sample;

use crate::support::*;

fn rows<T: serde::de::DeserializeOwned>(text: &str) -> Vec<T> {
    let rows: Vec<T> = csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect();
    assert!(rows.len() > 10);
    rows
}

#[test]
fn greepair_and_the_floor_match_every_case() {
    type Row = (String, usize, u32, String, usize, usize, usize);
    for (code, slots, slot, lost, d2d, bs, floor) in
        rows::<Row>(include_str!("../fixtures/greepair_cases.csv"))
    {
        let cache = cache(&code, slots);
        let vacant = vacancies(slots, lost.split(' ').map(|slot| slot.parse().unwrap()));
        let prices = Prices::uniform(slots, 1.0, 1.0);
        let draft = cache
            .repair(Planner::Paper, Slot(slot), &vacant, &prices)
            .unwrap();
        assert_eq!(
            split(&draft),
            Split { d2d, bs },
            "{code}, slot {slot} of {lost}"
        );
        assert_eq!(
            cache.floor(Slot(slot), &vacant).unwrap(),
            floor,
            "{code}, slot {slot} of {lost}"
        );
    }
}

#[test]
fn the_paper_rules_fetch_the_tabulated_symbols_and_rebuild_the_slot() {
    type Row = (String, usize, usize, usize, usize);
    for (code, slots, lost, d2d, bs) in rows::<Row>(include_str!("../fixtures/repair_symbols.csv"))
    {
        let cache = cache(&code, slots);
        let prices = Prices::uniform(slots, 1.0, 1.0);
        let draft = cache
            .repair(Planner::Paper, Slot(0), &vacancies(slots, 0..lost), &prices)
            .unwrap();
        assert_eq!(split(&draft), Split { d2d, bs }, "{code} with {lost} lost");
        let encoded = cache.encode(&random_file(5000, 1));
        assert_eq!(
            encoded.execute(&draft.finish().unwrap()),
            encoded.symbols(&cache.symbols_of(Slot(0)))
        );
    }
}

/// Mean figures of a repair.
#[derive(Clone, Copy, Default)]
struct Means {
    greepair_d2d: f64,
    greepair_bs: f64,
    cheapest_cost: f64,
}

impl Means {
    fn greepair_cost(&self, price: f64) -> f64 {
        self.greepair_d2d + price * self.greepair_bs
    }
}

/// The means for each number of lost slots, from 0 to 24.
fn means_by_loss(cache: &Cache, price: f64) -> Vec<Means> {
    let mut rng = rng(1);
    let prices = Prices::uniform(24, 1.0, price);
    let mut means = vec![Means::default(); 25];
    for (lost, mean) in means.iter_mut().enumerate().skip(1) {
        for trial in 0..960 {
            let own = trial % 24;
            let others = sample(&mut rng, 23, lost - 1).into_iter();
            let vacant = vacancies(24, others.map(|other| (own + 1 + other) % 24).chain([own]));
            let slot = Slot::from_index(own);
            let draft = |planner| cache.repair(planner, slot, &vacant, &prices).unwrap();
            let greepair = split(&draft(Planner::Paper));
            mean.greepair_d2d += greepair.d2d as f64 / 960.0;
            mean.greepair_bs += greepair.bs as f64 / 960.0;
            if trial < 192 && lost <= 12 {
                mean.cheapest_cost += cost(&draft(Planner::Cheapest), &prices) / 192.0;
            }
        }
        if lost > 12 {
            mean.cheapest_cost = mean.greepair_cost(price);
        }
    }
    means
}

/// The means per lost node, weighted by the binomial chance of each loss in a round of `delta`.
fn expectation(by_loss: &[Means], n: usize, delta: f64) -> Means {
    let stay = (-delta).exp();
    let mut chance = stay.powi(24);
    let mut expected = Means::default();
    for (lost, mean) in by_loss.iter().enumerate() {
        let weight = chance * 24.0 / n as f64;
        expected.greepair_d2d += weight * mean.greepair_d2d;
        expected.greepair_bs += weight * mean.greepair_bs;
        expected.cheapest_cost += weight * mean.cheapest_cost;
        chance *= (24 - lost) as f64 / (lost + 1) as f64 * (1.0 - stay) / stay;
    }
    expected
}

#[test]
fn ldpc_means_match_and_cheapest_saves_its_share() {
    type Row = (String, usize, f64, f64, f64, f64, f64, f64, f64);
    let rows = rows::<Row>(include_str!("../fixtures/ldpc_means.csv"));
    for (code, price, deltas, saving) in [
        ("ldpc:908,454", 17.0, [0.2, 0.3], 0.45),
        ("ldpc:2056,1542", 24.0, [0.1, 0.2], 0.28),
    ] {
        let cache = cache(code, 24);
        let by_loss = means_by_loss(&cache, price);
        for &(_, _, delta, _, d2d, bs, ..) in rows.iter().filter(|(name, ..)| name == code) {
            let means = expectation(&by_loss, cache.shape().n, delta);
            for (ours, theirs) in [(means.greepair_d2d, d2d), (means.greepair_bs, bs)] {
                assert!(
                    (ours - theirs).abs() <= (0.08 * theirs).max(0.02),
                    "{code} at {delta}: {ours}, {theirs}"
                );
            }
            if deltas.contains(&delta) {
                let saved = 1.0 - means.cheapest_cost / means.greepair_cost(price);
                assert!(saved >= saving, "{code} at {delta}: cheapest saves {saved}");
            }
        }
    }
}

#[test]
fn reed_solomon_gives_the_known_answer() {
    let encoded = cache("rs:10,5", 10).encode(&[0, 1, 4, 5, 2, 3, 6, 7, 8, 9]);
    let parity = encoded.symbols(&(5..10).map(Symbol).collect::<Vec<_>>());
    assert_eq!(parity, [12, 13, 10, 11, 14, 15, 90, 91, 94, 95]);
}

#[test]
fn encoded_bytes_never_change() {
    let digests = [
        "mbr:24,12,23",
        "msr:24,12,23",
        "msr-hr:23,18",
        "ldpc:908,454",
    ]
    .map(|code| {
        let cache =
            Cache::new(&CodeSpec::parse(code).unwrap(), None, Placement::Random, 7).unwrap();
        let slots = Slot::first(cache.slots())
            .flat_map(|slot| cache.symbols_of(slot))
            .collect::<Vec<_>>();
        blake3::hash(&cache.encode(&random_file(10_000, 1)).symbols(&slots)).to_hex()[..12]
            .to_string()
    });
    assert_eq!(
        digests,
        [
            "696e2e397275",
            "ae35cbfbe75e",
            "7dcba07009ec",
            "e0423dcf862d"
        ]
    );
}
