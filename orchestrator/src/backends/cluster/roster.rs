//! Keeps the cluster staffed: replaces the base station, and removes the dead.

use anyhow::{Context, Result, bail};
use cellcache_codes::Slot;
use cellcache_proto::Role;
use cellcache_proto::message::Order;
use cellcache_scenario::Point;

use super::ledger::book;
use super::state::Cluster;
use crate::engine::machine::Failures;

impl Cluster<'_> {
    /// Makes sure that a live base station holds this point's encoded file.
    pub(super) async fn ensure_base_station(&mut self, point: &Point) -> Result<()> {
        if let Some(current) = &self.base_station
            && current.configured.get() == self.staffing.number
        {
            if current.order(&Order::Ping).await?.is_some() {
                return Ok(());
            }
            match self.scenario.attach {
                Some(_) => tracing::warn!("the base station has died; waiting for another"),
                None => tracing::warn!("the base station has died; starting another"),
            }
            current.is_loss_explained.set(true);
            self.overheads.base_station_restarts += 1;
        }
        for _ in 0..3 {
            let previous = self.base_station.take();
            let member = self.staffing.ready(Role::BaseStation, previous).await?;
            let member = member.context(
                "the base station is gone and no other has joined; start one, then resume",
            )?;
            self.base_station = Some(member.clone());
            self.book_control();
            let digests = self.file.upload(point, &member).await?;
            let address = member.connection.remote_address();
            let reading = self.pool.endpoint.meter().take(address);
            book(&mut self.overheads.traffic.upload, reading.sent);
            book(&mut self.overheads.traffic.upload, reading.received);
            if let Some(digests) = digests {
                self.slot_digests = digests;
                return Ok(());
            }
        }
        bail!(
            "the base station died three times while encoding; it needs memory for the whole \
             encoded file"
        )
    }

    /// Counts each holder that has died as a departure.
    pub(super) fn remove_dead_holders(&mut self, failures: &mut dyn Failures) {
        for (slot, holder) in (0..).map(Slot).zip(&mut self.holders) {
            if let Some(member) = holder.take_if(|member| member.is_gone()) {
                let sequel = format!("; it held slot {slot}, and this counts as a departure");
                member.log_loss(Role::Node, &sequel);
                self.pool.dismiss(&member, Role::Node);
                failures.lose(slot);
            }
        }
    }

    pub(super) fn dismiss_all(&mut self) {
        let nodes = self.holders.iter_mut().chain(&mut self.wiped);
        let nodes = nodes.chain([&mut self.downloader]).filter_map(Option::take);
        for member in nodes.chain(std::mem::take(&mut self.away).into_values()) {
            self.pool.dismiss(&member, Role::Node);
        }
        if let Some(member) = self.base_station.take() {
            self.pool.dismiss(&member, Role::BaseStation);
        }
    }
}
