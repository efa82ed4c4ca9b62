//! Fits each command's help to it: the flags which apply come first, and added codes and planners
//! are named.

use cellcache_codes::{Planner, Register};
use cellcache_results::summary::Mode;
use cellcache_scenario::why_ignored;
use clap::{Arg, Command};

use crate::commands::{advise, explain};

/// The last heading of each command that ignores some flags. They stay, so that one scenario serves
/// every command.
const IGNORED: [(Mode, &str); 2] = [
    (
        Mode::Simulate,
        "Accepted, but with no effect on `cellcache simulate`",
    ),
    (
        Mode::Model,
        "Accepted, but with no effect on the formulas of `cellcache model`",
    ),
];

pub fn arrange(mut program: Command) -> Command {
    program = program.mut_args(|flag| flag.hide_short_help(true));
    let global: Vec<Arg> = program
        .get_arguments()
        .filter(|flag| flag.is_global_set())
        .cloned()
        .collect();
    for mode in [Mode::Run, Mode::Simulate, Mode::Model] {
        program = program.mut_subcommand(mode.name(), |command| command.mut_args(name_additions));
    }
    for (mode, heading) in IGNORED {
        // Left to itself, clap would add the global flags below the last heading.
        program = program.mut_subcommand(mode.name(), |command| {
            demote(command.args(&global), mode, heading)
        });
    }
    program = program.mut_subcommand("explain", |command| {
        command.mut_args(name_additions).mut_args(for_one_repair)
    });
    program = program.mut_subcommand("advise", |command| command.mut_args(for_a_search));
    program.mut_subcommand("model", |model| {
        model.mut_args(|flag| match flag.get_id().as_str() {
            "rounds" => say(
                flag,
                "With --trace, fit the departure rate over this many rounds [default: 100]",
            ),
            "seed" => say(
                flag,
                "Decides only a random placement and --write-trace [default: 1]",
            ),
            "shard" => flag.hide(true),
            _ => flag,
        })
    })
}

/// Gives a flag one text for both `-h` and `--help`.
fn say(flag: Arg, help: &str) -> Arg {
    flag.help(help.to_string()).long_help(None)
}

/// `explain` takes no sweep, and only the settings that shape a plan.
fn for_one_repair(flag: Arg) -> Arg {
    let help = flag
        .get_long_help()
        .map(ToString::to_string)
        .unwrap_or_default();
    let flag = flag.hide_short_help(false);
    match flag.get_id().as_str() {
        "dir" | "point" | "round" | "slot" | "vacant" | "trust_programs" => flag,
        "json" => say(flag, "Print the explanation as JSON"),
        "seed" => say(flag, "Decides a random placement [default: 1]").help_heading("Code"),
        key if explain::takes(key) => say(flag, &help.replace(" *", "")),
        _ => flag.hide(true),
    }
}

/// `advise` searches one cell, and has defaults of its own.
fn for_a_search(flag: Arg) -> Arg {
    let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
    let (what, _) = help.split_once(" [default").unwrap_or((&help, ""));
    let with_default = |default: &str| format!("{} [default: {default}]", what.replace(" *", ""));
    let text = match flag.get_id().as_str() {
        "scenario" | "trust_programs" | "help" => return flag,
        key if !advise::takes(key) => return flag.hide(true),
        "code" | "planner" | "cooperation" | "threshold" | "delta" | "slots" => what.into(),
        "contact_bytes" | "round_bytes" => with_default("as real runs measure"),
        "min_mttdl" => with_default("1000 mean stays"),
        "rounds" => "Rounds per finalist [default: enough for about 1 %]".into(),
        _ => help.replace(" *", ""),
    };
    say(flag, &text).hide_short_help(false)
}

/// The help of `--code` and `--planner` has a fixed text, which lacks the rest of the register.
fn name_additions(flag: Arg) -> Arg {
    let register = Register::current();
    let added = match flag.get_id().as_str() {
        "code" => register.added_codes(),
        "planner" => {
            let mut names = register.planner_names();
            names.retain(|&name| Planner::ALL.iter().all(|known| known.to_string() != name));
            names
        }
        _ => Vec::new(),
    };
    match flag.get_long_help() {
        Some(help) if !added.is_empty() => {
            let help = format!("{help}. Also: {}", added.join("; "));
            flag.long_help(help)
        }
        _ => flag,
    }
}

/// Headings come in the order of their first flags, and `mut_arg` moves a flag to the end.
fn demote(mut command: Command, mode: Mode, heading: &'static str) -> Command {
    command = command.mut_arg("recover", |flag| {
        flag.help_heading("Only for `cellcache run`")
            .hide_short_help(true)
    });
    let keys: Vec<String> = command
        .get_arguments()
        .map(|flag| flag.get_id().to_string())
        .collect();
    for key in keys {
        if why_ignored(mode, &key).is_some() {
            command = command.mut_arg(key, |flag| flag.help_heading(heading).hide_short_help(true));
        }
    }
    command
}
