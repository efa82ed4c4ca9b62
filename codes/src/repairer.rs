//! A cache with its planner, which may be a user's program.

use crate::prices::is_less;
use crate::{Cache, Draft, Error, Planner, Prices, Slot, Source};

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
    /// The planner weighs each source as if it sent this many symbols more.
    contact_symbols: f64,
}

impl<'c> Repairer<'c> {
    /// Creates a repairer. A [`Planner::External`] needs `program`.
    pub fn new(cache: &'c Cache, planner: Planner, program: Option<&'c dyn AskProgram>) -> Self {
        Self {
            cache,
            planner,
            program,
            contact_symbols: 0.0,
        }
    }

    /// Lets each source cost as if it sent this many `symbols` more. Only [`Planner::Cheapest`]
    /// weighs that, and the plans of every other planner stay as they are.
    pub fn with_contact_cost(mut self, symbols: f64) -> Self {
        if self.planner == Planner::Cheapest {
            self.contact_symbols = symbols;
        }
        self
    }

    /// Plans like [`Cache::repair`], but asks the program if there is one.
    pub fn repair(&self, slot: Slot, vacant: &[bool], prices: &Prices) -> Result<Draft<'c>, Error> {
        if let Some(program) = self.program {
            return program.repair(self.cache, slot, vacant, prices);
        }
        let mut best = self.cache.repair(self.planner, slot, vacant, prices)?;
        if self.contact_symbols > 0.0 {
            let cost = |draft: &Draft| self.cost(&draft.symbols(), prices);
            for other in self.with_fewer_sources(slot, vacant)? {
                if is_less(cost(&other), cost(&best)) {
                    best = other;
                }
            }
        }
        Ok(best)
    }

    /// Lists repairs that may move more bytes than the planner's own, but from fewer sources.
    fn with_fewer_sources(&self, slot: Slot, vacant: &[bool]) -> Result<Vec<Draft<'c>>, Error> {
        let cache = self.cache;
        let mut drafts = vec![cache.place(slot)?];
        // A regenerating code can decode from k helpers, in place of asking d.
        if cache.shape().alpha > 1 {
            let items = cache.download(vacant)?.into_items();
            let own = cache.loss(slot, vacant)?.own_symbols();
            drafts.push(cache.code().draft(items, own));
        }
        Ok(drafts)
    }

    /// Returns what the planner takes so many `symbols` from each source to cost.
    pub(crate) fn cost(&self, symbols: &[(Source, usize)], prices: &Prices) -> f64 {
        let of_source = |&(source, count): &(Source, usize)| {
            prices.of(source) * (count as f64 + self.contact_symbols)
        };
        symbols.iter().map(of_source).sum()
    }
}
