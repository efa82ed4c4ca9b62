//! Policies that are programs.

use serde_json::{Value, json};

use crate::programs::{Launch, run};

/// Repairs all vacant slots once their list has two commas, and keeps its questions.
const AT_THREE: &str = r#"read -r cache
while read -r line; do
    echo "$line" >>asked
    vacant=${line#*\"vacant\": }
    vacant=${vacant%%]*}]
    case $vacant in *,*,*) ;; *) vacant=[] ;; esac
    echo "{\"repair\": $vacant}"
done"#;

/// Repairs only the first vacant slot.
const FIRST_ONLY: &str = r#"read -r cache
while read -r line; do
    vacant=${line#*\"vacant\": \[}
    echo "{\"repair\": [${vacant%%[],]*}]}"
done"#;

fn answering(answer: &str) -> String {
    format!("read -r cache\nwhile read -r line; do echo '{answer}'; done")
}

#[test]
fn a_threshold_as_a_program_gives_the_built_in_rows_and_resumes() {
    let cell = "--code rs:8,4 --cooperation together --delta 0,0.1";
    let built_in = run(&format!("simulate {cell} --threshold 3 --rounds 20"));
    assert!(built_in.payload_rows().len() > 20);
    for command in ["simulate", "run"] {
        let words = format!("{command} {cell} --policy exec:rule --rounds 8");
        let first = Launch::new(&words).with_script("rule", AT_THREE).succeed();
        let resume = format!("{command} --resume --out result --rounds 20");
        let refused = first.then(&resume).start().finish().with_status(2);
        assert!(refused.stderr.contains("as a policy"), "{}", refused.stderr);
        let done = refused
            .then(&format!("{resume} --trust-programs"))
            .succeed();
        assert_eq!(done.payload_rows(), built_in.payload_rows());
        assert_eq!(done.untimed_rounds(), built_in.untimed_rounds());
        assert!(done.point()["model"].is_null() && done.point()["risk_model"].is_null());
    }
}

#[test]
fn the_questions_tell_the_state_of_the_cell() {
    let trace = "device,arrival,departure\na,0,0.5\nb,0,2.25\nc,0,\nd,0.2,\ne,2.5,\nf,9,10\n";
    let words = "simulate --code rs:3,2 --trace t.csv --delta 1 --rounds 3 --policy exec:rule";
    let done = Launch::new(words)
        .with("t.csv", trace)
        .with_script("rule", AT_THREE)
        .succeed();
    let asked = String::from_utf8(done.read("asked")).unwrap();
    let asked: Vec<Value> = asked
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let holders = done.csv("holders.csv");
    let slot_of = |name: &str| {
        holders
            .iter()
            .find(|row| &row["device"] == name)
            .unwrap()
            .number("slot") as u32
    };
    let (a, b) = (slot_of("a"), slot_of("b"));
    let first = json!({"time": 1.0, "vacant": [a], "vacant_since": [0.5], "empty_devices": 1, "shortfall": 0});
    let since = if a < b { [0.5, 2.25] } else { [2.25, 0.5] };
    let last = json!({"time": 3.0, "vacant": [a.min(b), a.max(b)], "vacant_since": since, "empty_devices": 2, "shortfall": 1});
    assert_eq!((asked.len(), &asked[0], &asked[2]), (3, &first, &last));
}

#[test]
fn a_policy_may_repair_only_some_slots_and_stand_beside_a_threshold() {
    let words = "--code msr:8,3,6 --cooperation chain,together --delta 0.2 --rounds 10 --departure wipe \
                 --policy exec:rule --policy threshold --threshold 2,3";
    let play = |command: &str| {
        Launch::new(&format!("{command} {words}"))
            .with_script("rule", FIRST_ONLY)
            .succeed()
    };
    let real = play("run");
    assert_eq!(real.payload_rows(), play("simulate").payload_rows());
    assert_eq!(real.points().len(), 6);
    let rounds = real.csv("rounds.csv");
    assert!(rounds[..10].iter().all(|row| row.number("repairs") <= 1.0));
    assert!(rounds[..10].iter().any(|row| row.number("deferred") > 0.0));
    assert_eq!(real.csv("points.csv")[0]["threshold"], *"");
}

#[test]
fn a_bad_answer_stops_the_run_and_quotes_the_question() {
    for (script, complaint) in [
        (
            answering(r#"{"repair": [99]}"#),
            "99, which is not a vacant slot",
        ),
        (
            answering(r#"{"repair": true}"#),
            r#"{"repair": [...]} is expected"#,
        ),
        (answering("yes"), "not one line of JSON"),
        ("echo oops >&2".into(), "oops"),
        ("sleep 60".into(), "no answer within 0.5 s"),
    ] {
        let words = "simulate --code rs:6,3 --policy exec:rule --planner-timeout 0.5";
        let done = Launch::new(words)
            .with_script("rule", &script)
            .start()
            .finish()
            .with_status(1);
        for part in [complaint, "the policy ", "It was asked: {\"time\""] {
            assert!(done.stderr.contains(part), "{}", done.stderr);
        }
    }
}

#[test]
fn only_the_command_line_can_start_a_policy() {
    for (words, complaint) in [
        ("simulate s.toml", "--trust-programs"),
        ("simulate s.toml --planner paper", "--trust-programs"),
        (
            "simulate --policy exec:rule --threshold 2",
            "takes the threshold's place",
        ),
        ("simulate --policy rule", "write exec:PATH"),
    ] {
        let launch = Launch::new(words).with("s.toml", "policy = 'exec:rule'");
        let done = launch
            .with_script("rule", "touch ran")
            .start()
            .finish()
            .with_status(2);
        assert!(done.stderr.contains(complaint), "{}", done.stderr);
        assert!(!done.path("ran").exists());
    }
    let launch = Launch::new("model --policy exec:rule");
    assert!(
        !launch
            .with_script("rule", "touch ran")
            .succeed()
            .path("ran")
            .exists()
    );
}

#[test]
fn a_policy_that_would_never_be_asked_again_fails() {
    let words = "simulate --code rep:3 --policy exec:rule --delta 0 --rounds 9";
    let launch = Launch::new(words).with_script("rule", &answering(r#"{"repair": []}"#));
    let done = launch.start().finish().with_status(1);
    assert!(done.stderr.contains("Give a Δ above 0"), "{}", done.stderr);
}

#[test]
fn a_resume_stops_if_the_policy_answers_differently() {
    let moody = format!("if [ -e asked ]; then\n{FIRST_ONLY}\nelse\n{AT_THREE}\nfi");
    let words = "simulate --code rs:8,4 --delta 0.3 --policy exec:rule --rounds 12";
    let first = Launch::new(words).with_script("rule", &moody).succeed();
    let rows = first.read("result/rounds.csv");
    let resume = first.then("simulate --resume --out result --rounds 20 --trust-programs");
    let refused = resume.start().finish().with_status(1);
    assert!(refused.stderr.contains("other slots"), "{}", refused.stderr);
    assert_eq!(refused.read("result/rounds.csv"), rows);
}
