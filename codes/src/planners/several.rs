//! Rebuilds several slots at once. The loss has them as one own slot.

use super::helpers::{by_price, whole_packets};
use super::structure::Structure;
use super::{Cheapest, Paper};
use crate::prices::is_less;
use crate::{Code, Draft, Error, Item, Loss, Prices, RepairPlanner};

pub enum Rule {
    /// Plans with `paper`, which must handle any number of the code's packets in a slot.
    Paper,
    Cheapest,
    /// Fetch what a download would.
    Decode,
}

/// Plans the rebuild by `rule`. `decoding` gives the items of a download.
pub fn rebuild_at_once<'c>(
    code: &'c dyn Code,
    rule: Rule,
    loss: Loss,
    prices: &Prices,
    decoding: impl Fn() -> Result<Vec<Item>, Error>,
) -> Result<Draft<'c>, Error> {
    let shape = code.shape();
    let own = loss.own_symbols();
    let decode = || Ok(code.draft(decoding()?, own));
    match (rule, Structure::of(code)) {
        (Rule::Paper, _) => Paper.plan(code, loss, prices),
        (Rule::Decode, _) => decode(),
        // These regenerate only one packet at a time.
        (Rule::Cheapest, Structure::Clay(_) | Structure::HighRateMsr(_)) => {
            let helpers = by_price(shape, loss, prices);
            Ok(code.draft(whole_packets(shape, &helpers[..shape.k]), own))
        }
        (Rule::Cheapest, Structure::Checks(graph)) if graph.is_large() => decode(),
        (Rule::Cheapest, _) => {
            let searched = Cheapest.plan(code, loss, prices)?;
            if searched.items().len() > shape.file_symbols {
                let decoded = decode()?;
                if is_less(decoded.cost(prices), searched.cost(prices)) {
                    return Ok(decoded);
                }
            }
            Ok(searched)
        }
    }
}
