//! ns-2 mobility: first positions, and orders to set off for another.

use anyhow::{Context, Result, bail, ensure};
use cellcache_cell::{Fix, Position, Track};

use super::super::left_out;
use super::fixes::Fixes;
use super::names::Names;
use super::{Format, Hints, Recording, are_many, lines};

#[derive(Clone, Copy)]
enum Order {
    /// Sets x or y, at once.
    Set {
        axis: usize,
        value: f64,
    },
    Go {
        to: Position,
        speed: f64,
    },
}

#[derive(Default)]
struct Node {
    first: [Option<f64>; 2],
    /// Each with its time and its line.
    orders: Vec<(f64, u64, Order)>,
}

pub fn read(text: &str, hints: Hints) -> Result<Recording> {
    let mut names = Names::default();
    let mut nodes: Vec<Node> = Vec::new();
    let mut others = Vec::new();
    for (line, content) in lines::of(text) {
        // Tcl runs several commands on a line, unless the rest of the line is a comment.
        let code = content.split('#').next().unwrap_or_default();
        for command in code
            .split(';')
            .filter(|it| it.contains(char::is_alphanumeric))
        {
            let is_used = read_command(command, line, &mut names, &mut nodes);
            if !is_used.with_context(|| format!("line {line}"))? {
                others.push(line);
            }
        }
    }
    ensure!(!nodes.is_empty(), "it holds no position of a $node_");
    others.dedup();
    let notes = Vec::from_iter(left_out::lines("Left out as no move in x or y", &others));
    for node in &mut nodes {
        node.orders.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    ensure!(
        hints.format.is_some() || !may_be_from_sumo(&nodes),
        "it looks like SUMO's export, in which the vehicles come and go, but no node of ns-2 ever \
         leaves; give --format sumo to keep a vehicle from its first order to its last, or \
         --format ns2 to keep all of them all the time"
    );
    if hints.format == Some(Format::Sumo) {
        return sumo_export(&nodes, &names, notes)?.finish("SUMO's ns-2 export", hints);
    }
    let mut tracks = Vec::new();
    for (node, name) in nodes.into_iter().zip(&names.list) {
        let missing = || format!("node {name} has no first position; set its X_ and Y_");
        let track = track(node).with_context(missing)?;
        ensure!(
            track.0.iter().all(|fix| fix.time < 1e18),
            "node {name} is so slow that it arrives after 1e18; correct its speed"
        );
        tracks.push(track);
    }
    Ok(super::without_departures(
        "ns-2",
        tracks,
        names.list,
        hints.absence,
        notes,
    ))
}

/// SUMO's exporter gives a vehicle an order in every time step. The first order goes to where the
/// vehicle is already. That matters only if the vehicles start or end at different times.
fn may_be_from_sumo(nodes: &[Node]) -> bool {
    let starts_in_place = |node: &Node| match node.orders.first() {
        Some((.., Order::Go { to, .. })) => to.map(Some) == node.first,
        _ => false,
    };
    let pairs = nodes.iter().flat_map(|node| node.orders.array_windows());
    let gaps: Vec<f64> = pairs.map(|[earlier, later]| later.0 - earlier.0).collect();
    let step = gaps.iter().copied().fold(f64::INFINITY, f64::min);
    let longer = gaps.iter().filter(|&&gap| gap > 1.01 * step).count();
    let span = |node: &Node| [node.orders.first(), node.orders.last()].map(|it| Some(it?.0));
    let differ = nodes.iter().any(|node| span(node) != span(&nodes[0]));
    differ
        && nodes.iter().all(starts_in_place)
        && gaps.len() > nodes.len()
        && !are_many(longer, gaps.len())
}

/// Each order holds where the vehicle is at the order's time.
fn sumo_export(nodes: &[Node], names: &Names, notes: Vec<String>) -> Result<Fixes> {
    let mut fixes = Fixes::default();
    fixes.has_sure_columns = true;
    fixes.notes = notes;
    for (node, name) in nodes.iter().zip(&names.list) {
        for &(time, line, order) in &node.orders {
            let Order::Go { to, .. } = order else {
                bail!("line {line}: SUMO writes no such order; give --format ns2");
            };
            let added = fixes.add(line, name, time, to);
            added.with_context(|| format!("line {line}"))?;
        }
    }
    Ok(fixes)
}

/// Returns whether the command places or moves a node.
fn read_command(text: &str, line: u64, names: &mut Names, nodes: &mut Vec<Node>) -> Result<bool> {
    // The ONE writes `\$node_`, and Tcl takes braces as well as quotes.
    let words = text.split(|c: char| c.is_whitespace() || "\"\\{}".contains(c));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let (time, command) = match &words[..] {
        ["$ns_", "at", time, command @ ..] => (Some(lines::number(time)?), command),
        command => (None, command),
    };
    ensure!(time.is_none_or(|time| time >= 0.0), "the time is negative");
    let name = command
        .first()
        .and_then(|it| it.strip_prefix("$node_(")?.strip_suffix(')'));
    let (name, order) = match (name, command.get(1..).unwrap_or_default()) {
        (Some(name), ["set", axis @ ("X_" | "Y_"), value]) => {
            let (axis, value) = (usize::from(*axis == "Y_"), lines::number(value)?);
            (name, Order::Set { axis, value })
        }
        (Some(name), ["setdest", x, y, speed]) if time.is_some() => {
            let to = [lines::number(x)?, lines::number(y)?];
            let speed = lines::number(speed)?;
            ensure!(speed >= 0.0, "the speed is negative");
            (name, Order::Go { to, speed })
        }
        (Some(_), ["set", "Z_", z]) if z.parse() == Ok(0.0) => return Ok(true),
        (name, rest) => {
            let is_move = words.iter().any(|it| ["setdest", "X_", "Y_"].contains(it));
            let is_cut = name.is_some() && matches!(rest, [] | ["set"]);
            ensure!(
                !is_move && !is_cut,
                "expected $node_(i) set X_ v, or $ns_ at t \"$node_(i) setdest x y speed\""
            );
            // The rest of a script, such as a radio's set-up.
            return Ok(false);
        }
    };
    let number = names.number_of(name) as usize;
    nodes.resize_with(names.list.len(), Node::default);
    match (time.unwrap_or(0.0), order) {
        (0.0, Order::Set { axis, value }) => nodes[number].first[axis] = Some(value),
        (time, order) => nodes[number].orders.push((time, line, order)),
    }
    Ok(true)
}

/// A new order cuts the last move short.
fn track(node: Node) -> Option<Track> {
    let position = [node.first[0]?, node.first[1]?];
    let mut track = Track(vec![Fix {
        time: 0.0,
        position,
    }]);
    for (time, _, order) in node.orders {
        let mut position = track.at(time);
        track.0.pop_if(|fix| fix.time > time);
        track.0.push(Fix { time, position });
        match order {
            Order::Set { axis, value } => {
                position[axis] = value;
                track.0.push(Fix { time, position });
            }
            Order::Go { speed: 0.0, .. } => {}
            Order::Go { to, speed } => {
                let distance = (to[0] - position[0]).hypot(to[1] - position[1]);
                track.0.push(Fix {
                    time: time + distance / speed,
                    position: to,
                });
            }
        }
    }
    Some(track)
}
