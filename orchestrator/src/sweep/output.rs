//! The output of a sweep: its folder and its summary, and how the rounds of a run get into them.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::Result;
use cellcache_results::batches::Batches;
use cellcache_results::files;
use cellcache_results::folder::Folder;
use cellcache_results::journal::Entry;
use cellcache_results::summary::{Mode, Summary};
use cellcache_scenario::{Group, Scenario};

use super::resume::Earlier;
use super::run::Run;
use super::stage::Batch;
use crate::terminal::exit::Exit;
use crate::validation::describe;

/// summary.json is saved this often. A resume plays again the rounds that it does not count yet.
const SAVE_EVERY: Duration = Duration::from_secs(2);

pub struct Output {
    pub folder: Folder,
    pub summary: Summary,
    last_save: Instant,
    earlier: Earlier,
    /// These go by point.
    pub batches: BTreeMap<usize, Batches>,
}

impl Output {
    pub fn new(folder: Folder, earlier: Earlier, summary: Summary) -> Self {
        Self {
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

    /// Returns a run, with whatever rounds the folder has of it.
    pub async fn restore<'a>(
        &mut self,
        scenario: &'a Scenario,
        group: &'a Group,
    ) -> Result<Run<'a>> {
        let mut tally = describe::new_tally(scenario, group);
        let rows = &self.folder.indices;
        tally.restore_rounds(&self.summary, rows).await?;
        tally.restore_links(&self.summary, rows).await?;
        if let Some(links) = self.earlier.journal_links.remove(&tally.run) {
            tally.links = Some(links);
        }
        Ok(Run {
            scenario,
            group,
            tally,
            recovers: false,
        })
    }

    /// Returns how many rounds of a run have their rows in the folder.
    pub fn written(&self, run: &Run) -> u64 {
        let written = self.earlier.written.get(&run.tally.run);
        written.copied().unwrap_or(0)
    }

    pub fn keep_finished(&mut self, run: &Run) -> Result<()> {
        // A stored folder may lack figures that its rows can give.
        let figures = &self.summary.points[run.tally.run];
        if figures.virtual_time.is_none() || figures.risk_model.is_none() {
            self.record(run, true);
        }
        self.write_links(run)
    }

    pub fn note_recovery(&mut self, run: &Run) {
        if run.recovers
            && let Some(path) = &run.scenario.settings.recover
        {
            self.summary.recovered = Some(path.display().to_string());
        }
    }

    /// Goes on with a resumed run whose earlier link totals are lost.
    pub fn do_without_links(&mut self, run: &mut Run) {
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

    fn write_links(&mut self, run: &Run) -> Result<()> {
        let rows = run.tally.link_rows();
        if !self.is_holding_back() {
            return self.folder.append(run.tally.run, rows);
        }
        self.earlier.held_links.insert(run.tally.run, rows);
        Ok(())
    }

    /// Takes note that the file is placed.
    pub fn begin(&mut self, run: &Run) -> Result<()> {
        // The journal's rounds need a snapshot to start from.
        if run.scenario.mode == Mode::Run {
            self.record(run, false);
            self.save(run)?;
        }
        Ok(())
    }

    /// Writes and counts a batch that ends `wall` after the run's start. Fails if it failed a check.
    pub fn add_batch(&mut self, run: &mut Run, batch: Batch, wall: Duration) -> Result<()> {
        if self.is_holding_back() {
            self.stop_holding_back()?;
            self.save(run)?;
        }
        let tally = &mut run.tally;
        tally.set_overheads(batch.overheads);
        tally.set_wall(wall);
        if run.scenario.mode == Mode::Run && batch.failure.is_none() {
            for played in &batch.rounds {
                let overheads = tally.lead().overheads.clone();
                self.folder.journal.add(&Entry {
                    played,
                    overheads,
                    wall,
                })?;
            }
        }
        self.folder.append(tally.run, batch.rows)?;
        for played in &batch.rounds {
            tally.add(played);
        }
        if let Some(failure) = batch.failure {
            for point in &mut tally.tallies {
                point.passed = false;
            }
            return Err(failure.context("an exact check failed, so these results must not be used"));
        }
        if self.last_save.elapsed() > SAVE_EVERY {
            self.record(run, false);
            self.save(run)?;
        }
        Ok(())
    }

    /// Closes a run that was `played` to its end, or not. Its finished rounds are in the summary
    /// afterwards.
    pub fn end(&mut self, run: &Run, played: Result<(), Exit>) -> Result<(), Exit> {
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
        // A real point is expensive to redo. Simulated ones are saved by the clock, as there may be
        // thousands.
        if run.scenario.mode == Mode::Run || self.last_save.elapsed() > SAVE_EVERY {
            self.save(run)?;
        }
        Ok(())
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
