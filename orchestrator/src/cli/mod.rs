//! The command line.

mod help;
mod hints;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, anyhow};
use cellcache_proto::logging::Logging;
use cellcache_results::summary::Mode;
use cellcache_scenario::{RawSettings, Study};
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::commands::{advise, certs, compare, design, explain, merge, rebuild, reproduce};
use crate::sweep;
use crate::terminal::console;
use crate::terminal::exit::{Exit, Interrupts};

/// A testbed for erasure-coded caching in a cellular cell: real processes move coded bytes over
/// QUIC, and every byte is metered and priced.
#[derive(Parser)]
#[command(name = "cellcache", version, max_term_width = 110)]
#[command(
    after_help = "Exit status: 0 done, 1 the run or an exact check failed, 2 bad input, 130 \
                  interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logging: Logging,
}

#[derive(Subcommand)]
enum Command {
    /// Cache a file on real processes, repair it through churn, and meter every byte
    Run(ScenarioArgs),
    /// The same churn and planners with no processes or payload; the symbol counts equal those of
    /// `run`
    Simulate(ScenarioArgs),
    /// The formulas alone
    Model(ScenarioArgs),
    /// Find the code, planner, cooperation, threshold and Δ that cost least within your limits
    #[command(after_help = ADVISE_EXAMPLES)]
    Advise(ScenarioArgs),
    /// Redo the paper's experiments, and set each of its claims beside our figure
    Reproduce(reproduce::Options),
    /// Search for the binary code that is cheapest to repair in a given cell
    Design(design::Options),
    /// Rebuild the report of a finished or interrupted run, or set several side by side
    Report(ReportArgs),
    /// Join the folders of a study that was played with --shard
    Merge(merge::Options),
    /// Show where each symbol of one repair comes from, what blocked it, and what it costs
    Explain(explain::Options),
    /// Write the credentials for a lab deployment
    Certs(certs::Options),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

const EXAMPLES: &str = "\
A flag marked * can be swept: repeat it, or write its numbers as a,b,c or from:to:step.
Each combination is one point. -h lists the common flags, and --help lists all.

Examples:
  cellcache run --file photo.jpg --recover copy.jpg
  cellcache run --code rs:24,12 --code ldpc:908,454 --delta 0.1:0.5:0.2
  cellcache simulate --code rs:12,8 --code rep:3 --delta 0.02,0.1 --min-mttdl 100 --precision 5%";

const ADVISE_EXAMPLES: &str = "\
A flag marked * is searched for. If you give it one or more values, the search keeps to them.

Examples:
  cellcache advise --devices 60 --cost-bs 17 --max-storage 2 --min-mttdl 1000
  cellcache advise --code rs:14,10 --size 50MB --delta 0.01";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = EXAMPLES)]
struct ScenarioArgs {
    /// A TOML file. Every flag is a key (--cost-bs is cost_bs), and flags win
    scenario: Option<PathBuf>,
    #[command(flatten)]
    settings: RawSettings,
}

#[derive(Args)]
#[command(after_help = "Example: cellcache report results/a results/b --out results/a-and-b")]
struct ReportArgs {
    /// The output folder of each run. The others are set against the first
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// Write to this folder, and leave the runs' own as they are; needed for more than one
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace an earlier comparison in --out, or write beside other files
    #[arg(long, requires = "out")]
    force: bool,
    /// Print every point, table and note of the run or the comparison
    #[arg(long)]
    details: bool,
}

fn arguments() -> Vec<OsString> {
    std::env::args_os().collect()
}

fn parse() -> Result<Cli, clap::Error> {
    let matches = help::arrange(Cli::command()).try_get_matches()?;
    Cli::from_arg_matches(&matches)
}

/// Runs the whole `cellcache` program.
pub fn main() -> ExitCode {
    cellcache_exec::keep_if_asked();
    let cli = match parse() {
        Ok(cli) => cli,
        Err(error) => {
            let Some(hint) = hints::for_error(&error, &arguments()) else {
                error.exit()
            };
            console::fail(&hint);
            return ExitCode::from(Exit::BadInput(error.into()).status());
        }
    };
    console::start(cli.logging);
    // Children are tied to the thread that starts them, so everything runs on the main thread.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .context("cannot start");
    let Err(exit) = runtime
        .map_err(Exit::Failed)
        .and_then(|runtime| runtime.block_on(execute(cli.command)))
    else {
        return ExitCode::SUCCESS;
    };
    match &exit {
        Exit::Failed(error) | Exit::BadInput(error) => console::fail(&format!("{error:#}")),
        Exit::Interrupted => console::fail("interrupted"),
    }
    ExitCode::from(exit.status())
}

async fn execute(command: Command) -> Result<(), Exit> {
    match command {
        Command::Run(args) => run(Mode::Run, args).await,
        Command::Simulate(args) => run(Mode::Simulate, args).await,
        Command::Model(args) => run(Mode::Model, args).await,
        Command::Advise(args) => {
            advise::check_flags(&args.settings)?;
            advise::run(args.read()?).await
        }
        Command::Reproduce(options) => reproduce::run(options).await,
        Command::Design(options) => design::run(options).await,
        Command::Report(args) => report(&args),
        Command::Merge(options) => merge::run(&options).await,
        Command::Explain(options) => explain::run(options),
        Command::Certs(options) => certs::write(&options),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cellcache", &mut script);
            Ok(console::print(&String::from_utf8_lossy(&script))?)
        }
    }
}

fn report(args: &ReportArgs) -> Result<(), Exit> {
    for dir in &args.dirs {
        hints::check_run_folder(dir).map_err(Exit::BadInput)?;
    }
    if let Some(out) = &args.out {
        return compare::run(&args.dirs, out, args.force, args.details);
    }
    let [dir] = &args.dirs[..] else {
        return Err(Exit::BadInput(anyhow!(
            "several folders are set side by side in a new one; name it with --out DIR"
        )));
    };
    let page = if !reproduce::is_folder(dir) {
        rebuild::report(dir)?
    } else if args.details {
        return Err(Exit::BadInput(anyhow!(
            "{} holds several experiments; give --details the folder of one of them",
            dir.display()
        )));
    } else {
        reproduce::rebuild(dir)?
    };
    if args.details {
        return Ok(console::print(&rebuild::details(dir)?)?);
    }
    Ok(console::print(&format!("{}\n", page.display()))?)
}

impl ScenarioArgs {
    /// Lays the flags over the scenario file.
    fn read(self) -> Result<RawSettings, Exit> {
        if let Some(path) = &self.scenario {
            hints::check_scenario(path, &arguments()).map_err(Exit::BadInput)?;
        }
        let settings = self.settings.over(self.scenario.as_deref());
        settings.map_err(Exit::BadInput)
    }
}

async fn run(mode: Mode, args: ScenarioArgs) -> Result<(), Exit> {
    let settings = args.read()?;
    let study = Study::resolve(mode, settings).map_err(Exit::BadInput)?;
    if mode != Mode::Model {
        study.check_trust().map_err(Exit::BadInput)?;
    }
    compare::check_not_resumed(study.settings()).map_err(Exit::BadInput)?;
    let ended = sweep::run(&study, &mut Interrupts::listen()?).await?;
    let printed = console::print(&ended.to_output(study.settings())?);
    ended.outcome.and(printed.map_err(Exit::Failed))
}
