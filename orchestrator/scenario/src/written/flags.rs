//! The command line as a source of settings. Each entry of the table becomes a flag.

use std::path::{Path, PathBuf};

use anyhow::Result;
use cellcache_settings::{Departure, KEYS, Key, Kind, Sweep};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use toml::Value;

use super::raw_settings::RawSettings;
use super::values::pack;
use super::{lists, paths};

/// This flag is no key, since a file must not vouch for itself.
pub const TRUST: &str = "trust_programs";

impl clap::Args for RawSettings {
    fn augment_args(command: Command) -> Command {
        let trust = Arg::new(TRUST)
            .long("trust-programs")
            .action(ArgAction::SetTrue)
            .help_heading("Code")
            .hide_short_help(true)
            .help(
                "Run a planner or a policy though a scenario or a stored folder names its program",
            );
        let mut keys = Vec::from_iter(KEYS);
        keys.sort_by_key(|key| key.heading);
        command.args(keys.into_iter().map(flag)).arg(trust)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

fn flag(key: &'static Key) -> Arg {
    let is_swept = key.sweep != Sweep::Fixed;
    let mut ending = String::from(if is_swept { " *" } else { "" });
    if let Some(default) = key.default.text() {
        ending += &format!(" [default: {default}]");
    }
    let flag = Arg::new(key.name)
        .long(key.flag())
        .help_heading(key.heading.title())
        .help(format!(
            "{}{ending}",
            key.short_help.unwrap_or(key.help.trim())
        ))
        .long_help(format!("{}{ending}", key.help.trim()))
        .hide_short_help(key.short_help.is_none());
    if key.kind == Kind::Switch {
        return flag.action(ArgAction::SetTrue);
    }
    let may_repeat = is_swept || key.is_list();
    let action = if may_repeat {
        ArgAction::Append
    } else {
        ArgAction::Set
    };
    let flag = flag.value_name(key.value_name).action(action);
    match key.kind {
        Kind::Bool => flag
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true"),
        Kind::Input | Kind::Path => flag.value_parser(value_parser!(PathBuf)),
        // Parsing here lets the error name the flag. The values are read again below.
        Kind::Whole(..) | Kind::Number(..) if !key.is_list() => {
            flag.value_parser(move |text: &str| {
                let values = lists::values(key, text, &mut Vec::new());
                values.map(drop).map_err(|error| format!("{error:#}"))
            })
        }
        _ if key.name == "departure" => {
            let flag = flag.value_parser(value_parser!(Departure));
            flag.ignore_case(true).value_delimiter(',')
        }
        _ => flag,
    }
}

impl clap::FromArgMatches for RawSettings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut raw = Self::default();
        raw.update_from_arg_matches(matches)?;
        Ok(raw)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for key in KEYS {
            let value = value_of(key, matches, &mut self.notes).map_err(|error| {
                clap::Error::raw(ErrorKind::InvalidValue, format!("{error:#}\n"))
            })?;
            self.keys
                .extend(value.map(|value| (key.name.into(), value)));
        }
        // A flag replaces every planner or policy of a file.
        let trusts_all = matches.get_flag(TRUST);
        self.trust.planners = trusts_all || self.keys.contains_key("planner");
        self.trust.policies = trusts_all || self.keys.contains_key("policy");
        Ok(())
    }
}

/// Returns what a scenario file would hold for this flag, if it was given.
fn value_of(key: &Key, matches: &ArgMatches, notes: &mut Vec<String>) -> Result<Option<Value>> {
    if key.kind == Kind::Switch {
        return Ok(matches.get_flag(key.name).then_some(Value::Boolean(true)));
    }
    let Some(words) = matches.get_raw(key.name) else {
        return Ok(None);
    };
    let mut values = Vec::new();
    for word in words {
        let text = paths::utf8(key.name, Path::new(word))?;
        // A scenario reads its own lists, as it does those of a file.
        if key.is_list() {
            values.push(text.into());
        } else {
            values.extend(lists::values(key, text, notes)?);
        }
    }
    Ok(Some(if key.is_list() {
        Value::Array(values)
    } else {
        pack(values)
    }))
}
