//! The tallies of all points that share one run, and the link totals that they have in common.

use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::index::Index;
use crate::journal::Snapshot;
use crate::pace::Pace;
use crate::round_record::{Overheads, RoundRecord};
use crate::rows::{self, LinkBytes, Rows};
use crate::stored::{self};
use crate::summary::Summary;
use crate::tally::{Setup, Tally};

pub struct RunTally {
    /// A run is named by the index of its first point.
    pub run: usize,
    pub tallies: Vec<Tally>,
    /// These are `None` if those of earlier rounds are lost.
    pub links: Option<LinkBytes>,
    /// These are from before it was resumed.
    earlier_overheads: Overheads,
}

impl RunTally {
    /// `points` must not be empty.
    pub fn new(points: Vec<Setup>) -> Self {
        Self {
            run: points[0].index,
            tallies: points.into_iter().map(Tally::new).collect(),
            links: Some(LinkBytes::new()),
            earlier_overheads: Overheads::default(),
        }
    }

    /// Takes up the rounds that `summary` counts, if there are any.
    pub async fn restore_rounds(&mut self, summary: &Summary, rows: &[Index]) -> Result<()> {
        let rounds = summary.points[self.run].rounds.unwrap_or(0);
        if rounds == 0 {
            return Ok(());
        }
        for tally in &mut self.tallies {
            tally.take_up(&summary.points[tally.setup.index]);
        }
        self.earlier_overheads = self.lead().overheads.clone().unwrap_or_default();

        let mut pace = Pace::default();
        for round in stored::rounds(rows, self.run)? {
            let round = round?;
            if round.totals.row.round > rounds {
                break;
            }
            let position = round.totals.row.point.checked_sub(self.run);
            let tally = position.and_then(|position| self.tallies.get_mut(position));
            tally
                .context("rounds.csv has a row of another run")?
                .add_stored(&round);
            pace.pause().await;
        }
        ensure!(
            self.tallies
                .iter()
                .all(|tally| tally.estimates.rounds == rounds),
            "the rows of rounds.csv were put in another order; restore the file"
        );
        Ok(())
    }

    /// Takes up the link totals of those rounds, from whichever file has them whole.
    pub async fn restore_links(&mut self, summary: &Summary, rows: &[Index]) -> Result<()> {
        if self.rounds() == 0 {
            return Ok(());
        }
        let total = summary.points[self.run]
            .repair_bytes()
            .unwrap_or_default()
            .total();
        let is_whole = |links: &LinkBytes| {
            links
                .values()
                .map(|it| it.bytes)
                .fold(0, u64::saturating_add)
                == total
        };
        self.links = Some(stored::links(rows, self.run)?).filter(is_whole);
        if self.links.is_none() {
            let links = stored::links_from_transfers(rows, self.run, self.rounds()).await?;
            self.links = Some(links).filter(is_whole);
        }
        Ok(())
    }

    pub fn lead(&self) -> &Tally {
        &self.tallies[0]
    }

    pub fn rounds(&self) -> u64 {
        self.lead().estimates.rounds
    }

    pub fn add(&mut self, played: &RoundRecord) {
        for tally in &mut self.tallies {
            tally.add(played);
        }
        let Some(links) = &mut self.links else { return };
        for repair in &played.repairs {
            for transfer in &repair.outcome.transfers {
                let price = transfer.price(&self.tallies[0].setup.prices, Some(repair.slot));
                let total = links.entry((repair.slot, transfer.source)).or_default();
                total.add(transfer.bytes(), price * transfer.bytes() as f64);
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

    pub fn set_wall(&mut self, wall: Duration) {
        for tally in &mut self.tallies {
            tally.wall = wall;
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

    pub fn link_rows(&self) -> Rows {
        let mut rows = Rows::default();
        if let Some(links) = &self.links {
            for tally in &self.tallies {
                rows::links(&mut rows, tally.setup.index, &tally.setup.prices, links);
            }
        }
        rows
    }
}
