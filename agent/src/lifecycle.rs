//! One life of a node or base station: start, join, obey, end.

use std::io::Read;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use cellcache_proto::{Credentials, Endpoint, Patience, Purpose, frame};
use clap::{CommandFactory, FromArgMatches};
use rustix::process::{Signal, getpid, getppid, kill_process};
use tokio::signal::unix::{SignalKind, signal};

use crate::args::Args;
use crate::join::{Joiner, bind};
use crate::{Agent, Duty, health, orders, serve};

/// Runs a whole program: its command line, then its life.
pub fn main<D: Duty>() -> ExitCode {
    let command = || Args::command().name(D::PROGRAM).about(D::ABOUT);
    let args =
        Args::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit());
    if let Some(shell) = args.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut command(), D::PROGRAM, &mut script);
        return ExitCode::from(u8::from(
            std::io::Write::write_all(&mut std::io::stdout(), &script).is_err(),
        ));
    }
    args.logging.start(std::io::stderr);
    let outcome = match args.health.filter(|_| args.health_check) {
        Some(address) => health::check(address).map_err(|error| (error, 1)),
        None => prepare::<D>(&args)
            .map_err(|error| (error, 2))
            .and_then(|credentials| {
                // One thread keeps an idle node small, and a thousand of them possible.
                let runtime = tokio::runtime::Builder::new_current_thread()
                    .enable_all()
                    .build();
                let runtime = runtime.map_err(|error| (error.into(), 1))?;
                let outcome = runtime.block_on(live::<D>(&args, &credentials));
                runtime.shutdown_background();
                outcome.map_err(|error| (error, 1))
            }),
    };
    outcome.map_or_else(
        |(error, status): (anyhow::Error, u8)| {
            tracing::error!("{error:#}");
            ExitCode::from(status)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn prepare<D: Duty>(args: &Args) -> Result<Credentials> {
    let orchestrator = args.orchestrator.as_deref().unwrap_or_default();
    ensure!(
        orchestrator
            .rsplit_once(':')
            .is_some_and(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok()),
        "--orchestrator {orchestrator:?} needs a host and a port, as in lab1:7400 or [fd00::1]:7400"
    );
    let Some(parent) = args.child_of else {
        return Ok(Credentials::load(
            args.certs.as_deref().context("--certs is needed")?,
            D::ROLE,
        )?);
    };
    let orphaned = move || getppid().map(|pid| pid.as_raw_pid()) != Some(parent);
    // The kernel's signal ends even a stopped process, however the parent ends.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
    #[cfg(not(target_os = "linux"))]
    std::thread::spawn(move || {
        while !orphaned() {
            std::thread::sleep(Duration::from_millis(500));
        }
        die(true)
    });
    ensure!(!orphaned(), "the orchestrator has ended");
    let mut bytes = Vec::new();
    std::io::stdin().take(1 << 16).read_to_end(&mut bytes)?;
    frame::decode(&bytes).context("cannot read the credentials from the orchestrator")
}

async fn live<D: Duty>(args: &Args, credentials: &Credentials) -> Result<()> {
    let endpoint = Arc::new(bind(args.bind, credentials)?);
    if args.child_of.is_some() {
        return take_part::<D>(args, &endpoint).await;
    }
    // As process 1 of a container, a program without handlers would ignore these.
    let (mut terminate, mut interrupt) = (
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
    );
    if let Some(address) = args.health {
        health::answer(address).await?;
    }
    tokio::select! {
        biased;
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
        outcome = take_part::<D>(args, &endpoint) => return outcome.map(|()| die(false)),
    }
    tracing::info!("stopping on a signal");
    endpoint.shut_down("stopped by a signal").await;
    Ok(())
}

/// Joins, and works until the orchestrator's connection ends.
async fn take_part<D: Duty>(args: &Args, endpoint: &Arc<Endpoint>) -> Result<()> {
    let is_child = args.child_of.is_some();
    let joiner = Joiner {
        endpoint,
        orchestrator: args.orchestrator.as_deref().unwrap_or_default(),
        advertise: args.advertise.as_deref(),
        purpose: if is_child {
            Purpose::ChildControl
        } else {
            Purpose::RemoteControl
        },
    };
    let (control, id) = match is_child {
        // The orchestrator ends a child that takes too long, and the kernel ends one whose
        // orchestrator is gone.
        true => joiner.try_once(Patience(Duration::MAX)).await?,
        false => joiner.keep_trying().await,
    };
    if !is_child {
        tracing::info!(
            "joined the orchestrator at {} as device {}",
            control.remote_address(),
            id.0
        );
    }
    let agent = Arc::new(Agent::new(
        endpoint.clone(),
        id,
        control.remote_address(),
        is_child,
    ));
    tokio::spawn(serve::accept(agent.clone()));
    let end = orders::obey::<D>(agent, &control).await;
    if !is_child {
        tracing::info!("leaving: {end}");
    }
    Ok(())
}

/// Ends this device without a goodbye. A child is killed. An attached program replaces itself with
/// a fresh copy: memory, keys and sockets are gone, but the container goes on, so its engine
/// applies no restart back-off.
pub(crate) fn die(is_child: bool) -> ! {
    if is_child {
        let _ = kill_process(getpid(), Signal::KILL);
    } else {
        let mut words = std::env::args_os();
        let name = words.next().unwrap_or_default();
        let program = std::env::current_exe()
            .ok()
            .filter(|path| path.exists())
            .unwrap_or_else(|| name.clone().into());
        let error = Command::new(program).arg0(name).args(words).exec();
        tracing::error!("cannot start again as a new device: {error}");
    }
    std::process::exit(1)
}
