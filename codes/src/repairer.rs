//! A cache with its planner, which may be a user's program.

use crate::{Cache, Draft, Error, Planner, Prices, Slot};

/// A way to ask a [`Planner::External`] for its plans.
pub trait AskProgram: Sync {
    /// Plans like [`Cache::repair`]. The draft must have passed [`Cache::check_repair`].
    fn repair<'c>(
        &self,
        cache: &'c Cache,
        slot: Slot,
        vacant: &[bool],
        prices: &Prices,
    ) -> Result<Draft<'c>, Error>;
}

/// Plans single repairs, and whole rounds whose newcomers cooperate.
#[derive(Clone, Copy)]
pub struct Repairer<'c> {
    pub(crate) cache: &'c Cache,
    pub(crate) planner: Planner,
    program: Option<&'c dyn AskProgram>,
}

impl<'c> Repairer<'c> {
    /// Creates a repairer. A [`Planner::External`] needs `program`.
    pub fn new(cache: &'c Cache, planner: Planner, program: Option<&'c dyn AskProgram>) -> Self {
        Self {
            cache,
            planner,
            program,
        }
    }

    /// Plans like [`Cache::repair`], but asks the program if there is one.
    pub fn repair(&self, slot: Slot, vacant: &[bool], prices: &Prices) -> Result<Draft<'c>, Error> {
        match self.program {
            Some(program) => program.repair(self.cache, slot, vacant, prices),
            None => self.cache.repair(self.planner, slot, vacant, prices),
        }
    }
}
