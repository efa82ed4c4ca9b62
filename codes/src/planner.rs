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
/// /// Fetches everything that is alive, or buys the slot if that is not enough.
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
    /// What users type after `--planner`: lower-case letters, digits and hyphens.
    fn name(&self) -> &str;

    /// Whether its plans depend on the prices. If not, one run serves every price in a sweep.
    fn reads_prices(&self) -> bool {
        true
    }

    /// Whether it can repair `code` with up to so many packets in a slot. By default it can.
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
    /// A reason such as "is for LDPC codes only". The advice names the planners that take the code.
    pub fn new(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            advice: None,
        }
    }

    /// The same reason with other advice, such as "use more slots".
    pub fn with_advice(mut self, advice: impl Into<String>) -> Self {
        self.advice = Some(advice.into());
        self
    }
}
