//! The one plan type that every code and planner produces.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::error::require;
use crate::field::Matrix;
use crate::index::Value;
use crate::program::Builder;
use crate::{Check, Error, Packet, Prices, Program, Slot, Symbol};

/// Who serves a fetch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Source {
    /// The device that holds this slot, over a D2D link.
    Slot(Slot),
    /// The base station, which holds every packet.
    BaseStation,
}

impl Source {
    /// Returns the holder of `slot`, or the base station if the slot is vacant.
    #[inline]
    pub(crate) fn of_slot(slot: Slot, vacant: &[bool]) -> Self {
        if vacant[slot.index()] {
            Self::BaseStation
        } else {
            Self::Slot(slot)
        }
    }

    /// Picks `count` packets and their sources, live ones first. `sources` has one per packet.
    pub(crate) fn live_first(sources: &[Self], count: usize) -> Vec<(Packet, Self)> {
        let packets = Packet::first(sources.len());
        let mut packets: Vec<(Packet, Self)> = packets.zip(sources.iter().copied()).collect();
        packets.sort_by_key(|&(_, source)| source == Self::BaseStation);
        packets.truncate(count);
        packets
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Slot(slot) => slot.fmt(f),
            Self::BaseStation => f.write_str("bs"),
        }
    }
}

/// A linear combination of symbols that one source holds. It crosses the link as one symbol.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
// A `Vec` is decoded with care, where `SmallVec` would reserve whatever length a peer declares.
#[serde(from = "Terms", into = "Terms")]
pub struct Combination(SmallVec<[(Symbol, u8); 1]>);

type Terms = Vec<(Symbol, u8)>;

impl From<Terms> for Combination {
    fn from(terms: Terms) -> Self {
        Self(terms.into())
    }
}

impl From<Combination> for Terms {
    fn from(combination: Combination) -> Self {
        combination.0.into_vec()
    }
}

impl FromIterator<(Symbol, u8)> for Combination {
    fn from_iter<I: IntoIterator<Item = (Symbol, u8)>>(terms: I) -> Self {
        Self(terms.into_iter().collect())
    }
}

impl From<Symbol> for Combination {
    fn from(symbol: Symbol) -> Self {
        Self([(symbol, 1)].into())
    }
}

impl Combination {
    /// Returns each symbol with its factor.
    pub fn terms(&self) -> &[(Symbol, u8)] {
        &self.0
    }

    /// Returns the symbol, if the combination is a single symbol as it is stored.
    pub fn as_symbol(&self) -> Option<Symbol> {
        match self.0[..] {
            [(symbol, 1)] => Some(symbol),
            _ => None,
        }
    }

    fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.0.iter().map(|&(symbol, _)| symbol)
    }

    /// Returns the stored symbols that a source reads to answer `items`, and the program that the
    /// source runs on them.
    pub fn program(items: &[Self]) -> (Vec<Symbol>, Program) {
        let mut inputs: Vec<Symbol> = items.iter().flat_map(Self::symbols).collect();
        inputs.sort_unstable();
        inputs.dedup();
        let input = |symbol| Value::from_index(inputs.partition_point(|&other| other < symbol));
        let mut outputs = vec![Value(0); items.len()];
        // Combinations of the same symbols share one pass over them.
        let mut groups: BTreeMap<Vec<Value>, Vec<usize>> = BTreeMap::new();
        for (index, item) in items.iter().enumerate() {
            if let Some(symbol) = item.as_symbol() {
                outputs[index] = input(symbol);
            } else {
                let terms = item.symbols().map(input).collect();
                groups.entry(terms).or_default().push(index);
            }
        }
        let mut builder = Builder::new(inputs.len());
        for (terms, members) in groups {
            let factors = Matrix::from_fn(members.len(), terms.len(), |row, col| {
                let (_, factor) = items[members[row]].terms()[col];
                factor
            });
            let factors = builder.matrix(&factors);
            for (&member, value) in members.iter().zip(builder.step(factors, terms)) {
                outputs[member] = value;
            }
        }
        (inputs, builder.finish(outputs))
    }
}

/// One symbol's worth of traffic: what is sent, and by whom.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// The source that sends the item.
    pub source: Source,
    /// The combination of symbols that is sent.
    pub combination: Combination,
}

impl Item {
    /// Asks `source` for a [`Symbol`] as it is stored, or for a [`Combination`].
    pub fn new(source: Source, what: impl Into<Combination>) -> Self {
        Self {
            source,
            combination: what.into(),
        }
    }

    /// Returns the symbol of each item, if none is a combination.
    pub(crate) fn stored_symbols(items: &[Self]) -> Option<Vec<Symbol>> {
        let stored = items.iter().map(|item| item.combination.as_symbol());
        stored.collect()
    }

    /// Returns the symbols that the source must hold.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.combination.symbols()
    }
}

/// Everything that a plan asks of one source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fetch {
    /// The source that is asked.
    pub source: Source,
    /// The source sends one symbol for each item.
    pub items: Vec<Combination>,
}

/// Fetches, and the linear steps that turn their answers into the result.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Each source has one fetch: slots in ascending order, then the base station.
    pub fetches: Vec<Fetch>,
    /// The program takes the items of all fetches, in order.
    pub program: Program,
}

/// Works out the program that takes these items, in their order.
type Derive<'a> = Box<dyn FnOnce(&[Item]) -> Result<Program, Error> + Send + 'a>;

/// Lists the symbols that a draft solves from checks. Nothing is listed until someone asks.
type ListDerivations<'a> = Box<dyn Fn() -> Vec<Derivation> + Send + 'a>;

/// A plan whose fetches are chosen and whose arithmetic is not yet worked out. Counting traffic
/// needs no more.
pub struct Draft<'a> {
    items: Vec<Item>,
    derive: Derive<'a>,
    derivations: Option<ListDerivations<'a>>,
}

impl<'a> Draft<'a> {
    /// Creates a draft. `derive` gives the program whose inputs are `items`, in their order, and
    /// [`draft`](trait.Code.html#method.draft) leaves that to the code. In the draft of an added
    /// planner only the items count, and the code's own arithmetic replaces `derive`.
    pub fn new(
        items: Vec<Item>,
        derive: impl FnOnce(&[Item]) -> Result<Program, Error> + Send + 'a,
    ) -> Self {
        Self {
            items,
            derive: Box::new(derive),
            derivations: None,
        }
    }

    pub(crate) fn with_derivations(self, list: impl Fn() -> Vec<Derivation> + Send + 'a) -> Self {
        Self {
            derivations: Some(Box::new(list)),
            ..self
        }
    }

    /// Returns the symbols that the draft solves from checks, each after those that it needs, or
    /// `None` unless the planner chose the checks.
    pub fn derivations(&self) -> Option<Vec<Derivation>> {
        self.derivations.as_ref().map(|list| list())
    }

    /// Returns the draft that fetches `symbols` as they are from the base station.
    pub fn buy(symbols: &[Symbol]) -> Self {
        let bought = |&symbol: &Symbol| Item::new(Source::BaseStation, symbol);
        let items = symbols.iter().map(bought).collect();
        Self::new(items, |items| Ok(Program::identity(items.len())))
    }

    /// Returns the items that the draft fetches.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    pub(crate) fn into_items(self) -> Vec<Item> {
        self.items
    }

    /// Makes the draft fail to finish unless its program has `outputs` outputs.
    pub(crate) fn expecting(self, outputs: usize) -> Self {
        let derive = self.derive;
        Self::new(self.items, move |items| {
            let program = derive(items)?;
            require!(
                program.outputs() == outputs,
                "the code's program gives {} symbols, where {outputs} are wanted",
                program.outputs()
            );
            Ok(program)
        })
    }

    /// Returns the number of symbols that each source sends, in the order of [`Plan::fetches`].
    pub fn symbols(&self) -> Vec<(Source, usize)> {
        let mut counts: Vec<(Source, usize)> = Vec::new();
        for item in &self.items {
            match counts.binary_search_by_key(&item.source, |&(source, _)| source) {
                Ok(known) => counts[known].1 += 1,
                Err(position) => counts.insert(position, (item.source, 1)),
            }
        }
        counts
    }

    /// Returns the price of all items, per byte of a symbol.
    pub fn cost(&self, prices: &Prices) -> f64 {
        self.items.iter().map(|item| prices.of(item.source)).sum()
    }

    /// Works out the arithmetic, and returns the plan. Fails if the items do not give the result.
    pub fn finish(self) -> Result<Plan, Error> {
        let count = self.items.len();
        let program = (self.derive)(&self.items)?;
        require!(
            program.inputs() == count,
            "the code's program takes {} symbols, where {count} are fetched",
            program.inputs()
        );
        let mut items: Vec<(usize, Item)> = self.items.into_iter().enumerate().collect();
        items.sort_by_key(|(_, item)| item.source);
        let mut positions = vec![0; count];
        let mut fetches: Vec<Fetch> = Vec::new();
        for (position, (original, item)) in items.into_iter().enumerate() {
            positions[original] = position;
            match fetches.last_mut() {
                Some(fetch) if fetch.source == item.source => fetch.items.push(item.combination),
                _ => fetches.push(Fetch {
                    source: item.source,
                    items: vec![item.combination],
                }),
            }
        }
        Ok(Plan {
            fetches,
            program: program.move_inputs(&positions, count),
        })
    }
}

/// One symbol that a draft solves from a parity check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Derivation {
    /// The solved symbol. It may belong to another vacant slot, and be solved on the way.
    pub symbol: Symbol,
    /// The check, or `None` for a sum of several checks.
    pub check: Option<Check>,
    /// The other members of the check, whose sum is the symbol.
    pub terms: Vec<Symbol>,
}

impl Plan {
    /// Returns, for each symbol of the result, the sources whose answers the program reads for it.
    pub fn sources_of_outputs(&self) -> Vec<Vec<Source>> {
        let mut fetch_of_input = Vec::new();
        for (index, fetch) in self.fetches.iter().enumerate() {
            fetch_of_input.extend(std::iter::repeat_n(index, fetch.items.len()));
        }
        let read = self
            .program
            .groups_read(&fetch_of_input, self.fetches.len());
        let source = |&fetch: &usize| self.fetches[fetch].source;
        read.iter()
            .map(|fetches| fetches.iter().map(source).collect())
            .collect()
    }
}
