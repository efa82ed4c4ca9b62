//! Files and commands as people really write them.

use crate::programs::{Done, Launch, run};

#[test]
fn flags_win_over_a_scenario_file_however_it_is_saved() {
    let text = "\u{feff}CODE = 'RS:6,3'\r\nDelta = [0.1, 0.3]\r\ncost-bs = 5\r\nrounds = 9\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let from_file = Launch::new("simulate s.toml --rounds 4")
        .with("s.toml", utf16)
        .succeed();
    assert_eq!(
        from_file.summary,
        run("simulate --code rs:6,3 --delta 0.1:0.3:0.2 --cost-bs 5 --rounds 4").summary
    );
}

/// Returns the notes, without the one that every trace gets.
fn notes(done: &Done) -> Vec<String> {
    let mut notes: Vec<String> =
        serde_json::from_value(done.summary["notes"].clone()).unwrap_or_default();
    notes.retain(|note| !note.contains(": Read as "));
    notes
}

#[test]
fn whole_numbers_may_have_an_exponent() {
    let plain = run("simulate --code rs:6,3 --rounds 20 --devices 1000 --seed 3000");
    assert_eq!(
        run("simulate --code rs:6,3 --rounds 2e1 --devices 1e3 --seed 3_000").summary,
        plain.summary
    );
    let text = "code = 'rs:6,3'\nrounds = 2e1\ndevices = 1000.0\nseed = 3e+3";
    let from_file = Launch::new("simulate s.toml")
        .with("s.toml", text)
        .succeed();
    assert_eq!(
        from_file.read("result/scenario.toml"),
        plain.read("result/scenario.toml")
    );
}

#[test]
fn a_matrix_that_lists_rows_first_is_read_so_with_a_note() {
    let text = "4 8\n4 2\n4 4 4 4\n2 2 2 2 2 2 2 2\n1 2 3 4\n5 6 7 8\n1 2 5 6\n3 4 7 8\n\
                1 3\n1 3\n1 4\n1 4\n2 3\n2 3\n2 4\n2 4\n";
    let done = Launch::new("model --code alist:h.alist")
        .with("h.alist", text)
        .succeed();
    assert_eq!([done.figure("n"), done.figure("k")], [8.0, 5.0]);
    assert!(
        notes(&done)[0].starts_with("Matrix h.alist: It was read rows first"),
        "{:?}",
        notes(&done)
    );
}

#[test]
fn spaces_and_nanoseconds_give_the_rows_of_a_clean_trace() {
    let replay = |delta: &str, trace: &str| {
        Launch::new(&format!(
            "simulate --code rep:2 --trace t.txt --delta {delta}"
        ))
        .with("t.txt", trace)
        .succeed()
    };
    let clean = replay("2", "device,arrival,departure\na,0,3\nb,0,5\nc,1,\n").payload_rows();
    assert_eq!(clean.len(), 1);
    assert_eq!(
        replay("2", "device arrival departure\na 0 3\nb 0 5\nc 1\n").payload_rows(),
        clean
    );
    let nanoseconds = "a,1772352000000000000,1772352000000000003\n\
                       b,1772352000000000000,1772352000000000005\n\
                       c,1772352000000000001,\n";
    let done = replay("2", nanoseconds);
    assert_eq!(done.payload_rows(), clean);
    assert!(notes(&done)[0].contains("a second is delta = 1e9"));
}

#[test]
fn a_setting_without_effect_is_said_to_have_none() {
    for (words, expected) in [
        ("model --request-rate 1", &["request_rate"][..]),
        ("model --planner paper,cheapest", &["planner"]),
        (
            "model --devices 5 --arrival-rate 2 --rounds 7 --seed 2",
            &["rounds", "seed"],
        ),
        ("model --departure-rate 2 --size 1MiB --cost-bs 3", &[]),
        ("model --seed 2 --rounds 3 --write-trace written.csv", &[]),
        ("model --trace t.csv --rounds 7", &[]),
        (
            "simulate --departure wipe --listen 127.0.0.1:0",
            &["departure", "listen"],
        ),
        (
            "simulate --bs-link delay=1ms --kill-during-repair 0.1",
            &["bs_link", "kill_during_repair"],
        ),
        (
            "simulate --departure kill --kill-during-repair 0 --patience 1 --planner cheapest \
             --seed 2",
            &[],
        ),
        (
            "simulate --trace t.csv --departure-rate 2 --stay weibull:2",
            &["departure_rate", "stay"],
        ),
        (
            "simulate --placement contiguous,random --code ldpc:28,14",
            &["placement = random"],
        ),
        (
            "simulate --group a=0 --group B=1 --link-price b:bs=3",
            &["group \"a\""],
        ),
        (
            "simulate --link-price 0-1:bs=3 --cost-bs 5 --cost-d2d 2",
            &["cost_bs"],
        ),
        (
            "simulate --link-price 0-1:bs=3 --cost-bs 5 --request-rate 0.01",
            &[],
        ),
        ("run --rounds 1 --departure wipe --patience 2", &[]),
    ] {
        let done = Launch::new(&format!("{words} --code rep:2"))
            .with("t.csv", "a,0,3\nb,0,5\nc,1,9")
            .succeed();
        let notes = notes(&done);
        let named: Vec<&str> = notes
            .iter()
            .filter_map(|note| note.split(" has no effect").next())
            .collect();
        assert_eq!(named, expected, "{words}");
    }
}

#[test]
fn repeating_a_stored_scenario_is_quiet() {
    let first = run("simulate --code rs:6,3 --departure-rate 2");
    let second = first
        .then("model result/scenario.toml --out result --force")
        .succeed();
    assert_eq!(notes(&second), [""; 0]);
}

#[test]
fn a_list_or_range_that_may_have_been_meant_otherwise_gets_a_note() {
    assert!(notes(&run("model --code rep:2 --delta 0,5"))[0].contains("the two values 0 and 5"));
    assert!(notes(&run("model --code rep:2 --delta 0.1:0.2:0.15"))[0].contains("is one value"));
    assert_eq!(
        notes(&run(
            "model --code rep:2 --delta 0.1:0.3:0.2 --cost-bs 5:5:1"
        )),
        [""; 0]
    );
}

#[test]
fn a_huge_price_is_stored_as_every_release_spells_it() {
    let done = run("model --code rs:6,3 --cost-bs 1e12");
    let stored = String::from_utf8(done.read("result/scenario.toml")).unwrap();
    assert!(stored.contains("cost_bs = [1000000000000]"), "{stored}");
}

#[test]
fn help_leads_with_the_flags_that_apply() {
    assert!(!run("run --help").stdout.contains("no effect"));
    for (command, applies, ignored) in [
        ("simulate", "--request-rate", "--kill-during-repair"),
        ("model", "--devices", "--request-rate"),
    ] {
        let help = run(&format!("{command} --help")).stdout;
        let (first, last) = help.split_once("no effect").unwrap();
        assert!(
            first.contains(applies) && first.contains("--log-level") && !first.contains(ignored),
            "{help}"
        );
        assert!(last.contains(ignored), "{help}");
        let short = run(&format!("{command} -h")).stdout;
        assert!(
            short.contains(applies) && !short.contains(ignored),
            "{short}"
        );
    }
}

#[test]
fn the_short_help_fits_a_screen_and_a_half_and_its_examples_are_valid() {
    let help = run("run -h").stdout;
    assert!(help.lines().count() <= 60, "{help}");
    let examples = help
        .lines()
        .filter_map(|line| line.strip_prefix("  cellcache "));
    let examples: Vec<&str> = examples.collect();
    assert_eq!(examples.len(), 3, "{help}");
    for example in examples {
        let launch = Launch::new(&format!("{example} --rounds 2"));
        launch.with("photo.jpg", "a picture").succeed();
    }
}
