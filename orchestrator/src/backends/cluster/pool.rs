//! Supplies empty devices and ends departed ones, whether they are child processes or attached
//! programs.

use std::cell::{Cell, RefCell};
use std::net::SocketAddr;
use std::path::Path;
use std::process::Child;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use cellcache_proto::message::Peer;
use cellcache_proto::{Credentials, Endpoint, Patience, Purpose, Role, close};
use cellcache_scenario::Scenario;

use super::lobby::{Joined, Lobby};
use super::local::Launcher;
use super::member::Member;

/// How long a program may take to start and join, beyond any silence that the run allows.
const START_TIME: Duration = Duration::from_secs(5);

pub struct Pool {
    pub endpoint: Arc<Endpoint>,
    pub credentials: Credentials,
    lobby: Arc<Lobby>,
    launcher: Option<Launcher>,
    /// A member may leave a ping unanswered for this long.
    pub patience: Patience,
    /// A departed program has this long to come back as a new device, and so has a base station to
    /// be restarted by its engine.
    rejoin: Duration,
    /// These attached programs are out of the lobby, and hold nothing.
    spares: RefCell<Vec<(Role, Rc<Member>)>>,
    /// This many nodes will have joined once every departed one is back. The pool waits for them
    /// until this time.
    expected: Cell<(usize, Instant)>,
}

impl Pool {
    pub fn new(scenario: &Scenario, logs: &Path) -> Result<Self> {
        let (launcher, credentials, address, purpose) = match &scenario.attach {
            Some(attach) => (
                None,
                attach.credentials.clone(),
                attach.listen,
                Purpose::RemoteControl,
            ),
            None => {
                let (launcher, credentials) = Launcher::new(logs)?;
                let loopback = SocketAddr::from(([127, 0, 0, 1], 0));
                (Some(launcher), credentials, loopback, Purpose::ChildControl)
            }
        };
        let endpoint = Arc::new(Endpoint::bind(address, &credentials, purpose)?);
        endpoint.accept_for(purpose, &scenario.links);
        // Giving up a member costs a slot, so it takes longer than giving up a helper for one
        // repair.
        let patience = Patience(scenario.links.patience).times(2);
        let rejoin = scenario.links.control_timeout() + START_TIME;
        Ok(Self {
            lobby: Lobby::open(endpoint.clone(), Patience(rejoin.max(patience.times(10).0))),
            endpoint,
            credentials,
            launcher,
            patience,
            rejoin,
            spares: RefCell::default(),
            expected: Cell::new((0, Instant::now())),
        })
    }

    fn member(&self, joined: Joined, child: Option<Child>) -> Rc<Member> {
        let peer = Peer {
            id: joined.id,
            address: joined.hello.address,
        };

        Rc::new(Member {
            peer,
            connection: joined.connection,
            child: child.into(),
            configured: Cell::new(0),
            patience: self.patience,
            told: RefCell::default(),
            pid: joined.hello.pid,
            is_loss_explained: Cell::new(false),
        })
    }

    /// Returns an empty device, or `None` if no attached program is left to be one.
    pub async fn acquire(&self, role: Role) -> Result<Option<Rc<Member>>> {
        if let Some(launcher) = &self.launcher {
            return self.start(launcher, role).await.map(Some);
        }
        self.drop_dead_spares();
        let spare = self.spares.borrow().iter().position(|it| it.0 == role);
        if let Some(position) = spare {
            return Ok(Some(self.spares.borrow_mut().remove(position).1));
        }
        let start = Instant::now();
        let go_on = || match self.expected.get() {
            (count, until) if role == Role::Node => {
                self.lobby.nodes_joined() < count && Instant::now() < until
            }
            _ => start.elapsed() < self.rejoin,
        };
        let joined = self.lobby.take(|joined| joined.role == role, go_on).await;
        Ok(joined.map(|joined| self.member(joined, None)))
    }

    async fn start(&self, launcher: &Launcher, role: Role) -> Result<Rc<Member>> {
        // One child may be killed from outside before it joins. Several in a row mean that it
        // cannot run.
        for _ in 0..3 {
            let mut child = launcher.spawn(role, self.endpoint.address())?;
            let pid = child.id();
            let joining = self.lobby.take(
                |joined| joined.hello.pid == pid,
                || matches!(child.try_wait(), Ok(None)),
            );
            match self.patience.times(10).wait(joining).await.flatten() {
                Some(joined) => return Ok(self.member(joined, Some(child))),
                None => {
                    tracing::warn!("cellcache-{} (process {pid}) did not join", role.name());
                    launcher.kill(child);
                }
            }
        }
        bail!(
            "cellcache-{0} does not start; see logs/{0}.log in the output folder",
            role.name()
        )
    }

    /// Ends a device without a goodbye to its peers. An attached program comes back as a new one.
    pub fn dismiss(&self, member: &Member, role: Role) {
        if member.is_gone() {
            member.log_loss(role, "");
        } else if self.launcher.is_none() && !member.is_loss_explained.get() {
            let time = Patience(START_TIME.max(self.patience.0));
            self.lobby.expect_back(member, role, time);
        }
        if let Some((launcher, child)) = self.launcher.as_ref().zip(member.child.take()) {
            launcher.kill(child);
        } else if role == Role::Node {
            let (count, until) = self.expected.get();
            let joined = self.lobby.nodes_joined();
            let count = if Instant::now() < until {
                count.max(joined)
            } else {
                joined
            };
            // One that was lost rather than sent away may never return, and is not waited for.
            if !member.is_gone() {
                self.expected.set((count + 1, Instant::now() + self.rejoin));
            }
        }
        close(&member.connection, "this device departs");
    }

    /// Moves everyone in the lobby to the spares, and returns all spares that are alive.
    pub async fn gather(&self) -> Vec<(Role, Rc<Member>)> {
        while let Some(joined) = self.lobby.take(|_| true, || false).await {
            let spare = (joined.role, self.member(joined, None));
            self.spares.borrow_mut().push(spare);
        }
        self.drop_dead_spares();
        self.spares.borrow().clone()
    }

    fn drop_dead_spares(&self) {
        let mut spares = self.spares.borrow_mut();
        for (role, member) in spares.extract_if(.., |(_, member)| member.is_gone()) {
            member.log_loss(role, "; it held nothing");
        }
    }

    /// Sends attached programs back to wait for the next run.
    pub async fn shut_down(&self) {
        // Spares that have died are logged on the way.
        self.gather().await;
        self.lobby.stop_expecting();
        self.endpoint.shut_down("the run is over").await;
    }
}
