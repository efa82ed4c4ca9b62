//! The back end with real programs: child processes on loopback, or programs that attach over a
//! network.

mod attach;
mod faults;
mod jobs;
mod ledger;
mod lobby;
mod local;
mod member;
mod origin;
mod pool;
mod roster;

use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use cellcache_codes::Slot;
use cellcache_proto::Role;
use cellcache_proto::message::{Job, Order, Setup, Task};
use cellcache_proto::stripes::Digest;
use faults::Injection;
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use jobs::{Assignment, slot_of};
use ledger::Ledger;
use member::Member;
pub use origin::Preparation;
use pool::Pool;
use rand_chacha::ChaCha8Rng;

use crate::backend::{Backend, Download, Overheads, Played, Repair, lost_slots};
use crate::churn::{Cell, Event, Stream};
use crate::pace::Pace;
use crate::progress;
use crate::results::copies;
use crate::scenario::{Departure, Point, Scenario};

/// The handshakes of a full mesh grow with the square of the slots.
pub const MAX_WARM_SLOTS: usize = 64;

pub struct Cluster<'a> {
    scenario: &'a Scenario,
    pool: Pool,
    file: origin::File,
    base_station: Option<Rc<Member>>,
    holders: Vec<Option<Rc<Member>>>,
    /// In wipe mode, the process that last held each vacant slot. Its connections suit that slot's
    /// next repair.
    wiped: Vec<Option<Rc<Member>>>,
    /// The empty device that downloads.
    reader: Option<Rc<Member>>,
    /// How many points have begun, which numbers their setups.
    begun: u64,
    jobs: std::cell::Cell<u64>,
    file_digest: Digest,
    digests: Vec<Digest>,
    faults: ChaCha8Rng,
    ledger: Ledger,
    overheads: Overheads,
}

impl<'a> Cluster<'a> {
    pub fn new(scenario: &'a Scenario, preparation: Preparation, logs: &Path) -> Result<Self> {
        Ok(Self {
            scenario,
            pool: Pool::new(scenario, logs)?,
            file: preparation.file,
            base_station: None,
            holders: Vec::new(),
            wiped: Vec::new(),
            reader: None,
            begun: 0,
            jobs: 0.into(),
            file_digest: Digest([0; 32]),
            digests: Vec::new(),
            faults: scenario.churn.rng(Stream::Faults, 0.0),
            ledger: Ledger::default(),
            overheads: Overheads::default(),
        })
    }

    /// Ends every child, and sends attached programs back to wait for the next run.
    pub async fn shut_down(mut self) {
        self.dismiss_all();
        self.pool.endpoint.shut_down("the run is over").await;
    }

    fn setup(&self, point: &Point) -> Setup {
        Setup {
            code: (*point.spec).clone(),
            slots: point.cache.slots(),
            placement: point.placement,
            seed: self.scenario.churn.seed,
            planner: point.planner,
            file_bytes: self.scenario.file_bytes,
            links: self.scenario.links,
            keep_connections: self.scenario.departure == Departure::Wipe,
        }
    }

    fn vacant(&self) -> Vec<bool> {
        self.holders.iter().map(Option::is_none).collect()
    }

    async fn depart(&mut self, slots: impl Iterator<Item = Slot>) -> Result<()> {
        let mut wiping = Vec::new();
        for (slot, member) in
            slots.filter_map(|slot| Some((slot, self.holders[slot.index()].take()?)))
        {
            match self.scenario.departure {
                Departure::Kill => self.pool.dismiss(&member, Role::Node),
                Departure::Wipe => wiping.push(self.wiped[slot.index()].insert(member).clone()),
            }
        }
        try_join_all(wiping.iter().map(|member| member.order(&Order::Wipe)))
            .await
            .map(drop)
    }

    /// Carries out a round's departures and downloads, in their order.
    async fn play_events(
        &mut self,
        point: &Point,
        cell: &mut Cell,
        events: &[Event],
    ) -> Result<Vec<Download>> {
        let requests = |event: &Event| {
            if let Event::Requests(count) = event {
                *count
            } else {
                0
            }
        };
        let total: u64 = events.iter().map(requests).sum();
        let mut downloads = Vec::new();
        let mut leaving = Vec::new();
        for event in events {
            if let Event::Departure(slot) = event {
                leaving.push(*slot);
            }
            for _ in 0..requests(event) {
                self.depart(leaving.drain(..)).await?;
                let (mut done, _) = self
                    .perform(
                        point,
                        vec![Assignment::new(Task::Download, None)],
                        Some(cell),
                    )
                    .await?;
                let (_, outcome) = done
                    .pop()
                    .context("no node is left to download with; start more")?;
                downloads.push(Download { count: 1, outcome });
                progress::within_round(downloads.len() as f64 / total as f64);
            }
        }
        self.depart(leaving.into_iter()).await?;
        Ok(downloads)
    }

    /// Connects all holders with each other, so that the first points of a sweep do not pay for the
    /// later ones.
    async fn warm_up(&mut self) -> Result<()> {
        let members: Vec<Rc<Member>> = self.servers().map(|(_, member)| member.clone()).collect();
        let connect = async |holder: &Rc<Member>| {
            let others = self
                .servers()
                .filter(|(_, other)| other.peer != holder.peer);
            holder
                .order(&Order::Connect(
                    others.map(|(source, other)| (source, other.peer)).collect(),
                ))
                .await
                .map(drop)
        };
        stream::iter(self.holders.iter().flatten())
            .map(connect)
            .buffer_unordered(4)
            .try_collect::<()>()
            .await?;
        self.collect(&members, false).await.map(drop)
    }

    fn book_control(&mut self) {
        for reading in self.pool.endpoint.meter().drain() {
            self.overheads.traffic.control.add_wire(reading.sent);
            self.overheads.traffic.control.add_wire(reading.received);
        }
    }

    async fn recover(&mut self, point: &Point, path: &Path) -> Result<()> {
        // Slots whose holders failed since the last round froze its live set are repaired first.
        let before = self.vacant();
        try_join_all(self.servers().map(|(_, member)| member.order(&Order::Ping))).await?;
        self.bury_holders(None);
        let failed = self.vacant() != before
            || !self.scenario.faults.is_empty()
            || self.scenario.attach.is_some();
        let lost = lost_slots(&self.vacant()).into_iter().filter(|_| failed);
        for (_, outcome) in self
            .perform(
                point,
                lost.map(|slot| Assignment::new(Task::Repair(slot), None))
                    .collect(),
                None,
            )
            .await?
            .0
        {
            self.overheads.traffic.recovery.add(&outcome.transfers);
        }

        let job = Job {
            base_station: None,
            ..self.job(point, Task::Download)
        };
        let recovered = self
            .file
            .recover(
                self.pool.endpoint.address(),
                &self.pool.credentials,
                self.setup(point),
                &job,
            )
            .await?;
        copies::write(path, &recovered.bytes)?;
        self.ledger.enter(recovered.readings);
        self.collect(
            &self.holders.iter().flatten().cloned().collect::<Vec<_>>(),
            false,
        )
        .await?;
        self.overheads
            .traffic
            .recovery
            .add(&self.ledger.transfers(&[job.id], &recovered.report));
        Ok(())
    }
}

impl Backend for Cluster<'_> {
    async fn begin(&mut self, point: &Point, cell: &Cell) -> Result<()> {
        self.overheads = Overheads::default();
        if let Some(attach) = self.scenario.attach.as_ref().filter(|_| self.begun == 0) {
            let members =
                attach::assemble(&self.pool, attach, self.scenario.nodes_needed()).await?;
            self.collect(&members, false).await?;
            self.overheads.peak_memory = Default::default();
        }
        let slots = point.cache.slots();
        // Wipe mode carries its processes and their warm connections from point to point.
        if self.scenario.departure == Departure::Kill || slots != self.holders.len() {
            self.dismiss_all();
            (self.holders, self.wiped) = (vec![None; slots], vec![None; slots]);
        }
        self.depart((0..slots as u32).map(Slot)).await?;
        self.begun += 1;
        self.file_digest = self.file.digest(point);
        self.faults = self.scenario.churn.rng(Stream::Faults, point.delta);
        // A point that is resumed meets the faults that it would have met.
        for _ in 0..cell.assigned() {
            Injection::draw(&self.scenario.faults, &mut self.faults);
        }
        self.ensure_base_station(point).await?;

        let tasks = (0..slots as u32)
            .map(|slot| Assignment::new(Task::Place(Slot(slot)), None))
            .collect();
        let (placed, _) = self.perform(point, tasks, None).await?;
        placed
            .iter()
            .for_each(|(_, outcome)| self.overheads.traffic.placement.add(&outcome.transfers));
        ensure!(
            placed.len() == slots,
            "only {} of {slots} nodes are left to place the file on; start more",
            placed.len()
        );
        if self.scenario.departure == Departure::Wipe && slots <= MAX_WARM_SLOTS {
            self.warm_up().await?;
        }
        self.depart(lost_slots(&cell.vacant()).into_iter()).await
    }

    async fn play(&mut self, point: &Point, cell: &mut Cell, _most: u32) -> Result<Vec<Played>> {
        let Some(round) = Pace::new().next_round(cell).await else {
            return Ok(Vec::new());
        };
        if self
            .base_station
            .as_ref()
            .is_some_and(|member| member.is_gone())
        {
            self.ensure_base_station(point).await?;
        }
        let downloads = self.play_events(point, cell, &round.events).await?;

        self.bury_holders(Some(cell));
        let vacant = self.vacant();
        let assign = |slot| {
            Assignment::new(
                Task::Repair(slot),
                Injection::draw(&self.scenario.faults, &mut self.faults),
            )
        };
        let tasks = cell.assign().into_iter().map(assign).collect();
        let (done, helper_cpu) = self.perform(point, tasks, Some(cell)).await?;
        let repairs = done.into_iter().filter_map(|(task, outcome)| {
            Some(Repair::new(point, slot_of(task)?, &vacant, outcome))
        });
        self.book_control();
        let played = Played::new(
            point,
            round,
            &vacant,
            repairs.collect::<Result<_>>()?,
            downloads,
        )?;
        Ok(vec![Played {
            helper_cpu,
            ..played
        }])
    }

    async fn end(&mut self, point: &Point, recover: bool) -> Result<()> {
        if let Some(path) = self.scenario.settings.recover.as_ref().filter(|_| recover) {
            self.recover(point, path).await?;
        }
        let nodes = self
            .holders
            .iter()
            .chain(&self.wiped)
            .chain([&self.reader, &self.base_station]);
        self.collect(&nodes.flatten().cloned().collect::<Vec<_>>(), true)
            .await?;
        self.overheads
            .traffic
            .background
            .add_wire(self.ledger.leftovers());
        self.book_control();
        Ok(())
    }

    fn overheads(&self) -> Option<Overheads> {
        Some(self.overheads.clone())
    }
}
