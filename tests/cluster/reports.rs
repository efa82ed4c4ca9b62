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
    assert!(!page.contains("<img"));
    assert!(page.contains(include_str!("../../orchestrator/report/src/html/page.js")));
    assert_eq!(page.matches("<script").count(), 1);
    assert_eq!(
        page.matches("href").count(),
        page.matches("href=\"figures/").count()
    );
    std::fs::remove_file(done.path("result/report.html")).unwrap();
    assert_eq!(
        done.then("report result")
            .succeed()
            .read("result/report.html"),
        page.as_bytes()
    );
}

/// Runs `script` after the page's own, and returns what it makes the title.
fn in_browser(done: &Done, script: &str) -> String {
    let page = String::from_utf8(done.read("result/report.html")).unwrap();
    // The probe goes into a copy, whose policy lets it run too.
    let page = page.replace("script-src ", "script-src 'nonce-probe' ");
    std::fs::write(
        done.path("probe.html"),
        format!("{page}<script nonce=probe>{script}</script>"),
    )
    .unwrap();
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
    let dom = String::from_utf8_lossy(&output.stdout);
    let (_, rest) = dom.split_once("<title>").unwrap();
    rest.split_once("</title>").unwrap().0.into()
}

#[test]
#[ignore = "needs Chromium; .ci/run installs it"]
fn the_report_renders_in_a_browser() {
    let done = run_with_markup_in_names();
    let probe = "for (const fold of document.querySelectorAll('details')) fold.open = true;
        const plots = [...document.querySelectorAll('figure svg')];
        const drawn = plots.filter(p => p.getBoundingClientRect().height > 50
            && p.getBBox().width > 300);
        document.title = `drawn ${drawn.length} of ${plots.length}, `
            + `images ${document.images.length}`";
    let plots = String::from_utf8(done.read("result/report.html"))
        .unwrap()
        .matches("<figure")
        .count();
    assert!(plots >= 16);
    assert_eq!(
        in_browser(&done, probe),
        format!("drawn {plots} of {plots}, images 0")
    );
}

#[test]
#[ignore = "needs Chromium; .ci/run installs it"]
fn the_slider_shows_one_round_of_the_cell() {
    let done = run("simulate --code rs:6,3 --area 90x60 --range 30 --delta 2 --rounds 7");
    let probe = "const slider = document.querySelector('.cell input');
        slider.value = 5;
        slider.dispatchEvent(new Event('input'));
        const frames = [...document.querySelectorAll('.frame')];
        const shown = frames.filter(g => g.getClientRects().length > 0);
        document.title = `${shown.map(g => frames.indexOf(g))} ${slider.nextElementSibling.textContent}`";
    let repairs = &done.csv("rounds.csv")[4]["repairs"];
    assert_eq!(
        in_browser(&done, probe),
        format!("4 Round 5, repairs: {repairs}")
    );
}

#[test]
#[ignore = "needs Chromium; .ci/run installs it"]
fn a_series_can_be_read_on_hover_and_hidden() {
    let probe = "const shown = (start) => [...document.querySelectorAll('[data-series]')]
            .some(g => g.dataset.series.startsWith(start) && g.getClientRects().length > 0);
        const marker = document.querySelector('[data-series^=alist] [data-tip]');
        marker.scrollIntoView({block: 'center'});
        const box = marker.getBoundingClientRect();
        const at = {clientX: box.x + box.width / 2, clientY: box.y + box.height / 2};
        document.dispatchEvent(new PointerEvent('pointermove', at));
        const text = document.getElementById('tip').textContent;
        const seen = [text.includes('alist:<img src=x') && text.includes('Δ = 0.2')];
        for (const _ of [1, 2]) {
            document.querySelector('[data-legend^=alist]').dispatchEvent(new Event('click'));
            seen.push(`${shown('alist')} ${shown('rs')}`);
        }
        document.title = `${seen} ${document.images.length}`";
    assert_eq!(
        in_browser(&run_with_markup_in_names(), probe),
        "true,false true,true true 0"
    );
}

#[test]
#[ignore = "needs Chromium; .ci/run installs it"]
fn a_click_on_a_dash_in_the_legend_hides_it_for_every_code() {
    let done = run("simulate --code rs:6,3 --code rep:3 --cooperation alone,chain --delta 0.2,1");
    let probe = "const entries = [...document.querySelectorAll('[data-legend]')];
        entries.find(it => it.textContent === 'chain').dispatchEvent(new Event('click'));
        const shown = [...document.querySelectorAll('[data-series]:not(.hidden)')];
        document.title = [...new Set(shown.map(it => it.dataset.series))].join(' and ')";
    assert_eq!(in_browser(&done, probe), "rs:6,3 and rep:3");
}

fn text(done: &Done, name: &str) -> String {
    String::from_utf8_lossy(&done.read(&format!("result/{name}"))).into()
}

#[test]
fn a_figure_for_a_paper_has_its_labels_its_width_and_the_summarys_numbers() {
    let done =
        run("simulate --code rs:24,12 --code mbr:24,12,23 --delta 0.2,0.5 --size 1MiB --rounds 20");
    let svg = text(&done, "figures/rate-bs12.svg");
    assert!(svg.contains(">RS (24, 12)<") && svg.contains(">MBR (24, 12, 23)<"));
    assert!(
        svg.contains("width=\"252.0pt\"")
            && svg.contains("price × MiB")
            && !svg.contains("at BS price 12</text>")
    );
    let pdf = text(&done, "figures/rate-bs12.pdf");
    assert!(
        pdf.starts_with("%PDF")
            && pdf.contains("/MediaBox [0 0 252 ")
            && pdf.contains("/FontFile2")
    );

    let rows = done.csv("figures/rate-bs12.csv");
    assert_eq!(rows.len(), 2);
    for (row, point) in rows.iter().zip(done.points()) {
        assert_eq!(row.number("x"), number(&point["delta"]));
        for (column, figure) in [
            ("rs_24_12", "/per_unit_time/repair/mean"),
            ("rs_24_12_ci95", "/per_unit_time/repair/ci95"),
            ("rs_24_12_formula", "/model/per_unit_time/cost"),
        ] {
            let ratio = row.number(column) * 1_048_576.0 / number(point.pointer(figure).unwrap());
            assert!((ratio - 1.0).abs() < 1e-8, "{column}");
        }
    }
}

#[test]
fn plots_follow_what_was_swept() {
    let single = run("simulate --code rs:6,3 --rounds 30");
    let page = text(&single, "report.html");
    let first_plot = page.split("<code>").nth(1).unwrap();
    assert!(first_plot.starts_with("plots/rounds.svg"));
    assert_eq!(single.csv("figures/rounds.csv").len(), 30);
    let shares: f64 = single
        .csv("figures/repair-costs.csv")
        .iter()
        .map(|row| row.number("percent_of_repairs"))
        .sum();
    assert!((shares - 100.0).abs() < 1e-6);

    let x = |done: &Done, name: &str| -> Vec<f64> {
        done.csv(&format!("figures/{name}.csv"))
            .iter()
            .map(|row| row.number("x"))
            .collect()
    };
    let swept = single
        .then(
            "simulate --code rs:12,6 --slots 12,3,6 --stay weibull:0.5,weibull:2 \
        --rounds 30 --force",
        )
        .succeed();
    assert_eq!(x(&swept, "rate-bs12"), [0.5, 2.0]);
    assert_eq!(x(&swept, "rate-by-slots"), [3.0, 6.0, 12.0]);
    assert!(!swept.path("result/figures/rounds.pdf").exists());
}

/// The verdict and our figure for each claim, as commit 1916665 gives them with seed 1.
const CLAIMS_AFTER_TEN_ROUNDS: [(&str, f64); 22] = [
    ("agrees", 90.31),
    ("agrees", 88.05),
    ("differs", 90.35),
    ("within noise", 57.00),
    ("differs", 44.12),
    ("within noise", 59.51),
    ("within noise", 18.64),
    ("differs", 22.49),
    ("within noise", 36.21),
    ("agrees", 34.95),
    ("within noise", 23.91),
    ("within noise", 25.61),
    ("agrees", 7.94),
    ("within noise", -2.52),
    ("differs", 3.75),
    ("differs", -7.10),
    ("differs", 0.00),
    ("differs", 15.72),
    ("differs", 2.25),
    ("differs", 2.31),
    ("differs", 1.61),
    ("within noise", 5.94),
];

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
    for (claim, (verdict, ours)) in claims.iter().zip(CLAIMS_AFTER_TEN_ROUNDS) {
        assert_eq!(claim["verdict"], verdict, "{claim}");
        assert!((number(&claim["ours"]) - ours).abs() < 0.01, "{claim}");
    }

    // Storj's figures. So few rounds leave an interval of about 9 %.
    let storj = findings["storj"].as_array().unwrap();
    assert_eq!(storj.len(), 9);
    let summary: Value = serde_json::from_slice(&done.read("result/storj/summary.json")).unwrap();
    for (claim, point) in storj.iter().zip(summary["points"].as_array().unwrap()) {
        let published = number(&claim["paper"]["about"]);
        let expected = number(&point["model"]["per_unit_time"]["cost"]) / 131_072.0;
        assert!((expected / published - 1.0).abs() < 0.03, "{claim}");
        assert!(
            (number(&claim["ours"]) / expected - 1.0).abs() < 0.15,
            "{claim}"
        );
    }

    // The slowest repairs make LDPC far more expensive, and far less safe.
    let ldpc = |table: usize, row: usize| -> f64 {
        let cell = &findings["slow_repairs"][table]["rows"][row][4];
        cell.as_str().unwrap().parse().unwrap()
    };
    assert!(ldpc(0, 6) > 1.5 * ldpc(0, 0) && ldpc(1, 6) < 0.6 * ldpc(1, 0));

    let page = text(&done, "report.html");
    let (open, folded) = page.split_once("<h2>Details").unwrap();
    assert!(open.contains("Of 22 claims") && open.contains("plots/rate-1-2-price.svg"));
    assert!(folded.contains("<summary>Beyond the paper"));
    assert!(text(&done, "figures/rate-1-2-price.tex").contains("10 rounds per point"));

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

    // Cooperation takes the best code to about a third of the paper's.
    let mean_of_best = |table: usize| -> f64 {
        let mean = &findings["cooperation"][table]["rows"][9][2];
        mean.as_str()
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };
    assert!((0.25..0.45).contains(&(mean_of_best(2) / mean_of_best(1))));

    // A folder that was finished without the experiments on cooperation is whole, and can gain them.
    let printed = done.stdout.clone();
    std::fs::remove_dir_all(done.path("result/rate-1-2-chain")).unwrap();
    let choices = "simulate = true\nrounds = 10\nseed = 1\ndeparture = 'wipe'";
    let done = done
        .then("report result")
        .with("result/reproduce.toml", choices)
        .succeed();
    let shorter: Value = serde_json::from_slice(&done.read("result/claims.json")).unwrap();
    assert_eq!(shorter["complete"], true);
    assert_eq!(shorter["beyond"], findings["beyond"]);
    std::fs::remove_dir_all(done.path("result/gap-62")).unwrap();
    assert_eq!(
        done.then("reproduce --resume --out result --json")
            .succeed()
            .stdout,
        printed
    );
}
