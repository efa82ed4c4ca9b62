//! One summary with the points of several folders.

use anyhow::{Result, bail};
use cellcache_results::settings;
use cellcache_results::summary::{FORMAT, Folder, Limits, Mode, Point, Summary};

use super::inputs::Input;

/// The files that are conditions: the key that names each, and its role among a summary's inputs.
const CONDITION_FILES: [(&str, &str); 4] = [
    ("trace", "trace"),
    ("movement", "movement"),
    ("contacts", "contacts"),
    ("price_matrix", "price matrix"),
];

/// Joins the folders' points into one summary, which is not yet ranked.
pub fn summary(inputs: &[Input]) -> Result<Summary> {
    let mut joint = Summary::default();
    joint.format = FORMAT;
    joint.version = env!("CARGO_PKG_VERSION").into();
    joint.command = command(inputs)?;
    joint.file_bytes = inputs[0].summary.file_bytes;
    joint.complete = inputs.iter().all(|input| input.summary.complete);
    joint.limits = strictest_limits(inputs);
    let is_mixed = inputs
        .iter()
        .any(|input| input.summary.command != joint.command);
    for input in inputs {
        add_folder(&mut joint, input);
        let first_point = joint.points.len();
        for point in &input.summary.points {
            let mut point = with_origin(point, input, inputs);
            point.run += first_point;
            // As a condition, it keeps a plan from being ranked against a measurement.
            if is_mixed {
                let command = input.summary.command.name();
                point.settings.insert("command".into(), command.into());
            }
            joint.points.push(point);
        }
    }
    settings::fill_defaults(joint.points.iter_mut().map(|it| &mut it.settings).collect());
    joint.notes = notes(inputs, is_mixed);
    Ok(joint)
}

/// Returns the command of all, or `Simulate` if only some were measured.
fn command(inputs: &[Input]) -> Result<Mode> {
    let is_model = |input: &&Input| input.summary.command == Mode::Model;
    let model = inputs.iter().find(is_model);
    let played = inputs.iter().find(|input| !is_model(input));
    if let (Some(model), Some(played)) = (model, played) {
        bail!(
            "{} has only formulas, which leave out downloads and are bounds for LDPC, so it cannot \
             be ranked beside the rounds of {}; simulate its scenario.toml and compare that",
            model.given.display(),
            played.given.display()
        );
    }
    let first = inputs[0].summary.command;
    let are_alike = inputs.iter().all(|input| input.summary.command == first);
    Ok(if are_alike { first } else { Mode::Simulate })
}

fn add_folder(joint: &mut Summary, input: &Input) {
    let mut folder = Folder::default();
    folder.name = input.name.clone();
    folder.path = input.path.display().to_string();
    folder.command = input.summary.command;
    folder.first_point = joint.points.len();
    joint.folders.push(folder);
    for file in &input.summary.inputs {
        if !joint.inputs.contains(file) {
            joint.inputs.push(file.clone());
        }
    }
    if let Some(error) = &input.summary.error {
        let error = format!("{}: {error}", input.name);
        joint.error.get_or_insert(error);
    }
}

/// Copies a point with its `folder`, and with whatever tells two files of one name apart.
fn with_origin(point: &Point, input: &Input, all: &[Input]) -> Point {
    let mut point = point.clone();
    let file_bytes = *point.file_bytes.get_or_insert(input.summary.file_bytes);
    let own = &mut point.settings;
    own.insert("folder".into(), input.name.clone().into());
    own.insert("size".into(), file_bytes.into());
    for (key, role) in CONDITION_FILES {
        let Some(path) = own.get(key) else { continue };
        let has_other_contents = |other: &Input| {
            let mut points = other.summary.points.iter();
            !share_a_file(input, other, role)
                && points.any(|point| point.settings.get(key) == Some(path))
        };
        if all.iter().any(has_other_contents) {
            let version = format!("{} as in {}", settings::text(Some(path)), input.name);
            own.insert(key.into(), version.into());
        }
    }
    point
}

/// Returns whether all the files of this role that one folder read, the other read too.
fn share_a_file(one: &Input, other: &Input, role: &str) -> bool {
    let is_within = |few: &Summary, many: &Summary| {
        let mut files = few.inputs.iter().filter(|file| file.role == role);
        files.all(|file| many.inputs.contains(file))
    };
    is_within(&one.summary, &other.summary) || is_within(&other.summary, &one.summary)
}

fn strictest_limits(inputs: &[Input]) -> Limits {
    let least = |limit: fn(Limits) -> Option<f64>| {
        let all = inputs.iter().map(|input| input.summary.limits);
        all.filter_map(limit).reduce(f64::min)
    };
    let mut limits = Limits::default();
    limits.max_storage = least(|limits| limits.max_storage);
    limits.max_undecodable = least(|limits| limits.max_undecodable);
    let shortest_times = inputs.iter().filter_map(|it| it.summary.limits.min_mttdl);
    limits.min_mttdl = shortest_times.reduce(f64::max);
    limits
}

fn notes(inputs: &[Input], is_mixed: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if is_mixed {
        let names = |command: Mode| {
            let made = inputs.iter().filter(|it| it.summary.command == command);
            let names: Vec<&str> = made.map(|input| input.name.as_str()).collect();
            names.join(", ")
        };
        notes.push(format!(
            "Measured on real processes: {}. Simulated, without moving bytes: {}. The two kinds \
             are not ranked against each other.",
            names(Mode::Run),
            names(Mode::Simulate)
        ));
    }
    let first = &inputs[0].summary;
    if inputs.iter().any(|it| it.summary.limits != first.limits) {
        notes.push("The folders have different limits, and the strictest apply to all.".into());
    }
    for input in inputs {
        let name = &input.name;
        if input.summary.version != env!("CARGO_PKG_VERSION") {
            let version = &input.summary.version;
            notes.push(format!("{name} was made by cellcache {version}."));
        }
        for note in &input.summary.notes {
            notes.push(format!("{name}: {note}"));
        }
    }
    notes
}
