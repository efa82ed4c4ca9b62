//! The price of every link: two defaults, and overrides for single links.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use cellcache_codes::{Prices, Slot, Source};

use super::Settings;
use super::limits::check_price;
use crate::input::price_matrix;

pub const DEFAULT_D2D: f64 = 1.0;
pub const DEFAULT_BS: f64 = 12.0;

/// A row per receiving slot, and in it a cell per sending slot and one for the base station. NaN
/// means "the default".
pub struct Overrides {
    slots: usize,
    cells: Vec<f64>,
}

#[derive(Clone)]
pub struct PriceBook {
    pub d2d: f64,
    pub bs: f64,
    pub overrides: Option<Arc<Overrides>>,
}

impl PriceBook {
    /// The price of a link. A receiver that holds no slot, such as a downloader, pays the defaults.
    pub fn of(&self, receiver: Option<Slot>, sender: Source) -> f64 {
        let special = self
            .overrides
            .as_ref()
            .zip(receiver)
            .map(|(table, receiver)| table.cells[table.cell(receiver, sender)]);
        special
            .filter(|price| !price.is_nan())
            .unwrap_or(if sender == Source::BaseStation {
                self.bs
            } else {
                self.d2d
            })
    }

    /// What one receiver is told.
    pub fn for_receiver(&self, receiver: Option<Slot>, slots: usize) -> Prices {
        let d2d = (0..slots as u32)
            .map(|sender| self.of(receiver, Source::Slot(Slot(sender))))
            .collect();
        Prices {
            d2d,
            bs: self.of(receiver, Source::BaseStation),
        }
    }

    /// Whether every link from these senders has a price of its own, so that no repair pays their
    /// default.
    pub fn overrides_all(&self, is_meant: fn(Source) -> bool) -> bool {
        let Some(table) = &self.overrides else {
            return false;
        };
        let slots = (0..table.slots as u32).map(Slot);
        for sender in slots
            .clone()
            .map(Source::Slot)
            .chain([Source::BaseStation])
            .filter(|&sender| is_meant(sender))
        {
            for receiver in slots.clone() {
                if sender != Source::Slot(receiver)
                    && table.cells[table.cell(receiver, sender)].is_nan()
                {
                    return false;
                }
            }
        }
        true
    }

    /// Whether any link's price differs from its default.
    pub fn is_uneven(&self) -> bool {
        let Some(table) = &self.overrides else {
            return false;
        };
        table
            .cells
            .chunks(table.slots + 1)
            .enumerate()
            .any(|(receiver, row)| {
                let default = |sender: usize| {
                    if sender == table.slots {
                        self.bs
                    } else {
                        self.d2d
                    }
                };
                row.iter().enumerate().any(|(sender, price)| {
                    sender != receiver && !price.is_nan() && *price != default(sender)
                })
            })
    }
}

impl Overrides {
    /// The matrix first, then each `link_price` in order. `None` if the scenario has neither.
    pub fn new(settings: &Settings, matrix: Option<&str>, slots: usize) -> Result<Option<Self>> {
        let mut groups = BTreeMap::new();
        for word in &settings.group {
            let mut add = || -> Result<()> {
                let (name, members) = word
                    .0
                    .rsplit_once('=')
                    .context("write NAME=SLOTS, as in near=0-11,20")?;
                let name = name.trim().to_lowercase();
                let is_plain = name != "bs"
                    && name.contains(|c: char| !c.is_ascii_digit() && !"-, ".contains(c));
                ensure!(
                    is_plain && !name.contains([':', '>']),
                    "a name cannot be bs or a slot list, nor hold : or >"
                );
                ensure!(
                    groups.insert(name, slot_list(members, slots)?).is_none(),
                    "that name is taken"
                );
                Ok(())
            };
            add().with_context(|| format!("group = {:?}", word.0))?;
        }
        if matrix.is_none() && settings.link_price.is_empty() {
            return Ok(None);
        }
        let mut table = Self {
            slots,
            cells: vec![f64::NAN; slots * (slots + 1)],
        };
        if let Some((text, path)) = matrix.zip(settings.price_matrix.as_ref()) {
            let prices = price_matrix::parse(text, slots)
                .with_context(|| format!("price matrix {}", path.display()))?;
            prices.into_iter().for_each(|(receiver, sender, price)| {
                table.set(Source::Slot(receiver), sender, price)
            });
        }
        for word in &settings.link_price {
            table
                .apply(&word.0, &groups)
                .with_context(|| format!("link_price = {:?}", word.0))?;
        }
        Ok(Some(table))
    }

    fn apply(&mut self, rule: &str, groups: &BTreeMap<String, Vec<Source>>) -> Result<()> {
        const USAGE: &str = "write A:B=PRICE or A>B=PRICE, where A and B are slots, groups or bs";
        let (link, price) = rule.rsplit_once('=').context(USAGE)?;
        let price = check_price(
            "the price",
            price
                .trim()
                .parse()
                .ok()
                .context("the price is not a number with a decimal point")?,
        )?;
        let (from, to) = link.split_once([':', '>']).context(USAGE)?;
        let [from, to] = [from, to].map(|end| match end.trim().to_lowercase() {
            name if name == "bs" => Ok(vec![Source::BaseStation]),
            name if groups.contains_key(&name) => Ok(groups[&name].clone()),
            name if name.starts_with(|first: char| first.is_ascii_digit()) => {
                slot_list(&name, self.slots)
            }
            name => bail!("there is no group {name:?}; define it with group = \"{name}=0-3\""),
        });
        let (from, to, both_ways) = (from?, to?, !link.contains('>'));
        ensure!(
            to != [Source::BaseStation] || (both_ways && from != to),
            "the base station only sends; write bs:SLOT"
        );
        for (&sender, &receiver) in from
            .iter()
            .flat_map(|sender| to.iter().map(move |receiver| (sender, receiver)))
        {
            self.set(receiver, sender, price);
            if both_ways {
                self.set(sender, receiver, price);
            }
        }
        Ok(())
    }

    fn cell(&self, receiver: Slot, sender: Source) -> usize {
        receiver.index() * (self.slots + 1)
            + if let Source::Slot(slot) = sender {
                slot.index()
            } else {
                self.slots
            }
    }

    fn set(&mut self, receiver: Source, sender: Source, price: f64) {
        if let Source::Slot(receiver) = receiver {
            let cell = self.cell(receiver, sender);
            self.cells[cell] = price;
        }
    }
}

/// The names of the groups that no `link_price` uses.
pub fn unused_groups(settings: &Settings) -> Vec<String> {
    let before_equals = |text: &str| {
        text.rsplit_once('=')
            .map_or(text, |(left, _)| left)
            .trim()
            .to_lowercase()
    };
    let mut unused: Vec<String> = settings
        .group
        .iter()
        .map(|group| before_equals(&group.0))
        .collect();
    for rule in &settings.link_price {
        for end in before_equals(&rule.0).split([':', '>']) {
            unused.retain(|name| name != end.trim());
        }
    }
    unused
}

/// Reads `3` or `0-11,20`.
fn slot_list(text: &str, slots: usize) -> Result<Vec<Source>> {
    let mut members = std::collections::BTreeSet::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (Ok(first), Ok(last)) = (first.trim().parse::<u32>(), last.trim().parse::<u32>())
        else {
            bail!("{part:?} is not a slot or a range such as 0-11");
        };
        ensure!(
            first <= last && (last as usize) < slots,
            "{part} must lie within slots 0 to {}, ascending",
            slots - 1
        );
        members.extend((first..=last).map(|slot| Source::Slot(Slot(slot))));
    }
    Ok(members.into_iter().collect())
}
