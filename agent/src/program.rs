//! The start of a node or base station: its command line, credentials and exit status.

use std::io::{Read, Write};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use cellcache_proto::{Credentials, Role, frame};
use clap::{CommandFactory, FromArgMatches};
use clap_complete::Shell;
use rustix::process::getppid;

use crate::args::Args;
use crate::duty::{Duty, Program};
use crate::{health, lifecycle};

/// The exit status after a failure at work.
const FAILED: u8 = 1;
/// The exit status if the flags or the credentials are of no use.
const BAD_INPUT: u8 = 2;

/// Runs a node or base station, from its command line to its exit status.
pub fn main<D: Duty>() -> ExitCode {
    run(&Program::of::<D>())
}

fn run(program: &Program) -> ExitCode {
    let matches = command(program).get_matches();
    let args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    drop(matches);
    if let Some(shell) = args.completions {
        return print_completions(program, shell);
    }
    args.logging.start(std::io::stderr);
    let outcome = match args.health {
        Some(address) if args.health_check => health::check(address),
        _ => match prepare(&args, program.role) {
            Ok(credentials) => lifecycle::run(program, &args, &credentials),
            Err(error) => return fail(&error, BAD_INPUT),
        },
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => fail(&error, FAILED),
    }
}

fn command(program: &Program) -> clap::Command {
    let command = Args::command().name(program.name).about(program.about);
    command.mut_arg("planners", |flag| flag.hide(program.role != Role::Node))
}

fn fail(error: &anyhow::Error, status: u8) -> ExitCode {
    tracing::error!("{error:#}");
    ExitCode::from(status)
}

fn print_completions(program: &Program, shell: Shell) -> ExitCode {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command(program), program.name, &mut script);
    match std::io::stdout().write_all(&script) {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) => ExitCode::from(FAILED),
    }
}

/// Checks the flags, and gets the credentials: from a folder, or for a child from its parent.
fn prepare(args: &Args, role: Role) -> Result<Credentials> {
    let orchestrator = args.orchestrator.as_deref().unwrap_or_default();
    ensure!(
        has_host_and_port(orchestrator),
        "--orchestrator {orchestrator:?} needs a host and a port, as in lab1:7400 or [fd00::1]:7400"
    );
    let Some(parent) = args.child_of else {
        if let Some(folder) = args.planners.as_ref().filter(|_| role == Role::Node) {
            ensure!(
                folder.is_dir(),
                "--planners {} is not a folder; give the one that holds the programs",
                folder.display()
            );
        }
        let folder = args.certs.as_deref().context("--certs is needed")?;
        return Ok(Credentials::load(folder, role)?);
    };
    end_with_parent(parent)?;
    let mut bytes = Vec::new();
    std::io::stdin().take(1 << 16).read_to_end(&mut bytes)?;
    frame::decode(&bytes).context("cannot read the credentials from the orchestrator")
}

fn has_host_and_port(address: &str) -> bool {
    match address.rsplit_once(':') {
        Some((host, port)) => !host.is_empty() && port.parse::<u16>().is_ok(),
        None => false,
    }
}

/// Sees to it that this process does not outlive `parent`.
fn end_with_parent(parent: i32) -> Result<()> {
    let orphaned = move || getppid().map(|pid| pid.as_raw_pid()) != Some(parent);
    // The kernel's signal ends even a stopped process, however the parent ends.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    #[cfg(not(target_os = "linux"))]
    std::thread::spawn(move || {
        while !orphaned() {
            std::thread::sleep(std::time::Duration::from_millis(500));
        }
        crate::mode::die(crate::mode::Mode::Child)
    });
    ensure!(!orphaned(), "the orchestrator has ended");
    Ok(())
}
