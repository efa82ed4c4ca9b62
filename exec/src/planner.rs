//! Asks a program for repairs, and checks its plans.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::Result;
use cellcache_codes::{AskProgram, Cache, Draft, Error, Planner, Prices, Repairer, Slot};

use crate::process::Process;
use crate::{ProgramFile, protocol};

/// How to run a program for one cache.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The program's file.
    pub file: ProgramFile,
    /// The name of the code, as the program is told it.
    pub code: String,
    /// The time limit for an answer. The first answer's time includes the program's start.
    pub timeout: Duration,
}

/// The copies of a program that plan for one cache: one for each thread that asks at the same time.
/// They start when first needed, and end when this is dropped.
pub struct Planning {
    settings: Settings,
    idle: Mutex<Vec<Process>>,
}

impl Planning {
    /// Creates the pool without starting a process.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            idle: Mutex::default(),
        }
    }

    /// Returns a repairer for `cache` that asks `program` if there is one, and else `planner`.
    pub fn repairer<'c>(
        program: Option<&'c Self>,
        cache: &'c Cache,
        planner: Planner,
    ) -> Repairer<'c> {
        Repairer::new(cache, planner, program.map(|it| it as &dyn AskProgram))
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_process(&self, cache: &Cache) -> Result<Process> {
        if let Some(process) = self.idle().pop() {
            return Ok(process);
        }
        let description = protocol::description(&self.settings.code, cache)?;
        Process::start(&self.settings.file.path, description)
    }

    fn failure(&self, problem: &anyhow::Error, question: &str, log: &[String]) -> Error {
        let mut message = format!(
            "the planner {} failed on {}: {problem:#}\nIt was asked: {question}",
            self.settings.file.path.display(),
            self.settings.code
        );
        if !log.is_empty() {
            message += &format!("\nIts standard error ends with:\n  {}", log.join("\n  "));
        }
        Error::Invalid(message)
    }
}

impl AskProgram for Planning {
    /// `cache` must be the same in every call. An error quotes the question and the end of the
    /// program's standard error.
    fn repair<'c>(
        &self,
        cache: &'c Cache,
        slot: Slot,
        vacant: &[bool],
        prices: &Prices,
    ) -> Result<Draft<'c>, Error> {
        let question = protocol::repair(slot, vacant, prices);
        let mut process = self
            .take_process(cache)
            .map_err(|problem| self.failure(&problem, &question, &[]))?;
        let checked = process
            .ask(&question, self.settings.timeout)
            .and_then(|line| protocol::items(&line, cache.shape().encoded_symbols()))
            .and_then(|items| Ok(cache.check_repair(slot, vacant, items)?));
        match checked {
            Ok(draft) => {
                process.accept_answer();
                self.idle().push(process);
                Ok(draft)
            }
            Err(problem) => Err(self.failure(&problem, &question, &process.end())),
        }
    }
}
