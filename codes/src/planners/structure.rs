//! The kinds of code that both `paper` and `cheapest` have a rule for.

use crate::families::{HighRateMsr, Mbr, Msr, ReedSolomon};
use crate::{Code, Error, Refusal, TannerGraph};

const NO_RULE: &str = "has no rule for this code";

/// A code, as what a rule needs to know of it.
pub enum Structure<'c> {
    ReedSolomon,
    Mbr(&'c Mbr),
    Msr(&'c Msr),
    HighRateMsr(&'c HighRateMsr),
    Checks(&'c TannerGraph),
}

impl<'c> Structure<'c> {
    pub fn of(code: &'c dyn Code) -> Result<Self, Error> {
        if let Some(graph) = code.checks() {
            Ok(Self::Checks(graph))
        } else if code.downcast_ref::<ReedSolomon>().is_some() {
            Ok(Self::ReedSolomon)
        } else if let Some(mbr) = code.downcast_ref() {
            Ok(Self::Mbr(mbr))
        } else if let Some(msr) = code.downcast_ref() {
            Ok(Self::Msr(msr))
        } else if let Some(high_rate) = code.downcast_ref() {
            Ok(Self::HighRateMsr(high_rate))
        } else {
            Err(Error::Invalid(format!("the planner {NO_RULE}")))
        }
    }

    /// Refuses a code of any other kind.
    pub fn require(code: &'c dyn Code) -> Result<(), Refusal> {
        match Self::of(code) {
            Ok(_) => Ok(()),
            Err(_) => Err(Refusal::new(NO_RULE)),
        }
    }
}
