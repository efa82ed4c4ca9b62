//! Tells the formats of movement apart, and reads those of The ONE and BonnMotion.

use anyhow::{Context, Result, bail, ensure};

use super::super::left_out;
use super::fixes::Fixes;
use super::{Format, Hints, Recording, check_count, contacts, lines, ns2, sumo, table};

pub fn parse(text: &str, hints: Hints) -> Result<Recording> {
    let is_xml = text.trim_start().starts_with('<');
    if !is_xml {
        // A header or a title is no position.
        check_count(lines::of(text).count().saturating_sub(20), "positions")?;
    }
    let first: Vec<&str> = lines::of(text).take(50).map(|(_, line)| line).collect();
    ensure!(!first.is_empty(), "it holds no positions");
    let is_ns2 = first
        .iter()
        .any(|line| line.starts_with("$node_") || line.starts_with("$ns_"));
    let format = match hints.format {
        Some(format) => format,
        None if hints.columns.is_some() => Format::Table,
        None if is_xml => Format::Sumo,
        None if is_ns2 => Format::Ns2,
        None if first.iter().any(|line| contacts::is_event(line)) => {
            bail!("it holds contacts, and no positions; give it as --contacts")
        }
        None if is_the_one(&first) => Format::One,
        None if is_bonnmotion(&first) && !table::has_header_comment(text) => Format::BonnMotion,
        None => Format::Table,
    };
    match format {
        Format::Sumo if is_xml => sumo::read(text)?.finish("SUMO FCD", hints),
        Format::Sumo if is_ns2 => ns2::read(text, hints),
        Format::Ns2 => ns2::read(text, hints),
        Format::One => the_one(text)?.finish("The ONE's movement", hints),
        Format::BonnMotion => bonnmotion(text, hints),
        Format::Table | Format::Sumo => table::read(text, hints)?.finish("a table", hints),
        Format::SocioPatterns | Format::Haggle => {
            bail!("that format holds contacts; give the file as --contacts")
        }
    }
}

/// The ONE's header has the least and the most of the time, x, y and perhaps z.
fn are_bounds(line: &str) -> bool {
    lines::numbers(line).is_ok_and(|it| it.len() == 6 || it.len() == 8)
}

fn is_the_one(first: &[&str]) -> bool {
    are_bounds(first[0])
        && first
            .get(1)
            .is_some_and(|line| line.split_whitespace().count() == 4)
}

/// The header's extent is often wrong, and is not used.
fn the_one(text: &str) -> Result<Fixes> {
    let mut fixes = Fixes::default();
    fixes.has_sure_columns = true;
    let mut all = lines::of(text).peekable();
    all.next_if(|(_, line)| are_bounds(line));
    for (line, content) in all {
        let mut read = || {
            let [time, device, x, y] = content.split_whitespace().collect::<Vec<_>>()[..] else {
                bail!("expected time, device, x and y");
            };
            fixes.add(
                line,
                device,
                lines::number(time)?,
                [lines::number(x)?, lines::number(y)?],
            )
        };
        read().with_context(|| format!("line {line}"))?;
    }
    Ok(fixes)
}

fn is_bonnmotion(first: &[&str]) -> bool {
    let widths = first
        .iter()
        .map(|line| lines::numbers(line).map(|it| it.len()));
    let Ok(widths) = widths.collect::<Result<Vec<usize>>>() else {
        return false;
    };
    // One line that is cut short must not make it a table.
    let in_threes = widths
        .iter()
        .filter(|width| width.is_multiple_of(3))
        .count();
    // The static model has one waypoint per line.
    let is_static = first.iter().all(|line| starts_at_zero(line));
    (widths.iter().any(|&width| width >= 6) || is_static) && 2 * in_threes >= widths.len()
}

fn starts_at_zero(line: &str) -> bool {
    line.split_whitespace().next().map(str::parse) == Some(Ok(0.0))
}

/// Devices are named by their lines, from 0. A line ends with the last move of its device, which
/// then stays where it is.
fn bonnmotion(text: &str, hints: Hints) -> Result<Recording> {
    ensure!(
        !text.starts_with("#3D"),
        "it is in three dimensions; write it in two"
    );
    let mut fixes = Fixes::default();
    fixes.has_sure_columns = true;
    let mut late = Vec::new();
    for (device, (line, content)) in lines::of(text).enumerate() {
        let mut read = || {
            let numbers = lines::numbers(content)?;
            let (waypoints, rest) = numbers.as_chunks();
            ensure!(
                rest.is_empty() && waypoints.is_sorted_by_key(|[time, ..]: &[f64; 3]| *time),
                "as BonnMotion, it must repeat time, x and y, with the times in order; if the file \
                 is a table, name its columns with --columns"
            );
            let device = device.to_string();
            waypoints
                .iter()
                .try_for_each(|&[time, x, y]| fixes.add(line, &device, time, [x, y]))
        };
        read().with_context(|| format!("line {line}"))?;
        late.extend((!starts_at_zero(content)).then_some(line));
    }
    if let (Some(line), None) = (late.first(), hints.format) {
        bail!(
            "line {line} does not start at time 0, as every line of BonnMotion does; if the file is \
             a table, name its columns with --columns, or else give --format bonnmotion"
        );
    }
    let what = "A device that starts after time 0 waits at its first waypoint";
    fixes.notes.extend(left_out::lines(what, &late));
    fixes.finish_without_departures("BonnMotion", hints)
}
