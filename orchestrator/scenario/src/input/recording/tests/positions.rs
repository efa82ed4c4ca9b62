//! Files of positions: each format, and what leaves a doubt.

use super::*;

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
