//! Makes the points of a scenario, and groups those that can share a run.

use std::collections::BTreeSet;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use cellcache_codes::{Cache, CodeSpec, Cooperation, Placement, Planner};
use cellcache_results::prices::{Overrides, PriceBook};
use cellcache_settings::{MAX_SLOTS, Settings, Sweep};
use toml::Table;

use super::reading::Reading;
use super::{link_prices, programs};
use crate::limits::{MAX_COOPERATING_SLOTS, within};
use crate::written::numbers;
use crate::written::values::{distinct, typed};
use crate::{CodeFile, Group, Point, sweeps};

/// Also writes into `keys` each code's usual name, and the number of slots if all have the same.
pub fn all(
    settings: &Settings,
    keys: &mut Table,
    file_bytes: u64,
    reading: &mut Reading,
) -> Result<Vec<Group>> {
    let names = settings.code.iter().map(|text| read_code(text, reading));
    let names = distinct(names.collect::<Result<Vec<String>>>()?);
    keys.insert("code".into(), names.into());
    let mut lists = keys.clone();
    lists.retain(|key, _| cellcache_settings::is(key, |it| it.sweep.among_points().is_some()));

    let mut groups: Vec<Group> = Vec::new();
    for combination in sweeps::combinations(lists, String::new(), Sweep::among_points)? {
        let point = point(&combination.keys, settings, file_bytes, reading)?;
        // With a precision, each price stops at a round of its own.
        let may_share = settings.precision.is_none()
            && !point.cooperation.reads_prices(&point.cache, point.planner);
        let is_first_price = settings.cost_bs.first() == Some(&point.prices.bs);
        match groups.last_mut() {
            Some(group) if may_share && !is_first_price => group.points.push(point),
            _ => groups.push(Group {
                points: vec![point],
            }),
        }
    }
    let slots: BTreeSet<usize> = groups.iter().map(|it| it.lead().cache.slots()).collect();
    if let (1, Some(&slots)) = (slots.len(), slots.first()) {
        keys.insert("slots".into(), (slots as i64).into());
    }
    Ok(groups)
}

/// `own` has one value of each setting that is swept among points.
fn point(
    own: &Table,
    settings: &Settings,
    file_bytes: u64,
    reading: &mut Reading,
) -> Result<Point> {
    let code = typed(&own["code"]);
    let planner: Planner = typed(&own["planner"]).parse()?;
    let placement: Placement = typed(&own["placement"]).parse()?;
    let cooperation: Cooperation = settings.cooperation.parse()?;
    let cache = cache(&code, planner, placement, settings, reading);
    let cache = cache.with_context(|| format!("code {code}"))?;
    let slots = cache.slots();
    ensure!(
        cooperation == Cooperation::Alone || slots <= MAX_COOPERATING_SLOTS,
        "cooperation = {cooperation} takes up to {MAX_COOPERATING_SLOTS} slots, since one \
         newcomer is told every link's price, and {code} has {slots}; use fewer slots"
    );
    let time_unit = settings.time_unit.as_ref();
    let time_unit = time_unit.map(|text| numbers::seconds("time_unit", text));
    Ok(Point {
        // The study numbers the points, and gives them their settings.
        index: 0,
        scenario: 0,
        settings: Default::default(),
        prices: PriceBook {
            // Adding zero turns -0 into 0.
            d2d: settings.cost_d2d + 0.0,
            bs: typed(&own["cost_bs"]).parse()?,
            overrides: overrides(settings, slots, reading)?,
            has_path_loss: settings.path_loss > 0.0,
        },
        program: programs::planner(planner, &code, settings, reading)?,
        policy: programs::policy(&code, slots, settings, reading)?,
        contact_bytes: numbers::overhead("contact_bytes", &settings.contact_bytes)?,
        delta: typed(&own["delta"]).parse()?,
        time_unit: time_unit.transpose()?,
        symbol_bytes: cache.shape().symbol_bytes(file_bytes),
        spec: reading.codes[&code].clone(),
        code,
        cache,
        planner,
        placement,
        cooperation,
    })
}

/// Puts the code on its slots, and checks that it takes the planner.
fn cache(
    code: &str,
    planner: Planner,
    placement: Placement,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Arc<Cache>> {
    let shuffle = (placement == Placement::Random).then_some(settings.seed);
    let key = format!("{:?}", (code, settings.slots, placement, shuffle));
    let cache = match reading.caches.entry(key) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => {
            let cache = Cache::new(
                &reading.codes[code],
                settings.slots,
                placement,
                settings.seed,
            )?;
            new.insert(cache.into())
        }
    };
    within("slots", cache.slots() as f64, 1.0, MAX_SLOTS as f64)?;
    cache.accepts(planner)?;
    Ok(cache.clone())
}

fn overrides(
    settings: &Settings,
    slots: usize,
    reading: &mut Reading,
) -> Result<Option<Arc<Overrides>>> {
    let key = format!(
        "{:?}",
        (
            slots,
            &settings.price_matrix,
            &settings.group,
            &settings.link_price
        )
    );
    if let Some(known) = reading.overrides.get(&key) {
        return Ok(known.clone());
    }
    let matrix = match &settings.price_matrix {
        Some(path) => Some(reading.file("price matrix", path)?),
        None => None,
    };
    let overrides = link_prices::overrides(settings, matrix.as_deref(), slots)?.map(Arc::new);
    reading.overrides.insert(key, overrides.clone());
    Ok(overrides)
}

/// Adds a code to `reading.codes`, and returns its name there.
fn read_code(text: &str, reading: &mut Reading) -> Result<String> {
    let Some(file) = CodeFile::parse(text) else {
        check_is_no_file(text)?;
        let spec = CodeSpec::parse(text).with_context(|| format!("code = {text:?}"))?;
        check_n_first(&spec)?;
        let name = spec.to_string();
        reading.codes.insert(name.clone(), spec.into());
        return Ok(name);
    };
    let name = file.to_string();
    if !reading.codes.contains_key(&name) {
        let contents = reading.file(file.kind.name(), file.path.as_ref())?;
        let mut notes = Vec::new();
        let spec = file.read(&contents, &mut notes)?;
        for note in notes {
            reading.note_on("Matrix", file.path.as_ref(), &note);
        }
        reading.codes.insert(name.clone(), spec.into());
    }
    Ok(name)
}

fn check_is_no_file(code: &str) -> Result<()> {
    let ending = code.rsplit_once('.').filter(|_| !code.contains(':'));
    match ending.map(|(_, ending)| ending.to_lowercase()).as_deref() {
        Some("alist") => bail!("code = {code:?} names a file; write alist:{code}"),
        Some("csv" | "txt" | "mtx" | "qc") => bail!(
            "code = {code:?} names a file; say what it holds, as in generator:{code}, \
             parity:{code} or qc:{code}"
        ),
        _ => Ok(()),
    }
}

/// Refuses a code of any family that is valid once its first two numbers are swapped.
fn check_n_first(spec: &CodeSpec) -> Result<()> {
    let mut numbers = spec.parameters().to_vec();
    if numbers.len() < 2 || numbers[0] >= numbers[1] {
        return Ok(());
    }
    numbers.swap(0, 1);
    let numbers: Vec<String> = numbers.iter().map(u32::to_string).collect();
    let swapped = CodeSpec::parse(&format!("{}:{}", spec.family(), numbers.join(",")))?;
    if Cache::new(&swapped, None, Placement::Contiguous, 0).is_ok() {
        bail!("code {spec}: n comes first, and k cannot be above it; write {swapped}");
    }
    Ok(())
}
