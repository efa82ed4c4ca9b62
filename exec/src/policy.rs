//! Asks a program which vacant slots a round repairs, and checks its answers.

use anyhow::{Context, Result};
use cellcache_codes::{Cache, Slot};

use crate::pool::{Pool, Settings};
use crate::process::excerpt;
use crate::protocol::{self, list};

/// A policy that is a program. It starts when first asked, and ends when this is dropped.
pub struct Policy(Pool);

impl Policy {
    /// Creates the policy without starting a process.
    pub fn new(settings: Settings) -> Self {
        Self(Pool::new("policy", settings))
    }

    /// Returns the slots to repair at `time`, ascending. `vacancies` has each vacant slot in
    /// ascending order, with the time at which its holder left. `not_live` also marks the slots
    /// that are under repair.
    pub fn choose(
        &self,
        cache: &Cache,
        time: f64,
        vacancies: &[(Slot, f64)],
        not_live: &[bool],
        empty_devices: usize,
    ) -> Result<Vec<Slot>> {
        let (vacant, since): (Vec<Slot>, Vec<f64>) = vacancies.iter().copied().unzip();
        let shortfall = cache.shortfall(not_live)?;
        let question = format!(
            r#"{{"time": {time:?}, "vacant": {}, "vacant_since": {since:?}, "empty_devices": {empty_devices}, "shortfall": {shortfall}}}"#,
            list(&vacant)
        );
        self.0.ask(cache, &question, |line| slots(line, &vacant))
    }
}

/// Reads one answer.
fn slots(line: &str, vacant: &[Slot]) -> Result<Vec<Slot>> {
    let mut slots = Vec::new();
    for entry in protocol::entries(line, "repair")? {
        let slot = protocol::whole(&entry).map(Slot);
        let slot = slot.filter(|slot| vacant.binary_search(slot).is_ok());
        slots.push(slot.with_context(|| {
            format!(
                "its answer names {}, which is not a vacant slot; choose among \"vacant\"",
                excerpt(&entry.to_string())
            )
        })?);
    }
    slots.sort();
    slots.dedup();
    Ok(slots)
}
