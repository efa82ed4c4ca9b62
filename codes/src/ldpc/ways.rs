//! How each symbol is obtained: fetched, or solved from one equation. Every LDPC planner produces
//! this.

use super::Graph;
use crate::program::Builder;
use crate::{Draft, Program, Source, Symbol};

/// The way of a symbol that is not solved.
pub const FETCH: u32 = u32::MAX;

/// The ways of the symbols that the targets need never form a cycle.
#[derive(Clone)]
pub(super) struct Ways<'a> {
    pub graph: &'a Graph,
    /// Sums of checks, each with the symbol that it solves. As equations they are numbered after
    /// the checks.
    pub derived: Vec<(u32, Vec<u32>)>,
    /// Per symbol, an equation or [`FETCH`].
    pub way: Vec<u32>,
}

impl<'a> Ways<'a> {
    pub fn fetch_all(graph: &'a Graph) -> Self {
        Self {
            graph,
            derived: Vec::new(),
            way: vec![FETCH; graph.symbols()],
        }
    }

    /// Solves every symbol from an information set: by peeling, with elimination where that stalls.
    pub fn from_known(graph: &'a Graph, known: &[u32]) -> Option<Self> {
        let mut ways = Self::fetch_all(graph);
        let mut solved = vec![false; graph.symbols()];
        let mut open: Vec<usize> = graph.checks.iter().map(Vec::len).collect();
        let mut ready: Vec<u32> = (0..open.len() as u32)
            .filter(|&check| open[check as usize] == 1)
            .collect();
        let mut given = known.to_vec();
        let mut eliminated: Option<Vec<(u32, Vec<u32>)>> = None;
        let mut left = graph.symbols();
        while left > 0 {
            let symbol = if let Some(symbol) = given.pop() {
                symbol
            } else if let Some(check) = ready.pop() {
                let Some(&symbol) = graph.members(check).iter().find(|&&s| !solved[s as usize])
                else {
                    continue;
                };
                ways.way[symbol as usize] = check;
                symbol
            } else {
                let rows = eliminated.get_or_insert_with(|| {
                    let stuck: Vec<u32> = (0..graph.symbols() as u32)
                        .filter(|&s| !solved[s as usize])
                        .collect();
                    let mut rows = graph.eliminate([], &stuck);
                    rows.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
                    rows
                });
                let row @ (symbol, _) = rows.pop()?;
                if solved[symbol as usize] {
                    continue;
                }
                ways.way[symbol as usize] = (graph.checks.len() + ways.derived.len()) as u32;
                ways.derived.push(row);
                symbol
            };
            solved[symbol as usize] = true;
            left -= 1;
            for &check in graph.checks_of(symbol) {
                open[check as usize] -= 1;
                if open[check as usize] == 1 {
                    ready.push(check);
                }
            }
        }
        Some(ways)
    }

    /// The members of an equation; none for [`FETCH`].
    pub fn members(&self, equation: u32) -> &[u32] {
        match (equation as usize).checked_sub(self.graph.checks.len()) {
            None => self.graph.members(equation),
            Some(derived) => self
                .derived
                .get(derived)
                .map_or(&[], |(_, members)| members),
        }
    }

    /// The symbols that `symbol` is solved from.
    pub fn terms(&self, symbol: u32) -> impl Iterator<Item = u32> + '_ {
        self.members(self.way[symbol as usize])
            .iter()
            .copied()
            .filter(move |&member| member != symbol)
    }

    /// The targets and everything that they need, each symbol after its terms.
    pub fn needed(&self, targets: &[u32]) -> Vec<u32> {
        let mut seen = vec![false; self.way.len()];
        let mut order = Vec::with_capacity(8 * targets.len());
        let mut stack: Vec<(u32, bool)> = targets
            .iter()
            .rev()
            .map(|&symbol| (symbol, false))
            .collect();
        while let Some((symbol, expanded)) = stack.pop() {
            if expanded {
                order.push(symbol);
            } else if !std::mem::replace(&mut seen[symbol as usize], true) {
                stack.push((symbol, true));
                stack.extend(
                    self.terms(symbol)
                        .filter(|&term| !seen[term as usize])
                        .map(|term| (term, false)),
                );
            }
        }
        order
    }

    pub fn fetched(&self, targets: &[u32]) -> Vec<u32> {
        let mut symbols = self.needed(targets);
        symbols.retain(|&symbol| self.way[symbol as usize] == FETCH);
        symbols
    }

    pub fn cost(&self, targets: &[u32], price: &[f64]) -> f64 {
        self.fetched(targets)
            .iter()
            .map(|&symbol| price[symbol as usize])
            .sum()
    }

    /// The XORs that take `inputs` to `targets`.
    pub fn program(&self, inputs: &[u32], targets: &[u32]) -> Option<Program> {
        let mut builder = Builder::new(inputs.len());
        let mut register = vec![None; self.way.len()];
        inputs
            .iter()
            .zip(0..)
            .for_each(|(&symbol, input)| register[symbol as usize] = Some(input));
        for symbol in self
            .needed(targets)
            .into_iter()
            .filter(|&symbol| self.way[symbol as usize] != FETCH)
        {
            let terms = self
                .terms(symbol)
                .map(|term| register[term as usize])
                .collect::<Option<_>>()?;
            register[symbol as usize] = Some(builder.sum(terms));
        }
        Some(
            builder.finish(
                targets
                    .iter()
                    .map(|&symbol| register[symbol as usize])
                    .collect::<Option<_>>()?,
            ),
        )
    }

    pub fn draft(self, targets: &[u32], source: impl Fn(u32) -> Source) -> Draft<'a> {
        let (fetched, targets) = (self.fetched(targets), targets.to_vec());
        let items = fetched
            .iter()
            .map(|&symbol| (source(symbol), Symbol(symbol).into()))
            .collect();
        Draft::new(items, move |_| self.program(&fetched, &targets))
    }
}
