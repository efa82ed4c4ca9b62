//! Keeps the cluster staffed: configures new members, replaces the base station, and removes the
//! dead.

use std::rc::Rc;

use anyhow::{Context, Result, bail};
use cellcache_codes::{Slot, Source};
use cellcache_proto::Role;
use cellcache_proto::message::Order;

use super::Cluster;
use super::member::Member;
use crate::churn::Cell;
use crate::scenario::Point;

/// Members that may be found dead in a row before the run gives up.
const MAX_DEAD_IN_A_ROW: usize = 20;

impl Cluster<'_> {
    /// Everyone who can be fetched from.
    pub(super) fn servers(&self) -> impl Iterator<Item = (Source, &Rc<Member>)> {
        let slots = (0..)
            .map(|slot| Source::Slot(Slot(slot)))
            .zip(&self.holders);
        slots
            .chain([(Source::BaseStation, &self.base_station)])
            .filter_map(|(source, member)| Some((source, member.as_ref()?)))
    }

    /// A member that is configured for this point: `preferred` if it lives, else a new one.
    pub(super) async fn ready(
        &self,
        point: &Point,
        role: Role,
        mut preferred: Option<Rc<Member>>,
    ) -> Result<Option<Rc<Member>>> {
        for _ in 0..MAX_DEAD_IN_A_ROW {
            let member = match preferred.take() {
                Some(member) => member,
                None => match self.pool.acquire(role).await? {
                    Some(member) => member,
                    None => return Ok(None),
                },
            };
            let is_current = member.configured.replace(self.begun) == self.begun;
            if !member.is_gone()
                && (is_current
                    || member
                        .order(&Order::Configure(self.setup(point)))
                        .await?
                        .is_some())
            {
                return Ok(Some(member));
            }
            self.pool.dismiss(&member, role);
        }
        bail!("{MAX_DEAD_IN_A_ROW} programs in a row ended on being configured; see their logs")
    }

    /// Makes sure that a live base station holds this point's encoded file.
    pub(super) async fn ensure_base_station(&mut self, point: &Point) -> Result<()> {
        if let Some(current) = self
            .base_station
            .as_ref()
            .filter(|member| member.configured.get() == self.begun)
        {
            if current.order(&Order::Ping).await?.is_some() {
                return Ok(());
            }
            let remedy = if self.scenario.attach.is_some() {
                "waiting for another"
            } else {
                "starting another"
            };
            tracing::warn!("the base station has died; {remedy}");
            self.overheads.base_station_restarts += 1;
        }
        for _ in 0..3 {
            let previous = self.base_station.take();
            let member = self.ready(point, Role::BaseStation, previous).await?;
            let member = member.context(
                "the base station is gone and no other has joined; start one, then resume",
            )?;
            self.base_station = Some(member.clone());
            self.book_control();
            let digests = self.file.upload(point, &member).await?;
            let (reading, upload) = (
                self.pool
                    .endpoint
                    .meter()
                    .take(member.connection.remote_address()),
                &mut self.overheads.traffic.upload,
            );
            upload.add_wire(reading.sent);
            upload.add_wire(reading.received);
            if let Some(digests) = digests {
                self.digests = digests;
                return Ok(());
            }
        }
        bail!(
            "the base station died three times while encoding; it needs memory for the whole encoded file"
        )
    }

    /// Counts each holder that has died as a departure.
    pub(super) fn bury_holders(&mut self, mut cell: Option<&mut Cell>) {
        for (slot, holder) in (0..).map(Slot).zip(&mut self.holders) {
            if let Some(member) = holder.take_if(|member| member.is_gone()) {
                if self.scenario.faults.is_empty() {
                    tracing::warn!(
                        "the node at {} is lost with slot {slot}; this counts as a departure",
                        member.peer.address
                    );
                }
                self.pool.dismiss(&member, Role::Node);
                cell.iter_mut().for_each(|cell| cell.evict(slot));
            }
        }
    }

    pub(super) fn dismiss_all(&mut self) {
        let nodes = self
            .holders
            .iter_mut()
            .chain(&mut self.wiped)
            .chain([&mut self.reader]);
        nodes
            .filter_map(Option::take)
            .for_each(|member| self.pool.dismiss(&member, Role::Node));
        self.base_station
            .take()
            .inspect(|member| self.pool.dismiss(member, Role::BaseStation));
    }
}
