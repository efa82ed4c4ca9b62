//! The planner `paper`: for each code, the repair that the paper's formulas describe.

pub(super) mod greepair;

use super::helpers::{self, Helper};
use super::linear;
use super::structure::Structure;
use crate::families::{Clay, HighRateMsr, Lrc, Mbr, Msr};
use crate::field::Span;
use crate::{Code, Draft, Error, Item, Loss, Prices, Refusal, RepairPlanner, Source};

/// Follows the paper's rule, such as Greepair for LDPC, or the usual rule if the paper has none.
pub struct Paper;

impl RepairPlanner for Paper {
    fn name(&self) -> &str {
        "paper"
    }

    fn reads_prices(&self) -> bool {
        false
    }

    fn accepts(&self, code: &dyn Code, _packets_per_slot: usize) -> Result<(), Refusal> {
        Structure::require(code)
    }

    fn plan<'c>(
        &self,
        code: &'c dyn Code,
        loss: Loss,
        prices: &Prices,
    ) -> Result<Draft<'c>, Error> {
        let own = loss.own_symbols();
        let helpers = || helpers::in_turn(code.shape(), loss, prices);
        Ok(match Structure::of(code) {
            Structure::ReedSolomon => reed_solomon(code, loss, &helpers()),
            Structure::Mbr(mbr) => code.draft(mbr_items(mbr, loss, &helpers()), own),
            Structure::Msr(msr) => code.draft(msr_items(msr, loss, &helpers()), own),
            Structure::HighRateMsr(high_rate) => high_rate_msr(high_rate, loss, &helpers()),
            Structure::Clay(clay_code) => clay(clay_code, loss, &helpers()),
            Structure::Lrc(lrc_code) => lrc(lrc_code, loss, &helpers()),
            Structure::Linear => {
                // One base-station symbol outweighs every D2D symbol together.
                let bs_price = code.shape().encoded_symbols() as f64;
                let weights = Prices::uniform(loss.vacant().len(), 1.0, bs_price);
                linear::plan(code, loss, &weights)?
            }
            Structure::Checks(graph) => {
                let schedule = greepair::plan(graph, loss);
                schedule.draft(own, |symbol| loss.source(loss.slot_of(symbol)))
            }
        })
    }
}

/// Decodes from k packets, unless the base station would send as much as the whole slot.
fn reed_solomon<'c>(code: &'c dyn Code, loss: Loss, helpers: &[Helper]) -> Draft<'c> {
    let shape = code.shape();
    let own = loss.own_symbols();
    if shape.k < loss.live_packets() + own.len() {
        code.draft(helpers::whole_packets(shape, &helpers[..shape.k]), own)
    } else {
        Draft::buy(own)
    }
}

/// Repairs each packet from d projections. Own packets that are already rebuilt help for free.
fn mbr_items(code: &Mbr, loss: Loss, helpers: &[Helper]) -> Vec<Item> {
    let mut items = Vec::new();
    for (rebuilt, &lost) in loss.own_packets().iter().enumerate() {
        for helper in &helpers[..code.d().saturating_sub(rebuilt)] {
            items.push(helper.item(code.projection(helper.packet, lost)));
        }
    }
    items
}

/// Repairs as for MBR, but fetches a packet whole if the base station would send α projections.
fn msr_items(code: &Msr, loss: Loss, helpers: &[Helper]) -> Vec<Item> {
    let shape = code.shape();
    let live = loss.live_packets();
    let mut items = Vec::new();
    for (rebuilt, &lost) in loss.own_packets().iter().enumerate() {
        let needed = code.d().saturating_sub(rebuilt);
        if needed >= live + shape.alpha {
            items.extend(shape.whole_packet(lost, Source::BaseStation));
            continue;
        }
        for helper in &helpers[..needed] {
            items.push(helper.item(code.projection(helper.packet, lost)));
        }
    }
    items
}

/// Regenerates a systematic packet while fewer than t others are missing, or else fetches it whole.
fn high_rate_msr<'c>(code: &'c HighRateMsr, loss: Loss, helpers: &[Helper]) -> Draft<'c> {
    let shape = code.shape();
    let lost = loss.own_packets()[0];
    if lost.index() < shape.k && loss.other_vacant_slots().count() < code.t() {
        code.regenerate(lost, helpers::sources(&helpers[..shape.n - 1]))
    } else {
        Draft::buy(loss.own_symbols())
    }
}

/// As for MSR: the base station stands in for missing helpers, unless they would send as much as
/// the packet has.
fn clay<'c>(code: &'c Clay, loss: Loss, helpers: &[Helper]) -> Draft<'c> {
    let lost = loss.own_packets()[0];
    let helpers = helpers::of_clay(code, lost, helpers);
    let missing = helpers.iter().filter(|it| it.source == Source::BaseStation);
    if missing.count() >= code.q() {
        return Draft::buy(loss.own_symbols());
    }
    let items = helpers::repair_layers(code, lost, &helpers);
    <dyn Code>::draft(code, items, loss.own_symbols())
}

/// Uses the local group if it is whole, else decodes from k packets, else asks the base station.
fn lrc<'c>(code: &'c Lrc, loss: Loss, helpers: &[Helper]) -> Draft<'c> {
    let shape = code.shape();
    let mut live = helpers.to_vec();
    live.retain(|helper| helper.source != Source::BaseStation);
    let mut chosen = live.clone();
    let group = code.rest_of_group(loss.own_packets()[0]);
    chosen.retain(|helper| group.iter().flatten().any(|&it| it == helper.packet));

    if group.is_none_or(|group| chosen.len() < group.len()) {
        let mut span = Span::new(shape.k, 0);
        let rows = &code.linear().generator().rows;
        live.retain(|helper| span.insert(rows.row(helper.packet.index())));
        if live.len() < shape.k {
            return Draft::buy(loss.own_symbols());
        }
        chosen = live;
    }
    let items = helpers::whole_packets(shape, &chosen);
    <dyn Code>::draft(code, items, loss.own_symbols())
}
