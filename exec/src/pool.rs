//! The running copies of one program, and the errors that name it.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Result, anyhow};
use cellcache_codes::Cache;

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

/// A pool has one copy of the program for each thread that asks at the same time. The copies start
/// when first needed, and end when the pool is dropped.
pub struct Pool {
    /// Messages call the program by this word: "planner" or "policy".
    role: &'static str,
    settings: Settings,
    idle: Mutex<Vec<Process>>,
}

impl Pool {
    pub fn new(role: &'static str, settings: Settings) -> Self {
        Self {
            role,
            settings,
            idle: Mutex::default(),
        }
    }

    /// Asks one question, and returns what `check` makes of the answer. `cache` must be the same in
    /// every call. An error quotes the question and the end of the program's standard error.
    pub fn ask<T>(
        &self,
        cache: &Cache,
        question: &str,
        check: impl FnOnce(&str) -> Result<T>,
    ) -> Result<T> {
        let mut process = self
            .take_process(cache)
            .map_err(|problem| self.failure(&problem, question, &[]))?;
        let answer = process.ask(question, self.settings.timeout);
        match answer.and_then(|line| check(&line)) {
            Ok(checked) => {
                process.accept_answer();
                self.idle().push(process);
                Ok(checked)
            }
            Err(problem) => Err(self.failure(&problem, question, &process.end())),
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_process(&self, cache: &Cache) -> Result<Process> {
        if let Some(process) = self.idle().pop() {
            return Ok(process);
        }
        let description = protocol::description(&self.settings.code, cache)?;
        Process::start(self.role, &self.settings.file.path, description)
    }

    fn failure(&self, problem: &anyhow::Error, question: &str, log: &[String]) -> anyhow::Error {
        let mut message = format!(
            "the {} {} failed on {}: {problem:#}\nIt was asked: {question}",
            self.role,
            self.settings.file.path.display(),
            self.settings.code
        );
        if !log.is_empty() {
            message += &format!("\nIts standard error ends with:\n  {}", log.join("\n  "));
        }
        anyhow!(message)
    }
}
