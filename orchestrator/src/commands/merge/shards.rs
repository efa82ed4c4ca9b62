//! Reads the folders of a merge, and sees that they are all the shards of one study, each once.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use cellcache_results::readings;
use cellcache_results::summary::{Point, Shard, Summary};
use cellcache_scenario::{RawSettings, without_folders};

use crate::sweep::resume::{self, failed_checks};

pub struct Part {
    /// This is the folder as it was typed.
    pub folder: PathBuf,
    pub shard: Shard,
    pub summary: Summary,
    /// This says whether it was played with `no_transfers`.
    lacks_transfers: bool,
}

/// Reads the folders, and returns them in the order of their shards.
pub fn read(dirs: &[PathBuf]) -> Result<Vec<Part>> {
    let mut parts = dirs
        .iter()
        .map(|dir| read_one(dir))
        .collect::<Result<Vec<Part>>>()?;
    parts.sort_by_key(|part| part.shard.index);
    check_one_study(&parts)?;
    let mut problems = Vec::new();
    for pair in parts
        .windows(2)
        .filter(|pair| pair[0].shard == pair[1].shard)
    {
        problems.push(format!(
            "{} and {} are both shard {}; give one of them",
            pair[0].folder.display(),
            pair[1].folder.display(),
            pair[0].shard
        ));
    }
    problems.extend(missing(&parts));
    for Part {
        folder,
        shard,
        summary,
        ..
    } in &parts
    {
        if let Some(point) = failed_checks::failed_point(summary) {
            problems.push(format!(
                "shard {shard} in {} failed an exact check at point {point}; find the cause in its \
                 logs, and then play that shard anew with --force",
                folder.display()
            ));
        } else if !summary.has_played_its_share() || summary.shard_rows.is_empty() {
            problems.push(format!(
                "shard {shard} in {} is not finished; go on with {}",
                folder.display(),
                resume::command(summary, folder)
            ));
        }
    }
    ensure!(problems.is_empty(), problems.join("\n"));
    Ok(parts)
}

fn read_one(folder: &Path) -> Result<Part> {
    let shown = folder.display();
    ensure!(
        folder.join("summary.json").exists() || !has_runs_within(folder),
        "{shown} is a folder of folders; name each shard in it, as in {}",
        folder.join("shard-*").display()
    );
    let summary = Summary::read(folder)?;
    let shard = summary.shard.with_context(|| {
        format!(
            "{shown} is no shard, as it was not made with --shard; leave it out, or set whole runs \
             side by side with cellcache report"
        )
    })?;
    let is_in_a_run = |(index, point): (usize, &Point)| point.run <= index;
    ensure!(
        (1..=shard.count).contains(&shard.index)
            && summary.points.iter().enumerate().all(is_in_a_run),
        "the summary of {shown} was changed; restore the file"
    );
    Ok(Part {
        folder: folder.into(),
        shard,
        summary,
        lacks_transfers: RawSettings::read(&folder.join("scenario.toml"))?.is_set("no_transfers"),
    })
}

fn has_runs_within(folder: &Path) -> bool {
    let mut entries = folder.read_dir().into_iter().flatten().flatten();
    entries.any(|entry| entry.path().join("summary.json").exists())
}

/// The study is that of most folders, so that the odd one is named, wherever it stands.
fn check_one_study(parts: &[Part]) -> Result<()> {
    let fits = |one: &Part, other: &Part| matches!(difference(one, other), Ok(None));
    let agreeing = |part: &Part| parts.iter().filter(|other| fits(part, other)).count();
    let Some(usual) = parts
        .iter()
        .find(|part| 2 * agreeing(part) > parts.len())
        .or(parts.first())
    else {
        return Ok(());
    };
    for part in parts {
        if let Some(difference) = difference(part, usual)? {
            bail!(
                "shard {} in {} is of another study than {}: {difference}; leave it out, or play it \
                 with the same settings",
                part.shard,
                part.folder.display(),
                usual.folder.display()
            );
        }
    }
    Ok(())
}

/// Returns the first thing in which `part` is not as `usual` is.
fn difference(part: &Part, usual: &Part) -> Result<Option<String>> {
    let [ours, theirs] = [&part.summary, &usual.summary];
    let shown = |part: &Part| {
        let summary = &part.summary;
        [
            ("the number of shards", part.shard.count.to_string()),
            ("the command", summary.command.name().into()),
            ("the version of cellcache", summary.version.clone()),
            ("the number of points", summary.points.len().to_string()),
            ("no_transfers", part.lacks_transfers.to_string()),
        ]
    };
    for ((what, one), (_, other)) in shown(part).into_iter().zip(shown(usual)) {
        if one != other {
            return Ok(Some(format!("{what} is {one}, not {other}")));
        }
    }
    for (index, (one, other)) in ours.points.iter().zip(&theirs.points).enumerate() {
        if one.settings != other.settings
            && let Some(setting) = other_setting(one, other)?
        {
            return Ok(Some(format!("in point {index}, {setting}")));
        }
        if one.run != other.run {
            return Ok(Some(format!(
                "point {index} shares the rounds of other points"
            )));
        }
    }
    if ours.limits != theirs.limits {
        return Ok(Some(
            "max_storage, max_undecodable or min_mttdl differs".into(),
        ));
    }
    let mut files = ours.inputs.iter().chain(&theirs.inputs);
    let changed = files.find(|file| !ours.inputs.contains(file) || !theirs.inputs.contains(file));
    let changed = changed.map(|file| format!("the {} that it read has other contents", file.role));
    Ok(changed.or_else(|| readings::difference(ours, theirs)))
}

fn other_setting(one: &Point, other: &Point) -> Result<Option<String>> {
    let ours = without_folders(&one.settings)?;
    let theirs = without_folders(&other.settings)?;
    let shown = |value: Option<&toml::Value>| value.map_or("unset".into(), ToString::to_string);
    let mut keys = ours.keys().chain(theirs.keys());
    let key = keys.find(|&key| ours.get(key) != theirs.get(key));
    Ok(key.map(|key| {
        format!(
            "{key} is {}, not {}",
            shown(ours.get(key)),
            shown(theirs.get(key))
        )
    }))
}

fn missing(parts: &[Part]) -> Option<String> {
    const MOST_NAMED: usize = 20;
    let count = parts.first()?.shard.count;
    let given: BTreeSet<usize> = parts.iter().map(|part| part.shard.index).collect();
    let absent = (1..=count).filter(|index| !given.contains(index));
    let names: Vec<String> = absent
        .take(MOST_NAMED)
        .map(|index| format!("{index}/{count}"))
        .collect();
    let more = match count - given.len() - names.len() {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    match &names[..] {
        [] => None,
        [name] => Some(format!(
            "shard {name} is missing; give its folder too, or play it with --shard {name}"
        )),
        _ => Some(format!(
            "shards {}{more} are missing; give their folders too, or play them with --shard",
            names.join(", ")
        )),
    }
}
