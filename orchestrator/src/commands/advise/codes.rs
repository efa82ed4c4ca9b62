//! The built-in codes that the search tries in a cell. Each has one packet per slot, except LDPC.

use cellcache_costmodel::{Family, Model};

use super::question::Question;

/// More slots would make the search slow.
pub const MOST_SLOTS: usize = 100;
/// The cell may have fewer devices than slots for at most this share of the time.
const RARELY: f64 = 0.01;
/// With more symbols in a packet, a code is slow to plan and pads the file too much.
const MOST_SYMBOLS: f64 = 1024.0;
/// The array codes have blocks of this prime size, which gives a slot several symbols.
const BLOCK: usize = 47;

/// A code on some slots, before it is built.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Code {
    pub name: String,
    /// This is `None` for a code's usual number.
    pub slots: Option<usize>,
}

impl Code {
    pub fn family(&self) -> &str {
        self.name.split(':').next().unwrap_or_default()
    }
}

/// Returns the most slots for which newcomers are rarely lacking. The number of devices is Poisson.
pub fn most_slots(question: &Question) -> usize {
    let mean = question.devices();
    let mut log_chance = -mean;
    let mut chance_of_no_more = 0.0;
    for present in 0..MOST_SLOTS {
        chance_of_no_more += log_chance.exp();
        // The file must also be placed on the devices that the cell starts with.
        if chance_of_no_more > RARELY || present == question.settings().devices {
            return present.max(1);
        }
        log_chance += (mean / (present + 1) as f64).ln();
    }
    MOST_SLOTS
}

/// Lists the numbers of slots to try. Large numbers lie further apart.
pub fn slot_counts(question: &Question) -> Vec<usize> {
    if !question.slots.is_empty() {
        return question.slots.clone();
    }
    let mut counts = Vec::new();
    let mut slots = most_slots(question);
    while slots > 0 {
        counts.push(slots);
        slots -= (slots / 12).max(1);
    }
    // An even number can store exactly twice the file.
    counts.extend(
        counts
            .first()
            .filter(|&&most| most > 1 && most % 2 == 1)
            .map(|most| most - 1),
    );
    counts.sort();
    counts.dedup();
    counts
}

/// Lists the codes of `n` packets whose cost and risk both have a formula.
pub fn with_formulas(n: usize, max_storage: f64) -> Vec<(Code, Model)> {
    let least_k = ((n as f64 / max_storage - 1e-9).ceil() as usize).max(1);
    let mut families = Vec::new();
    for k in spread(least_k, (n - 1).max(1), 24) {
        families.push((k, Family::Rs));
        if k > 1 {
            families.extend(spread(k, n - 1, 4).map(|d| (k, Family::Mbr { d })));
            families.extend(spread(2 * k - 2, n - 1, 4).map(|d| (k, Family::Msr { d })));
            families.extend(spread(k + 1, n - 1, 4).map(|d| (k, Family::Clay { d })));
        }
    }
    for k in least_k..n {
        if (2..=7).contains(&(n - k)) && k.is_multiple_of(n - k + 1) {
            families.push((k, Family::MsrHighRate));
        }
        for globals in 1..=2 {
            let groups = (n - k).saturating_sub(globals);
            if groups > 1 && k > groups && k.is_multiple_of(groups) {
                families.push((k, Family::Lrc { groups }));
            }
        }
    }
    let mut codes = Vec::new();
    for (k, family) in families {
        let slots = n;
        let model = Model {
            family,
            n,
            k,
            slots,
        };
        let is_small =
            model.alpha() <= MOST_SYMBOLS && storage(&model) <= max_storage * (1.0 + 1e-9);
        if is_small && !model.is_optimistic() {
            let name = name(&model);
            codes.push((Code { name, slots: None }, model));
        }
    }
    codes
}

/// Lists a few LDPC codes, and LRCs with many global parities. Only a sample tells their risk.
pub fn without_formulas(slots: usize, max_storage: f64) -> Vec<Code> {
    let mut codes = Vec::new();
    // An array code of this many blocks has two blocks of parity.
    let stores = |blocks: usize| blocks as f64 / (blocks - 2) as f64;
    if let Some(blocks) = (3..=BLOCK).find(|&it| stores(it) <= max_storage * (1.0 + 1e-9)) {
        let n = blocks * BLOCK;
        codes.push(Code {
            name: format!("ldpc:{n},{}", n - 2 * BLOCK),
            // The contiguous placement must leave no slot empty.
            slots: Some(n.div_ceil(n.div_ceil(slots))),
        });
    }
    for size in [3, 6] {
        let least_k = slots as f64 / max_storage.min(3.0);
        let k = (least_k.ceil() as usize).next_multiple_of(size);
        let groups = k / size;
        if groups > 1 && k + groups + 2 < slots {
            let name = format!("lrc:{slots},{k},{groups}");
            codes.push(Code { name, slots: None });
        }
    }
    codes
}

/// Returns the stored bytes per byte of the file.
pub fn storage(model: &Model) -> f64 {
    model.n as f64 * model.alpha() / file_symbols(model)
}

pub fn file_symbols(model: &Model) -> f64 {
    model.unit() * model.k as f64
}

fn name(model: &Model) -> String {
    let Model { n, k, .. } = model;
    match model.family {
        Family::Mbr { d } => format!("mbr:{n},{k},{d}"),
        Family::Msr { d } => format!("msr:{n},{k},{d}"),
        Family::Clay { d } => format!("clay:{n},{k},{d}"),
        Family::Lrc { groups } => format!("lrc:{n},{k},{groups}"),
        Family::MsrHighRate => format!("msr-hr:{n},{k}"),
        _ if *k == 1 => format!("rep:{n}"),
        _ => format!("rs:{n},{k}"),
    }
}

/// Goes through at most `most` numbers from `first` to `last`, evenly spread and with both ends.
fn spread(first: usize, last: usize, most: usize) -> impl Iterator<Item = usize> {
    let count = (last + 1).saturating_sub(first).min(most);
    (0..count).map(move |nth| first + nth * (last - first) / (count - 1).max(1))
}
