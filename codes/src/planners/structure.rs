//! The kinds of code that `paper` and `cheapest` have a rule for.

use crate::families::{Clay, HighRateMsr, Lrc, Mbr, Msr, ReedSolomon};
use crate::generator::Generator;
use crate::{Code, Refusal, TannerGraph};

/// A code, as what a rule needs to know of it.
pub enum Structure<'c> {
    ReedSolomon,
    Mbr(&'c Mbr),
    Msr(&'c Msr),
    HighRateMsr(&'c HighRateMsr),
    Clay(&'c Clay),
    Lrc(&'c Lrc),
    Checks(&'c TannerGraph),
    /// The code offers nothing but a generator.
    Linear,
}

impl<'c> Structure<'c> {
    pub fn of(code: &'c dyn Code) -> Self {
        if let Some(graph) = code.checks() {
            Self::Checks(graph)
        } else if code.downcast_ref::<ReedSolomon>().is_some() {
            Self::ReedSolomon
        } else if let Some(mbr) = code.downcast_ref() {
            Self::Mbr(mbr)
        } else if let Some(msr) = code.downcast_ref() {
            Self::Msr(msr)
        } else if let Some(high_rate) = code.downcast_ref() {
            Self::HighRateMsr(high_rate)
        } else if let Some(clay) = code.downcast_ref() {
            Self::Clay(clay)
        } else if let Some(lrc) = code.downcast_ref() {
            Self::Lrc(lrc)
        } else {
            Self::Linear
        }
    }

    /// Refuses a code that has no structure, and is too large for elimination.
    pub fn require(code: &'c dyn Code) -> Result<(), Refusal> {
        if matches!(Self::of(code), Self::Linear) && !Generator::can_be_derived(code.shape()) {
            return Err(Refusal::new(
                "has no rule for this code, which is too large for elimination",
            ));
        }
        Ok(())
    }
}
