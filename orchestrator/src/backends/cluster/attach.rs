//! Before round one on a lab network: wait for enough programs, and check that they reach each
//! other.

use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use cellcache_proto::message::{Order, PROBE_TIME, Reply};
use cellcache_proto::{Patience, Role};
use cellcache_scenario::Attach;
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};

use super::member::Member;
use super::pool::Pool;

/// Each node probes this many others, which is all of them up to 65 nodes. All pairs of a thousand
/// would take hours.
const PROBES_PER_NODE: usize = 64;
const PROBERS_AT_ONCE: usize = 8;
const BETWEEN_PROBES: Duration = Duration::from_millis(500);

/// Waits for the `needed` nodes, or for more if the user asked for them. Returns everyone who took
/// part in the check.
pub async fn assemble(pool: &Pool, attach: &Attach, needed: usize) -> Result<Vec<Rc<Member>>> {
    let wanted = needed.max(attach.nodes);
    let start = Instant::now();
    let mut said: Option<(String, Instant)> = None;
    loop {
        let mut nodes = Vec::new();
        let mut base_station = None;
        for (role, member) in pool.gather().await {
            if role == Role::Node {
                nodes.push(member);
            } else {
                base_station = base_station.or(Some(member));
            }
        }
        let mut status = format!(
            "{} of {wanted} nodes and {} of 1 base station have joined",
            nodes.len(),
            usize::from(base_station.is_some())
        );
        if (needed..wanted).contains(&nodes.len()) {
            status += &format!(
                " (the run needs only {needed} nodes: to go on with these, stop it and resume it \
                 with --nodes {})",
                nodes.len()
            );
        }
        if let Some(base_station) = base_station.filter(|_| nodes.len() >= wanted) {
            tracing::info!("{status}; checking that they reach each other");
            if check_reach(&nodes, &base_station, pool.patience).await? {
                return Ok(nodes.into_iter().chain([base_station]).collect());
            }
        } else if said
            .as_ref()
            .is_none_or(|(last, at)| at.elapsed().as_secs() >= if *last == status { 15 } else { 1 })
        {
            tracing::info!("waiting on {}: {status}", pool.endpoint.address());
            said = Some((status.clone(), Instant::now()));
        }
        ensure!(
            start.elapsed() < attach.timeout,
            "after {} s only {status}; start the rest, check their logs and the firewall, or raise \
             join_timeout",
            attach.timeout.as_secs()
        );
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

/// `false` if a program died meanwhile, so that the check must be made again.
async fn check_reach(
    nodes: &[Rc<Member>],
    base_station: &Rc<Member>,
    patience: Patience,
) -> Result<bool> {
    let start = Instant::now();
    loop {
        // A probe does not know the run's patience, so it is repeated until a pause that long would
        // be over.
        let is_last = start.elapsed() + PROBE_TIME >= patience.0;
        let failures = probe_all(nodes, base_station).await?;
        let everyone = nodes.iter().chain([base_station]);
        let replies = try_join_all(everyone.map(|member| member.order(&Order::Ping))).await?;
        if replies.iter().any(Option::is_none) {
            return Ok(false);
        }
        let Some(first) = failures.first() else {
            return Ok(true);
        };
        if is_last {
            bail!(
                "{} link(s) do not work:\n  {}\nAllow UDP between these addresses, or set \
                 --advertise where one is wrong.",
                failures.len(),
                failures[..failures.len().min(10)].join("\n  ")
            );
        }
        tracing::info!("{first}; trying again");
        tokio::time::sleep(BETWEEN_PROBES).await;
    }
}

/// Describes each link that does not work.
async fn probe_all(nodes: &[Rc<Member>], base_station: &Rc<Member>) -> Result<Vec<String>> {
    let probe = async |(index, node): (usize, &Rc<Member>)| {
        // Spread evenly, so that the probes cross hosts even where nodes joined host by host.
        let others = nodes.len() - 1;
        let count = others.min(PROBES_PER_NODE);
        let mut targets = Vec::new();
        for nth in 0..count {
            let other = &nodes[(index + 1 + nth * others / count) % nodes.len()];
            targets.push((other.peer.address, false));
        }
        targets.push((base_station.peer.address, true));
        let failures = match node.order(&Order::Probe(targets)).await? {
            Some(Reply::Unreachable(failures)) => failures,
            Some(_) => return Err(node.unexpected()),
            None => Vec::new(),
        };
        let mut sentences = Vec::new();
        for (to, why) in failures {
            let (from, why) = (node.peer.address, why.escape_debug());
            let is_base_station = to == base_station.peer.address;
            let kind = if is_base_station {
                "base station"
            } else {
                "node"
            };
            sentences.push(format!(
                "the node at {from} cannot reach the {kind} at {to} ({why})"
            ));
        }
        Ok(sentences)
    };
    let probes = stream::iter(nodes.iter().enumerate()).map(probe);
    probes.buffered(PROBERS_AT_ONCE).try_concat().await
}
