//! Files of contacts: their columns, their steps, and what leaves a doubt.

use super::*;

/// 400 rows in the order of time, in which 20 devices meet each other.
fn meetings(row: impl Fn(u32, u32, u32) -> String) -> String {
    let line = |n: u32| row(20 * (n / 2 + 1), n % 20, (n + 1 + n / 20 % 19) % 20) + "\n";
    (0..400).map(line).collect()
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
