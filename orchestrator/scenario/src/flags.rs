//! The command line as a source of settings.

use std::path::Path;

use anyhow::{Result, anyhow};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use toml::Value;

use crate::given::Given;
use crate::limits::whole_range;
use crate::sweeps::{self, Kind};
use crate::{Settings, keys, numbers, paths};

/// A flag that is no key, since a file must not vouch for itself.
pub const TRUST: &str = "trust_programs";

impl clap::Args for Given {
    fn augment_args(command: Command) -> Command {
        let trust = Arg::new(TRUST)
            .long("trust-programs")
            .action(ArgAction::SetTrue)
            .help_heading("Code")
            .help("Run a planner's program though a scenario or a stored folder names it");
        Settings::augment_args(command).arg(trust).mut_args(|flag| {
            match sweeps::kind(flag.get_id().as_str()) {
                Some(kind) => sweepable(flag, kind),
                None => flag,
            }
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

/// Lets a flag be repeated and take lists, and marks it in the help.
fn sweepable(flag: Arg, kind: Kind) -> Arg {
    let key = flag.get_id().to_string();
    let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
    let help = match help.split_once(" [default") {
        Some((what, default)) => format!("{what} * [default{default}"),
        None => format!("{help} *"),
    };
    let flag = flag.action(ArgAction::Append).help(help);
    match kind {
        Kind::Whole | Kind::Number => flag.value_parser(move |text: &str| {
            sweeps::values(&key, kind, text, &mut Vec::new())
                .map(drop)
                .map_err(|error| format!("{error:#}"))
        }),
        Kind::Names if key == "departure" => flag.value_delimiter(','),
        Kind::Names if key == "wrap" => flag.value_parser(clap::value_parser!(String)),
        Kind::Names | Kind::Text => flag,
    }
}

impl clap::FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Self::default();
        given.update_from_arg_matches(matches)?;
        Ok(given)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for flag in keys::all() {
            let key = flag.get_id().as_str();
            let value = value_of(&flag, matches, &mut self.notes);
            let value = value.map_err(|error| {
                clap::Error::raw(ErrorKind::InvalidValue, format!("{error:#}\n"))
            })?;
            if let Some(value) = value {
                self.keys.insert(key.into(), value);
            }
        }
        // The flag replaces every planner of a file.
        self.may_run_programs = matches.get_flag(TRUST) || self.keys.contains_key("planner");
        Ok(())
    }
}

/// What a scenario file would hold for this flag, if it was given.
fn value_of(flag: &Arg, matches: &ArgMatches, notes: &mut Vec<String>) -> Result<Option<Value>> {
    let key = flag.get_id().as_str();
    if matches!(flag.get_action(), ArgAction::SetTrue) {
        return Ok(matches.get_flag(key).then_some(Value::Boolean(true)));
    }
    let Some(words) = matches.get_raw(key) else {
        return Ok(None);
    };
    let mut values = Vec::new();
    for word in words {
        let text = paths::utf8(key, Path::new(word))?;
        match sweeps::kind(key) {
            Some(kind) => values.extend(sweeps::values(key, kind, text, notes)?),
            None => values.push(single(key, text).map_err(|problem| anyhow!(problem))?),
        }
    }
    let takes_a_list = matches!(flag.get_action(), ArgAction::Append);
    Ok(Some(if takes_a_list {
        Value::Array(values)
    } else {
        sweeps::pack(values)
    }))
}

fn single(key: &str, text: &str) -> Result<Value, String> {
    match whole_range(key) {
        Some((least, most)) => Ok(Value::Integer(numbers::whole(text, least, most)? as i64)),
        None if ["max_storage", "min_mttdl", "planner_timeout"].contains(&key) => {
            Ok(numbers::number(text)?.into())
        }
        None => Ok(text.into()),
    }
}
