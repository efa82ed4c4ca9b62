//! The report, and `reproduce`.

use std::process::Command;

use serde_json::Value;

use crate::programs::{Done, Launch, number, run};

const MARKUP: &str = "<img src=x onerror=alert(1)>&";

fn run_with_markup_in_names() -> Done {
    let matrix = std::fs::read(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/scenarios/small.alist"
    ))
    .unwrap();
    let mut launch = Launch::new(
        "run --code rs:6,3 --slots 6 --delta 0.2,0.6 --cost-bs 2,20 --rounds 3 --request-rate 0.02",
    );
    launch.command.args([
        "--code",
        &format!("alist:{MARKUP}"),
        "--group",
        &format!("{}=0-2", MARKUP.replace('>', "")),
    ]);
    launch.with(MARKUP, matrix).succeed()
}

#[test]
fn the_report_has_every_plot_keeps_names_as_text_and_can_be_rebuilt() {
    let done = run_with_markup_in_names();
    let page = String::from_utf8(done.read("result/report.html")).unwrap();
    for plot in [
        "cost-bs2",
        "cost-bs20",
        "d2d",
        "bs",
        "floor",
        "price",
        "wire",
        "storage",
        "time",
        "cpu",
        "total-bs2",
        "offload",
    ] {
        let svg = String::from_utf8(done.read(&format!("result/plots/{plot}.svg"))).unwrap();
        assert!(page.contains(&svg) && svg.contains("&lt;img"), "{plot}");
    }
    assert!(!page.contains("<img") && !page.contains("<script") && !page.contains("href"));
    std::fs::remove_file(done.path("result/report.html")).unwrap();
    assert_eq!(
        done.then("report result")
            .succeed()
            .read("result/report.html"),
        page.as_bytes()
    );
}

#[test]
#[ignore = "needs Chromium; .ci/run installs it"]
fn the_report_renders_in_a_browser() {
    let done = run_with_markup_in_names();
    // The probe goes into a copy, without the policy that forbids scripts.
    let page = String::from_utf8(done.read("result/report.html"))
        .unwrap()
        .replace("Content-Security-Policy", "none");
    let probe = "<script>const plots = [...document.querySelectorAll('figure svg')];\
                 const drawn = plots.filter(p => p.getBoundingClientRect().height > 50 \
                 && p.getBBox().width > 300);\
                 document.title = `drawn ${drawn.length} of ${plots.length}, \
                 images ${document.images.length}`</script>";
    std::fs::write(done.path("probe.html"), page.clone() + probe).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--dump-dom",
    ]);
    chromium.args([
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--user-data-dir=profile",
        "probe.html",
    ]);
    let output = chromium.current_dir(done.path("")).output().unwrap();
    let plots = page.matches("<figure").count();
    assert!(
        plots >= 16
            && String::from_utf8_lossy(&output.stdout)
                .contains(&format!("<title>drawn {plots} of {plots}, images 0"))
    );
}

#[test]
fn reproduce_sets_each_claim_beside_our_figure() {
    let done = run("reproduce --simulate --rounds 10 --json");
    let findings: Value = serde_json::from_str(&done.stdout).unwrap();
    let claims = findings["claims"].as_array().unwrap();
    assert_eq!(
        (
            claims.len(),
            findings["beyond"].as_array().unwrap().len(),
            &findings["complete"]
        ),
        (22, 6, &true.into())
    );
    assert!(
        claims.iter().any(|claim| claim["verdict"] == "agrees")
            && claims.iter().any(|claim| claim["verdict"] == "differs")
    );

    // The first claim again, from the experiment's own summary.
    let summary: Value =
        serde_json::from_slice(&done.read("result/rate-1-2/summary.json")).unwrap();
    let d2d = |code: &str| -> f64 {
        let points = summary["points"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|point| point["code"] == code);
        points
            .map(|point| number(&point["per_lost_node"]["d2d"]["mean"]))
            .sum()
    };
    assert!(
        (number(&claims[0]["ours"]) - 100.0 * (1.0 - d2d("ldpc:908,454") / d2d("rs:24,12"))).abs()
            < 1e-9
    );

    let printed = done.stdout.clone();
    std::fs::remove_dir_all(done.path("result/gap-62")).unwrap();
    assert_eq!(
        done.then("reproduce --resume --out result --json")
            .succeed()
            .stdout,
        printed
    );
}
