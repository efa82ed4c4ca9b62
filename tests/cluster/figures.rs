//! What a reader sees of a study: the order of the page, and the look and captions of its figures.

use std::collections::BTreeSet;

use crate::programs::{Done, Launch, run};

const RANGES: &str = "simulate --code rs:12,4 --code mbr:12,4,8 --area 200x200 --range 40,90,300 \
                      --cooperation alone,chain,together --delta 0.1 --rounds 30";

fn text(done: &Done, name: &str) -> String {
    String::from_utf8(done.read(&format!("result/{name}"))).unwrap()
}

/// Each piece of `text` that follows a `start`, up to the next `end`.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    let rests = text.split(start).skip(1);
    rests.map(|it| it.split_once(end).unwrap().0).collect()
}

fn numbers(points: &str) -> Vec<f64> {
    let words = points.split([' ', ',']);
    words.map(|word| word.parse().unwrap()).collect()
}

/// The colour and the dashes of a series' own line, which is the last line that it draws.
fn look(svg: &str, series: &str) -> (String, String) {
    let groups = between(svg, &format!("<g data-series=\"{series}\">"), "</g>").concat();
    let line = between(&groups, "<polyline", "/>").pop().unwrap();
    let attribute = |name: &str| between(line, &format!(" {name}=\""), "\"").concat();
    (attribute("stroke"), attribute("stroke-dasharray"))
}

#[test]
fn the_code_gets_the_colour_and_what_else_was_swept_gets_the_dash() {
    let done = run(RANGES);
    let svg = text(&done, "plots/rate-bs12.svg");
    let looks =
        |code: &str| ["", " chain", " together"].map(|it| look(&svg, &format!("{code}{it}")));
    let mut dashes = BTreeSet::new();
    for (rs, mbr) in looks("rs:12,4").into_iter().zip(looks("mbr:12,4,8")) {
        assert_eq!((&rs.0[..], &mbr.0[..]), ("#0072b2", "#d55e00"));
        assert_eq!(rs.1, mbr.1);
        dashes.insert(rs.1);
    }
    assert_eq!(dashes.len(), 3);
    assert!(svg.contains(">radio range (m)<") && svg.contains(">together<"));
    // A column is named after its whole series, whatever the legend shows.
    assert!(text(&done, "figures/rate-bs12.csv").contains(",mbr_12_4_8_together_ci95"));
}

#[test]
fn a_setting_with_more_values_than_dashes_gets_the_colour() {
    let done = run(
        "simulate --code rs:6,3 --code rep:3 --delta 0.1,0.5 --devices 20,30,40,50,60,70,80 \
         --rounds 5",
    );
    let svg = text(&done, "plots/rate-bs12.svg");
    let mut colours = BTreeSet::new();
    for devices in (20..=80).step_by(10) {
        let rs = look(&svg, &format!("rs:6,3, devices = {devices}"));
        let rep = look(&svg, &format!("rep:3, devices = {devices}"));
        assert!(rs.0 == rep.0 && rs.1 != rep.1);
        colours.insert(rs.0);
    }
    assert_eq!(colours.len(), 7);
}

#[test]
fn among_22_series_no_markers_overlap_and_the_plot_keeps_most_of_the_room() {
    let codes: String = (3..14).map(|k| format!(" --code rs:14,{k}")).collect();
    let done = run(&format!(
        "simulate{codes} --planner paper,cheapest --delta 0.05,0.2,0.5,1 --rounds 20"
    ));
    let svg = text(&done, "figures/rate-bs12.svg");
    let height = numbers(between(&svg, "viewBox=\"", "\"")[0])[3];
    let polygons = between(&svg, "<polygon points=\"", "\"");
    let frame = numbers(polygons[0]);
    let bottom = frame[5];
    assert!(bottom - frame[1] > 0.55 * height);

    let mut centres: Vec<(f64, f64)> = Vec::new();
    for corners in polygons[1..].iter().map(|points| numbers(points)) {
        let count = corners.len() as f64 / 2.0;
        let mean = |first: usize| corners[first..].iter().step_by(2).sum::<f64>() / count;
        if mean(1) <= bottom {
            centres.push((mean(0), mean(1)));
        }
    }
    assert!(centres.len() >= 11);
    for (index, a) in centres.iter().enumerate() {
        assert!(
            centres[..index]
                .iter()
                .all(|b| (a.0 - b.0).hypot(a.1 - b.1) > 7.0)
        );
    }
    assert!(text(&done, "figures/rate-bs12.tex").contains("curves lie under others"));
}

#[test]
fn the_page_leads_with_one_answer_and_folds_what_does_not_vary() {
    let done = run(RANGES);
    let page = text(&done, "report.html");
    let (open, folded) = page.split_once("<h2>Details").unwrap();
    let place = |words: &str| open.find(words).unwrap();
    assert!(
        place("class=\"lead\"") < place("Conditions:") && place("Conditions:") < place("<figure")
    );
    assert!(open.contains("plots/rate-bs12.svg") && !page.contains("The cheapest code at each Δ"));
    for flat in ["undecodable", "storage-tradeoff-bs12"] {
        assert!(folded.contains(&format!("plots/{flat}.svg")), "{flat}");
        assert!(done.path(&format!("result/figures/{flat}.pdf")).exists());
    }
    let varying = text(&run("simulate --code rs:6,3 --delta 0.1,1"), "report.html");
    assert!(varying.find("plots/undecodable.svg").unwrap() < varying.find("<h2>Details").unwrap());
}

#[test]
fn a_failed_check_stands_above_the_answer() {
    let done = run("simulate --code rs:6,3");
    let mut summary: serde_json::Value =
        serde_json::from_str(&text(&done, "summary.json")).unwrap();
    summary["points"][0]["validation"]["exact"] = false.into();
    let launch = done.then("report result");
    let done = launch
        .with("result/summary.json", summary.to_string())
        .succeed();
    let page = text(&done, "report.html");
    assert!(page.contains("</h1>\n<p class=\"flag\">EXACT CHECK FAILED"));
}

#[test]
fn a_caption_has_the_conditions_of_its_own_figure_on_the_page_and_in_the_files() {
    let done = run(
        "simulate --code rs:6,3 --delta 0.1,0.2,0.4 --devices 30,60 --cost-bs 3,9 --seed 4,5 \
         --departure-rate 2 --stay weibull:2 --rounds 20",
    );
    let svg = text(&done, "figures/rate-by-devices.svg");
    let caption = between(&svg, "<desc>", "</desc>")[0];
    for words in [
        "RS (6, 3);",
        "planner paper;",
        "; Δ = 0.2;",
        "; BS price 3;",
        "N = 30 and 60 devices",
        "weibull:2 stays",
        "μ = 2",
        "Simulated",
        "20 rounds per point for each of the seeds 4 and 5",
    ] {
        assert!(caption.contains(words), "{words} in {caption}");
    }
    let (_, without_title) = caption.split_once(". ").unwrap();
    assert!(text(&done, "report.html").contains(&format!("<figcaption>{without_title}")));
    assert!(text(&done, "figures/rate-by-devices.tex").contains(r"; $\Delta$ = 0.2;"));
    assert!(text(&done, "figures/rate-bs9.tex").contains("; BS price 9;"));
    // A unit of time is two mean stays here.
    assert!(text(&done, "figures/rate-bs9.svg").contains(">repair interval Δ (units of time)<"));
    assert!(!caption.contains("mean stay"));
}

#[test]
fn a_name_stays_text_in_a_caption() {
    let name = r"a}\input{b}%_<c>";
    let mut launch = Launch::new("simulate --code rs:6,3 --delta 0.2,0.4 --rounds 5");
    launch.command.args(["--file", name]);
    let done = launch.with(name, "some bytes to cache").succeed();
    let tex = text(&done, "figures/rate-bs12.tex");
    assert!(
        tex.contains(r"a\}\textbackslash{}input\{b\}\%\_$<$c$>$"),
        "{tex}"
    );
    for file in ["report.html", "figures/rate-bs12.svg"] {
        assert!(text(&done, file).contains("%_&lt;c&gt;") && !text(&done, file).contains("<c>"));
    }
}
