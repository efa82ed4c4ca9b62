//! The cheapest choice of one check, or the base station, for each own symbol, by branch and bound.

use std::collections::BTreeMap;

use crate::index::List;
use crate::tanner::{Origin, Schedule};
use crate::{Loss, Symbol, TannerGraph};

/// The search is exponential in the symbols of a slot.
pub const MAX_SYMBOLS: usize = 12;

/// The symbols that may be fetched from the base station.
#[derive(Clone, Copy, PartialEq)]
pub enum Purchases {
    /// A check may use another vacant slot's symbol.
    AnySymbol,
    OwnOnly,
}

/// A set of own symbols, with one bit for each position in the slot.
type OwnSet = u32;

/// One way to obtain an own symbol.
struct Choice {
    origin: Origin,
    /// The own symbols that must come first.
    after: OwnSet,
    /// The symbols that the choice fetches, as positions in the list of inputs.
    inputs: Vec<usize>,
}

/// A symbol that some choice fetches.
struct Input {
    price: f64,
    /// The own symbols with a choice that fetches it.
    wanted_by: OwnSet,
    /// The distinct origins among those choices. A check solves at most one symbol.
    origins: Vec<Origin>,
    /// How many of the choices made so far fetch it.
    users: u32,
}

pub fn plan<'g>(
    graph: &'g TannerGraph,
    loss: Loss,
    price: &List<Symbol, f64>,
    purchases: Purchases,
) -> Schedule<'g> {
    let own = loss.own_symbols();
    let mut problem = Problem::default();
    for &symbol in own {
        problem.add_choices(graph, loss, price, purchases, symbol);
    }
    while problem.drop_dominated(price[own[0]]) {}

    let mut search = Search {
        choices: &problem.choices,
        inputs: problem.inputs,
        made: vec![None; own.len()],
        best_cost: f64::INFINITY,
        best: Vec::new(),
    };
    let mut schedule = Schedule::fetch_all(graph);
    let mut left: OwnSet = (1 << own.len()) - 1;
    while let Some(first) = positions(left).next() {
        let component = search.component(first);
        search.best_cost = f64::INFINITY;
        search.branch(component, 0.0);
        for position in positions(component) {
            if let Some(choice) = search.best[position] {
                schedule.origin[own[position]] = choice.origin;
            }
        }
        left &= !component;
    }
    schedule
}

/// What there is to choose from.
#[derive(Default)]
struct Problem {
    /// The choices of each own symbol.
    choices: Vec<Vec<Choice>>,
    inputs: Vec<Input>,
    position_of_input: BTreeMap<Symbol, usize>,
}

impl Problem {
    /// Adds the choices of the next own symbol: each usable check, and the base station.
    fn add_choices(
        &mut self,
        graph: &TannerGraph,
        loss: Loss,
        price: &List<Symbol, f64>,
        purchases: Purchases,
        symbol: Symbol,
    ) {
        let is_usable = |&member: &Symbol| {
            purchases == Purchases::AnySymbol || loss.is_live(member) || loss.is_own(member)
        };
        let mut choices = Vec::new();
        for &check in graph.checks_of(symbol) {
            let members = graph.members(check);
            if !members.iter().all(is_usable) {
                continue;
            }
            let mut choice = Choice {
                origin: Origin::Solved(check),
                after: 0,
                inputs: Vec::new(),
            };
            for &member in members.iter().filter(|&&member| member != symbol) {
                match loss.own_symbols().binary_search(&member) {
                    Ok(position) => choice.after |= 1 << position,
                    Err(_) => choice.inputs.push(self.input(member, price[member])),
                }
            }
            choices.push(choice);
        }
        choices.push(Choice {
            origin: Origin::Fetched,
            after: 0,
            inputs: vec![self.input(symbol, price[symbol])],
        });
        self.choices.push(choices);
    }

    /// Returns the position of a symbol among the inputs, and adds the symbol if it is new.
    fn input(&mut self, symbol: Symbol, price: f64) -> usize {
        *self.position_of_input.entry(symbol).or_insert_with(|| {
            self.inputs.push(Input {
                price,
                wanted_by: 0,
                origins: Vec::new(),
                users: 0,
            });
            self.inputs.len() - 1
        })
    }

    /// Works out which choices fetch each input.
    fn note_demand(&mut self) {
        for input in &mut self.inputs {
            input.wanted_by = 0;
            input.origins.clear();
        }
        for (position, choices) in self.choices.iter().enumerate() {
            for choice in choices {
                for &input in &choice.inputs {
                    let input = &mut self.inputs[input];
                    input.wanted_by |= 1 << position;
                    if !input.origins.contains(&choice.origin) {
                        input.origins.push(choice.origin);
                    }
                }
            }
        }
    }

    /// Drops the checks whose unshared inputs alone cost more than the symbol does from the base
    /// station. Returns whether any check was dropped.
    fn drop_dominated(&mut self, purchase_price: f64) -> bool {
        self.note_demand();
        let unshared_cost = |choice: &Choice| {
            let mut cost = 0.0;
            for &input in &choice.inputs {
                let input = &self.inputs[input];
                if input.origins.len() == 1 || input.wanted_by.count_ones() == 1 {
                    cost += input.price;
                }
            }
            cost
        };
        let mut dropped_any = false;
        for choices in &mut self.choices {
            let before = choices.len();
            choices.retain(|choice| unshared_cost(choice) <= purchase_price);
            dropped_any |= choices.len() < before;
        }
        dropped_any
    }
}

fn positions(set: OwnSet) -> impl Iterator<Item = usize> {
    (0..MAX_SYMBOLS).filter(move |position| set >> position & 1 == 1)
}

/// Returns the least superset of `set` that `next` adds nothing to.
fn closure(mut set: OwnSet, next: impl Fn(usize) -> OwnSet) -> OwnSet {
    loop {
        let grown = positions(set).fold(set, |set, position| set | next(position));
        if grown == set {
            return set;
        }
        set = grown;
    }
}

struct Search<'p> {
    choices: &'p [Vec<Choice>],
    inputs: Vec<Input>,
    /// The choice of each own symbol on the current branch.
    made: Vec<Option<&'p Choice>>,
    best_cost: f64,
    best: Vec<Option<&'p Choice>>,
}

impl<'p> Search<'p> {
    /// Returns the own symbols whose choices bear on those of `first`.
    fn component(&self, first: usize) -> OwnSet {
        closure(1 << first, |position| {
            let mut linked = 0;
            for choice in &self.choices[position] {
                linked |= choice.after;
                for &input in &choice.inputs {
                    linked |= self.inputs[input].wanted_by;
                }
            }
            linked
        })
    }

    /// Returns the choices for `position` that close no cycle.
    fn acyclic_choices(&self, position: usize) -> impl Iterator<Item = &'p Choice> + '_ {
        let after = |other: usize| self.made[other].map_or(0, |choice| choice.after);
        let choices = self.choices[position].iter();
        choices.filter(move |choice| closure(choice.after, after) >> position & 1 == 0)
    }

    /// Returns the least cost that a choice adds, if each input is shared by all the `undecided`
    /// symbols that could use it.
    fn share(&self, choice: &Choice, undecided: OwnSet) -> f64 {
        let inputs = choice.inputs.iter().map(|&input| &self.inputs[input]);
        let share = |input: &Input| {
            let takers = (input.wanted_by & undecided).count_ones();
            input.price / f64::from(takers.min(input.origins.len() as u32))
        };
        inputs.filter(|input| input.users == 0).map(share).sum()
    }

    /// Tries every choice for the `undecided` symbols that could beat the best so far.
    fn branch(&mut self, undecided: OwnSet, cost: f64) {
        let mut bound = 0.0;
        let mut dearest: Option<(usize, f64)> = None;
        for position in positions(undecided) {
            let shares = self
                .acyclic_choices(position)
                .map(|choice| self.share(choice, undecided));
            let least = shares.fold(f64::INFINITY, f64::min);
            bound += least;
            if dearest.is_none_or(|(_, most)| least.total_cmp(&most).is_ge()) {
                dearest = Some((position, least));
            }
        }
        if cost + bound >= self.best_cost {
            return;
        }
        // Deciding the costliest symbol first raises the bound fastest.
        let Some((position, _)) = dearest else {
            self.best_cost = cost;
            self.best = self.made.clone();
            return;
        };
        let priced = |choice| (self.share(choice, 1 << position), choice);
        let mut options: Vec<(f64, &Choice)> = self.acyclic_choices(position).map(priced).collect();
        options.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        for (added, choice) in options {
            self.made[position] = Some(choice);
            for &input in &choice.inputs {
                self.inputs[input].users += 1;
            }
            self.branch(undecided & !(1 << position), cost + added);
            for &input in &choice.inputs {
                self.inputs[input].users -= 1;
            }
        }
        self.made[position] = None;
    }
}
