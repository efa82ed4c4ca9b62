//! The one table that leads the output: the points that matter most, and what each column means.

use std::collections::BTreeSet;

use cellcache_results::limits::{self, Obstacle};
use cellcache_results::numbers::{figure, interval, percent, plain, setting};
use cellcache_results::prices::Fees;
use cellcache_results::summary::{Decision, Downloads, Mode, Point, Verdict};
use cellcache_results::{ranking, settings};

use super::overview;
use crate::format::cells;
use crate::format::table::{NOTHING, Table, WIDTH, cell};
use crate::view::View;
use crate::wording::answer::{self, Answer};
use crate::wording::{facts, names};

/// A reader is given at most this many rows at first.
pub const MOST_ROWS: usize = 10;

const NO_CACHE: &str = "no cache";

#[derive(Clone, Copy, PartialEq)]
enum Row {
    Point(usize),
    /// The row shows this point's downloads as if they all came from the base station.
    NoCache(usize),
}

/// Makes at most `most` rows. Every set of conditions gets one row before any gets a second.
pub fn table(view: &View, answers: &[Answer], most: usize) -> Table {
    let mut table = costs(view, answers, &choose(view, answers, most));
    // The answer gives the storage of its own point, so that column can make room.
    let storage = table.find_column("stores");
    if let Some(column) = storage.filter(|_| view.summary.limits.max_storage.is_none())
        && table.width() > WIDTH
    {
        table.remove_column(column);
    }
    // One table without these is easier to read than two with them. A search has long rows.
    for name in ["formula", "served"] {
        let needs_room = !table.fits() || (view.summary.advice.is_some() && name == "formula");
        if let Some(column) = table.find_column(name).filter(|_| needs_room) {
            table.remove_column(column);
        }
    }
    table.legend = legend(view, &table);
    table
}

/// Makes a row for every point, in the order of the sweep.
pub fn all_points(view: &View) -> Table {
    let answers = answer::all(view);
    let rows: Vec<Row> = view.started().map(|(index, _)| Row::Point(index)).collect();
    let mut table = costs(view, &answers, &rows);
    table.legend = legend(view, &table);
    table
}

fn choose(view: &View, answers: &[Answer], most: usize) -> Vec<Row> {
    if answers.is_empty() {
        let started = view.started().take(most);
        return started.map(|(index, _)| Row::Point(index)).collect();
    }
    let mut groups: Vec<Vec<Row>> = Vec::new();
    for answer in answers.iter().take(most) {
        groups.push(by_importance(view, answer, most));
    }
    let mut counts = vec![0; groups.len()];
    for place in 0..most {
        for (number, group) in groups.iter().enumerate() {
            if place < group.len() && counts.iter().sum::<usize>() < most {
                counts[number] += 1;
            }
        }
    }
    let mut rows = Vec::new();
    for (mut group, count) in groups.into_iter().zip(counts) {
        group.truncate(count);
        group.sort_by(|a, b| mean_cost(view, *a).total_cmp(&mean_cost(view, *b)));
        rows.extend(group);
    }
    rows
}

/// First come the rows that the answer names, then each code at its cheapest Δ, then the rest.
fn by_importance(view: &View, answer: &Answer, most: usize) -> Vec<Row> {
    let entry = answer.entry;
    let points = &view.summary.points;
    let leader = answer.leader_index();
    let no_cache = answer.cheapest_cache().filter(|&index| {
        points[index]
            .downloads
            .is_some_and(Downloads::can_be_compared)
    });
    let mut wanted: Vec<Row> = leader.map(Row::Point).into_iter().collect();
    wanted.extend(no_cache.map(Row::NoCache));
    if answer.decision() == Decision::NoCache {
        wanted.reverse();
    }
    let on_wire = entry.on_wire.first().copied();
    wanted.extend(on_wire.into_iter().chain(answer.safer()).map(Row::Point));
    if let Some(advice) = &view.summary.advice {
        let alternatives = advice.less_storage.into_iter().chain(advice.less_risk);
        wanted.extend(alternatives.filter(|&it| it < points.len()).map(Row::Point));
    }
    wanted.extend(entry.points.iter().take(3).copied().map(Row::Point));

    // Where no point passes, the safest one that is small enough is the nearest miss.
    if leader.is_none() {
        let limits = view.summary.limits;
        let is_small = |(_, point): &(usize, &Point)| {
            let obstacle = limits::obstacle(point, limits);
            matches!(obstacle, Some(Obstacle::TooRisky | Obstacle::UnknownRisk))
        };
        let low = facts::least_time_to_loss;
        let small = answer.rivals.all().filter(is_small);
        let safest = small.max_by(|a, b| low(a.1).total_cmp(&low(b.1)));
        wanted.extend(safest.map(|(index, _)| Row::Point(index)));
    }

    let mut others = answer.rivals.indices.clone();
    let order = |index: &usize| {
        let is_out = !ranking::is_within(&points[*index], view.summary.limits);
        (is_out, mean_cost(view, Row::Point(*index)))
    };
    others.sort_by(|a, b| {
        let (ours, theirs) = (order(a), order(b));
        ours.0.cmp(&theirs.0).then(ours.1.total_cmp(&theirs.1))
    });
    let mut names = BTreeSet::new();
    let is_new = |index: &&usize| names.insert(view.row_name(&points[**index]));
    let firsts: Vec<&usize> = others.iter().filter(is_new).collect();
    wanted.extend(firsts.into_iter().chain(&others).copied().map(Row::Point));

    let mut rows = Vec::new();
    for row in wanted {
        if rows.len() < most && !rows.contains(&row) {
            rows.push(row);
        }
    }
    rows
}

fn mean_cost(view: &View, row: Row) -> f64 {
    let summary = &view.summary;
    let cost = match row {
        Row::Point(index) => ranking::cost(&summary.points[index], summary.command),
        Row::NoCache(index) => summary.points[index].per_unit_time.map(|it| it.no_cache),
    };
    cost.map_or(f64::INFINITY, |cost| cost.mean)
}

/// The ranks say which points are recommended, and where having no cache is.
#[derive(Default)]
struct Ranks {
    winners: BTreeSet<usize>,
    ties: BTreeSet<usize>,
    beaten_by_no_cache: BTreeSet<usize>,
}

impl Ranks {
    fn of(answers: &[Answer]) -> Self {
        let mut ranks = Self::default();
        for answer in answers {
            let entry = answer.entry;
            if answer.decision() == Decision::NoCache {
                ranks.beaten_by_no_cache.extend(answer.cheapest_cache());
            } else if answer.rivals.indices.len() > 1 {
                ranks.winners.extend(entry.points.first());
                ranks.ties.extend(entry.points.iter().skip(1));
            }
        }
        ranks
    }
}

fn costs(view: &View, answers: &[Answer], rows: &[Row]) -> Table {
    let summary = &view.summary;
    let limits = summary.limits;
    let unit = cells::rate_unit(summary);
    let ranks = Ranks::of(answers);
    let title = names::cost_title(overview::source(summary), unit);
    let columns = [
        "cost", "wire", "formula", "MTTDL", "undec.", "served", "stores", "rank",
    ];
    let mut table = overview::keyed(view, &title, &columns);
    for &row in rows {
        let (Row::Point(index) | Row::NoCache(index)) = row;
        let point = &summary.points[index];
        let mut keys = overview::keys(view, point);
        let mut figures = vec![NOTHING.to_string(); columns.len()];
        if let Row::Point(_) = row {
            let rank = match cells::obstacle(point, limits) {
                Some(obstacle) => obstacle,
                None if ranks.winners.contains(&index) => "use",
                None if ranks.ties.contains(&index) => "tie",
                None => NOTHING,
            };
            figures = vec![
                cells::rate(summary, point, unit),
                cell(cells::wire(point), |cost| figure(unit.of(cost.mean))),
                against_formula(point).into(),
                cells::time_to_loss(point, limits),
                cell(limits.max_undecodable, |_| cells::judged_undecodable(point)),
                cell(facts::served(point), percent),
                cells::storage(point),
                rank.into(),
            ];
        } else {
            keys[0] = NO_CACHE.into();
            figures[0] = cell(point.per_unit_time, |it| {
                interval(unit.estimate(it.no_cache))
            });
            if ranks.beaten_by_no_cache.contains(&index) {
                figures[columns.len() - 1] = "use".into();
            }
        }
        table.rows.push([keys, figures].concat());
    }
    let shown = rows.iter().filter(|row| matches!(row, Row::Point(_)));
    let mut table = overview::with_conditions(view, table, shown.count());
    if let Some(delta) = table.find_column("Δ") {
        for row in table.rows.iter_mut().filter(|row| row[0] == NO_CACHE) {
            row[delta] = NOTHING.into();
        }
    }
    table
}

fn against_formula(point: &Point) -> &'static str {
    match point.validation.statistical {
        Verdict::Within => "agrees",
        Verdict::Outside => "differs",
        Verdict::BelowBound => "below",
        Verdict::AboveBound => "above",
        _ => NOTHING,
    }
}

/// A line for Δ, and one for each column that the table has.
fn legend(view: &View, table: &Table) -> String {
    let summary = &view.summary;
    let stay = |point: &Point| settings::stays_in(&point.settings, 1.0).map(f64::recip);
    let mut lines = vec![
        "planner: the rule for what a newcomer fetches; \"paper\" is the published one.".into(),
        "Δ: the time between repairs.".to_string(),
    ];
    if view
        .points()
        .any(|it| settings::threshold(&it.settings) != Some(1))
    {
        lines[1] = "Δ: the time between rounds.".into();
    }
    if view.points().any(|it| view.threshold(it).is_some()) {
        lines.push("L: the threshold. A round repairs only if at least L slots are vacant.".into());
    }
    if let Some(first) = summary.points.first().and_then(stay)
        && summary.points.iter().all(|it| stay(it) == Some(first))
    {
        lines[1] += &format!(" A device stays for {} on average.", plain(first));
    }
    for name in &table.header {
        let meaning = match name.as_str() {
            "cost" => cost_in_words(view),
            "wire" => "the same with headers and handshakes: all bytes that crossed.".into(),
            "formula" => formula_in_words(view),
            "MTTDL" => time_in_words(table),
            "undec." => "undecodable, the share of rounds that end with such a loss.".into(),
            "served" => "the share of downloads that needed no base station.".into(),
            "stores" => "the bytes on all devices, over the size of the file.".into(),
            "rank" => rank_in_words(view, table),
            _ => continue,
        };
        lines.push(format!("{name}: {meaning}"));
    }
    lines.join("\n")
}

fn cost_in_words(view: &View) -> String {
    let points = &view.summary.points;
    let Some(first) = points.first() else {
        return String::new();
    };
    let is_plain = |point: &Point| {
        let path_loss = point.settings.get("path_loss").and_then(|it| it.as_f64());
        point.cost_d2d == first.cost_d2d && !point.uneven_prices && path_loss <= Some(0.0)
    };
    let interval = match view.summary.command {
        Mode::Model => "",
        _ => ", ± its 95 % interval",
    };
    let has_fees = |point: &Point| Fees::of(&point.settings).overhead(1.0, 1.0) > 0.0;
    let bytes = if points.iter().any(has_fees) {
        "payload and overhead bytes"
    } else {
        "payload bytes"
    };
    let mut text = format!("{bytes} × their price{interval}.");
    if points.iter().all(is_plain) {
        let bs = if view.is_swept("cost_bs") {
            "its row's price".into()
        } else {
            setting(first.cost_bs)
        };
        text += &format!(
            " A byte costs {} from a device, and {bs} from the base station (BS).",
            setting(first.cost_d2d)
        );
    } else {
        text += " Links differ in price. BS is the base station.";
    }
    text
}

fn time_in_words(table: &Table) -> String {
    let mut text =
        "mean time to data loss, until the devices alone cannot give the file.".to_string();
    let has = |mark: char| table.cells("MTTDL").any(|cell| cell.starts_with(mark));
    if has('≈') {
        text += " ≈ marks an estimate.";
    }
    if has('≥') || has('≤') {
        text += " ≥ and ≤ mark one end of a 95 % interval.";
    }
    text
}

fn formula_in_words(view: &View) -> String {
    let has = |wanted: [Verdict; 2]| {
        let mut points = view.summary.points.iter();
        points.any(|point| wanted.contains(&point.validation.statistical))
    };
    let exact = "whether the result agrees with it; 1 in 20 differs by chance.";
    let bound = "whether the result is below the upper bound for LDPC codes.";
    let has_bound = has([Verdict::BelowBound, Verdict::AboveBound]);
    match (has([Verdict::Within, Verdict::Outside]), has_bound) {
        (true, true) => "whether the result agrees with it, or is below its LDPC bound.",
        (false, true) => bound,
        _ => exact,
    }
    .into()
}

fn rank_in_words(view: &View, table: &Table) -> String {
    let mut sentences = Vec::new();
    for (rank, meaning) in [
        ("use", "\"use\" is the answer."),
        ("tie", "A \"tie\" is too close to tell from it."),
        (
            "does not fit",
            "A code that does not fit needs more devices.",
        ),
        ("too slow", "\"too slow\": most newcomers leave too early."),
        ("unknown", "\"unknown\" is not known to meet a limit."),
    ] {
        if table.cells("rank").any(|cell| cell == rank) {
            sentences.push(meaning.to_string());
        }
    }
    let limits = answer::limits(view.summary.limits);
    if !limits.is_empty() {
        sentences.push(format!("Only a point with {limits} can win."));
    }
    sentences.join(" ")
}
