//! Expands the starred settings into points, and groups the points that can share a run.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::str::FromStr;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use cellcache_codes::{Cache, CodeSpec, ParityCheck, Placement, Planner};

use super::limits::{MAX_POINTS, MAX_SLOTS, check_price, within};
use super::paths::alist_path;
use super::prices::{DEFAULT_BS, DEFAULT_D2D, Overrides, PriceBook};
use super::values::{Word, distinct, numbers};
use super::{Settings, file_name, read_input};
use crate::summary::Input;

/// One combination of the starred settings.
#[derive(Clone)]
pub struct Point {
    pub index: usize,
    /// The code's name, as results show it.
    pub code: String,
    pub spec: Arc<CodeSpec>,
    pub cache: Arc<Cache>,
    pub planner: Planner,
    pub placement: Placement,
    pub delta: f64,
    pub prices: PriceBook,
    pub symbol_bytes: u64,
}

impl Point {
    pub fn encoded_bytes(&self) -> u64 {
        (self.cache.shape().n * self.cache.shape().alpha) as u64 * self.symbol_bytes
    }

    /// What one slot of a same-rate Reed-Solomon code would store: the unit of normalised figures.
    pub fn unit_bytes(&self) -> f64 {
        let shape = self.cache.shape();
        (shape.file_symbols * shape.n) as f64 * self.symbol_bytes as f64
            / (shape.k * self.cache.slots()) as f64
    }
}

/// Points that differ only in a price that their planner ignores. One run serves them all.
pub struct Group {
    pub points: Vec<Point>,
}

impl Group {
    pub fn lead(&self) -> &Point {
        &self.points[0]
    }
}

fn or_default<'a>(words: &'a mut Vec<Word>, default: &str) -> &'a [Word] {
    if words.is_empty() {
        words.push(default.into());
    }
    words
}

fn names<T: FromStr<Err = cellcache_codes::Error> + PartialEq>(words: &[Word]) -> Result<Vec<T>> {
    Ok(distinct(
        words
            .iter()
            .flat_map(|word| word.0.split(','))
            .map(str::parse)
            .collect::<Result<Vec<T>, _>>()?,
    ))
}

fn code(
    word: &Word,
    inputs: &mut Vec<Input>,
    notes: &mut Vec<String>,
) -> Result<(String, Arc<CodeSpec>)> {
    let Some(path) = alist_path(&word.0) else {
        ensure!(
            !word.0.to_lowercase().ends_with(".alist"),
            "code = {0:?} names a file; write alist:{0}",
            word.0
        );
        let spec = CodeSpec::parse(&word.0).with_context(|| format!("code = {:?}", word.0))?;
        check_n_first(&spec)?;
        return Ok((spec.to_string(), spec.into()));
    };
    let text = read_input(inputs, "alist", path.as_ref())?;
    let (matrix, note) =
        ParityCheck::from_alist_with_note(&text).with_context(|| format!("alist {path}"))?;
    if let Some(note) = note {
        notes.push(format!("Matrix {}: {note}", file_name(path.as_ref())));
    }
    Ok((
        format!("alist:{path}"),
        CodeSpec::from_matrix(matrix).into(),
    ))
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

/// Points are numbered by code, then planner, placement, Δ and base-station price.
pub fn expand(
    settings: &mut Settings,
    file_bytes: u64,
    seed: u64,
    inputs: &mut Vec<Input>,
    notes: &mut Vec<String>,
) -> Result<Vec<Group>> {
    let codes = or_default(&mut settings.code, "ldpc:908,454")
        .iter()
        .map(|word| code(word, inputs, notes));
    let codes = distinct(codes.collect::<Result<Vec<_>>>()?);
    let planners: Vec<Planner> = names(or_default(&mut settings.planner, "paper"))?;
    let placements: Vec<Placement> = names(or_default(&mut settings.placement, "contiguous"))?;
    let deltas = numbers("delta", or_default(&mut settings.delta, "0.2"), notes)?;
    let bs_prices = numbers(
        "cost_bs",
        or_default(&mut settings.cost_bs, &DEFAULT_BS.to_string()),
        notes,
    )?;
    let d2d = check_price("cost_d2d", *settings.cost_d2d.get_or_insert(DEFAULT_D2D))?;
    deltas
        .iter()
        .try_for_each(|&delta| within("delta", delta, 0.0, 1e15).map(drop))?;
    bs_prices
        .iter()
        .try_for_each(|&price| check_price("cost_bs", price).map(drop))?;
    let count = codes.len() * planners.len() * placements.len() * deltas.len() * bs_prices.len();
    ensure!(
        count <= MAX_POINTS,
        "the sweep has {count} points, past the limit of {MAX_POINTS}; split it"
    );
    settings.code = Word::list(codes.iter().map(|code| &code.0));
    (settings.planner, settings.placement) = (Word::list(&planners), Word::list(&placements));
    (settings.delta, settings.cost_bs) = (Word::list(&deltas), Word::list(&bs_prices));

    let matrix = settings
        .price_matrix
        .as_ref()
        .map(|path| read_input(inputs, "price matrix", path))
        .transpose()?;
    let mut overrides = BTreeMap::new();
    let (mut groups, mut index) = (Vec::<Group>::new(), 0);
    for (code, spec) in codes {
        let build = |&placement: &Placement| -> Result<(Placement, Arc<Cache>)> {
            let cache = Cache::new(&spec, settings.slots, placement, seed)?;
            within("slots", cache.slots() as f64, 1.0, MAX_SLOTS as f64)?;
            planners
                .iter()
                .try_for_each(|&planner| cache.accepts(planner))?;
            Ok((placement, cache.into()))
        };
        let caches = placements
            .iter()
            .map(build)
            .collect::<Result<Vec<_>>>()
            .with_context(|| format!("code {code}"))?;
        let (slots, symbol_bytes) = (
            caches[0].1.slots(),
            caches[0].1.shape().symbol_bytes(file_bytes),
        );
        let overrides = match overrides.entry(slots) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(Overrides::new(settings, matrix.as_deref(), slots)?.map(Arc::new))
            }
        };
        for (&planner, (placement, cache)) in planners
            .iter()
            .flat_map(|p| caches.iter().map(move |c| (p, c)))
        {
            for (&delta, (nth, &bs)) in deltas
                .iter()
                .flat_map(|d| bs_prices.iter().enumerate().map(move |p| (d, p)))
            {
                let prices = PriceBook {
                    d2d,
                    bs,
                    overrides: overrides.clone(),
                };
                let (code, spec, cache, placement) =
                    (code.clone(), spec.clone(), cache.clone(), *placement);
                let point = Point {
                    index,
                    code,
                    spec,
                    cache,
                    planner,
                    placement,
                    delta,
                    prices,
                    symbol_bytes,
                };
                match groups
                    .last_mut()
                    .filter(|_| nth > 0 && !planner.reads_prices())
                {
                    Some(group) => group.points.push(point),
                    None => groups.push(Group {
                        points: vec![point],
                    }),
                }
                index += 1;
            }
        }
    }
    if let [slots] = overrides.into_keys().collect::<Vec<_>>()[..] {
        settings.slots = Some(slots);
    }
    Ok(groups)
}
