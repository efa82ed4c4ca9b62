//! One joined node or base station, and orders to it that notice its death.

use std::cell::{Cell, RefCell};
use std::net::SocketAddr;
use std::process::Child;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use cellcache_proto::message::{Aim, Job, JobOrder, Order, Peer, Reply, Share, Told, WhoHolds};
use cellcache_proto::{Error, Loss, Patience, Role, ask, close, frame};
use quinn::Connection;

use super::dispatch::KnownHolders;
use crate::terminal::console::printable;

pub struct Member {
    pub peer: Peer,
    pub connection: Connection,
    /// A member has a child process if this orchestrator started it.
    pub child: RefCell<Option<Child>>,
    /// This is the number of the last setup that the member was sent.
    pub configured: Cell<u64>,
    /// A ping may go unanswered for this long.
    pub patience: Patience,
    pub told: RefCell<KnownHolders>,
    /// The member gave this process id when it joined.
    pub pid: u32,
    /// This is set if the log has the loss already, or an injected fault is meant to end the
    /// member.
    pub is_loss_explained: Cell<bool>,
}

/// This is a member's answer about its meters. A member that has died has no reply.
pub struct Collected {
    pub reply: Option<Reply>,
    pub losses: Vec<Loss>,
}

/// Names a program for the log. Its port changes with each departure, but its process id stays.
pub fn name(role: Role, address: SocketAddr, pid: u32) -> String {
    let kind = match role {
        Role::BaseStation => "base station",
        _ => "node",
    };
    format!("the {kind} at {address} (process {pid})")
}

impl Member {
    pub fn is_gone(&self) -> bool {
        let exited = |child: &mut Child| !matches!(child.try_wait(), Ok(None));
        self.connection.close_reason().is_some()
            || self.child.borrow_mut().as_mut().is_some_and(exited)
    }

    /// Logs, once, that a member is gone which this run did not end. `sequel` ends the sentence.
    pub fn log_loss(&self, role: Role, sequel: &str) {
        if self.is_loss_explained.replace(true) {
            return;
        }
        let status = match self.child.borrow_mut().as_mut() {
            Some(child) => child.try_wait().ok().flatten(),
            None => None,
        };
        let cause = match status {
            Some(status) => format!("has ended ({status})"),
            None => "has ended or does not answer".into(),
        };
        let name = name(role, self.peer.address, self.pid);
        tracing::warn!("{name} {cause}{sequel}");
    }

    /// Returns the reply, or `None` if the member is dead or frozen. An order that it refuses is an
    /// error.
    pub async fn order(&self, order: &Order) -> Result<Option<Reply>> {
        self.exchange(self.ask(order)).await
    }

    /// Works as [`order`](Self::order), but sends a job: as a brief if the node takes briefs.
    pub async fn tell(&self, aim: Aim, job: &Job, share: Option<&Share>) -> Result<Option<Reply>> {
        let brief = self.told.borrow_mut().brief(job);
        let order = |job: Told| JobOrder::new(aim, job, share.cloned()).into_oldest_form();
        let talk = async {
            if let Some(brief) = brief {
                let order = order(Told::InBrief(brief));
                let reply = tokio::select! {
                    biased;
                    reply = self.ask(&order) => reply?,
                    Err(error) = self.name_holders(job) => return Err(error),
                };
                // A job that fails is reported, and not refused.
                if reply.is_ok() {
                    return Ok(reply);
                }
                self.told.borrow_mut().refuses_briefs = true;
            }
            self.ask(&order(Told::InFull(job.clone()))).await
        };
        self.exchange(talk).await
    }

    /// Answers the node's questions until the connection fails.
    async fn name_holders(&self, job: &Job) -> Result<(), Error> {
        loop {
            let (mut send, mut receive) = self.connection.accept_bi().await?;
            let WhoHolds(slots) = frame::read(&mut receive).await?;
            frame::release(receive);
            let answer = self.told.borrow_mut().answer(job, &slots);
            frame::write(&mut send, &answer).await?;
        }
    }

    async fn ask(&self, order: &Order) -> Result<Result<Reply, String>, Error> {
        let (reply, rest) = ask(&self.connection, order).await?;
        frame::release(rest);
        Ok(reply)
    }

    /// Works as [`order`](Self::order) for an order that reads the meters.
    pub async fn collect(&self, order: &Order) -> Result<Collected> {
        let mut losses = Vec::new();
        let talk = async {
            let (reply, mut rest) = ask(&self.connection, order).await?;
            losses = frame::read_if_any(&mut rest).await?.unwrap_or_default();
            frame::release(rest);
            Ok(reply)
        };
        let reply = self.exchange(talk).await?;
        Ok(Collected { reply, losses })
    }

    /// Works as [`order`](Self::order) for any exchange that ends in a reply.
    pub async fn exchange(
        &self,
        talk: impl Future<Output = Result<Result<Reply, String>, Error>>,
    ) -> Result<Option<Reply>> {
        let answer = tokio::select! {
            biased;
            answer = talk => answer,
            () = self.ended() => Err(Error::Silent),
            () = self.silent() => Err(Error::Silent),
        };
        let address = self.peer.address;
        match answer {
            Ok(Ok(reply)) => Ok(Some(reply)),
            Ok(Err(reason)) => bail!("the program at {address} failed: {}", printable(&reason)),
            Err(error @ (Error::Malformed(_) | Error::TooLarge(_) | Error::Version(_))) => {
                bail!("cannot talk to the program at {address}: {error}")
            }
            Err(error) => {
                tracing::debug!("lost the program at {address}: {error}");
                close(&self.connection, "taken for dead");
                Ok(None)
            }
        }
    }

    async fn ended(&self) {
        loop {
            tokio::time::sleep(Duration::from_millis(50)).await;
            if self.is_gone() {
                return;
            }
        }
    }

    /// An order may take any time, so long as the member answers pings meanwhile.
    async fn silent(&self) {
        loop {
            Patience(Duration::from_millis(300))
                .wait(std::future::pending::<()>())
                .await;
            let ping = ask::<Result<Reply, String>>(&self.connection, &Order::Ping);
            if !matches!(self.patience.wait(ping).await, Some(Ok(_))) {
                return;
            }
        }
    }

    pub fn unexpected(&self) -> anyhow::Error {
        let address = self.peer.address;
        anyhow!("the program at {address} sent a reply that does not fit its order")
    }
}
