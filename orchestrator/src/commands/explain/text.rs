//! An explanation for the terminal.

use cellcache_codes::Slot;
use cellcache_report::table::{NOTHING, Table, cell, paragraph};
use cellcache_results::numbers::{plain, setting, whole};
use cellcache_results::summary::Mode;

use super::explanation::Explanation;
use super::lists::{self, count, ranges};
use super::repair::{Fetched, Traffic};
use super::stored_row::StoredRow;
use super::symbols::{CheckState, Origin, SymbolOrigin};

/// A dense check shows no more of its missing members.
const MOST_BLOCKERS: usize = 6;

pub fn of(explanation: &Explanation) -> String {
    let mut parts = vec![paragraph(&heading(explanation), "")];
    parts.push(costs(explanation).to_text());
    if let Some(row) = &explanation.stored {
        parts.push(paragraph(&verdict(row), ""));
    }
    parts.push(paragraph(&explanation.planned.reasons.join(" "), ""));
    let has_checks = explanation
        .planned
        .symbols
        .iter()
        .any(|own| !own.checks.is_empty());
    parts.push(fetches(explanation, has_checks).to_text());
    if has_checks {
        parts.push(symbols_with_checks(explanation).to_text());
    } else {
        parts.push(symbols_by_source(explanation).to_text());
    }
    parts.extend(explanation.notes.iter().map(|note| paragraph(note, "")));
    parts.join("\n")
}

fn heading(explanation: &Explanation) -> String {
    let stored = explanation.stored.as_ref();
    let place = stored.map_or(String::new(), |row| {
        format!("Point {}, round {}. ", row.point, row.round)
    });
    format!(
        "{place}Repair of slot {} of {} ({} slots, {}) by the planner {}. Vacant: {}. The slot \
         holds {} of {} B.",
        explanation.slot,
        explanation.code,
        explanation.slots,
        explanation.placement,
        explanation.planner,
        lists::slots(&explanation.vacant),
        count(explanation.planned.symbols.len(), "symbol"),
        whole(explanation.symbol_bytes)
    )
}

fn traffic_row(name: &str, traffic: Traffic) -> Vec<String> {
    vec![
        name.into(),
        traffic.d2d_symbols.to_string(),
        traffic.bs_symbols.to_string(),
        whole(traffic.d2d_bytes),
        whole(traffic.bs_bytes),
        plain(traffic.cost),
    ]
}

fn costs(explanation: &Explanation) -> Table {
    let header = [
        "",
        "D2D symbols",
        "BS symbols",
        "D2D bytes",
        "BS bytes",
        "cost",
    ];
    let mut table = Table::new("Cost, in price × bytes", &header);
    table
        .rows
        .push(traffic_row("this plan", explanation.planned.plan));
    if let Some(row) = &explanation.stored {
        let is_measured = row.command == Mode::Run;
        table.rows.push(vec![
            if is_measured { "measured" } else { "simulated" }.into(),
            NOTHING.into(),
            NOTHING.into(),
            whole(row.d2d_bytes),
            whole(row.bs_bytes),
            plain(row.cost),
        ]);
    }
    if let Some(cheapest) = explanation.planned.cheapest {
        table.rows.push(traffic_row("cheapest", cheapest));
    }
    table
        .rows
        .push(traffic_row("all from the BS", explanation.planned.buy));
    table.rows.push(vec![
        "floor".into(),
        NOTHING.into(),
        explanation.planned.floor.bs_symbols.to_string(),
        NOTHING.into(),
        whole(explanation.planned.floor.bs_bytes),
        NOTHING.into(),
    ]);
    table.legend =
        "floor: the least that any repair of this loss takes from the base station.".into();
    table
}

fn verdict(row: &StoredRow) -> String {
    let incidents = &row.incidents;
    match (row.agrees, row.disturbed) {
        (true, false) if row.links.is_some() => {
            "The stored repair agrees with this plan, on every link.".into()
        }
        (true, false) => "The stored repair agrees with this plan in its totals.".into(),
        (true, true) => format!(
            "The stored repair was disturbed ({incidents}), yet moved the bytes of this plan."
        ),
        (false, true) => format!(
            "The stored repair DIFFERS from this plan, because it was disturbed: {incidents}. It \
             wasted {} bytes. What follows is the plan for the loss before any failure, not what \
             was finally fetched.",
            cell(row.wasted_bytes, whole)
        ),
        (false, false) => "The stored repair DIFFERS from this plan, and was not disturbed. The \
                           folder was changed, or made by a program that plans differently. What \
                           follows does not explain it."
            .into(),
    }
}

fn what(fetch: &Fetched, has_checks: bool) -> String {
    let mut what = match fetch.combinations {
        0 => "as stored".to_string(),
        all if all == fetch.symbols => "combined".into(),
        some => format!("{some} combined"),
    };
    if !has_checks {
        let plural = if fetch.packets.len() == 1 { "" } else { "s" };
        let packets = ranges(fetch.packets.iter().map(|packet| packet.0));
        what += &format!(", packet{plural} {packets}");
    }
    if fetch.source == "bs" {
        let slots: Vec<Slot> = fetch.of_slots.iter().copied().collect();
        what += &format!(", of {}", lists::slots(&slots));
    }
    what
}

fn source_name(source: &str) -> String {
    match source {
        "bs" => "BS".into(),
        slot => format!("slot {slot}"),
    }
}

fn fetches(explanation: &Explanation, has_checks: bool) -> Table {
    let header = [
        "from", "symbols", "bytes", "recorded", "price", "cost", "what",
    ];
    let mut table = Table::new("What the plan fetches", &header);
    let differing = explanation.stored.as_ref().filter(|row| !row.agrees);
    let stored = differing.and_then(|row| row.links.clone());
    let has_stored = stored.is_some();
    let mut stored = stored.unwrap_or_default();
    for fetch in &explanation.planned.fetches {
        let moved = stored.remove(&fetch.source).or(has_stored.then_some(0));
        table.rows.push(vec![
            source_name(&fetch.source),
            fetch.symbols.to_string(),
            whole(fetch.bytes),
            cell(moved, whole),
            setting(fetch.price),
            plain(fetch.cost),
            what(fetch, has_checks),
        ]);
    }
    for (source, moved) in stored {
        table.rows.push(vec![
            source_name(&source),
            "0".into(),
            "0".into(),
            whole(moved),
            NOTHING.into(),
            NOTHING.into(),
            "not in the plan".into(),
        ]);
    }
    if has_stored {
        table.legend += "recorded: the link's bytes in transfers.csv. ";
    }
    let fetches = &explanation.planned.fetches;
    if fetches.iter().any(|fetch| fetch.combinations > 0) {
        table.legend += "combined: the source computes each from several of its symbols.";
    }
    table.without_empty_columns()
}

fn origin(symbol: &SymbolOrigin) -> String {
    match (symbol.origin, symbol.check) {
        (Origin::BaseStation, _) => "BS".into(),
        (Origin::Check, Some(check)) => format!("c{check}"),
        (Origin::Check | Origin::SumOfChecks, _) => "sum of checks".into(),
        (Origin::Computed, _) => "computed".into(),
    }
}

fn check_state(state: &CheckState) -> String {
    let mut blockers = Vec::new();
    for blocker in state.blockers.iter().take(MOST_BLOCKERS) {
        blockers.push(format!("{}@{}", blocker.symbol, blocker.slot));
    }
    if state.blockers.len() > MOST_BLOCKERS {
        blockers.push(format!("+{}", state.blockers.len() - MOST_BLOCKERS));
    }
    format!("c{}[{}]", state.check, blockers.join(" "))
}

fn symbols_with_checks(explanation: &Explanation) -> Table {
    let header = [
        "symbol",
        "from",
        "step",
        "its checks [their other missing symbols]",
    ];
    let mut table = Table::new("Each symbol", &header);
    for symbol in explanation
        .planned
        .symbols
        .iter()
        .chain(&explanation.planned.other_symbols)
    {
        let mut name = symbol.symbol.to_string();
        if symbol.slot != explanation.slot {
            name += &format!("@{}", symbol.slot);
        }
        let checks: Vec<String> = symbol.checks.iter().map(check_state).collect();
        table.rows.push(vec![
            name,
            origin(symbol),
            cell(symbol.step, |step| step.to_string()),
            checks.join(" "),
        ]);
    }
    table.legend = "c5[40@7]: check 5 also lacks symbol 40, of vacant slot 7. c5[]: it lacks no \
                    other. step: the order of solving. A check can be used once its other missing \
                    symbols are solved or bought."
        .into();
    if !explanation.planned.other_symbols.is_empty() {
        table.legend += " The last rows are other slots' symbols that are needed on the way.";
    }
    table.without_empty_columns()
}

/// Symbols that are obtained alike share a row.
fn symbols_by_source(explanation: &Explanation) -> Table {
    let mut rows: Vec<(String, Vec<u32>)> = Vec::new();
    for symbol in &explanation.planned.symbols {
        let how = sources(symbol);
        match rows.iter_mut().find(|(known, _)| *known == how) {
            Some((_, symbols)) => symbols.push(symbol.symbol.0),
            None => rows.push((how, vec![symbol.symbol.0])),
        }
    }
    let mut table = Table::new("Each symbol", &["symbols", "from"]);
    for (how, symbols) in rows {
        table
            .rows
            .push(vec![format!("no. {}", ranges(symbols)), how]);
    }
    table
}

fn sources(symbol: &SymbolOrigin) -> String {
    if symbol.origin == Origin::BaseStation {
        return "fetched from the base station".into();
    }
    let mut sources = Vec::new();
    if !symbol.helpers.is_empty() {
        sources.push(lists::slots(&symbol.helpers));
    }
    if symbol.uses_bs == Some(true) {
        sources.push("the base station".into());
    }
    if sources.is_empty() {
        return "always zero".into();
    }
    format!("computed from {}", sources.join(" and "))
}
