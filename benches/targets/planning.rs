//! How fast plans are made, and what the cheapest ones save.

use cellcache_codes::{Cache, CodeSpec, Placement, Planner, Prices, Slot};
use rand::{RngExt, SeedableRng};

use crate::programs::{Launch, number, run};
use crate::{judge, median, seconds};

pub fn one_repair() {
    let cache = Cache::new(
        &CodeSpec::parse("ldpc:2056,1542").unwrap(),
        24,
        Placement::Contiguous,
        0,
    )
    .unwrap();
    for (planner, most) in [(Planner::Paper, 5.0), (Planner::Cheapest, 20.0)] {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let prices = Prices::uniform(24, 1.0, 24.0);
        let times = (0..960).map(|trial| {
            // The losses of Δ = 0.2.
            let vacant: Vec<bool> = (0..24)
                .map(|slot| slot == trial % 24 || rng.random_bool(0.18))
                .collect();
            1e3 * seconds(|| {
                drop(
                    cache
                        .repair(planner, Slot(trial % 24), &vacant, &prices)
                        .unwrap()
                        .finish()
                        .unwrap(),
                )
            })
        });
        judge(
            &format!("ldpc:2056,1542, {planner}: median ms per plan"),
            median(times),
            ..most,
        );
    }
}

pub fn savings() {
    for (code, price, delta, least) in [
        ("ldpc:908,454", 17, 0.2, 45.0),
        ("ldpc:908,454", 17, 0.3, 45.0),
        ("ldpc:2056,1542", 24, 0.1, 28.0),
        ("ldpc:2056,1542", 24, 0.2, 28.0),
    ] {
        let done = run(&format!(
            "simulate --code {code} --cost-bs {price} --delta {delta} --planner paper,cheapest \
             --rounds 2000"
        ));
        let mean = |point: usize, what: &str| {
            number(&done.summary["points"][point]["per_lost_node"][what]["mean"])
        };
        let traffic = format!(
            "BS {:.3} against {:.3}, floor {:.3}",
            mean(1, "bs"),
            mean(0, "bs"),
            mean(0, "floor_bs")
        );
        judge(
            &format!("{code}, price {price}, Δ = {delta} ({traffic}): % saved"),
            100.0 * (1.0 - mean(1, "cost") / mean(0, "cost")),
            least..,
        );
    }
}

pub fn simulate() {
    let rates = (0..5).map(|_| {
        let mut launch = Launch::new("simulate --code ldpc:908,454 --rounds 20000");
        launch.command.env("RAYON_NUM_THREADS", "1");
        let mut repairs = 0.0;
        let time = seconds(|| repairs = launch.succeed().figure("repairs"));
        repairs / time
    });
    judge(
        "ldpc:908,454: repairs per second of a whole `simulate` on one thread",
        median(rates),
        20_000.0..,
    );
}
