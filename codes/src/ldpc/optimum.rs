//! The exact optimum over "each own symbol comes from one check or from the base station, in any
//! order", by branch and bound.

use std::collections::BTreeMap;

use super::ways::FETCH;
use super::{Graph, Ways};
use crate::loss::Loss;

/// The search is exponential in the symbols of a slot.
pub const MAX_SYMBOLS: usize = 12;

/// A set of own symbols, by their position in the slot.
type Own = u32;

/// One way to obtain an own symbol.
struct Choice {
    way: u32,
    /// The own symbols that must come first.
    after: Own,
    /// The goods that it needs.
    needs: Vec<usize>,
}

/// A symbol that a choice may fetch.
struct Good {
    price: f64,
    /// The own symbols with a choice that needs it.
    wanted_by: Own,
    /// The distinct ways among those choices. A check solves at most one symbol.
    ways: Vec<u32>,
    /// How many of the choices made so far need it.
    users: u32,
}

struct Search<'a> {
    choices: &'a [Vec<Choice>],
    goods: Vec<Good>,
    made: Vec<Option<&'a Choice>>,
    best: (f64, Vec<Option<&'a Choice>>),
}

/// `buy_others` lets a check use another vacant slot's symbol, bought from the base station.
pub(super) fn plan<'a>(graph: &'a Graph, loss: Loss, price: &[f64], buy_others: bool) -> Ways<'a> {
    let own = loss.own();
    let (mut goods, mut numbers) = (Vec::new(), BTreeMap::new());
    let mut good = |symbol: u32| {
        *numbers.entry(symbol).or_insert_with(|| {
            goods.push(Good {
                price: price[symbol as usize],
                wanted_by: 0,
                ways: Vec::new(),
                users: 0,
            });
            goods.len() - 1
        })
    };
    let mut choices = Vec::new();
    for &symbol in own {
        let usable = |member: &u32| {
            buy_others || loss.is_live(*member as usize) || loss.is_own(*member as usize)
        };
        let mut list = Vec::new();
        for &way in graph
            .checks_of(symbol)
            .iter()
            .filter(|&&check| graph.members(check).iter().all(usable))
        {
            let mut choice = Choice {
                way,
                after: 0,
                needs: Vec::new(),
            };
            for &member in graph
                .members(way)
                .iter()
                .filter(|&&member| member != symbol)
            {
                match own.binary_search(&member) {
                    Ok(other) => choice.after |= 1 << other,
                    Err(_) => choice.needs.push(good(member)),
                }
            }
            list.push(choice);
        }
        list.push(Choice {
            way: FETCH,
            after: 0,
            needs: vec![good(symbol)],
        });
        choices.push(list);
    }
    while drop_hopeless(&mut choices, &mut goods, price[own[0] as usize]) {}

    let mut search = Search {
        choices: &choices,
        goods,
        made: vec![None; own.len()],
        best: (0.0, Vec::new()),
    };
    let mut ways = Ways::fetch_all(graph);
    let mut left: Own = (1 << own.len()) - 1;
    while left != 0 {
        let component = search.component(left.trailing_zeros() as usize);
        search.best.0 = f64::INFINITY;
        search.branch(component, 0.0);
        for position in positions(component) {
            ways.way[own[position] as usize] =
                search.best.1[position].map_or(FETCH, |choice| choice.way);
        }
        left &= !component;
    }
    ways
}

/// Notes who wants each good, and drops the checks whose unshared goods alone cost more than buying
/// the symbol.
fn drop_hopeless(choices: &mut [Vec<Choice>], goods: &mut [Good], purchase: f64) -> bool {
    goods
        .iter_mut()
        .for_each(|good| (good.wanted_by, good.ways) = (0, Vec::new()));
    for (position, list) in choices.iter().enumerate() {
        for (way, &good) in list
            .iter()
            .flat_map(|choice| choice.needs.iter().map(|good| (choice.way, good)))
        {
            goods[good].wanted_by |= 1 << position;
            if !goods[good].ways.contains(&way) {
                goods[good].ways.push(way);
            }
        }
    }
    let unshared = |good: &&Good| good.ways.len() == 1 || good.wanted_by.count_ones() == 1;
    let alone = |choice: &Choice| {
        choice
            .needs
            .iter()
            .map(|&g| &goods[g])
            .filter(unshared)
            .map(|g| g.price)
            .sum::<f64>()
    };
    let before: usize = choices.iter().map(Vec::len).sum();
    choices
        .iter_mut()
        .for_each(|list| list.retain(|choice| alone(choice) <= purchase));
    choices.iter().map(Vec::len).sum::<usize>() < before
}

fn positions(set: Own) -> impl Iterator<Item = usize> {
    (0..MAX_SYMBOLS).filter(move |position| set >> position & 1 == 1)
}

/// The least superset of `set` that `next` adds nothing to.
fn closure(mut set: Own, next: impl Fn(usize) -> Own) -> Own {
    loop {
        let grown = positions(set).fold(set, |set, position| set | next(position));
        if grown == set {
            return set;
        }
        set = grown;
    }
}

impl<'a> Search<'a> {
    /// The own symbols whose choices bear on those of `first`.
    fn component(&self, first: usize) -> Own {
        let linked = |choice: &Choice| {
            choice
                .needs
                .iter()
                .fold(choice.after, |set, &g| set | self.goods[g].wanted_by)
        };
        closure(1 << first, |position| {
            self.choices[position]
                .iter()
                .fold(0, |set, choice| set | linked(choice))
        })
    }

    /// The choices for `position` that close no cycle.
    fn open_choices(&self, position: usize) -> impl Iterator<Item = &'a Choice> + '_ {
        let before = |set: Own| {
            closure(set, |other| {
                self.made[other].map_or(0, |choice| choice.after)
            })
        };
        self.choices[position]
            .iter()
            .filter(move |choice| before(choice.after) >> position & 1 == 0)
    }

    /// What a choice adds at the least, if each good is shared by all the symbols in `open` that
    /// could use it.
    fn share(&self, choice: &Choice, open: Own) -> f64 {
        let new = choice
            .needs
            .iter()
            .map(|&good| &self.goods[good])
            .filter(|good| good.users == 0);
        new.map(|good| {
            good.price
                / f64::from(
                    (good.wanted_by & open)
                        .count_ones()
                        .min(good.ways.len() as u32),
                )
        })
        .sum()
    }

    fn branch(&mut self, open: Own, cost: f64) {
        let least = |position: usize| {
            self.open_choices(position)
                .map(|choice| self.share(choice, open))
                .fold(f64::INFINITY, f64::min)
        };
        let bounds: Vec<(f64, usize)> = positions(open)
            .map(|position| (least(position), position))
            .collect();
        if cost + bounds.iter().map(|bound| bound.0).sum::<f64>() >= self.best.0 {
            return;
        }
        // Deciding the dearest symbol first raises the bound fastest.
        let Some(&(_, position)) = bounds.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
            self.best = (cost, self.made.clone());
            return;
        };
        let mut options: Vec<(f64, &Choice)> = self
            .open_choices(position)
            .map(|choice| (self.share(choice, 1 << position), choice))
            .collect();
        options.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (added, choice) in options {
            self.made[position] = Some(choice);
            choice
                .needs
                .iter()
                .for_each(|&good| self.goods[good].users += 1);
            self.branch(open & !(1 << position), cost + added);
            choice
                .needs
                .iter()
                .for_each(|&good| self.goods[good].users -= 1);
        }
        self.made[position] = None;
    }
}
