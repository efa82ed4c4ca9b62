//! Recordings as people publish them.

mod meetings;
mod positions;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const NONE: Hints = Hints {
    format: None,
    columns: None,
    absence: None,
};
const TABLE: &str =
    "time,device,x,y\n0,0,0,0\n0,1,50.5,5\n10,0,10,0\n10,1,50.5,5\n20,0,10,10\n20,1,50.5,15\n";
const NS2: &str = r#"# nodes: 2
$ns_ at 0.0 "$node_(0) setdest 400 0 1.0"
$god_ set-dist 0 1 7
$ns_ at 10.0 "$node_(1) setdest 50.5 15 1"
$ns_ at 10.0 "$node_(0) setdest 10 10 1.0" ;# cuts the first short
$node_(1) set X_ 50.5
$node_(1) set Y_ 5
$node_(1) set Z_ 0
$node_(0) set X_ 0
$node_(0) set Y_ 0
"#;
const SUMO: &str = r#"<?xml version="1.0"?>
<!-- made by <configuration><timestep time="99"><vehicle id="9" x="1" y="1"/></timestep></configuration> -->
<fcd-export>
<timestep time="0.00"><person y="5" x="50.5" id="1"/><vehicle id="0" x="0" y="0" speed="1"/></timestep>
<timestep time="5.00"/>
<timestep time="00:00:10"><vehicle id="0" x="10" y="0"/><person id="1" x="50.5" y="5"></person></timestep>
<timestep time="20.00"><vehicle id="0" x="10" y="10"/><person id="1" x="50.5" y="15"/></timestep>
</fcd-export>"#;
const EVENTS: &str =
    "0 CONN a b up\n5 C M1 a b 100\n40 conn b a DOWN\n100 CONN c a up\n120 CONN a c down\n";
const HAGGLE: &str = "1 2 100 160 1 0\n1 3 400 700 1 0\n2 3 250 900 1 0\n2 4 500 520 1 0\n\
                      3 4 800 1000 1 0\n4 1 950 1200 1 0\n";
const SCANS: &str = "# timestamp,user_a,user_b,rssi\n0,1,-1,0\n0,2,-1,0\n0,3,-2,-85\n\
                     300,1,2,-70\n300,3,-1,0\n600,1,2,-72\n600,3,-2,-80\n";
const PAUSED: &str = "0.0 0 0 40 0 50\n0.0 1 0 100 1 50\n";
const SUMO_NS2: &str = r#"$node_(0) set X_ 5
$node_(0) set Y_ 1
$node_(0) set Z_ 0
$ns_ at 0.0 "$node_(0) setdest 5 1 0.00"
$ns_ at 1.0 "$node_(0) setdest 7 1 2.00"
$ns_ at 2.0 "$node_(0) setdest 11 1 4.00"
$node_(1) set X_ 5
$node_(1) set Y_ 1
$ns_ at 2.0 "$node_(1) setdest 5 1 0.00"
$ns_ at 3.0 "$node_(1) setdest 6 1 1.00"
$ns_ at 4.0 "$node_(1) setdest 9 1 3.00"
"#;

fn columns(columns: &str) -> Hints<'_> {
    Hints {
        columns: Some(columns),
        ..NONE
    }
}

fn format(name: &str) -> Hints<'_> {
    Hints {
        format: Some(name.parse().unwrap()),
        ..NONE
    }
}

/// Checks the number of devices, the first and the last time, and that the notes say each text.
#[track_caller]
fn check(read: Result<Recording>, devices: usize, span: [f64; 2], texts: &[&str]) -> Recording {
    let recording = read.unwrap();
    let trace = &recording.trace;
    assert_eq!(trace.names.len(), devices, "{:?}", trace.names);
    assert_eq!([trace.stays[0].arrival, trace.end], span);
    let notes = recording.notes.join(" ");
    assert!(texts.iter().all(|text| notes.contains(text)), "{notes}");
    recording
}

#[track_caller]
fn problem(result: Result<Recording>) -> String {
    format!("{:#}", result.err().unwrap())
}

#[test]
fn what_could_be_misread_is_refused() {
    for (text, fix) in [
        (&*format!("{TABLE}10,0,3,3\n"), "lines 4 and 8"),
        (&TABLE.replace("10,0,10,0", "10,0,,0"), "line 4"),
        (&TABLE.replace("time,device", "a,b"), "--columns"),
        ("0 1 2 3 4\n1 1 2 3 4\n", "5 columns"),
        ("20 1 2\n40 1 2\n", "--contacts"),
        (EVENTS, "--contacts"),
        (
            &NS2.replace("$node_(0) set Y_ 0", ""),
            "node 0 has no first position",
        ),
        (&SUMO.replace("</fcd-export>", ""), "cut off"),
        ("0 0 0 10 10 0\n0 1 1 10 1\n", "line 2"),
    ] {
        let problem = problem(movement(text, NONE));
        assert!(problem.contains(fix), "{text}: {problem}");
    }
    assert!(problem(contacts(TABLE, NONE)).contains("--movement"));
    assert!(problem(movement(&"0\n".repeat(MAX_RECORDS + 99), NONE)).contains("the limit"));
}

proptest! {
    #![proptest_config(Config {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_damaged_recording_is_read_whole_or_refused(
        text in prop::sample::select(vec![TABLE, NS2, SUMO, EVENTS, HAGGLE, SCANS, PAUSED, SUMO_NS2]),
        place: prop::sample::Index,
        cut in 0..30usize,
        put in prop::sample::select(vec!["", "\n", " ", "-", "1e300", "é", "\"", "<", "nan"]),
    ) {
        let start = place.index(text.len());
        let damaged = format!("{}{put}{}", &text[..start], &text[(start + cut).min(text.len())..]);
        for recording in [movement(&damaged, NONE), contacts(&damaged, NONE)].into_iter().flatten() {
            prop_assert!(recording.trace.stays.iter().all(|stay| stay.arrival < stay.departure));
        }
    }
}
