//! Gets devices from the pool, and configures them for one point.

use std::rc::Rc;

use anyhow::{Context, Result, bail};
use cellcache_proto::Role;
use cellcache_proto::message::{JobId, Order, ProgramSetup, Setup};
use cellcache_scenario::{Departure, Point, Scenario};

use super::member::Member;
use super::pool::Pool;

/// Members that may be found dead in a row before the run gives up.
const MAX_DEAD_IN_A_ROW: usize = 20;

pub struct Staffing {
    pool: Rc<Pool>,
    /// This counts the points that have begun.
    pub number: u64,
    for_nodes: Vec<Order>,
    for_base_station: Vec<Order>,
    is_timed: bool,
}

pub fn setup(scenario: &Scenario, point: &Point) -> Setup {
    Setup {
        code: (*point.spec).clone(),
        slots: point.cache.slots(),
        placement: point.placement,
        seed: scenario.churn.seed,
        planner: point.planner,
        file_bytes: scenario.file_bytes,
        links: scenario.links,
        keep_connections: scenario.departure == Departure::Wipe,
    }
}

impl Staffing {
    pub fn new(pool: Rc<Pool>, number: u64, scenario: &Scenario, point: &Point) -> Self {
        let for_any = |capacity: Option<f64>| {
            let mut orders = vec![Order::Configure(setup(scenario, point))];
            orders.extend(capacity.map(Order::ShareCapacity));
            orders
        };
        let mut for_nodes = for_any(scenario.capacities.d2d);
        if point.weighs_contacts() {
            for_nodes.push(Order::PriceContacts(point.contact_bytes));
        }
        if let Some(program) = &point.program {
            for_nodes.push(Order::FindProgram(ProgramSetup {
                digest: program.file.digest,
                code: program.code.clone(),
                timeout: program.timeout,
            }));
        }
        Self {
            pool,
            number,
            for_nodes,
            for_base_station: for_any(scenario.capacities.bs),
            is_timed: scenario.is_timed(),
        }
    }

    /// Returns a member that is configured for this point: `preferred` if it lives, else a new one.
    pub async fn ready(
        &self,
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
            let is_current = member.configured.replace(self.number) == self.number;
            if !member.is_gone() && (is_current || self.configure(&member, role).await?) {
                return Ok(Some(member));
            }
            self.pool.dismiss(&member, role);
        }
        bail!("{MAX_DEAD_IN_A_ROW} programs in a row ended on being configured; see their logs")
    }

    /// Returns whether the member lived to answer.
    async fn configure(&self, member: &Member, role: Role) -> Result<bool> {
        let orders = match role {
            Role::BaseStation => &self.for_base_station,
            _ => &self.for_nodes,
        };
        if self.is_timed {
            // No job has this number, so the order only shows whether the program knows it.
            let (job, oldest_open) = (JobId(0), JobId(0));
            let answer = member.collect(&Order::Settle { job, oldest_open }).await;
            answer.context("time_unit needs programs of this release; update them all")?;
        }
        let mut reply = None;
        for order in orders {
            reply = member.order(order).await?;
        }
        Ok(reply.is_some())
    }
}
