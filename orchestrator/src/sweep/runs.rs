//! Plays the runs of a sweep. Each stage takes the next run as soon as it is free.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Instant;

use anyhow::Result;
use cellcache_results::summary::Mode;
use cellcache_scenario::{Group, Scenario, Study};
use futures_util::future::join_all;
use indicatif::HumanDuration;
use tokio::sync::{Mutex, watch};

use super::output::Output;
use super::run::{Run, Workload};
use super::stage::{Batch, Request, Stage};
use crate::terminal::exit::{Exit, Interrupts};
use crate::terminal::progress::Progress;

/// All stages share this. Their futures take turns on one thread.
struct Sweep<'a> {
    output: Mutex<&'a mut Output>,
    progress: Progress,
    /// The runs that no stage has taken yet are here, the next one last.
    waiting: RefCell<Vec<(&'a Scenario, &'a Group)>>,
    to_do: RefCell<ToDo>,
    /// Every run from this index on must stop. Runs before one that has failed still finish, so the
    /// error does not depend on the number of stages.
    stop_from: watch::Sender<usize>,
}

#[derive(Default)]
struct ToDo {
    unfinished: usize,
    begun: usize,
    /// This is the work of the runs that have not begun.
    later: Workload,
    /// Each run under way has about this many rounds to go.
    under_way: BTreeMap<usize, u64>,
}

/// Plays every run that the folder owns. There must be at least one stage.
pub async fn play_all(
    study: &Study,
    output: &mut Output,
    stages: &mut [impl Stage],
    interrupts: &mut Interrupts,
) -> Result<(), Exit> {
    let owned = output.summary.owned();
    let mut waiting: Vec<_> = study.runs().filter(|it| owned[it.1.lead().index]).collect();
    waiting.reverse();
    let mut to_do = ToDo::default();
    let mut earlier_rounds = 0;
    for (scenario, group) in &waiting {
        let figures = &output.summary.points[group.lead().index];
        earlier_rounds += figures.rounds.unwrap_or(0);
        if !figures.finished {
            let own = Workload::of(scenario, figures);
            to_do.unfinished += 1;
            to_do.later.runs_to_a_precision += own.runs_to_a_precision;
            to_do.later.rounds += own.rounds;
        }
    }
    let sweep = Sweep {
        output: Mutex::new(output),
        progress: Progress::new(earlier_rounds, earlier_rounds + to_do.later.rounds),
        waiting: waiting.into(),
        to_do: to_do.into(),
        stop_from: watch::Sender::new(usize::MAX),
    };

    let mut all = std::pin::pin!(join_all(stages.iter_mut().map(|it| sweep.keep_busy(it))));
    let endings = match interrupts.watch(&mut all).await {
        Ok(endings) => endings,
        Err(_) => {
            sweep.stop_from.send_replace(0);
            all.await
        }
    };
    let is_interrupt = |exit: &Exit| matches!(exit, Exit::Interrupted);
    let exits = endings.into_iter().flatten();
    match exits.min_by_key(|(run, exit)| (is_interrupt(exit), *run)) {
        Some((_, exit)) => Err(exit),
        None => Ok(()),
    }
}

impl Sweep<'_> {
    /// Returns the run at which the stage had to stop, and why.
    async fn keep_busy(&self, stage: &mut impl Stage) -> Option<(usize, Exit)> {
        loop {
            let (scenario, group) = self.waiting.borrow_mut().pop()?;
            let index = group.lead().index;
            if let Err(exit) = self.one_run(stage, scenario, group).await {
                self.stop_from.send_modify(|from| *from = index.min(*from));
                return Some((index, exit));
            }
        }
    }

    /// Runs some `work` for the run with this index, or drops it if that run must stop.
    async fn guard<T>(&self, run: usize, work: impl Future<Output = Result<T>>) -> Result<T, Exit> {
        let mut stop_from = self.stop_from.subscribe();
        tokio::select! {
            biased;
            _ = stop_from.wait_for(|&from| run >= from) => Err(Exit::Interrupted),
            outcome = work => Ok(outcome?),
        }
    }

    async fn ask(
        &self,
        stage: &mut impl Stage,
        run: &Run<'_>,
        request: Request,
    ) -> Result<Batch, Exit> {
        self.guard(run.tally.run, stage.serve(request)).await
    }

    async fn one_run(
        &self,
        stage: &mut impl Stage,
        scenario: &Scenario,
        group: &Group,
    ) -> Result<(), Exit> {
        let index = group.lead().index;
        let is_last = self.waiting.borrow().is_empty();
        let mut output = self.output.lock().await;
        let mut run = self.guard(index, output.restore(scenario, group)).await?;
        run.recovers = is_last && scenario.settings.recover.is_some();
        let figures = &output.summary.points[index];
        if figures.finished {
            output.keep_finished(&run)?;
            drop(output);
            if run.recovers {
                self.recover_finished(stage, &run).await?;
            }
        } else {
            self.announce(&run, Workload::of(scenario, figures));
            if run.tally.links.is_none() {
                output.do_without_links(&mut run);
            }
            drop(output);
            let played = self.play(stage, &mut run).await;
            self.to_do.borrow_mut().under_way.remove(&index);
            self.output.lock().await.end(&run, played)?;
        }
        let batches = &mut self.output.lock().await.batches;
        for tally in run.tally.tallies {
            batches.insert(tally.setup.index, tally.estimates.batches);
        }
        Ok(())
    }

    fn announce(&self, run: &Run, own: Workload) {
        let mut to_do = self.to_do.borrow_mut();
        to_do.begun += 1;
        to_do.later.runs_to_a_precision -= own.runs_to_a_precision;
        to_do.later.rounds -= own.rounds;
        let name = run.name();
        self.progress.set_name(&name);
        if self.progress.is_hidden() && run.scenario.mode == Mode::Run {
            tracing::info!("run {} of {}: {name}", to_do.begun, to_do.unfinished);
        }
        if let Some(length) = run.length_on_the_wall_clock(own.rounds) {
            tracing::info!(
                "{name} follows the wall clock for {}",
                HumanDuration(length)
            );
        }
    }

    /// Corrects the estimate of the rounds that the whole sweep has still to play.
    fn update_estimate(&self, run: &Run) {
        let mut to_do = self.to_do.borrow_mut();
        let length = run.length();
        let own = length.saturating_sub(run.tally.rounds());
        to_do.under_way.insert(run.tally.run, own);
        let later = to_do.later.rounds + to_do.later.runs_to_a_precision * length;
        let under_way: u64 = to_do.under_way.values().sum();
        self.progress.expect(later + under_way);
    }

    async fn place(&self, stage: &mut impl Stage, run: &Run<'_>) -> Result<Batch, Exit> {
        let script = run.script(self.output.lock().await.written(run));
        self.ask(stage, run, Request::Begin(script.into())).await
    }

    /// The nodes of a finished run are gone, so new ones take their slots. Its figures stay.
    async fn recover_finished(&self, stage: &mut impl Stage, run: &Run<'_>) -> Result<(), Exit> {
        tracing::info!(
            "the last point is finished, so the file is placed on new nodes and recovered from them"
        );
        self.place(stage, run).await?;
        self.ask(stage, run, Request::End { recover: true }).await?;
        let mut output = self.output.lock().await;
        output.summary.notes.push(
            "The run had finished, so the file was placed on new nodes and recovered from them. \
             Those nodes met no churn."
                .into(),
        );
        output.note_recovery(run);
        Ok(())
    }

    async fn play(&self, stage: &mut impl Stage, run: &mut Run<'_>) -> Result<(), Exit> {
        if run.rounds_to_next_stop() == 0 && !run.recovers {
            return Ok(());
        }
        let placed = self.place(stage, run).await?;
        if run.tally.rounds() > 0 {
            for tally in &mut run.tally.tallies {
                tally.resumes += 1;
            }
        }
        run.tally.set_overheads(placed.overheads);
        self.output.lock().await.begin(run)?;

        let earlier_wall = run.tally.lead().wall;
        let start = Instant::now();
        while let most @ 1.. = run.rounds_to_next_stop() {
            self.update_estimate(run);
            let batch = self.ask(stage, run, Request::Play(most)).await?;
            let count = batch.rounds.len();
            if count == 0 {
                break;
            }
            let wall = earlier_wall + start.elapsed();
            self.output.lock().await.add_batch(run, batch, wall)?;
            self.progress.add_rounds(count as u64);
        }
        let recover = run.recovers;
        let ended = self.ask(stage, run, Request::End { recover }).await?;
        run.tally.set_overheads(ended.overheads);
        Ok(())
    }
}
