//! SUMO's floating car data.

use std::collections::HashMap;

use anyhow::{Context, Result, anyhow, ensure};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::super::left_out;
use super::fixes::Fixes;
use super::{check_count, lines};

/// This is what has been read so far.
#[derive(Default)]
struct Export {
    fixes: Fixes,
    /// That of the last `<timestep>`.
    time: Option<f64>,
    /// For each id, whether a person was the first to have it. Vehicles are numbered apart.
    is_person: HashMap<String, bool>,
    /// These are the lines of other elements, such as containers.
    others: Vec<u64>,
    with_height: Vec<u64>,
}

pub fn read(text: &str) -> Result<Fixes> {
    check_count(
        text.matches("<vehicle ").count() + text.matches("<person ").count(),
        "positions",
    )?;
    let mut reader = Reader::from_str(text);
    let mut export = Export::default();
    export.fixes.names.are_exact = true;
    export.fixes.has_sure_columns = true;
    let mut depth = 0;
    let mut line = 1;
    let mut counted = 0;
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..position]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count() as u64;
        counted = position;
        let event = event.map_err(|error| anyhow!("line {line}: the XML is damaged: {error}"))?;
        depth +=
            i64::from(matches!(event, Event::Start(_))) - i64::from(matches!(event, Event::End(_)));
        match event {
            Event::Start(element) | Event::Empty(element) => {
                read_element(&element, line, &mut export)
                    .with_context(|| format!("line {line}"))?;
            }
            // The leading comment holds SUMO's options.
            Event::Comment(comment) => {
                export.fixes.are_degrees |= comment.contains("<fcd-output.geo value=\"true\"");
            }
            Event::Eof => break,
            _ => {}
        }
    }
    ensure!(
        depth == 0,
        "it is cut off before its end; let SUMO finish, or close its open tags"
    );
    ensure!(
        export.time.is_some(),
        "it is XML without a <timestep>; give what SUMO's --fcd-output writes"
    );
    let mut fixes = export.fixes;
    // The comment that says so may have been removed.
    fixes.are_degrees |= fixes.look_like_degrees();
    let notes = [
        left_out::lines("Left out as neither a vehicle nor a person", &export.others),
        left_out::lines("The height z was left out", &export.with_height),
    ];
    fixes.notes.extend(notes.into_iter().flatten());
    Ok(fixes)
}

fn read_element(element: &BytesStart, line: u64, export: &mut Export) -> Result<()> {
    let attribute = |name: &str| -> Result<String> {
        let attribute = element
            .try_get_attribute(name)?
            .with_context(|| format!("it has no {name}"))?;
        Ok(quick_xml::escape::unescape(&attribute.value)?.into())
    };
    match element.name().as_ref() {
        "timestep" => export.time = Some(seconds(&attribute("time")?)?),
        kind @ ("vehicle" | "person") => {
            let time = export.time.context("it is outside any <timestep>")?;
            let position = [
                lines::number(&attribute("x")?)?,
                lines::number(&attribute("y")?)?,
            ];
            let mut name = attribute("id")?;
            let is_person = kind == "person";
            if *export.is_person.entry(name.clone()).or_insert(is_person) != is_person {
                name = format!("{kind} {name}");
            }
            export.fixes.add(line, &name, time, position)?;
            if element.try_get_attribute("z")?.is_some() {
                export.with_height.push(line);
            }
        }
        _ if export.time.is_some() => export.others.push(line),
        _ => {}
    }
    Ok(())
}

/// A number, or days, hours, minutes and seconds as `--human-readable-time` writes them.
fn seconds(text: &str) -> Result<f64> {
    ensure!(text.matches(':').count() <= 3, "{text:?} is not a time");
    let mut seconds = 0.0;
    for (part, unit) in text.rsplit(':').zip([1.0, 60.0, 3600.0, 86_400.0]) {
        seconds += unit * lines::number(part)?;
    }
    Ok(seconds)
}
