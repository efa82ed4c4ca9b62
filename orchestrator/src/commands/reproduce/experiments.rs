//! The paper's experiments, and ours that go beyond it, as scenarios.

use cellcache_results::summary::Mode;
use cellcache_scenario::Departure;

use super::{slow_repairs, storj};

pub struct Experiment {
    /// The experiment's folder gets this name.
    pub name: &'static str,
    pub title: &'static str,
    pub codes: &'static [&'static str],
    pub planners: &'static [&'static str],
    pub placements: &'static [&'static str],
    /// This is `None` if the newcomers repair alone.
    pub cooperation: Option<&'static str>,
    pub slots: Option<usize>,
    pub deltas: &'static str,
    pub prices: &'static [f64],
    /// The experiment plays this percentage of `--rounds`. The two rates carry most claims, and
    /// plans that read prices are slow to make.
    pub share: u32,
}

pub const HALF: Experiment = Experiment {
    name: "rate-1-2",
    title: "Rate 1/2",
    codes: &["rs:24,12", "mbr:24,12,23", "msr:24,12,23", "ldpc:908,454"],
    planners: &["paper"],
    placements: &["contiguous"],
    cooperation: None,
    slots: None,
    deltas: "0.1:0.9:0.1",
    prices: &[1.2, 12.0, 17.0, 26.0],
    share: 100,
};

pub const THREE_QUARTERS: Experiment = Experiment {
    name: "rate-3-4",
    title: "Rate 3/4",
    codes: &["rs:24,18", "mbr:24,18,23", "msr-hr:23,18", "ldpc:2056,1542"],
    prices: &[3.0, 18.0, 24.0, 50.0],
    ..HALF
};

pub const BLOCK_LENGTH: Experiment = Experiment {
    name: "block-length",
    title: "Block length",
    codes: &[
        "ldpc:248,186",
        "ldpc:424,318",
        "ldpc:1096,822",
        "ldpc:2168,1626",
        "ldpc:4024,3018",
    ],
    slots: Some(25),
    prices: &[1.2, 3.0, 16.0],
    share: 50,
    ..HALF
};

pub const GAP_31: Experiment = Experiment {
    name: "gap-31",
    title: "Optimality gap, m = 31",
    codes: &["ldpc:184,138"],
    planners: &["paper", "opt1", "opt2", "opt1-own", "opt2-own"],
    slots: Some(31),
    deltas: "0.1,0.4,0.7",
    prices: &[10.0, 20.0],
    ..HALF
};

pub const GAP_62: Experiment = Experiment {
    name: "gap-62",
    title: "Optimality gap, m = 62",
    slots: Some(62),
    share: 25,
    ..GAP_31
};

pub const HALF_CHEAPEST: Experiment = Experiment {
    name: "rate-1-2-cheapest",
    title: "Rate 1/2 with the cheapest planner",
    planners: &["cheapest"],
    share: 25,
    ..HALF
};

pub const THREE_QUARTERS_CHEAPEST: Experiment = Experiment {
    name: "rate-3-4-cheapest",
    title: "Rate 3/4 with the cheapest planner",
    planners: &["cheapest"],
    share: 25,
    ..THREE_QUARTERS
};

pub const HALF_PLACEMENTS: Experiment = Experiment {
    name: "rate-1-2-placements",
    title: "Placements at rate 1/2",
    codes: &["ldpc:908,454"],
    planners: &["paper", "cheapest"],
    placements: &["contiguous", "striped", "random"],
    prices: &[17.0],
    share: 25,
    ..HALF
};

pub const THREE_QUARTERS_PLACEMENTS: Experiment = Experiment {
    name: "rate-3-4-placements",
    title: "Placements at rate 3/4",
    codes: &["ldpc:2056,1542"],
    prices: &[24.0],
    ..HALF_PLACEMENTS
};

pub const HALF_TOGETHER: Experiment = Experiment {
    name: "rate-1-2-together",
    title: "Rate 1/2 with newcomers together",
    cooperation: Some("together"),
    ..HALF_CHEAPEST
};

pub const THREE_QUARTERS_TOGETHER: Experiment = Experiment {
    name: "rate-3-4-together",
    title: "Rate 3/4 with newcomers together",
    cooperation: Some("together"),
    ..THREE_QUARTERS_CHEAPEST
};

pub const HALF_CHAINS: Experiment = Experiment {
    name: "rate-1-2-chain",
    title: "Rate 1/2 with newcomers in a chain",
    planners: &["paper", "cheapest"],
    cooperation: Some("chain"),
    prices: &[17.0],
    ..HALF_CHEAPEST
};

/// Its codes, thresholds and rounds are those of [`storj::cases`].
pub const STORJ: Experiment = Experiment {
    name: "storj",
    title: "Storj's threshold repair",
    codes: &[],
    cooperation: Some("together"),
    deltas: "0",
    prices: &[1.0],
    share: 5000,
    ..HALF
};

/// Its links, times and values of Δ are those of [`slow_repairs::cases`]. On the wall clock it would
/// take years, so it is always simulated.
pub const SLOW_REPAIRS: Experiment = Experiment {
    name: "slow-repairs",
    title: "Repairs that take time",
    prices: &[17.0],
    share: 1000,
    ..HALF
};

/// A folder that does not give its number of experiments has this many of the first ones.
pub const WITHOUT_COOPERATION: usize = 9;

pub const ALL: [&Experiment; 14] = [
    &HALF,
    &THREE_QUARTERS,
    &BLOCK_LENGTH,
    &GAP_31,
    &GAP_62,
    &HALF_CHEAPEST,
    &THREE_QUARTERS_CHEAPEST,
    &HALF_PLACEMENTS,
    &THREE_QUARTERS_PLACEMENTS,
    &HALF_TOGETHER,
    &THREE_QUARTERS_TOGETHER,
    &HALF_CHAINS,
    &STORJ,
    &SLOW_REPAIRS,
];

/// The paper compares these four codes at each rate.
pub struct Rivals {
    pub rs: &'static str,
    pub mbr: &'static str,
    pub msr: &'static str,
    pub ldpc: &'static str,
}

impl Experiment {
    /// Names the four codes. Only the experiments on a rate have them.
    pub fn rivals(&self) -> Rivals {
        Rivals {
            rs: self.codes[0],
            mbr: self.codes[1],
            msr: self.codes[2],
            ldpc: self.codes[3],
        }
    }

    /// Returns the keys of this experiment's scenario.
    pub fn settings(&self, rounds: u32, seed: u64, departure: Departure) -> serde_json::Value {
        let rounds = (rounds * self.share).div_ceil(100);
        let mut keys = serde_json::json!({
            "code": self.codes,
            "planner": self.planners,
            "placement": self.placements,
            "cooperation": self.cooperation,
            "slots": self.slots,
            "delta": self.deltas,
            "cost_bs": self.prices,
            // Twice the default leaves an empty device for every one of 120 slots.
            "devices": 200,
            "rounds": rounds,
            "seed": seed,
            "departure": departure,
            "no_transfers": true,
        });
        if self.name == STORJ.name {
            keys["case"] = storj::cases(rounds).into();
            keys["code"].take();
            keys["rounds"].take();
        }
        if self.name == SLOW_REPAIRS.name {
            keys["case"] = slow_repairs::cases(rounds).into();
            keys["rounds"].take();
            keys["delta"].take();
        }
        keys
    }

    /// Returns whether this experiment is played on real processes or simulated.
    pub fn mode(&self, simulate: bool) -> Mode {
        if simulate || self.name == SLOW_REPAIRS.name {
            Mode::Simulate
        } else {
            Mode::Run
        }
    }
}
