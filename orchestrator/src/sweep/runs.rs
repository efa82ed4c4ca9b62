//! Plays a sweep's runs one after another, and checks, writes and counts their rounds.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::Result;
use cellcache_codes::Cooperation;
use cellcache_results::batches::Batches;
use cellcache_results::files;
use cellcache_results::folder::Folder;
use cellcache_results::journal::Entry;
use cellcache_results::numbers::setting;
use cellcache_results::round_record::RoundRecord;
use cellcache_results::rows::Rows;
use cellcache_results::summary::{Mode, Summary};
use cellcache_scenario::{Group, Scenario, Study};

use super::resume::Earlier;
use super::run::{Run, Workload};
use crate::engine::backend::Backend;
use crate::engine::round::Rounds;
use crate::terminal::exit::{Exit, Interrupts};
use crate::terminal::progress::Progress;
use crate::validation::{check, describe};

/// How stale summary.json may be if the orchestrator is killed.
const SAVE_EVERY: Duration = Duration::from_secs(2);

pub struct Sweep<'a> {
    study: &'a Study,
    interrupts: &'a mut Interrupts,
    pub folder: Folder,
    pub summary: Summary,
    last_save: Instant,
    earlier: Earlier,
    /// These go by point.
    pub batches: BTreeMap<usize, Batches>,
}

impl<'a> Sweep<'a> {
    pub fn new(
        study: &'a Study,
        interrupts: &'a mut Interrupts,
        folder: Folder,
        earlier: Earlier,
        summary: Summary,
    ) -> Self {
        Self {
            study,
            interrupts,
            folder,
            summary,
            last_save: Instant::now(),
            earlier,
            batches: BTreeMap::new(),
        }
    }

    /// Returns whether this is a resume that has not changed its folder.
    pub fn is_holding_back(&self) -> bool {
        self.earlier.held_scenario.is_some()
    }

    /// Writes what a resume has held back. From then on, everything is written as it comes.
    pub fn stop_holding_back(&mut self) -> Result<()> {
        let Some(scenario) = &self.earlier.held_scenario else {
            return Ok(());
        };
        // In this order, a kill at any moment leaves a folder that can be resumed.
        self.folder.start_writing(&self.summary)?;
        for (run, links) in std::mem::take(&mut self.earlier.held_links) {
            self.folder.append(run, links)?;
        }
        self.folder.save(&self.summary)?;
        self.folder.journal.remove();
        files::write(&self.folder.path.join("scenario.toml"), scenario.as_bytes())?;
        self.earlier.held_scenario = None;
        Ok(())
    }

    pub async fn all_runs(&mut self, backend: &mut impl Backend) -> Result<(), Exit> {
        let study = self.study;
        let owned = self.summary.owned();
        let own_runs = || study.runs().filter(|(_, group)| owned[group.lead().index]);
        let mut unfinished = 0;
        let mut earlier_rounds = 0;
        let mut left = Workload::default();
        for (scenario, group) in own_runs() {
            let figures = &self.summary.points[group.lead().index];
            earlier_rounds += figures.rounds.unwrap_or(0);
            if !figures.finished {
                unfinished += 1;
                let own = Workload::of(scenario, figures);
                left.runs_to_a_precision += own.runs_to_a_precision;
                left.rounds += own.rounds;
            }
        }
        let progress = Progress::new(earlier_rounds, earlier_rounds + left.rounds);

        let last_run = own_runs().last().map(|(_, group)| group.lead().index);
        let mut begun = 0;
        for (scenario, group) in own_runs() {
            let mut run = self.restore(scenario, group).await?;
            run.recovers = Some(run.tally.run) == last_run && scenario.settings.recover.is_some();
            let figures = &self.summary.points[run.tally.run];
            if figures.finished {
                self.keep_finished(&run)?;
                if run.recovers {
                    self.recover_finished(backend, &run).await?;
                }
            } else {
                begun += 1;
                let own = Workload::of(scenario, figures);
                left.runs_to_a_precision -= own.runs_to_a_precision;
                left.rounds -= own.rounds;
                run.later = left;
                let lead = group.lead();
                let mut name = format!("{} {}", lead.code.escape_debug(), lead.planner);
                if lead.cooperation != Cooperation::Alone {
                    name += &format!(" {}", lead.cooperation);
                }
                if let Some(threshold @ 2..) = lead.policy.threshold() {
                    name += &format!(" L={threshold}");
                }
                name += &format!(" Δ={}", setting(lead.delta));
                progress.set_name(&name);
                if progress.is_hidden() && study.mode == Mode::Run {
                    tracing::info!("run {begun} of {unfinished}: {name}");
                }
                self.finish(backend, &mut run, &progress).await?;
            }
            for tally in run.tally.tallies {
                self.batches
                    .insert(tally.setup.index, tally.estimates.batches);
            }
        }
        Ok(())
    }

    /// Returns a run, with whatever rounds the folder has of it.
    async fn restore(&mut self, scenario: &'a Scenario, group: &'a Group) -> Result<Run<'a>, Exit> {
        let mut tally = describe::new_tally(scenario, group);
        let rows = &self.folder.indices;
        self.interrupts
            .guard(tally.restore_rounds(&self.summary, rows))
            .await?;
        self.interrupts
            .guard(tally.restore_links(&self.summary, rows))
            .await?;
        if let Some(links) = self.earlier.journal_links.remove(&tally.run) {
            tally.links = Some(links);
        }
        Ok(Run {
            scenario,
            group,
            tally,
            recovers: false,
            later: Workload::default(),
        })
    }

    fn keep_finished(&mut self, run: &Run) -> Result<()> {
        // A stored folder may lack figures that its rows can give.
        let figures = &self.summary.points[run.tally.run];
        if figures.virtual_time.is_none() || figures.risk_model.is_none() {
            self.record(run, true);
        }
        self.write_links(run)
    }

    /// The nodes of a finished run are gone, so new ones take their slots. Its figures stay.
    async fn recover_finished(
        &mut self,
        backend: &mut impl Backend,
        run: &Run<'_>,
    ) -> Result<(), Exit> {
        tracing::info!(
            "the last point is finished, so the file is placed on new nodes and recovered from them"
        );
        self.place(backend, run).await?;
        let recovery = backend.end(run.group.lead(), true);
        self.interrupts.guard(recovery).await?;
        self.summary.notes.push(
            "The run had finished, so the file was placed on new nodes and recovered from them. \
             Those nodes met no churn."
                .into(),
        );
        self.note_recovery(run);
        Ok(())
    }

    fn note_recovery(&mut self, run: &Run) {
        if run.recovers
            && let Some(path) = &run.scenario.settings.recover
        {
            self.summary.recovered = Some(path.display().to_string());
        }
    }

    fn write_links(&mut self, run: &Run) -> Result<()> {
        let rows = run.tally.link_rows();
        if !self.is_holding_back() {
            return self.folder.append(run.tally.run, rows);
        }
        self.earlier.held_links.insert(run.tally.run, rows);
        Ok(())
    }

    /// Plays a run to its end. However that goes, its finished rounds are in the summary
    /// afterwards.
    async fn finish(
        &mut self,
        backend: &mut impl Backend,
        run: &mut Run<'_>,
        progress: &Progress,
    ) -> Result<(), Exit> {
        if run.tally.links.is_none() {
            self.do_without_links(run);
        }
        let played = self.play(backend, run, progress).await;
        let links = self.write_links(run);
        self.record(run, played.is_ok() && links.is_ok());
        // A kill while the cluster shuts down must not wipe out the record of a failed check.
        if let Err(Exit::Failed(error)) = &played
            && !run.tally.lead().passed
        {
            self.summary.error = Some(format!("{error:#}"));
            // If this fails, so does the last save, which reports it.
            let _ = self.folder.save(&self.summary);
        }
        played?;
        links?;
        self.note_recovery(run);
        // A real point is dear to redo. Simulated ones are saved by the clock, as there may be
        // thousands.
        if run.scenario.mode == Mode::Run || self.last_save.elapsed() > SAVE_EVERY {
            self.save(run)?;
        }
        Ok(())
    }

    /// Goes on with a resumed run whose earlier link totals are lost.
    fn do_without_links(&mut self, run: &mut Run) {
        if run.scenario.mode == Mode::Simulate {
            // The rows stay, and the same plans give the link totals again.
            run.tally = describe::new_tally(run.scenario, run.group);
        } else {
            let point = run.tally.run;
            self.folder.forget_links(point);
            self.summary.notes.push(format!(
                "links.csv lacks point {point}, whose earlier link totals were lost."
            ));
        }
    }

    async fn play(
        &mut self,
        backend: &mut impl Backend,
        run: &mut Run<'_>,
        progress: &Progress,
    ) -> Result<(), Exit> {
        let lead = run.group.lead();
        if run.rounds_to_next_stop() == 0 && !run.recovers {
            return Ok(());
        }
        let mut rounds = self.begin(backend, run).await?;
        let earlier_wall = run.tally.lead().wall;
        let start = Instant::now();
        while let most @ 1.. = run.rounds_to_next_stop() {
            progress.expect(run.rounds_to_come());
            let played = self.interrupts.guard(rounds.play(backend, most)).await?;
            if played.is_empty() {
                break;
            }
            if self.is_holding_back() {
                self.stop_holding_back()?;
                self.save(run)?;
            }
            run.tally.set_overheads(backend.overheads());
            run.tally.set_wall(earlier_wall + start.elapsed());
            self.book(run, &played)?;

            progress.add_rounds(played.len() as u64);
            if self.last_save.elapsed() > SAVE_EVERY {
                self.record(run, false);
                self.save(run)?;
            }
        }

        let ended = self.interrupts.guard(backend.end(lead, run.recovers)).await;
        run.tally.set_overheads(backend.overheads());
        ended
    }

    /// Brings the cell and the back end to where the run's next round starts.
    async fn place<'r>(
        &mut self,
        backend: &mut impl Backend,
        run: &Run<'r>,
    ) -> Result<Rounds<'r>, Exit> {
        let lead = run.group.lead();
        let rounds = self.interrupts.guard(run.rounds()).await?;
        self.interrupts
            .guard(backend.begin(lead, rounds.start()))
            .await?;
        Ok(rounds)
    }

    /// Does what [`place`](Self::place) does, for a run whose figures go on.
    async fn begin<'r>(
        &mut self,
        backend: &mut impl Backend,
        run: &mut Run<'r>,
    ) -> Result<Rounds<'r>, Exit> {
        let rounds = self.place(backend, run).await?;
        if run.tally.rounds() > 0 {
            for tally in &mut run.tally.tallies {
                tally.resumes += 1;
            }
        }
        run.tally.set_overheads(backend.overheads());
        // The journal's rounds need a snapshot to start from.
        if run.scenario.mode == Mode::Run {
            self.record(run, false);
            self.save(run)?;
        }
        Ok(rounds)
    }

    /// Checks finished rounds, writes them and counts them.
    fn book(&mut self, run: &mut Run, rounds: &[RoundRecord]) -> Result<()> {
        let failure = rounds
            .iter()
            .find_map(|played| check::exact(run.group.lead(), played).err());
        let tally = &mut run.tally;
        let written = self.earlier.written.get(&tally.run).copied().unwrap_or(0);
        let mut rows = Rows::default();
        for played in rounds {
            if u64::from(played.number) <= written {
                continue;
            }
            if run.scenario.mode == Mode::Run && failure.is_none() {
                let lead = tally.lead();
                self.folder.journal.add(&Entry {
                    played,
                    overheads: lead.overheads.clone(),
                    wall: lead.wall,
                })?;
            }
            tally.round_rows(&mut rows, played, !run.scenario.settings.no_transfers);
        }
        self.folder.append(tally.run, rows)?;
        for played in rounds {
            tally.add(played);
        }
        let Some(failure) = failure else {
            return Ok(());
        };
        for point in &mut tally.tallies {
            point.passed = false;
        }
        Err(failure.context("an exact check failed, so these results must not be used"))
    }

    /// Never replaces figures by those of fewer rounds.
    fn record(&mut self, run: &Run, finished: bool) {
        if run.tally.rounds() >= self.summary.points[run.tally.run].rounds.unwrap_or(0) {
            describe::update(
                &mut self.summary,
                run.scenario,
                run.group,
                &run.tally,
                finished,
            );
        }
    }

    fn save(&mut self, run: &Run) -> Result<()> {
        if self.is_holding_back() {
            return Ok(());
        }
        self.folder
            .journal
            .restart(&run.tally.snapshot(&self.summary))?;
        self.folder.save(&self.summary)?;
        self.last_save = Instant::now();
        Ok(())
    }
}
