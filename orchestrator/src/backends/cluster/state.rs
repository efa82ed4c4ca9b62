//! Who plays which part in a cluster.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use cellcache_cell::Stream;
use cellcache_codes::{Slot, Source};
use cellcache_proto::stripes::Digest;
use cellcache_results::round_record::Overheads;
use cellcache_scenario::{Scenario, Study};
use rand_chacha::ChaCha8Rng;

use super::assignment::Unread;
use super::ledger::Ledger;
use super::member::Member;
use super::pool::Pool;
use super::source_file::{File, Preparation};
use super::staffing::Staffing;
use super::under_way::Wall;

pub struct Cluster<'a> {
    pub(super) study: &'a Study,
    /// The point under way belongs to this scenario.
    pub(super) scenario: &'a Scenario,
    pub(super) pool: Rc<Pool>,
    pub(super) staffing: Rc<Staffing>,
    pub(super) file: File,
    pub(super) base_station: Option<Rc<Member>>,
    /// The index is the slot.
    pub(super) holders: Vec<Option<Rc<Member>>>,
    /// In wipe mode, each vacant slot keeps the process that last held it, whose connections suit
    /// the slot's next repair.
    pub(super) wiped: Vec<Option<Rc<Member>>>,
    /// The `wiped` processes of these slots still have their data.
    pub(super) due_wipes: Vec<Slot>,
    /// With `keep_data`, the last holder of each vacant slot keeps its data, and nobody is told its
    /// address.
    pub(super) away: BTreeMap<Slot, Rc<Member>>,
    /// This empty device makes the downloads.
    pub(super) downloader: Option<Rc<Member>>,
    /// This count numbers the jobs.
    pub(super) jobs_made: std::cell::Cell<u64>,
    pub(super) file_digest: Digest,
    pub(super) slot_digests: Vec<Digest>,
    pub(super) fault_rng: ChaCha8Rng,
    pub(super) ledger: Ledger,
    /// The batch under way has one entry for each round.
    pub(super) unread: Vec<Unread>,
    pub(super) overheads: Overheads,
    /// This is empty unless transfers take time.
    pub(super) wall: Wall,
}

impl<'a> Cluster<'a> {
    pub fn new(study: &'a Study, preparation: Preparation, logs: &Path) -> Result<Self> {
        let scenario = &study.scenarios[0];
        // Members join once for the whole study, so their timeouts must suit every scenario.
        let most_patient = study.scenarios.iter().max_by_key(|it| it.links.patience);
        let pool = Rc::new(Pool::new(most_patient.unwrap_or(scenario), logs)?);
        Ok(Self {
            study,
            scenario,
            staffing: Staffing::new(pool.clone(), 0, scenario, scenario.groups[0].lead()).into(),
            pool,
            file: preparation.file,
            base_station: None,
            holders: Vec::new(),
            wiped: Vec::new(),
            due_wipes: Vec::new(),
            away: BTreeMap::new(),
            downloader: None,
            jobs_made: 0.into(),
            file_digest: Digest([0; 32]),
            slot_digests: Vec::new(),
            fault_rng: scenario.churn.rng(Stream::Faults, 0.0),
            ledger: Ledger::default(),
            unread: Vec::new(),
            overheads: Overheads::default(),
            wall: Wall::default(),
        })
    }

    pub(super) fn vacant(&self) -> Vec<bool> {
        self.holders.iter().map(Option::is_none).collect()
    }

    /// Lists every member but the downloader.
    pub(super) fn members_with_slots(&self) -> Vec<Rc<Member>> {
        let nodes = self.holders.iter().chain(&self.wiped);
        let members = nodes.chain([&self.base_station]).flatten();
        members.chain(self.away.values()).cloned().collect()
    }

    /// Lists the holders and the base station, which a node can fetch from.
    pub(super) fn servers(&self) -> Vec<(Source, Rc<Member>)> {
        let mut servers = Vec::new();
        for (slot, holder) in (0..).map(Slot).zip(&self.holders) {
            if let Some(holder) = holder {
                servers.push((Source::Slot(slot), holder.clone()));
            }
        }
        if let Some(base_station) = &self.base_station {
            servers.push((Source::BaseStation, base_station.clone()));
        }
        servers
    }
}
