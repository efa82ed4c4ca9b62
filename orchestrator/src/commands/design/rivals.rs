//! The simulation that sets a designed code beside the array code of its rate.

use cellcache_codes::{Cache, CodeSpec, Placement};
use cellcache_scenario::{RawSettings, utf8};

use super::Options;

/// The paper's array codes, with their rates.
const OF_THE_PAPER: [(&str, &str); 2] = [("1/2", "ldpc:908,454"), ("3/4", "ldpc:2056,1542")];

/// Returns the array code to compare with: the paper's, or else the first of about that length
/// which the planner takes on these slots, or else a shorter one.
pub fn array_code(options: &Options) -> Option<String> {
    let mut names = Vec::new();
    for (rate, code) in OF_THE_PAPER {
        names.extend((rate == options.rate.to_string()).then(|| code.to_string()));
    }
    let has_two_rows = |blocks| Some((blocks, options.rate.checks_for(blocks).filter(|&j| j > 1)?));
    let (blocks, j) = (3..).find_map(has_two_rows)?;
    let suffix = if j == 2 { "" } else { &format!(",{j}") };
    for p in (227..600).chain((2..227).rev()) {
        names.push(format!("ldpc:{},{}{suffix}", blocks * p, (blocks - j) * p));
    }
    names.into_iter().find(|name| {
        let cache = CodeSpec::parse(name)
            .and_then(|spec| Cache::new(&spec, options.slots, Placement::Contiguous, 0));
        cache.is_ok_and(|cache| cache.accepts(options.planner).is_ok())
    })
}

/// Returns enough devices that there is always an empty one.
pub fn devices(options: &Options) -> usize {
    100.max(4 * options.slots)
}

/// Returns the cell of the design, with these codes. Its losses come from the churn, which the
/// search never sees.
pub fn settings(options: &Options, codes: &[String]) -> anyhow::Result<RawSettings> {
    let out = options.out.as_ref().map(|out| utf8("out", out));
    RawSettings::from_json(serde_json::json!({
        "code": codes,
        "planner": options.planner.to_string(),
        "cooperation": Some(options.cooperation.to_string()).filter(|it| it != "alone"),
        "slots": options.slots,
        "delta": options.delta,
        "departure_rate": options.departure_rate,
        "devices": devices(options),
        "cost_d2d": options.cost_d2d,
        "cost_bs": options.cost_bs,
        "max_undecodable": options.max_undecodable,
        // Padding must not favour the shorter code.
        "size": "16MiB",
        "seed": options.seed,
        "rounds": options.rounds,
        "no_transfers": true,
        "force": options.force && options.out.is_some(),
        "out": out.transpose()?,
    }))
}
