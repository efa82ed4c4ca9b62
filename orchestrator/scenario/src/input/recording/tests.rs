//! Recordings as people publish them.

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

/// 400 rows in the order of time, in which 20 devices meet each other.
fn meetings(row: impl Fn(u32, u32, u32) -> String) -> String {
    let line = |n: u32| row(20 * (n / 2 + 1), n % 20, (n + 1 + n / 20 % 19) % 20) + "\n";
    (0..400).map(line).collect()
}

/// 60 rows, in which three devices stroll near Beijing.
fn strolls(header: &str) -> String {
    let row = |n: u32| {
        let [east, north] = [n, n % 7].map(|it| f64::from(it) * 1e-4);
        format!("{},{},{},{}\n", n / 3, n % 3, 116.3 + east, 39.9 + north)
    };
    format!("{header}\n{}", (0..60).map(row).collect::<String>())
}

/// Each stay's device, and its places at some times.
fn walk(text: &str, columns: Option<&str>) -> Vec<(String, [[f64; 2]; 4])> {
    let recording = movement(text, Hints { columns, ..NONE }).unwrap();
    let Ground::Tracks(tracks) = recording.ground else {
        unreachable!()
    };
    assert_eq!(recording.trace.end, 20.0, "{text}");
    let places = |&device: &u32| {
        let name = recording.trace.names[device as usize].clone();
        (
            name,
            [0.0, 5.0, 15.0, 20.0].map(|time| tracks[device as usize].at(time)),
        )
    };
    recording.trace.devices.iter().map(places).collect()
}

#[track_caller]
fn problem(result: Result<Recording>) -> String {
    format!("{:#}", result.err().unwrap())
}

#[test]
fn one_walk_reads_alike_in_every_format() {
    let expected = walk(TABLE, None);
    assert_eq!(
        expected[0].1,
        [[0.0, 0.0], [5.0, 0.0], [10.0, 5.0], [10.0, 10.0]]
    );
    let rows = TABLE.split_once('\n').unwrap().1;
    let by_device = "0 0 0 0\n0 10 10 0\n0 20 10 10\n1 0 50.5 5\n1 10 50.5 5\n1 20 50.5 15\n";
    for text in [
        rows,
        &format!("{TABLE}{TABLE}"),
        &TABLE.replace(',', ";").replace('.', ","),
        &rows.replace(",1,", ",1.0,").replace(',', "\t"),
        &format!("# framerate: 25\n\n# PersID Frame X Y\n{by_device}"),
        &format!("0 5 0 1 0 1\n{}", rows.replace(',', " ")),
        "0 0 0 10 10 0 20 10 10\n0 50.5 5 10 50.5 5 20 50.5 15\n",
        NS2,
        SUMO,
    ] {
        assert_eq!(walk(text, None), expected, "{text}");
    }
    assert!(problem(movement(by_device, NONE)).contains("--columns"));
    assert_eq!(walk(by_device, Some("device,time,x,y")), expected);
}

#[test]
fn degrees_become_metres() {
    let text = "id,lat,lon,time\na,60,179.9995,0\na,60.001,-179.9995,20\n";
    let [from, .., to] = walk(text, None)[0].1;
    assert!((to[0] - from[0] - 55.6).abs() < 0.1 && (to[1] - from[1] - 111.2).abs() < 0.1);
}

#[test]
fn both_kinds_of_contacts_read_alike_and_an_absence_ends_a_stay() {
    for text in [
        EVENTS,
        ",i,j,t\n0,a,b,20\n1,a,b,40\n2,c,a,120\n",
        "40 b a x y\n20 a b x y\n120 c a x y\n20 b a x y\n",
    ] {
        let stays = |absence| {
            contacts(text, Hints { absence, ..NONE })
                .unwrap()
                .trace
                .stays
                .len()
        };
        assert_eq!(
            [stays(None), stays(Some(60.0)), stays(Some(59.0))],
            [3, 3, 4]
        );
        let recording = contacts(text, NONE).unwrap();
        let Ground::Contacts { contacts, .. } = recording.ground else {
            unreachable!()
        };
        let moments = [
            (0.0, 9.0),
            (1.0, 0.0),
            (40.0, 0.0),
            (41.0, 0.0),
            (60.0, 21.0),
            (60.0, 20.0),
        ];
        let met = moments.map(|(time, window)| contacts.have_met(0, 1, time, window));
        assert_eq!(met, [false, true, true, false, true, false]);
    }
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

#[test]
fn published_contacts_are_read_as_they_are() {
    let left_out = "Columns left out: number 5, number 6.";
    for hints in [NONE, format("Haggle"), columns("a,b,start,end")] {
        check(contacts(HAGGLE, hints), 4, [100.0, 1200.0], &[left_out]);
    }
    let malawi = ",contact_time,day,id1,id2\n0,20,9,1,2\n1,40,9,1,3\n2,60,9,2,4\n3,100,9,2,5\n";
    check(
        contacts(malawi, NONE),
        5,
        [0.0, 100.0],
        &["number 1, \"day\""],
    );
    let markers = ["length 300", "\"rssi\"", "is present: 5 lines, from line 2"];
    let scans = check(contacts(SCANS, NONE), 3, [-300.0, 600.0], &markers);
    assert_eq!(scans.trace.peak(), 3);
    check(
        contacts(SCANS, format("sociopatterns")),
        3,
        [-20.0, 600.0],
        &["length 20,"],
    );
    let lasting = "from;to;time;duration\nx;y;5;2,5\ny;z;6;0\ny;z;7;1\n";
    check(
        contacts(lasting, NONE),
        3,
        [5.0, 8.0],
        &["ends as it begins"],
    );
    let konect = "% sym positive\n% 2 3 3\n1 2 1 40\n2 3 1 60\n";
    check(
        contacts(konect, columns("a b _ time")),
        3,
        [20.0, 60.0],
        &[],
    );
    let events = format!("{EVENTS}130 CONN b c down\n");
    check(
        contacts(&events, NONE),
        3,
        [0.0, 120.0],
        &["event: line 2", "not up: line 6"],
    );
}

#[test]
fn the_order_of_columns_is_told_from_the_rows() {
    for text in [
        meetings(|time, a, b| format!("{time} {a} {b}")),
        meetings(|time, a, b| format!("{a} {b} {time}")),
        meetings(|time, a, b| format!("{a} {b} 1 {time}")),
        meetings(|time, a, b| format!("{a},{b},{},{time}", (7 * time + a) % 11)),
        meetings(|time, a, b| format!("{time} {a} {b} class{} class{}", a % 2, b % 2)),
        meetings(|time, a, b| format!("{a} {b} {} {time}", time - 20)),
        meetings(|time, a, b| format!("{},{time},{a},{b}", time - 20)),
        "time,badge,seen,room\n".to_string() + &meetings(|time, a, b| format!("{time},{a},{b},r")),
    ] {
        check(contacts(&text, NONE), 20, [0.0, 4000.0], &[]);
    }
    // A second day that is off the grid of the first, and times without any step.
    let two_days = meetings(|time, a, b| format!("{} {a} {b}", time + 7 * (time / 2001)));
    check(
        contacts(&two_days, NONE),
        20,
        [0.0, 4007.0],
        &["length 20,"],
    );
    let uneven = "20.001 a b\n23.5 a c\n71.25 a b\n";
    check(
        contacts(uneven, NONE),
        3,
        [20.001 - 20.0, 71.25],
        &["as in SocioPatterns"],
    );
    let one_odd = meetings(|time, a, b| format!("{time} {a} {b}")) + "4020 3 3\n";
    check(
        contacts(&one_odd, NONE),
        20,
        [0.0, 4020.0],
        &["is present: line 401"],
    );
}

#[test]
fn contacts_that_leave_a_doubt_are_refused_with_each_reading() {
    let with_day = meetings(|time, a, b| format!("{time},{},{a},{b}", 30 + time / 2000));
    for (text, why) in [
        (&*with_day, "column 4 looks more like devices"),
        (
            &format!("time,tag,badge,seen\n{with_day}"),
            "its header does not say",
        ),
        (
            &meetings(|time, a, b| format!("{time} {a} {b} {}", 20 + a)),
            "--columns start,a,b,duration",
        ),
        (
            "1 2 10 90\n1 2 20 80\n2 1 300 5\n2 1 300 6\n",
            "--columns a,b,_,time",
        ),
        ("i,j,t1,t2\n1,2,0,5\n2,3,10,40\n", "a,b,start,end if it is"),
        ("i,j,start,length\n1,2,50,3\n", "neither an end"),
        ("start,i,j,duration_ms\n0,1,2,500\n", "another unit"),
        (
            &meetings(|time, a, _| format!("{time} {a} {a}")),
            "meets itself in 400 of 400",
        ),
        (
            &meetings(|time, a, b| format!("{a} {} {}", time + b, 9000 + time)),
            "devices in 400 rows",
        ),
        (
            "1 2 3\n2 3 4\n3 1 5\n",
            "--columns a,b,time: \"1\" meets \"2\" at 3; \"2\" meets",
        ),
        ("t,i,j\n20,1,1\n40,2,2\n60,1,2\n", "meets itself in 2 of 3"),
    ] {
        let problem = contacts(text, NONE).map(|it| it.format).expect_err(why);
        let problem = format!("{problem:#}");
        assert!(
            problem.contains(why) && problem.contains("--columns"),
            "{problem}"
        );
    }
    check(
        contacts(&with_day, columns("time,_,a,b")),
        20,
        [0.0, 4000.0],
        &[],
    );
    assert!(problem(contacts(&EVENTS.replace("40 conn", "40 con"), NONE)).contains("line 3"));
    assert!(problem(contacts(HAGGLE, columns("a,b,start"))).contains("a,b,start,end"));
}

#[test]
fn published_movement_is_read_as_it_is() {
    let escaped = NS2.replace("\"$node", "\"\\$node");
    assert_eq!(walk(&escaped, None), walk(TABLE, None));
    check(
        movement(NS2, NONE),
        2,
        [0.0, 20.0],
        &["no move in x or y: line 3"],
    );
    for (text, end) in [(PAUSED, 100.0), ("0.0 5 5\n0.0 9 1\n", 1e18)] {
        let read = check(movement(text, NONE), 2, [0.0, end], &["no departures"]);
        assert!(read.trace.stays.iter().all(|it| it.departure.is_infinite()));
    }
    let compact = "id,time,x,y\na,20140803085959,0,0\na,20140803090001,5,0\n";
    check(
        movement(compact, NONE),
        1,
        [1407056399.0, 1407056401.0],
        &[],
    );
    assert!(problem(movement(SUMO_NS2, NONE)).contains("--format sumo"));
    let export = check(movement(SUMO_NS2, format("sumo")), 2, [0.0, 4.0], &[]);
    let stays = export
        .trace
        .stays
        .iter()
        .map(|it| [it.arrival, it.departure]);
    assert_eq!(Vec::from_iter(stays), [[0.0, 2.0], [2.0, 4.0]]);
    check(
        movement(SUMO_NS2, format("ns-2")),
        2,
        [0.0, 5.0],
        &["no departures"],
    );

    let shared_ids = SUMO.replace("id=\"1\"", "id=\"0\"");
    check(movement(&shared_ids, NONE), 2, [0.0, 20.0], &[]);
    let flow = SUMO
        .replace("id=\"1\"", "id=\"0.0\"")
        .replace("person", "vehicle");
    check(movement(&flow, NONE), 2, [0.0, 20.0], &[]);
    let csv = "timestep_time;vehicle_angle;vehicle_id;vehicle_x;vehicle_y\n0.00;;;;\n\
               1.00;90.00;car;5.10;1.60\n2.00;90.00;car;9.10;1.60\n3.00;;;;\n";
    let read = check(
        movement(csv, NONE),
        1,
        [1.0, 2.0],
        &["vehicle_angle", "line 2", "line 5"],
    );
    assert!(!read.notes.concat().contains("frames"));
    let twice = "0 30 0 100 0 100\n0 1 10 10\n10 1 12 10\n10 1 15 14\n20 1 18 14\n";
    check(
        movement(twice, NONE),
        1,
        [0.0, 20.0],
        &["at the same time: line 3"],
    );
    let geolife = "lat,lng,datetime,uid\n39.984,116.319,2008-10-23 05:53:05,1\n\
                   39.985,116.319,2008-10-23 05:53:15,1\n";
    check(
        movement(geolife, NONE),
        1,
        [1224741185.0, 1224741195.0],
        &["made into metres"],
    );
    let floors = "t,id,x,y,z\n0,a,0,0,1\n9,a,5,0,31\n";
    assert_eq!(
        check(movement(floors, NONE), 1, [0.0, 9.0], &["\"z\""]).height,
        30.0
    );
    assert_eq!(movement(floors, columns("t,id,x,y,_")).unwrap().height, 0.0);
}

#[test]
fn positions_that_leave_a_doubt_are_refused_until_the_user_settles_it() {
    let degrees = strolls("time,id,lon,lat");
    for (text, why, names, note) in [
        (
            strolls("time,id,x,y"),
            "look like degrees",
            "time,id,x,y",
            "as told",
        ),
        (
            format!("{degrees}7.5,1,0,0\n"),
            "line 62",
            "time,id,lon,lat",
            "others: line 62",
        ),
        (
            format!("{degrees}7.5,1,16,9\n"),
            "to line 62",
            "time,id,lon,lat",
            "jump",
        ),
    ] {
        let problem = problem(movement(&text, NONE));
        assert!(
            problem.contains(why) && problem.contains("--columns"),
            "{problem}"
        );
        check(movement(&text, columns(names)), 3, [0.0, 19.0], &[note]);
    }
    let unit_square = "t,id,x,y\n0,a,0.5,0.5\n1,a,0.51,0.5\n0,b,0.2,0.9\n1,b,0.2,0.8\n";
    check(movement(unit_square, NONE), 2, [0.0, 1.0], &[]);
    for (text, why) in [
        (&*NS2.replace("\"$node_(1)", "\"$mobile(1)"), "line 4"),
        ("1 2 3 4 5 6\n2 2 3 4 5 6\n", "--format bonnmotion"),
    ] {
        assert!(problem(movement(text, NONE)).contains(why));
    }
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
