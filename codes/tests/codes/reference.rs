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
        let (cache, vacant) = (
            cache(&code, slots),
            vacancies(slots, lost.split(' ').map(|s| s.parse().unwrap())),
        );
        let draft = cache
            .repair(
                Planner::Paper,
                Slot(slot),
                &vacant,
                &Prices::uniform(slots, 1.0, 1.0),
            )
            .unwrap();
        assert_eq!(split(&draft), (d2d, bs), "{code}, slot {slot} of {lost}");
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
        let (cache, prices) = (cache(&code, slots), Prices::uniform(slots, 1.0, 1.0));
        let draft = cache
            .repair(Planner::Paper, Slot(0), &vacancies(slots, 0..lost), &prices)
            .unwrap();
        assert_eq!(split(&draft), (d2d, bs), "{code} with {lost} lost");
        let encoded = cache.encode(&random_file(5000, 1));
        assert_eq!(
            encoded.execute(&draft.finish().unwrap()),
            encoded.symbols(&cache.symbols_of(Slot(0)))
        );
    }
}

/// Per number of lost slots: mean symbols of Greepair (D2D, BS), and the cost of `cheapest`.
fn means_by_loss(cache: &Cache, price: f64) -> Vec<[f64; 3]> {
    let (mut rng, prices) = (rng(1), Prices::uniform(24, 1.0, price));
    let mut means = vec![[0.0; 3]; 25];
    for (lost, mean) in means.iter_mut().enumerate().skip(1) {
        for trial in 0..960 {
            let slot = trial % 24;
            let others = sample(&mut rng, 23, lost - 1)
                .into_iter()
                .map(|other| (slot + 1 + other) % 24);
            let (vacant, slot) = (vacancies(24, others.chain([slot])), Slot(slot as u32));
            let (d2d, bs) = split(
                &cache
                    .repair(Planner::Paper, slot, &vacant, &prices)
                    .unwrap(),
            );
            for (sum, symbols) in mean.iter_mut().zip([d2d, bs]) {
                *sum += symbols as f64 / 960.0;
            }
            if trial < 192 && lost <= 12 {
                mean[2] += cost(
                    &cache
                        .repair(Planner::Cheapest, slot, &vacant, &prices)
                        .unwrap(),
                    &prices,
                ) / 192.0;
            }
        }
        if lost > 12 {
            mean[2] = mean[0] + price * mean[1];
        }
    }
    means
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
        let means = means_by_loss(&cache, price);
        for row in rows.iter().filter(|row| row.0 == code) {
            let stay = (-row.2).exp();
            let (mut chance, mut ours) = (stay.powi(24), [0.0; 3]);
            for (lost, mean) in means.iter().enumerate() {
                (0..3).for_each(|i| ours[i] += chance * mean[i] * 24.0 / cache.shape().n as f64);
                chance *= (24 - lost) as f64 / (lost + 1) as f64 * (1.0 - stay) / stay;
            }
            for (ours, theirs) in ours.into_iter().zip([row.4, row.5]) {
                assert!(
                    (ours - theirs).abs() <= (0.08 * theirs).max(0.02),
                    "{code} at {}: {ours}, {theirs}",
                    row.2
                );
            }
            if deltas.contains(&row.2) {
                let saved = 1.0 - ours[2] / (ours[0] + price * ours[1]);
                assert!(
                    saved >= saving,
                    "{code} at {}: cheapest saves {saved}",
                    row.2
                );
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
        let slots = (0..cache.slots() as u32)
            .flat_map(|slot| cache.symbols_of(Slot(slot)))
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
