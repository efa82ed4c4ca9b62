//! The kinds of code that `paper` and `cheapest` have a rule for.

use std::borrow::Cow;

use super::linear::EXACT_UP_TO;
use crate::code::generator_of;
use crate::families::{Clay, HighRateMsr, Linear, Lrc, Mbr, Msr, ReedSolomon};
use crate::generator::Generator;
use crate::{Code, Error, Refusal, TannerGraph};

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

/// Returns whether a code has no structure, and too many symbols for an exhaustive search.
pub fn is_searched_in_part(code: &dyn Code) -> bool {
    matches!(Structure::of(code), Structure::Linear) && code.shape().encoded_symbols() > EXACT_UP_TO
}

/// Returns the generator that a code keeps, or else the one that its encoder stands for.
pub fn generator(code: &dyn Code) -> Result<Cow<'_, Generator>, Error> {
    let of_lrc = code.downcast_ref::<Lrc>().map(Lrc::linear);
    Ok(match code.downcast_ref::<Linear>().or(of_lrc) {
        Some(linear) => Cow::Borrowed(linear.generator()),
        None => Cow::Owned(generator_of(code)?),
    })
}
