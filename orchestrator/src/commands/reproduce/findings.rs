//! Everything that `reproduce` concludes from the experiments in its folder, as text, JSON and a
//! page.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cellcache_report::layout::Layout;
use cellcache_report::page::Page;
use cellcache_report::table::{Table, paragraph};
use cellcache_report::view::View;
use cellcache_report::{captions, crossovers, curves, series};
use cellcache_results::files;
use cellcache_results::summary::{FORMAT, Summary};
use serde::Serialize;

use super::claims::{self, Claim, RULE};
use super::experiments::{self as all, Experiment, Rivals};
use super::sample::{Sample, Way};
use super::{beyond, cooperating, slow_repairs, storj};

#[derive(Serialize)]
pub struct Findings {
    format: u32,
    complete: bool,
    simulated: bool,
    claims: Vec<Claim>,
    /// These claims are the rest of the paper's table of optimality gaps.
    further_claims: Vec<Claim>,
    beyond: Vec<Table>,
    /// These tables show the risk, which the costs leave out.
    undecodable: Vec<Table>,
    /// These tables show what changes when newcomers help each other.
    cooperation: Vec<Table>,
    /// These claims are Storj's figures for threshold repair.
    storj: Vec<Claim>,
    /// These tables show what changes when repairs take time.
    slow_repairs: Vec<Table>,
    #[serde(skip)]
    planned: usize,
    #[serde(skip)]
    finished: Vec<(&'static Experiment, Summary)>,
}

impl Findings {
    /// Reads those of the `planned` experiments that have finished.
    pub fn read(folder: &Path, planned: usize) -> Result<Self> {
        let mut finished = Vec::new();
        let mut samples = BTreeMap::new();
        let mut storj = Vec::new();
        let mut slow_repairs = Vec::new();
        for experiment in all::ALL.into_iter().take(planned) {
            let folder = folder.join(experiment.name);
            if !folder.join("summary.json").exists() {
                continue;
            }
            let summary = Summary::read(&folder)?;
            if !summary.complete {
                continue;
            }
            if experiment.name == all::STORJ.name {
                storj = storj::claims(&summary);
            } else if experiment.name == all::SLOW_REPAIRS.name {
                slow_repairs = slow_repairs::tables(experiment.codes, &summary);
            } else {
                samples.insert(experiment.name, Sample::read(&folder, &summary)?);
            }
            finished.push((experiment, summary));
        }
        let of = |experiment: &Experiment, find: &dyn Fn(&Sample) -> Vec<Claim>| {
            samples.get(experiment.name).map(find).unwrap_or_default()
        };
        let mut further_claims = of(&all::GAP_31, &|sample| claims::gap(sample, 31));
        let mut claims = of(&all::HALF, &claims::half);
        claims.extend(of(&all::THREE_QUARTERS, &claims::three_quarters));
        claims.extend(of(&all::BLOCK_LENGTH, &claims::block_length));
        claims.extend(further_claims.drain(..further_claims.len().min(8)));
        further_claims.extend(of(&all::GAP_62, &|sample| claims::gap(sample, 62)));

        let mut beyond = Vec::new();
        for (paper, cheapest) in [
            (&all::HALF, &all::HALF_CHEAPEST),
            (&all::THREE_QUARTERS, &all::THREE_QUARTERS_CHEAPEST),
        ] {
            if let Some(both) = joined(&samples, &[paper, cheapest]) {
                beyond.push(beyond::savings(paper, &both));
                beyond.push(beyond::conclusions(paper, &both, Way::CHEAPEST));
            }
        }
        for experiment in [&all::HALF_PLACEMENTS, &all::THREE_QUARTERS_PLACEMENTS] {
            let sample = samples.get(experiment.name);
            beyond.extend(sample.map(|sample| beyond::placements(experiment, sample)));
        }
        let mut undecodable = Vec::new();
        for (experiment, summary) in &finished {
            if is_main(experiment) {
                undecodable.push(beyond::undecodable(experiment, summary));
            }
        }
        let simulated = finished
            .iter()
            .any(|(it, summary)| summary.command != it.mode(false));
        Ok(Self {
            format: FORMAT,
            complete: finished.len() == planned,
            simulated,
            claims,
            further_claims,
            beyond,
            undecodable,
            cooperation: cooperation(&samples),
            storj,
            slow_repairs,
            planned,
            finished,
        })
    }

    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }

    fn status(&self) -> String {
        let how = if self.simulated {
            "simulated"
        } else {
            "measured on real processes"
        };
        let (finished, planned) = (self.finished.len(), self.planned);
        format!("{finished} of {planned} experiments finished, {how}.")
    }

    pub fn to_text(&self) -> String {
        let (count, tally) = (self.further_claims.len(), tally(&self.further_claims));
        let further = format!("The report has {count} more optimality gaps: {tally}.");
        let mut text = claims::table("The paper's claims", &self.claims, 1).to_text();
        text += &paragraph(RULE, "");
        text += &(paragraph(&further, "") + "\n");
        for tables in [&self.beyond, &self.undecodable, &self.cooperation] {
            text.extend(tables.iter().map(|table| table.to_text() + "\n"));
        }
        text.extend(self.storj_table().map(|table| table.to_text() + "\n"));
        text.extend(self.slow_repairs.iter().map(|it| it.to_text() + "\n"));
        text + &self.status() + "\n"
    }

    fn storj_table(&self) -> Option<Table> {
        let title = "Storj's threshold repair, in files moved per month";
        let mut table = claims::table(title, &self.storj, 3);
        table.legend = storj::RULE.into();
        (!self.storj.is_empty()).then_some(table)
    }

    /// Writes `claims.json`, `report.html` and its plots.
    pub fn save(&self, folder: &Path) -> Result<PathBuf> {
        files::write(&folder.join("claims.json"), self.to_json()?.as_bytes())?;
        let mut page = Page::new("The paper, reproduced");
        if !self.complete {
            page.warning(&self.status());
        }
        if !self.claims.is_empty() {
            let (count, tally) = (self.claims.len(), tally(&self.claims));
            page.lead(&format!("Of {count} claims of the paper, {tally}."));
        }
        page.text(
            "The paper is Haytaoglu, Kaya and Arslan, \"On the Fault Tolerant Distributed Data \
             Caching using LDPC Codes in Cellular Networks\". The file has 128 KiB, μ is 1, and \
             the placement is contiguous. Savings compare sums over Δ. The tables scale \
             msr-hr:23,18 by 23/24, as the paper does. The plots do not scale it.",
        );
        if self.complete {
            page.text(&self.status());
        }
        let mut table = claims::table("The paper's claims", &self.claims, 1);
        table.legend = RULE.into();
        page.table(&table);
        let (main, others): (Vec<_>, Vec<_>) = self.finished.iter().partition(|it| is_main(it.0));
        for (experiment, summary) in main {
            page.heading(experiment.title);
            add_plots(&mut page, experiment, summary);
        }
        page.heading("Details");
        self.add_tables(&mut page);
        for (experiment, summary) in others {
            page.fold(experiment.title, |page| {
                if experiment.name == all::STORJ.name {
                    self.storj_table().iter().for_each(|it| page.table(it));
                } else if experiment.name == all::SLOW_REPAIRS.name {
                    self.slow_repairs.iter().for_each(|it| page.table(it));
                } else {
                    add_plots(page, experiment, summary);
                }
            });
        }
        page.save(folder)
    }

    fn add_tables(&self, page: &mut Page) {
        let title = "The rest of the paper's optimality gaps";
        page.fold(title, |page| {
            page.table(&claims::table("Claims", &self.further_claims, 1))
        });
        let mut fold = |heading: &str, text: &str, tables: &[Table]| {
            if !tables.is_empty() {
                page.fold(heading, |page| {
                    page.text(text);
                    for table in tables {
                        page.table(table);
                    }
                });
            }
        };
        fold(
            "Beyond the paper",
            "Every code again with the cheapest planner, on the same losses, and LDPC under three \
             placements.",
            &[&self.beyond[..], &self.undecodable].concat(),
        );
        fold(
            "Newcomers that cooperate",
            "On the same losses again. Costs per unit of time are in price × files. The share of \
             undecodable rounds is the exact formula's where there is one.",
            &self.cooperation,
        );
    }
}

/// Whether it is one of the paper's two comparisons of codes.
fn is_main(experiment: &Experiment) -> bool {
    [all::HALF.name, all::THREE_QUARTERS.name].contains(&experiment.name)
}

/// As in "9 agree, 4 are within noise, 2 differ".
fn tally(claims: &[Claim]) -> String {
    let count = |verdict| claims.iter().filter(|it| it.verdict == verdict).count();
    let [agree, noisy, differ] = ["agrees", "within noise", "differs"].map(count);
    format!("{agree} agree, {noisy} are within noise, {differ} differ")
}

fn add_plots(page: &mut Page, experiment: &Experiment, summary: &Summary) {
    let report = format!("{}/report.html", experiment.name);
    page.link(&report, "The full report of this experiment");
    let view = View::of(summary);
    let layout = Layout::along_delta(&view);
    let series = &layout.series;
    let deltas = if experiment.name == all::BLOCK_LENGTH.name {
        vec![0.5]
    } else {
        series::values(series, |point| point.delta)
    };
    let mut costs = curves::cost(&layout);
    let measure = crossovers::Measure::PerLostNode;
    costs.extend(crossovers::plot(series, &deltas, measure));
    let mut traffic = curves::split(&layout);
    for plot in costs.iter_mut().chain(&mut traffic) {
        plot.name = format!("{}-{}", experiment.name, plot.name);
        plot.remark(&captions::origin(summary));
    }
    page.plots(costs);
    page.folded_plots("D2D and base-station traffic", traffic);
}

/// Sets the samples of these experiments side by side. Returns `None` if one has not finished.
fn joined(samples: &BTreeMap<&str, Sample>, experiments: &[&Experiment]) -> Option<Sample> {
    let mut joined = Sample::default();
    for experiment in experiments {
        joined = joined.beside(samples.get(experiment.name)?);
    }
    Some(joined)
}

fn cooperation(samples: &BTreeMap<&str, Sample>) -> Vec<Table> {
    let mut tables = Vec::new();
    let every_way = [
        &all::HALF,
        &all::HALF_CHEAPEST,
        &all::HALF_CHAINS,
        &all::HALF_TOGETHER,
    ];
    let sample = joined(samples, &every_way);
    tables.extend(sample.map(|it| cooperating::ways(&all::HALF_CHAINS, &it)));
    for (paper, together) in [
        (&all::HALF, &all::HALF_TOGETHER),
        (&all::THREE_QUARTERS, &all::THREE_QUARTERS_TOGETHER),
    ] {
        if let Some(both) = joined(samples, &[paper, together]) {
            // The price at which the paper has RS overtake LDPC.
            let price = paper.prices[2];
            let best = |which: &str, codes: &[&str], way: Way| {
                let title = format!("{}, BS price {price}: the cheapest {which}", paper.title);
                cooperating::best_by_delta(title, &both, codes, way, price)
            };
            let Rivals { rs, msr, ldpc, .. } = paper.rivals();
            let same_storage = [rs, msr, ldpc];
            tables.extend([
                best("code under the paper's rules", paper.codes, Way::PAPER),
                best("at equal storage, together", &same_storage, Way::TOGETHER),
                beyond::conclusions(together, &both, Way::TOGETHER),
                cooperating::per_unit_of_time(paper, &both),
            ]);
        }
    }
    tables
}
