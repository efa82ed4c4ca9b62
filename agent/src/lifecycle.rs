//! One life of a node or base station: join, obey, end.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use cellcache_proto::{Credentials, Endpoint, Error, Patience, Purpose};
use tokio::signal::unix::{SignalKind, signal};

use crate::args::Args;
use crate::duty::Program;
use crate::join::{Joined, Joiner, bind};
use crate::mode::{Mode, die};
use crate::{Agent, health, orders, serve, tasks};

/// Runs the event loop until the device ends.
pub fn run(program: &Program, args: &Args, credentials: &Credentials) -> Result<()> {
    // One thread keeps an idle node small, and a thousand of them possible.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(async {
        let endpoint = Arc::new(bind(args.bind, credentials)?);
        if args.child_of.is_some() {
            run_as_child(program, args, &endpoint).await
        } else {
            run_attached(program, args, &endpoint).await
        }
    });
    runtime.shutdown_background();
    outcome
}

async fn run_as_child(program: &Program, args: &Args, endpoint: &Arc<Endpoint>) -> Result<()> {
    let joiner = Joiner::new(endpoint, args, Purpose::ChildControl);
    // The orchestrator ends a child that takes too long, and the kernel ends one whose
    // orchestrator is gone.
    let joined = joiner.try_once(Patience(Duration::MAX)).await?;
    work(program, args, endpoint, joined).await;
    Ok(())
}

async fn run_attached(program: &Program, args: &Args, endpoint: &Arc<Endpoint>) -> Result<()> {
    // As process 1 of a container, a program without handlers would ignore these.
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    if let Some(address) = args.health {
        health::answer(address).await?;
    }
    tokio::select! {
        biased;
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
        () = attach_and_work(program, args, endpoint) => die(Mode::Attached),
    }
    tracing::info!("stopping on a signal");
    endpoint.shut_down("stopped by a signal").await;
    Ok(())
}

async fn attach_and_work(program: &Program, args: &Args, endpoint: &Arc<Endpoint>) {
    let joiner = Joiner::new(endpoint, args, Purpose::RemoteControl);
    let joined = joiner.keep_trying().await;
    tracing::info!(
        "joined the orchestrator at {} as device {}",
        joined.control.remote_address(),
        joined.id.0
    );
    let end = work(program, args, endpoint, joined).await;
    tracing::info!("leaving: {end}");
}

/// Serves nodes and obeys orders until the orchestrator's connection ends, and says how it did.
async fn work(program: &Program, args: &Args, endpoint: &Arc<Endpoint>, joined: Joined) -> Error {
    let agent = Arc::new(Agent::new(endpoint.clone(), &joined, args));
    tasks::spawn(serve::accept(agent.clone()));
    let duty = (program.new_duty)();
    orders::obey(agent, duty, &joined.control).await
}
