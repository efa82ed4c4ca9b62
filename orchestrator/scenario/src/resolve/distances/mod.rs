//! The settings that give devices places and a range.

pub mod census;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use cellcache_cell::{Area, Churn, Ground, Mobility, Population, Radio};
use cellcache_results::numbers::rough;
use cellcache_results::summary::Input;
use cellcache_results::text;
use cellcache_settings::Settings;
use toml::Table;

use super::defaults;
use super::reading::Reading;
use crate::input::recording::{self, Hints, Recording};
use crate::written::words;

/// A device may cross the area so often between two looks at it.
const MAX_CROSSINGS: f64 = 1e5;

/// Refuses a setting that lacks another, or contradicts one.
pub fn check(given: &Table) -> Result<()> {
    let is_set = |key: &str| match key {
        "contact_window" => given.contains_key(key),
        _ => defaults::is_changed(given, key),
    };
    for (one, other, reason) in [
        ("movement", "contacts", "each says who reaches whom"),
        ("movement", "trace", "each says when devices come and go"),
        ("contacts", "trace", "each says when devices come and go"),
        ("movement", "area", "the file says where devices are"),
        ("contacts", "area", "contacts have no positions"),
        ("contacts", "range", "contacts have no distances"),
        ("contacts", "path_loss", "contacts have no distances"),
        ("contacts", "wrap", "contacts have no positions"),
        ("contacts", "mobility", "contacts have no positions"),
        ("movement", "wrap", "the file says where devices are"),
        ("movement", "mobility", "the file says where devices are"),
    ] {
        ensure!(
            !is_set(one) || !is_set(other),
            "{one} and {other} exclude each other, as {reason}; give one"
        );
    }
    for (key, needs, example) in [
        ("wrap", &["area"][..], "--area 200x100"),
        ("mobility", &["area"], "--area 200x100"),
        ("range", &["area", "movement"], "--area 200x100"),
        ("path_loss", &["range"], "--range 50"),
        ("columns", &["movement", "contacts"], "--movement walks.csv"),
        ("format", &["movement", "contacts"], "--movement walks.csv"),
        ("contact_window", &["contacts"], "--contacts met.txt"),
        ("absence", &["movement", "contacts"], "--movement walks.csv"),
    ] {
        if is_set(key) && !needs.iter().any(|it| is_set(it)) {
            bail!(
                "{key} needs {}, as in {example}; add that, or leave {key} out",
                needs.join(" or ")
            );
        }
    }
    Ok(())
}

/// Returns the kind and path of the file that says where devices are, or whom they meet.
fn recorded(settings: &Settings) -> Option<(&'static str, &Path)> {
    let movement = settings.movement.as_deref().map(|path| ("movement", path));
    movement.or(settings.contacts.as_deref().map(|path| ("contacts", path)))
}

fn hints(settings: &Settings) -> Result<Hints<'_>> {
    let hints = Hints {
        format: settings.format.as_deref().map(str::parse).transpose()?,
        columns: settings.columns.as_deref(),
        absence: settings.absence,
    };
    hints.check(settings.contacts.is_some())?;
    Ok(hints)
}

pub fn read_recording(
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Option<Arc<Recording>>> {
    let Some((kind, path)) = recorded(settings) else {
        return Ok(None);
    };
    let hints = hints(settings)?;
    let key = format!("{:?}", (kind, path, hints));
    if let Some(known) = reading.recordings.get(&key) {
        return Ok(Some(known.clone()));
    }
    let place = || format!("{kind} {}", path.display());
    let text = text::read_unpacked(path).with_context(place)?;
    reading.add_input(Input::new(kind, text.as_bytes()));
    let recording = match kind {
        "movement" => recording::movement(&text, hints),
        _ => recording::contacts(&text, hints),
    };
    let recording = Arc::new(recording.with_context(place)?);
    reading.recordings.insert(key, recording.clone());
    Ok(Some(recording))
}

/// Returns `None` for a cell without distances.
pub fn radio(
    settings: &Settings,
    recording: Option<&Recording>,
    reading: &mut Reading,
) -> Result<Option<Radio>> {
    let range = settings.range;
    let has_limits = range.is_some() || settings.contacts.is_some();
    let picks_connected = settings.newcomer == "connected";
    if !has_limits && (picks_connected || settings.area.is_some() || recording.is_some()) {
        reading
            .notes
            .push("There is no range, so every device reaches every other.".into());
    }
    let ground = match (recording.map(|it| &it.ground), &settings.area) {
        (Some(Ground::Contacts { contacts, .. }), _) => Ground::Contacts {
            contacts: contacts.clone(),
            window: settings.contact_window,
        },
        (Some(ground), _) => ground.clone(),
        (None, Some(area)) => Ground::Area(
            Area {
                sides: words::area(area)?,
                wraps: settings.wrap,
            },
            words::mobility(&settings.mobility)?,
        ),
        (None, None) => return Ok(None),
    };
    let radio = Radio {
        ground,
        range,
        path_loss: settings.path_loss,
        picks_connected,
    };
    if let Some(((kind, path), recording)) = recorded(settings).zip(recording) {
        if let Some(range) = range.filter(|&range| recording.height > range / 2.0) {
            bail!(
                "movement {}: its column z spans {}, which could change who is within the range of \
                 {range}, and distances here have only x and y; to leave z out, name the columns \
                 with --columns, with _ for z",
                path.display(),
                rough(recording.height)
            );
        }
        let kind = if kind == "movement" {
            "Movement"
        } else {
            "Contacts"
        };
        let asked = (path, hints(settings)?, range, settings.contact_window);
        let asked = format!("{asked:?}");
        if reading.described.insert(asked) {
            for note in census::sentences(recording, &radio)
                .iter()
                .chain(&recording.notes)
            {
                reading.note_on(kind, path, note);
            }
        }
    }
    Ok(Some(radio))
}

/// Waypoints are worked out leg by leg, so there must not be too many.
pub fn check_speed(churn: &Churn, delta: f64) -> Result<()> {
    let Some(Radio {
        ground: Ground::Area(area, Mobility::Waypoint { speed, pause }),
        ..
    }) = churn.radio
    else {
        return Ok(());
    };
    let stay = match &churn.population {
        Population::Random(random) if random.departure_rate > 0.0 => 1.0 / random.departure_rate,
        Population::Random(_) => delta,
        Population::Trace(trace) => trace.end - trace.stays[0].arrival,
    };
    ensure!(
        stay / (area.longest_way() / speed + pause) <= MAX_CROSSINGS,
        "mobility: a device would cross the area more than {MAX_CROSSINGS} times in a stay; lower \
         the speed, which is in metres per unit of time, or use direction"
    );
    Ok(())
}
