//! The tallies of all points that share one run, and the link totals that they have in common.

use anyhow::{Context, Result, ensure};

use super::index::Index;
use super::journal::Snapshot;
use super::rows::{self, LinkBytes, Rows};
use super::stored::{self, StoredRounds};
use super::tally::Tally;
use crate::backend::{Overheads, Played};
use crate::pace::Pace;
use crate::scenario::{Group, Scenario};
use crate::summary::Summary;

pub struct RunTally<'a> {
    /// The index of its first point.
    pub run: usize,
    pub tallies: Vec<Tally<'a>>,
    /// `None` if those of earlier rounds are lost.
    pub links: Option<LinkBytes>,
    /// From before it was resumed.
    earlier_overheads: Overheads,
}

impl<'a> RunTally<'a> {
    pub fn new(scenario: &'a Scenario, group: &'a Group) -> Self {
        Self {
            run: group.lead().index,
            tallies: group
                .points
                .iter()
                .map(|point| Tally::new(scenario, point))
                .collect(),
            links: Some(LinkBytes::new()),
            earlier_overheads: Overheads::default(),
        }
    }

    /// Takes up the rounds that `summary` counts, if there are any.
    pub async fn restore(
        scenario: &'a Scenario,
        group: &'a Group,
        summary: &Summary,
        rows: &[Index],
    ) -> Result<Self> {
        let mut this = Self::restore_rounds(scenario, group, summary, rows).await?;
        if this.rounds() == 0 {
            return Ok(this);
        }
        let total = summary.points[this.run]
            .repair_bytes()
            .unwrap_or_default()
            .total();
        let is_whole =
            |links: &LinkBytes| links.values().copied().fold(0, u64::saturating_add) == total;
        this.links = Some(stored::links(rows, this.run)?).filter(is_whole);
        if this.links.is_none() {
            this.links = Some(stored::links_from_transfers(rows, this.run, this.rounds()).await?)
                .filter(is_whole);
        }
        Ok(this)
    }

    /// The same without the link totals.
    pub async fn restore_rounds(
        scenario: &'a Scenario,
        group: &'a Group,
        summary: &Summary,
        rows: &[Index],
    ) -> Result<Self> {
        let mut this = Self::new(scenario, group);
        let rounds = summary.points[this.run].rounds.unwrap_or(0);
        if rounds == 0 {
            return Ok(this);
        }
        for tally in &mut this.tallies {
            tally.take_up(&summary.points[tally.point.index]);
        }
        this.earlier_overheads = this.lead().overheads.clone().unwrap_or_default();

        let mut stored = StoredRounds::new(rows, this.run)?;
        let mut pace = Pace::new();
        while let Some(round) = stored.next()?.filter(|round| round.number <= rounds) {
            let tally = round
                .point
                .checked_sub(this.run)
                .and_then(|position| this.tallies.get_mut(position));
            tally
                .context("rounds.csv has a row of another run")?
                .add_stored(&round);
            pace.pause().await;
        }
        ensure!(
            this.tallies
                .iter()
                .all(|tally| tally.estimates.rounds == rounds),
            "the rows of rounds.csv were put in another order; restore the file"
        );
        Ok(this)
    }

    pub fn lead(&self) -> &Tally<'a> {
        &self.tallies[0]
    }

    pub fn rounds(&self) -> u64 {
        self.lead().estimates.rounds
    }

    pub fn add(&mut self, played: &Played) {
        for tally in &mut self.tallies {
            tally.add(played);
        }
        let Some(links) = &mut self.links else { return };
        for repair in &played.repairs {
            for transfer in &repair.outcome.transfers {
                *links.entry((repair.slot, transfer.source)).or_default() += transfer.bytes();
            }
        }
    }

    /// Takes what the back end has measured since it placed the file.
    pub fn set_overheads(&mut self, mut overheads: Option<Overheads>) {
        if let Some(overheads) = &mut overheads {
            overheads.add(&self.earlier_overheads);
        }
        for tally in &mut self.tallies {
            tally.overheads = overheads.clone();
        }
    }

    pub fn report(&self, summary: &mut Summary, finished: bool) {
        for tally in &self.tallies {
            tally.report(&mut summary.points[tally.point.index], finished);
        }
    }

    pub fn snapshot(&self, summary: &Summary) -> Snapshot {
        let points = summary.points[self.run..][..self.tallies.len()].to_vec();
        // While a simulation counts its links again, the summary is ahead of them.
        let links = self
            .links
            .clone()
            .filter(|_| points[0].rounds == Some(self.rounds()));
        Snapshot {
            run: self.run,
            points,
            links: links.map(|links| links.into_iter().collect()),
        }
    }

    pub fn link_rows(&self) -> Result<Rows> {
        let mut rows = Rows::default();
        if let Some(links) = &self.links {
            for tally in &self.tallies {
                rows::links(&mut rows, tally.point, links)?;
            }
        }
        Ok(rows)
    }
}
