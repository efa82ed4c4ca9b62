//! Asks a program for repairs, and checks its plans.

use cellcache_codes::{AskProgram, Cache, Draft, Error, Planner, Prices, Repairer, Slot};

use crate::pool::{Pool, Settings};
use crate::protocol;

/// The copies of a program that plan for one cache: one for each thread that asks at the same time.
/// They start when first needed, and end when this is dropped.
pub struct Planning(Pool);

impl Planning {
    /// Creates the pool without starting a process.
    pub fn new(settings: Settings) -> Self {
        Self(Pool::new("planner", settings))
    }

    /// Returns a repairer for `cache` that asks `program` if there is one, and else `planner`.
    pub fn repairer<'c>(
        program: Option<&'c Self>,
        cache: &'c Cache,
        planner: Planner,
    ) -> Repairer<'c> {
        Repairer::new(cache, planner, program.map(|it| it as &dyn AskProgram))
    }
}

impl AskProgram for Planning {
    /// `cache` must be the same in every call. An error quotes the question and the end of the
    /// program's standard error.
    fn repair<'c>(
        &self,
        cache: &'c Cache,
        slot: Slot,
        vacant: &[bool],
        prices: &Prices,
    ) -> Result<Draft<'c>, Error> {
        let question = protocol::repair(slot, vacant, prices);
        let draft = self.0.ask(cache, &question, |line| {
            let items = protocol::items(line, cache.shape().encoded_symbols())?;
            Ok(cache.check_repair(slot, vacant, items)?)
        });
        draft.map_err(|failure| Error::Invalid(failure.to_string()))
    }
}
