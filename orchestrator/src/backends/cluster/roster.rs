//! Keeps the cluster staffed: configures new members, replaces the base station, and removes the
//! dead.

use std::rc::Rc;

use anyhow::{Context, Result, bail};
use cellcache_codes::Slot;
use cellcache_proto::Role;
use cellcache_proto::message::{Order, ProgramSetup};
use cellcache_scenario::Point;

use super::ledger::book;
use super::member::Member;
use super::state::Cluster;
use crate::engine::backend::Failures;

/// Members that may be found dead in a row before the run gives up.
const MAX_DEAD_IN_A_ROW: usize = 20;

impl Cluster<'_> {
    /// Returns a member that is configured for this point: `preferred` if it lives, else a new one.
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
            let is_current = member.configured.replace(self.points_begun) == self.points_begun;
            if !member.is_gone() && (is_current || self.configure(&member, point, role).await?) {
                return Ok(Some(member));
            }
            self.pool.dismiss(&member, role);
        }
        bail!("{MAX_DEAD_IN_A_ROW} programs in a row ended on being configured; see their logs")
    }

    /// Whether the member lived to answer.
    async fn configure(&self, member: &Member, point: &Point, role: Role) -> Result<bool> {
        let mut reply = member.order(&Order::Configure(self.setup(point))).await?;
        let capacity = match role {
            Role::BaseStation => self.scenario.capacities.bs,
            _ => self.scenario.capacities.d2d,
        };
        if let Some(capacity) = capacity {
            reply = member.order(&Order::ShareCapacity(capacity)).await?;
        }
        if point.weighs_contacts() && role == Role::Node {
            let order = Order::PriceContacts(point.contact_bytes);
            reply = member.order(&order).await?;
        }
        if let Some(program) = point.program.as_ref().filter(|_| role == Role::Node) {
            let setup = ProgramSetup {
                digest: program.file.digest,
                code: program.code.clone(),
                timeout: program.timeout,
            };
            reply = member.order(&Order::FindProgram(setup)).await?;
        }
        Ok(reply.is_some())
    }

    /// Makes sure that a live base station holds this point's encoded file.
    pub(super) async fn ensure_base_station(&mut self, point: &Point) -> Result<()> {
        if let Some(current) = &self.base_station
            && current.configured.get() == self.points_begun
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
            let member = self.ready(point, Role::BaseStation, previous).await?;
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
