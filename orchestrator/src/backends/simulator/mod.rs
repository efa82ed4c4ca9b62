//! The back end without processes. It counts the `plans` that nodes would execute. If transfers take
//! time, it plays each as `flows` through a `network`.

mod fetch;
mod flows;
mod network;
mod plans;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use cellcache_exec::Planning;
use cellcache_proto::Links;
use cellcache_results::round_record::Overheads;
use cellcache_scenario::{Capacities, Point, Study};
use flows::Flows;

use crate::engine::backend::{Backend, Start};
use crate::engine::machine::{Command, Engine};
use crate::engine::task::{Done, Work};
use crate::engine::time::Time;

pub struct Simulator {
    /// There is an entry for each scenario of the study.
    links: Vec<(Links, Capacities)>,
    /// This is set if the planner of the point under way is a program.
    program: Option<Arc<Planning>>,
    /// This is set if transfers take time at that point.
    flows: Option<Flows>,
}

impl Simulator {
    pub fn new(study: &Study) -> Self {
        let scenarios = study.scenarios.iter();
        Self {
            links: scenarios.map(|it| (it.links, it.capacities)).collect(),
            program: None,
            flows: None,
        }
    }
}

impl Backend for Simulator {
    const IS_REAL: bool = false;

    fn batch_time(&self) -> Option<Duration> {
        Some(Duration::from_millis(100))
    }

    async fn begin(&mut self, point: &Point, _start: Start) -> Result<()> {
        self.program = point.program.clone().map(Planning::new).map(Arc::new);
        let (links, capacities) = self.links[point.scenario];
        let flows = |unit| Flows::new(point, unit, links, capacities);
        self.flows = point.time_unit.map(flows);
        Ok(())
    }

    async fn obey(&mut self, point: &Point, command: Command, engine: &mut Engine) -> Result<()> {
        if let Some(flows) = &mut self.flows {
            let repairer = point.repairer(self.program.as_deref());
            return flows.obey(point, repairer, command, engine);
        }
        if let Command::Start { round, tasks } = command {
            let program = self.program.clone();
            let count =
                move |point: &Point| plans::count(point, point.repairer(program.as_deref()), tasks);
            engine.end_at_once(round, Work::Later(Box::new(count)));
        }
        Ok(())
    }

    fn horizon(&self) -> Time {
        self.flows.as_ref().map_or(Time::NEVER, Flows::horizon)
    }

    async fn pass_time(&mut self, point: &Point, engine: &mut Engine) -> Result<()> {
        let flows = self.flows.as_mut().context("a round waits for no event")?;
        flows.pass_time(point, point.repairer(self.program.as_deref()), engine)
    }

    fn find_failures(&mut self, _engine: &mut Engine) {}

    async fn settle(&mut self, _batch: Vec<&mut Done>) -> Result<()> {
        Ok(())
    }

    async fn end(&mut self, _point: &Point, _recover: bool) -> Result<()> {
        self.program = None;
        self.flows = None;
        Ok(())
    }

    fn overheads(&self) -> Option<Overheads> {
        None
    }
}
