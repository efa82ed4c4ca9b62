//! Studies that are played in shards, and merged.

use std::fs;
use std::path::Path;

use crate::programs::{Done, Launch, payload_rows, run};

/// Plays each of `count` shards into a folder named `s1`, `s2` and so on.
pub fn play_shards(mut done: Done, words: &str, count: usize) -> Done {
    for index in 1..=count {
        done = done
            .then(&format!("{words} --shard {index}/{count} --out s{index}"))
            .succeed();
    }
    done
}

/// Every file but the logs, with its contents.
fn contents(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if !entry.path().is_dir() {
            files.push((name, fs::read(entry.path()).unwrap()));
        } else if name != "logs" {
            files.extend(contents(&entry.path()));
        }
    }
    files.sort();
    files
}

#[track_caller]
pub fn assert_same_folders(done: &Done, one: &str, other: &str) {
    let [one, other] = [one, other].map(|name| contents(&done.path(name)));
    assert!(one.len() > 10 && one.len() == other.len());
    for (one, other) in one.iter().zip(&other) {
        assert!(one == other, "{} differs", one.0);
    }
}

#[test]
fn merged_shards_are_the_folder_of_one_run() {
    let study = "simulate --code rs:6,3 --code mbr:6,3,5 --planner paper,cheapest --delta 0.2,0.5 \
                 --cost-bs 2,12 --seed 1:2 --request-rate 0.02 --area 90x60 --range 70 --size 900";
    let whole = run(&format!("{study} --rounds 30"));
    let done = play_shards(whole, &format!("{study} --rounds 20"), 5);
    assert!(done.stdout.contains("Shard 5/5:") && !done.stdout.contains("To go on"));
    let shard: serde_json::Value = serde_json::from_slice(&done.read("s2/summary.json")).unwrap();
    assert_eq!(shard["complete"], false);
    assert_eq!(shard["recommended"], serde_json::json!([]));

    let done = play_shards(done, "simulate --resume --rounds 30", 5);
    let done = done.then("merge s4 s1 s5 s3 s2 --out all").succeed();
    assert_same_folders(&done, "result", "all");
    let done = done.then("simulate --resume --rounds 35").succeed();
    let done = done
        .then("simulate --resume --rounds 35 --out all")
        .succeed();
    assert_same_folders(&done, "result", "all");
}

#[test]
fn real_shards_merge_even_if_one_is_empty_or_had_its_files_elsewhere() {
    let generator = "1 0 1 1\n0 1 1 2\n";
    let study = "--delta 0.3,0.6 --rounds 5 --size 3000 --departure wipe --code generator:";
    let launch = Launch::new(&format!("run {study}a/g.txt")).with("a/g.txt", generator);
    let whole = launch.with("b/g.txt", generator).succeed();
    let done = play_shards(whole, &format!("run {study}a/g.txt"), 3);
    let done = done
        .then(&format!("run {study}b/g.txt --shard 2/3 --out s2 --force"))
        .succeed();
    fs::remove_dir_all(done.path("a")).unwrap();
    let done = done.then("merge s1 s2 s3 --out all --json").succeed();
    assert_eq!(payload_rows(&done.path("all")), done.payload_rows());
    let merged: serde_json::Value = serde_json::from_str(&done.stdout).unwrap();
    for key in ["code", "settings", "payload", "verified", "mttdl"] {
        assert_eq!(merged["points"][1][key], done.points()[1][key]);
    }
    let cost = |point: &serde_json::Value| point["per_unit_time"]["total"].clone();
    assert_eq!(cost(&merged["points"][1]), cost(&done.points()[1]));
}

#[test]
fn a_missing_repeated_foreign_or_damaged_shard_is_named() {
    let study = "simulate --code rs:6,3 --delta 0.1:0.4:0.1 --rounds 9";
    let mut done = play_shards(run(study), study, 3);
    for flags in [
        "--shard 2/3 --out twin",
        "--shard 1/3 --seed 2 --out seed",
        "--shard 3/4 --out quarter",
        "--shard 3/3 --out cut",
        "--shard 3/3 --out torn",
        "--shard 3/3 --out open",
        "--shard 3/3 --out nest/shard-3",
    ] {
        done = done.then(&format!("{study} {flags}")).succeed();
    }
    let edit = |name: &str, change: fn(&str) -> String| {
        let text = fs::read_to_string(done.path(name)).unwrap();
        fs::write(done.path(name), change(&text)).unwrap();
    };
    edit("torn/transfers.csv", |text| text[..text.len() - 3].into());
    edit("cut/repairs.csv", |text| text[..text.len() / 2].into());
    edit("open/summary.json", |text| {
        text.replace("\"finished\": true", "\"finished\": false")
    });
    for (words, expected) in [
        ("merge s1 s3", "shard 2/3 is missing"),
        ("merge s2", "shards 1/3, 3/3 are missing"),
        ("merge s1 s2 twin s3", "s2 and twin are both shard 2/3"),
        (
            "merge seed s2 s3",
            "in seed is of another study than s2: in point 0, seed is 2, not 1",
        ),
        ("merge s1 s2 quarter", "the number of shards is 4, not 3"),
        ("merge nest", "name each shard in it, as in nest/shard-*"),
        ("merge s1 s2 s3 result", "result is no shard"),
        ("merge s1 s2 torn", "cannot merge torn: transfers.csv has"),
        ("explain s2 --point 2 --round 1", "is in another shard"),
        ("merge s1 s2 cut", "cannot merge cut: repairs.csv has"),
        (
            "merge s1 s2 open",
            "go on with cellcache simulate --resume --out open",
        ),
        ("report s1 s2", "join the shards with cellcache merge"),
        ("simulate --shard 0/3", "counted from 1"),
        ("simulate --shard 3", "as in 2/8"),
        ("model --shard 1/2", "leave shard out"),
    ] {
        done = done
            .then(&if words.starts_with("explain") {
                words.into()
            } else {
                format!("{words} --out all")
            })
            .start()
            .finish()
            .with_status(2);
        let message = done.stderr.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(message.contains(expected), "{words}: {message}");
        assert!(!done.path("all").exists());
    }
    done.then("merge s1 s2 s3 --out s1 --force")
        .start()
        .finish()
        .with_status(2);
}

#[test]
fn a_shard_counts_only_its_own_seeds() {
    let study = "simulate --code rs:6,3 --seed 1:3 --rounds 30";
    assert!(
        run(&format!("{study} --shard 1/2"))
            .prose()
            .contains("2 seeds pooled")
    );
    assert!(
        !run(&format!("{study} --shard 2/2"))
            .prose()
            .contains("seeds pooled")
    );
    assert!(
        run(&format!("{study} --shard 4/4"))
            .stdout
            .contains("is empty")
    );
}

#[test]
fn a_retry_that_passes_does_not_hide_a_failed_exact_check() {
    let study = "run --code rs:4,2 --size 2000 --delta 0,0.5 --rounds 3 --miscount-during-repair";
    let ending = |done: Done, words: &str, status: i32| {
        let done = done.then(words).start().finish().with_status(status);
        assert!(done.stderr.contains("exact check"), "{}", done.stderr);
        done
    };
    let done = run(&format!("{study} 0 --shard 1/2 --out first"));
    let done = ending(done, &format!("{study} 1 --shard 2/2"), 1);
    // The fault is taken out of the folder's settings, so that it passes for one that came once.
    for (name, fault) in [
        ("result/scenario.toml", "miscount_during_repair = "),
        ("result/summary.json", "\"miscount_during_repair\": "),
    ] {
        let text = fs::read_to_string(done.path(name)).unwrap();
        let text = text.replace(&format!("{fault}1"), &format!("{fault}0"));
        fs::write(done.path(name), text).unwrap();
    }
    let merge = "merge first result --out all";
    let mut done = ending(done, merge, 2);

    // This is what Slurm and Kubernetes run, as often as they try.
    let retry = format!("{study} 0 --shard 2/2 --resume");
    for _ in 0..2 {
        done = ending(done, &retry, 1);
        assert_eq!(done.points()[1]["validation"]["exact"], true);
        assert!(done.summary["error"].to_string().contains("sender metered"));
    }
    let done = ending(done, merge, 1);
    let merged: serde_json::Value = serde_json::from_slice(&done.read("all/summary.json")).unwrap();
    assert!(merged["error"].to_string().contains("Point 1 failed"));
    let done = ending(done, "run --resume --out all", 1);

    let anew = format!("{study} 0 --shard 2/2 --force");
    let done = done.then(&anew).succeed();
    done.then(&format!("{merge} --force")).succeed();
}
