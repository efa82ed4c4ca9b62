//! Says what a mistyped command line probably meant.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, bail};
use cellcache_codes::{Placement, Planner};
use cellcache_report::terminal::quoted;
use cellcache_scenario::synonym;
use cellcache_settings::{KEYS, Key, Kind, Sweep};
use clap::error::{ContextKind, ErrorKind};

/// Returns a better message than clap's own, if there is one.
pub fn for_error(error: &clap::Error, arguments: &[OsString]) -> Option<String> {
    match error.kind() {
        ErrorKind::InvalidUtf8 => not_utf8(arguments),
        ErrorKind::UnknownArgument => {
            let takes_settings = arguments
                .iter()
                .any(|word| word == "run" || word == "simulate" || word == "model");
            let unknown = error
                .get(ContextKind::InvalidArg)
                .filter(|_| takes_settings)?
                .to_string();
            if !unknown.starts_with('-') {
                return split_value(arguments);
            }
            let flag = synonym(&unknown)?.replace('_', "-");
            Some(format!("there is no flag {unknown}; write --{flag}"))
        }
        _ => None,
    }
}

fn not_utf8(arguments: &[OsString]) -> Option<String> {
    let word = arguments
        .iter()
        .skip(1)
        .find(|word| word.to_str().is_none())?;
    Some(format!(
        "{} is not UTF-8; if it is a path, rename the file or folder at the �",
        word.display()
    ))
}

/// Finds a flag whose value has spaces in it, so that the shell made several words of it.
pub fn split_value(arguments: &[OsString]) -> Option<String> {
    let mut words = Vec::new();
    for argument in arguments {
        let word = argument.to_str()?;
        match word.split_once('=').filter(|_| word.starts_with("--")) {
            Some((flag, value)) => words.extend([flag, value]),
            None => words.push(word),
        }
    }
    for (index, &flag) in words.iter().enumerate() {
        let [first, rest @ ..] = &words[index + 1..] else {
            break;
        };
        let is_bool = |key: &Key| key.kind == Kind::Bool && flag == format!("--{}", key.flag());
        let has_own_word = arguments.iter().any(|word| word == *first);
        let is_truth = |part: &str| part == "true" || part == "false";
        if KEYS.iter().any(is_bool) && has_own_word && first.split(',').all(is_truth) {
            return Some(format!(
                "{flag} needs = before its value; write {flag}={first}"
            ));
        }
        let mut values = vec![*first];
        values.extend(
            rest.iter()
                .take_while(|word| continues(flag, word) && !Path::new(word).is_file()),
        );
        if values.len() > 1 {
            return Some(format!(
                "{flag} takes one word, without spaces; write {flag} {}",
                joined(flag, &values)
            ));
        }
    }
    None
}

/// Returns whether `word` could be more of the value of `flag`.
fn continues(flag: &str, word: &str) -> bool {
    let word = word.trim_matches([',', '[', ']']);
    let is_numbers = word
        .split([',', ':'])
        .all(|part| part.is_empty() || part.parse::<f64>().is_ok());
    let takes_numbers = |key: &Key| {
        let is_number = matches!(key.kind, Kind::Whole(..) | Kind::Number(..));
        is_number && key.sweep != Sweep::Fixed && flag == format!("--{}", key.flag())
    };
    match flag {
        _ if KEYS.iter().any(takes_numbers) => is_numbers,
        "--planner" => word.parse::<Planner>().is_ok(),
        "--placement" => word.parse::<Placement>().is_ok(),
        "--code" => is_numbers || word.contains(':'),
        "--size" => matches!(
            word.to_lowercase().trim_end_matches(['i', 'b']),
            "" | "k" | "m" | "g" | "t"
        ),
        "--group" | "--link-price" | "--d2d-link" | "--bs-link" => {
            word.contains('=') && !word.starts_with('-')
        }
        _ => false,
    }
}

fn joined(flag: &str, values: &[&str]) -> String {
    let mut text = String::new();
    for value in values {
        let value = value.trim_matches([',', '[', ']']);
        let is_repeated =
            matches!(flag, "--group" | "--link-price") || (flag == "--code" && value.contains(':'));
        if value.is_empty()
            || text.is_empty()
            || flag == "--size"
            || text.ends_with(':')
            || value.starts_with(':')
        {
            text += value;
        } else if is_repeated {
            text += &format!(" {flag} {value}");
        } else if flag == "--code" && !text.contains(':') {
            text += &format!(":{value}");
        } else {
            text += &format!(",{value}");
        }
    }
    text
}

/// Refuses what was given in the place of a scenario file but is evidently something else.
pub fn check_scenario(path: &Path, arguments: &[OsString]) -> Result<()> {
    let stored = path.join("scenario.toml");
    if stored.is_file() {
        bail!(
            "{} is the folder of a run; repeat it with {}, or go on with --resume --out {}",
            path.display(),
            quoted(&stored),
            quoted(path)
        );
    }
    if !path.exists()
        && let Some(hint) = split_value(arguments)
    {
        bail!(hint);
    }
    Ok(())
}

/// Refuses a file in the place of a run's folder.
pub fn check_run_folder(path: &Path) -> Result<()> {
    if !path.is_file() {
        return Ok(());
    }
    let is_run = |folder: &&Path| {
        folder.join("summary.json").exists() || crate::commands::reproduce::is_folder(folder)
    };
    let problem = format!(
        "{} is a file, and report takes the folder of a run",
        path.display()
    );
    match path.ancestors().skip(1).find(is_run) {
        Some(folder) if folder.as_os_str().is_empty() => {
            bail!("{problem}; write cellcache report .")
        }
        Some(folder) => bail!("{problem}; write cellcache report {}", quoted(folder)),
        None => bail!("{problem}, which holds its summary.json"),
    }
}
