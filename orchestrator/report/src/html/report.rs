//! `report.html` and its plots, made from an output folder alone. The page has the answer, the
//! conditions and the plots that show something. The rest is folded away.

use std::path::{Path, PathBuf};

use anyhow::Result;
use cellcache_results::summary::{Point, Summary};

use super::page::Page;
use crate::chart::Plot;
use crate::format::cells::rate_unit;
use crate::format::table::Table;
use crate::plots::crossovers::{self, Measure};
use crate::plots::layout::Layout;
use crate::plots::series::{self, MAX_SERIES};
use crate::plots::{curves, links, overheads, single, tradeoffs};
use crate::tables::{differences, leaders, overview, winners};
use crate::view::View;
use crate::wording::facts::Facts;
use crate::wording::{advice, answer, captions, caveats, digest, run_notes};
use crate::{cell, timeline};

pub fn write(folder: &Path, summary: &Summary) -> Result<PathBuf> {
    let view = &View::of(summary);
    let mut report = Report {
        folder,
        summary,
        view,
        layout: Layout::main(view),
        page: Page::new("cellcache report"),
        flat_plots: Vec::new(),
    };
    report.top();
    let has_points = !report.layout.series.is_empty();
    if has_points {
        report.main_plots()?;
        report.timelines();
        report.cell();
        report.page.heading("Details");
    }
    report.notes();
    if has_points {
        report.cost_tables();
        report.per_lost_node();
        report.operation();
        report.links()?;
    }
    let mut page = report.page;
    let heading = "Plots of one point, or of values that do not vary";
    page.folded_plots(heading, report.flat_plots);
    if let Ok(scenario) = std::fs::read_to_string(folder.join("scenario.toml")) {
        page.fold("The scenario file", |page| page.verbatim(&scenario));
    }
    page.save(folder)
}

struct Report<'a> {
    folder: &'a Path,
    /// Unlike the view's summary, this one has a point for each seed.
    summary: &'a Summary,
    view: &'a View,
    layout: Layout<'a>,
    page: Page,
    /// These say no more than the tables, and so come last.
    flat_plots: Vec<Plot>,
}

impl Report<'_> {
    fn is_single(&self) -> bool {
        self.view.started().count() == 1
    }

    /// Ends each caption with the origin of the numbers. Returns the plots that show something,
    /// and keeps the others for the end of the page.
    fn sift(&mut self, plots: Vec<Plot>) -> Vec<Plot> {
        let origin = captions::origin(self.summary);
        let mut shown = Vec::new();
        for mut plot in plots {
            plot.remark(&origin);
            if plot.is_flat {
                self.flat_plots.push(plot);
            } else {
                shown.push(plot);
            }
        }
        shown
    }

    /// Adds a fold with these plots and tables, if there are any.
    fn fold(&mut self, heading: &str, plots: Vec<Plot>, tables: &[Table]) {
        let plots = self.sift(plots);
        self.page.fold(heading, |page| {
            page.plots(plots);
            for table in tables {
                page.table(table);
            }
        });
    }

    /// What went wrong comes first, then the answer, and then the conditions.
    fn top(&mut self) {
        let summary = self.summary;
        let is_sound =
            summary.complete && summary.error.is_none() && !run_notes::has_failed_a_check(summary);
        let status = run_notes::status(summary).join(" ");
        if let Some(error) = &summary.error {
            self.page.warning(&format!("Error: {error}"));
        }
        if !is_sound {
            self.page.warning(&status);
        }
        self.answer();
        let points: Vec<&Point> = self.view.points().collect();
        if !points.is_empty() {
            let conditions = captions::conditions(&points);
            self.page
                .small_text(&format!("{} {conditions}", captions::origin(summary)));
        }
        if is_sound && !status.is_empty() {
            self.page.text(&status);
        }
        if self.layout.all_series > MAX_SERIES {
            self.page.text(&format!(
                "The plots show the first {MAX_SERIES} of {} series. The tables hold them all.",
                self.layout.all_series
            ));
        }
    }

    fn answer(&mut self) {
        let view = self.view;
        for answer in answer::paragraphs(view) {
            self.page.lead(&answer);
        }
        for paragraph in advice::paragraphs(view) {
            self.page.text(&paragraph);
        }
        if let Some(command) = advice::command(view) {
            self.page
                .text(&format!("To run the winner on real processes: {command}"));
        }
        let answers = answer::all(view);
        if answers.len() > answer::MOST_ANSWERS && view.has_choices() {
            self.page.table(&winners::recommended(view));
        } else if answers.len() > answer::MOST_ANSWERS {
            for group in digest::groups(&Facts::new(view), &answers) {
                self.page.lead(&group);
            }
        }
        self.page.table(&differences::table(view));
        let caveats = caveats::all(view, &answers);
        let heading = format!("Caveats that bear on the answer ({})", caveats.len());
        self.page.fold(&heading, |page| {
            for caveat in &caveats {
                page.text(caveat);
            }
        });
    }

    fn main_plots(&mut self) -> Result<()> {
        let view = self.view;
        let unit = rate_unit(&view.summary);
        let mut plots = Vec::new();
        if let Some((index, _)) = view.started().next().filter(|_| self.is_single()) {
            let series = &self.layout.series[0];
            plots.extend(single::plots(self.folder, series, &view.members[index])?);
        }
        // With downloads, the whole cost decides the answer, so it comes before the repair cost.
        if view.points().any(|point| point.downloads.is_some()) {
            plots.extend(curves::downloads(&self.layout, unit));
        }
        plots.extend(curves::comparison(&self.layout, unit));
        plots.extend(curves::waste(&self.layout));
        plots.extend(curves::further(view, &self.layout, unit));
        if view.has_choices() {
            plots.extend(tradeoffs::plots(view, &self.layout));
        }
        if let Some((mut plot, _)) = self.prices() {
            plot.is_flat |= self.is_single();
            plots.push(plot);
        }
        let plots = self.sift(plots);
        self.page.plots(plots);
        Ok(())
    }

    /// The cost at any base-station price, and the table of where the cheapest series changes.
    fn prices(&self) -> Option<(Plot, Option<Table>)> {
        // Lines from different cells cross too, but that would recommend nothing.
        if !self.view.other_conditions().is_empty() {
            return None;
        }
        let layout = Layout::along_delta(self.view);
        let series = &layout.series;
        let deltas = series::values(series, |point| point.delta);
        let measure = Measure::PerUnitTime(rate_unit(&self.view.summary));
        let plot = crossovers::plot(series, &deltas, measure)?;
        let table = (series.len() > 1).then(|| crossovers::table(series, &deltas, measure));
        Some((plot, table))
    }

    fn timelines(&mut self) {
        let seeds = &self.summary.points;
        let timelines = timeline::all(self.folder, self.view, seeds, &self.layout.series);
        if !timelines.is_empty() {
            self.page.heading("The slots over time");
            self.page.timelines(&timelines);
        }
    }

    fn cell(&mut self) {
        let seeds = &self.summary.points;
        let films = cell::films(self.folder, self.view, seeds, &self.layout.series);
        if !films.is_empty() {
            self.page.heading("The cell");
            self.page.text(
                "Move a slider to go through the rounds; a long run shows only some. Blue dots are \
                 holders, and small grey ones up to 200 of the empty devices. Orange dots are \
                 newcomers, each with its range and a line from every device that it fetched from. \
                 Those with a black ring also fetched from the base station.",
            );
            self.page.films(&films);
        }
    }

    fn notes(&mut self) {
        let notes = run_notes::notes(self.view);
        self.page.fold("All notes", |page| {
            for note in notes {
                let colon = if note.subject.is_empty() { "" } else { ": " };
                page.text(&format!("{}{colon}{}", note.subject, note.texts.join(" ")));
            }
        });
    }

    fn cost_tables(&mut self) {
        let view = self.view;
        let mut tables = vec![
            leaders::all_points(view),
            overview::risk(view),
            overview::parts(view),
            overview::downloads(view),
            overview::rounds(view),
        ];
        // With only one Δ, this table would repeat the answer.
        if view.is_swept("delta") && overview::has_rivals(&view.summary) {
            tables.push(winners::cheapest(view));
        }
        tables.extend(self.prices().and_then(|(_, table)| table));
        self.fold("The cost of every point", Vec::new(), &tables);
    }

    fn per_lost_node(&mut self) {
        let mut plots = curves::cost(&self.layout);
        plots.extend(curves::split(&self.layout));
        let mut validation = overview::validation(self.view);
        validation.legend += " The paper's cost is a mean over rounds, in which a round without a \
            repair counts as zero. Its unit is what one slot of a Reed-Solomon code of the same \
            rate stores. The verdict compares each mean with its formula. One interval in twenty \
            misses by chance.";
        let tables = [
            validation,
            overview::traffic(self.view),
            overview::per_repair(self.view),
        ];
        let heading = "Cost per lost node, and the check against the formulas";
        self.fold(heading, plots, &tables);
    }

    fn operation(&mut self) {
        let mut plots = curves::operation(&self.layout);
        plots.extend(overheads::plots(&self.layout));
        let timings = overview::timings(self.view);
        let heading = if timings.rows.is_empty() {
            "Storage"
        } else {
            "Wire, storage and time"
        };
        self.fold(heading, plots, &[timings]);
    }

    fn links(&mut self) -> Result<()> {
        let maps = links::heat_maps(self.folder, self.view, &self.layout.series)?;
        self.fold("The links of some points", maps, &[]);
        Ok(())
    }
}
