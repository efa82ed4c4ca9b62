//! Files as users save them, and damaged ones.

use cellcache_cell::Stay;
use cellcache_codes::{Slot, Source};
use cellcache_results::summary::Mode;
use cellcache_results::text;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{price_matrix, trace};
use crate::{RawSettings, Study};

const TRACE: &str = "device,arrival,departure\na,0,1.5\nb,0.25,4\na,2,\n";
const AVT: &str = "# name, count, pairs\na 2 0 1.5 2 9\nb 1 0.25 4\nc 0\n";
const PRICES: &str = "slot,0,1,bs\n0,,2.5,10\n1,3,,\n";
const SCENARIO: &str = "code = ['rs:4,2']\ndelta = '0.1:0.3:0.1'\nsize = '1KiB'\nstay = \
    'weibull:0.5'\nrounds = 3\ngroup = 'near=0-1'\nlink_price = ['near:bs=3', '2>3=1.5']\nd2d_link \
    = 'rate=5Mbit,loss=1%'\n\
[[case]]\nseed = '1:3'\n[[case]]\ndevices = [20, 30]\n";

/// The same table in other encodings and dialects.
fn as_saved(clean: &str) -> Vec<String> {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{clean}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<u8>>()
    };
    let mut lines: Vec<&str> = clean.lines().collect();
    lines[1..].reverse();
    let files = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        clean.replace(',', ";").replace('.', ",").into_bytes(),
        clean.replace(',', "\t").to_uppercase().into_bytes(),
        format!("Export of March,,\n\n{}", clean.replace('\n', "\n,,\n")).into_bytes(),
        lines.join("\n").replace(',', " , ").into_bytes(),
    ];
    files
        .iter()
        .map(|bytes| text::decode(bytes).unwrap())
        .collect()
}

fn stays(text: &str, is_avt: bool) -> Vec<(f64, f64)> {
    trace::parse(text, is_avt, &mut Vec::new())
        .unwrap()
        .stays
        .iter()
        .map(|&Stay { arrival, departure }| (arrival, departure))
        .collect()
}

#[test]
fn traces_read_the_same_however_they_are_saved() {
    for text in as_saved(TRACE)
        .iter()
        .map(String::as_str)
        .chain(["a,0,1.5\nb,0.25,4\na,2"])
    {
        assert_eq!(
            stays(text, false),
            [(0.0, 1.5), (0.25, 4.0), (2.0, f64::INFINITY)],
            "{text:?}"
        );
    }
    assert_eq!(stays(AVT, true), [(0.0, 1.5), (0.25, 4.0), (2.0, 9.0)]);
    assert_eq!(
        stays("End time,Node ID,Start time\n9,x,7", false),
        [(7.0, 9.0)]
    );
    for times in [
        "2 Jan 1970,02-Jan-1970 00:01:00",
        "1970-01-02T01:00+01:00,1970-01-02T00:01:00Z",
        "1970-01-02,1970-01-02 00:01",
        "02.01.1970,02.01.1970 00:01",
    ] {
        assert_eq!(
            stays(&format!("a,{times}"), false),
            [(86_400.0, 86_460.0)],
            "{times}"
        );
    }
}

#[test]
fn spaces_divide_a_trace() {
    for text in [
        "device arrival departure\na 0 1.5\nb 0.25 4\na 2\n",
        "Export of March\n  id   end  start\n  a    1.5  0\n\n  b    4    0.25 # late\n  a    -    \
         2\n",
        "device arrival departure\na 0 1,5\nb 0,25 4\na 2 NaN\n",
        "\"phone, old\" 0 1.5\n#2 0.25 4\n#a comment\n\"phone, old\" 2 \"\"\n",
        "# start end id\n0.0e+00 1.5e+00 1\n2.5e-01 4.0e+00 2\n2.0e+00 inf 1\n",
        "# start,end,id\n0,1.5,1\n0.25,4,2\n2,,1\n",
        "A long title\nin three\nshort lines\nof text\nphone 1,0,1.5\nphone 2,0.25,4\nphone 1,2\n",
    ] {
        assert_eq!(
            stays(text, false),
            [(0.0, 1.5), (0.25, 4.0), (2.0, f64::INFINITY)],
            "{text:?}"
        );
    }
    assert_eq!(
        stays("device arrival departure\na 0 3,5\nb 1 5,5", false),
        [(0.0, 3.5), (1.0, 5.5)]
    );
    assert_eq!(
        stays(
            "a 1970-01-02 01:00:00 +01:00 1970-01-02 00:01:00 UTC",
            false
        ),
        [(86_400.0, 86_460.0)]
    );
}

#[test]
fn large_times_keep_every_digit_and_others_stay_as_written() {
    let expected = [(0.0, 2.0), (1.0, 3e9)];
    let csv =
        "b,1772352000000000002,1.772352003000000001e+18\na,1772352000000000001,1772352000000000003";
    assert_eq!(stays(csv, false), expected);
    let avt =
        "a 1 1772352000000000001 1772352000000000003\nb 1 1772352000000000002 1772352003000000001";
    assert_eq!(stays(avt, true), expected);
    assert_eq!(
        stays("a,1772352000.1,1772352003", false),
        [(1_772_352_000.1, 1_772_352_003.0)]
    );
    assert_eq!(
        stays("a,0,123456789012345680", false),
        [(0.0, 123_456_789_012_345_680.0)]
    );

    let mut notes = Vec::new();
    trace::parse(
        &format!("{csv}\nc,1772352000000000005,1772352000000000005"),
        false,
        &mut notes,
    )
    .unwrap();
    assert!(
        notes[0].contains("nanoseconds") && notes[1].contains("1 of 3, the first on line 3"),
        "{notes:?}"
    );
}

#[test]
fn a_trace_that_may_not_be_what_was_meant_gets_a_note() {
    for (text, expected) in [
        ("a,46082.3333,46082.5", "count in days"),
        ("a,0,\nb,1,", "no departure"),
        (TRACE, ""),
    ] {
        let mut notes = Vec::new();
        trace::parse(text, false, &mut notes).unwrap();
        assert!(
            notes.concat().contains(expected) && notes.is_empty() == expected.is_empty(),
            "{notes:?}"
        );
    }
}

#[test]
fn price_matrices_read_the_same_however_they_are_saved() {
    let from = |slot| Source::Slot(Slot(slot));
    let others = [
        "-,2.5,10\n3,-",
        "- 2.5 10\n3 - -",
        "Link prices of 2024\nslot 0 1 bs\n0 - 2,5 10\n1 3 - -",
        "    0    1  bs\n0   -  2.5  10\n1   3    -   -",
    ];
    for text in as_saved(PRICES).iter().map(String::as_str).chain(others) {
        let mut prices = price_matrix::parse(text, 2).unwrap();
        prices.sort_by_key(|price| (price.0, price.1));
        assert_eq!(
            prices,
            [
                (Slot(0), from(1), 2.5),
                (Slot(0), Source::BaseStation, 10.0),
                (Slot(1), from(0), 3.0)
            ]
        );
    }
}

#[test]
fn ambiguous_files_are_refused_with_the_cause() {
    let trace = |text| {
        format!(
            "{:#}",
            trace::parse(text, false, &mut Vec::new()).err().unwrap()
        )
    };
    let prices = |text| format!("{:#}", price_matrix::parse(text, 2).unwrap_err());
    for (message, expected) in [
        (
            trace("a,01/02/2024,02/02/2024"),
            "line 1: in \"01/02/2024\" day and month",
        ),
        (
            trace("a,\"1,234\",\"2,345\""),
            "line 1: 1,234 could be a fraction or thousands",
        ),
        (trace("a;1,5;2.25"), "one decimal mark"),
        (
            trace("device,arrival,departure\n\n\na,1,5,2,5"),
            "line 4: it has more than 3 cells",
        ),
        (
            trace("a,0,5\na,3,9"),
            "lines 1 and 2: device \"a\" arrives again",
        ),
        (
            trace("a,0,5\nTotal,0,5"),
            "line 2: \"Total\" looks like a row of totals",
        ),
        (trace("a,5,3"), "before the arrival"),
        (trace("a,5,2024-01-01"), "different kinds"),
        (
            trace("Node ID Start End\na 0 5\nb 1 6"),
            "line 2: spaces divide it into 3 cells, and there are 4",
        ),
        (
            trace("id end start\na 5 0\nb 1"),
            "line 3: spaces divide it into 2 cells",
        ),
        (
            trace("a,0,1772352000000000000"),
            "write all times in one unit",
        ),
        (
            format!(
                "{:#}",
                trace::parse("a 1 0 1,500", true, &mut Vec::new())
                    .err()
                    .unwrap()
            ),
            "or thousands",
        ),
        (
            prices("slot 0 1 bs\n0   2 10\n1 3   10"),
            "write - for an empty cell",
        ),
        (prices("0,1,1\n1,1,1"), "slot numbers or prices"),
        (prices("slot,0,1\n0,1,1"), "slot 1 has no row"),
        (prices("slot,0,1\n0,1,-2\n1,1,1"), "line 2: a price = -2"),
        (
            format!("{:#}", text::decode(b"a\n\xe9").unwrap_err()),
            "line 2 is not UTF-8",
        ),
    ] {
        assert!(message.contains(expected), "{message}");
    }
}

fn damaged(clean: &'static str) -> impl Strategy<Value = String> {
    let junk = prop_oneof![
        "[0-9,;:.=\"'\n e-]{0,20}".prop_map(String::into_bytes),
        prop::collection::vec(any::<u8>(), 0..4)
    ];
    (0..clean.len(), prop_oneof![0..4usize, Just(1000)], junk).prop_map(move |(at, cut, junk)| {
        let bytes = [
            &clean.as_bytes()[..at],
            &junk,
            &clean.as_bytes()[(at + cut).min(clean.len())..],
        ]
        .concat();
        text::decode(&bytes).unwrap_or_default()
    })
}

fn config() -> Config {
    Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn damaged_traces_are_refused_or_sound(csv in damaged(TRACE), avt in damaged(AVT)) {
        for (text, is_avt) in [(csv, false), (avt, true)] {
            let Ok(trace) = trace::parse(&text, is_avt, &mut Vec::new()) else { continue };
            for stay in &trace.stays {
                prop_assert!(stay.arrival.is_finite() && stay.arrival < stay.departure);
            }
        }
    }

    #[test]
    fn damaged_price_matrices_are_refused_or_sound(text in damaged(PRICES)) {
        for (receiver, _, price) in price_matrix::parse(&text, 2).unwrap_or_default() {
            prop_assert!(receiver.0 < 2 && price >= 0.0 && price.is_finite());
        }
    }

    #[test]
    fn damaged_scenarios_are_refused_or_sound(text in damaged(SCENARIO)) {
        let resolve = |given| Study::resolve(Mode::Run, given);
        if let Ok(study) = RawSettings::from_toml(&text).and_then(resolve) {
            prop_assert!(study.points().all(|point| point.delta >= 0.0));
            prop_assert!(study.scenarios.iter().all(|scenario| scenario.rounds > 0));
        }
    }
}
