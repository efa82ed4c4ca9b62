//! What a planner provides: a rule for choosing what a newcomer fetches.

use crate::{Code, Draft, Error, Loss, Prices};

/// A rule for choosing what a newcomer fetches.
/// [`Register::with_planner`](crate::Register::with_planner) makes it known by its name.
///
/// A plan must depend on the arguments alone, since every newcomer plans in its own process, and
/// the simulator must find the same plans.
///
/// ```
/// use cellcache_codes::{Code, Draft, Error, Item, Loss, Prices, RepairPlanner, Source};
///
/// /// Fetches every live symbol, or the slot from the base station if those are not enough.
/// struct Everything;
///
/// impl RepairPlanner for Everything {
///     fn name(&self) -> &str {
///         "everything"
///     }
///
///     fn plan<'c>(&self, code: &'c dyn Code, loss: Loss, _: &Prices) -> Result<Draft<'c>, Error> {
///         let mut items = Vec::new();
///         for slot in loss.live_slots() {
///             for &symbol in loss.symbols_of(slot) {
///                 items.push(Item::new(Source::Slot(slot), symbol));
///             }
///         }
///         if code.determines(&items, loss.own_symbols())? {
///             Ok(code.draft(items, loss.own_symbols()))
///         } else {
///             Ok(Draft::buy(loss.own_symbols()))
///         }
///     }
/// }
/// ```
pub trait RepairPlanner: Send + Sync {
    /// Returns the name that users type after `--planner`: lower-case letters, digits and hyphens.
    fn name(&self) -> &str;

    /// Returns whether plans depend on the prices. If not, one run serves every price in a sweep.
    fn reads_prices(&self) -> bool {
        true
    }

    /// Refuses a code that the planner cannot repair with up to `packets_per_slot` packets in a
    /// slot. By default, every code is accepted.
    fn accepts(&self, code: &dyn Code, packets_per_slot: usize) -> Result<(), Refusal> {
        let _ = (code, packets_per_slot);
        Ok(())
    }

    /// Chooses what to fetch so that the own symbols follow. `code` has passed
    /// [`accepts`](Self::accepts), and `prices` has a price for every slot.
    fn plan<'c>(&self, code: &'c dyn Code, loss: Loss, prices: &Prices)
    -> Result<Draft<'c>, Error>;
}

/// Why a planner does not take a code. Users read "planner NAME *reason*; *advice*".
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub(crate) reason: String,
    pub(crate) advice: Option<String>,
}

impl Refusal {
    /// Takes a reason such as "is for LDPC codes only". The advice will name suitable planners.
    pub fn new(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            advice: None,
        }
    }

    /// Replaces the advice by a text such as "use more slots".
    pub fn with_advice(mut self, advice: impl Into<String>) -> Self {
        self.advice = Some(advice.into());
        self
    }
}
