//! The settings that price single links: `group`, `link_price` and `price_matrix`.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use cellcache_codes::{Slot, Source};
use cellcache_results::prices::Overrides;

use crate::Settings;
use crate::input::price_matrix;
use crate::limits::check_price;

/// These are named sets of slots.
struct Groups {
    slots: usize,
    members: BTreeMap<String, Vec<Source>>,
}

/// Returns the matrix first, then each `link_price` in order. `None` if the scenario has neither.
pub fn overrides(
    settings: &Settings,
    matrix: Option<&str>,
    slots: usize,
) -> Result<Option<Overrides>> {
    let mut groups = Groups {
        slots,
        members: BTreeMap::new(),
    };
    for group in &settings.group {
        groups
            .add(group)
            .with_context(|| format!("group = {group:?}"))?;
    }
    if matrix.is_none() && settings.link_price.is_empty() {
        return Ok(None);
    }
    let mut overrides = Overrides::none(slots);
    if let Some((text, path)) = matrix.zip(settings.price_matrix.as_ref()) {
        let prices = price_matrix::parse(text, slots)
            .with_context(|| format!("price matrix {}", path.display()))?;
        for (receiver, sender, price) in prices {
            overrides.set(receiver, sender, price);
        }
    }
    for rule in &settings.link_price {
        apply(rule, &groups, &mut overrides).with_context(|| format!("link_price = {rule:?}"))?;
    }
    Ok(Some(overrides))
}

impl Groups {
    /// Reads `near=0-11,20`.
    fn add(&mut self, text: &str) -> Result<()> {
        let (name, list) = text
            .rsplit_once('=')
            .context("write NAME=SLOTS, as in near=0-11,20")?;
        let name = name.trim().to_lowercase();
        let is_slot_list = name
            .chars()
            .all(|c| c.is_ascii_digit() || "-, ".contains(c));
        ensure!(
            name != "bs" && !is_slot_list && !name.contains([':', '>']),
            "a name cannot be bs or a slot list, nor hold : or >"
        );
        let earlier = self.members.insert(name, slot_list(list, self.slots)?);
        ensure!(earlier.is_none(), "that name is taken");
        Ok(())
    }

    /// Whom one end of a rule names.
    fn end(&self, text: &str) -> Result<Vec<Source>> {
        let name = text.trim().to_lowercase();
        if name == "bs" {
            Ok(vec![Source::BaseStation])
        } else if let Some(members) = self.members.get(&name) {
            Ok(members.clone())
        } else if name.starts_with(|first: char| first.is_ascii_digit()) {
            slot_list(&name, self.slots)
        } else {
            bail!("there is no group {name:?}; define it with group = \"{name}=0-3\"")
        }
    }
}

fn apply(rule: &str, groups: &Groups, overrides: &mut Overrides) -> Result<()> {
    const USAGE: &str = "write A:B=PRICE or A>B=PRICE, where A and B are slots, groups or bs";
    let (link, price) = rule.rsplit_once('=').context(USAGE)?;
    let price = price
        .trim()
        .parse()
        .ok()
        .context("the price is not a number with a decimal point")?;
    let price = check_price("the price", price)?;
    let (from, to) = link.split_once([':', '>']).context(USAGE)?;
    let from = groups.end(from)?;
    let to = groups.end(to)?;
    let is_both_ways = !link.contains('>');
    ensure!(
        to != [Source::BaseStation] || (is_both_ways && from != to),
        "the base station only sends; write bs:SLOT"
    );
    for &sender in &from {
        for &receiver in &to {
            if let Source::Slot(slot) = receiver {
                overrides.set(slot, sender, price);
            }
            if is_both_ways && let Source::Slot(slot) = sender {
                overrides.set(slot, receiver, price);
            }
        }
    }
    Ok(())
}

/// Returns the names of the groups that no `link_price` uses.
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
        .map(|group| before_equals(group))
        .collect();
    for rule in &settings.link_price {
        for end in before_equals(rule).split([':', '>']) {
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
        let number = |text: &str| {
            text.trim()
                .parse::<u32>()
                .ok()
                .with_context(|| format!("{part:?} is not a slot or a range such as 0-11"))
        };
        let first = number(first)?;
        let last = number(last)?;
        ensure!(
            first <= last && (last as usize) < slots,
            "{part} must lie within slots 0 to {}, ascending",
            slots - 1
        );
        members.extend((first..=last).map(|slot| Source::Slot(Slot(slot))));
    }
    Ok(members.into_iter().collect())
}
