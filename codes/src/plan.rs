//! The one plan type that every code and planner produces.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::field::Matrix;
use crate::program::Builder;
use crate::{Error, Program};

/// One of the m places that the encoded file is spread over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Slot(pub u32);

impl Slot {
    /// The slot as an index into a per-slot list.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A symbol of the encoded file. Packet p consists of symbols p·α to p·α + α − 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Symbol(pub u32);

/// Who serves a fetch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Source {
    /// The device that holds this slot, over a D2D link.
    Slot(Slot),
    /// The base station, which holds every packet.
    BaseStation,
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
    /// Each symbol with its factor.
    pub fn terms(&self) -> &[(Symbol, u8)] {
        &self.0
    }

    /// The symbol, if this is one symbol as it is stored.
    pub fn as_symbol(&self) -> Option<Symbol> {
        match self.0[..] {
            [(symbol, 1)] => Some(symbol),
            _ => None,
        }
    }

    /// What a source runs to answer `items`: the stored symbols to read, and the program to run on
    /// them.
    pub fn program(items: &[Self]) -> (Vec<Symbol>, Program) {
        let mut inputs: Vec<Symbol> = items
            .iter()
            .flat_map(|item| &item.0)
            .map(|term| term.0)
            .collect();
        inputs.sort_unstable();
        inputs.dedup();
        let register = |symbol: Symbol| inputs.partition_point(|&other| other < symbol) as u32;
        let mut outputs = vec![0; items.len()];
        // Combinations of the same symbols share one pass over them.
        let mut groups: BTreeMap<Vec<u32>, Vec<usize>> = BTreeMap::new();
        for (index, item) in items.iter().enumerate() {
            match item.as_symbol() {
                Some(symbol) => outputs[index] = register(symbol),
                None => groups
                    .entry(item.0.iter().map(|term| register(term.0)).collect())
                    .or_default()
                    .push(index),
            }
        }
        let mut builder = Builder::new(inputs.len());
        for (terms, rows) in groups {
            let matrix = builder.matrix(&Matrix::from_fn(rows.len(), terms.len(), |r, c| {
                items[rows[r]].0[c].1
            }));
            rows.iter()
                .zip(builder.step(matrix, terms))
                .for_each(|(&row, register)| outputs[row] = register);
        }
        (inputs, builder.finish(outputs))
    }
}

/// Everything that a plan asks of one source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fetch {
    /// Who is asked.
    pub source: Source,
    /// One symbol comes back for each.
    pub items: Vec<Combination>,
}

/// Fetches, and the linear steps that turn their answers into the result.
#[derive(Clone, Debug)]
pub struct Plan {
    /// One per source: slots in ascending order, then the base station.
    pub fetches: Vec<Fetch>,
    /// Takes the items of all fetches, in order.
    pub program: Program,
}

pub(crate) type Item = (Source, Combination);
type Derive<'a> = Box<dyn FnOnce(&[Item]) -> Option<Program> + Send + 'a>;

/// A plan whose fetches are chosen and whose arithmetic is not yet worked out. Counting traffic
/// needs no more.
pub struct Draft<'a> {
    items: Vec<Item>,
    derive: Derive<'a>,
}

impl<'a> Draft<'a> {
    /// `derive` gives the program whose inputs are `items`, in their order.
    pub(crate) fn new(
        items: Vec<Item>,
        derive: impl FnOnce(&[Item]) -> Option<Program> + Send + 'a,
    ) -> Self {
        Self {
            items,
            derive: Box::new(derive),
        }
    }

    /// Fetches the result as it is from the base station.
    pub(crate) fn buy(symbols: impl IntoIterator<Item = Symbol>) -> Self {
        let items = symbols
            .into_iter()
            .map(|symbol| (Source::BaseStation, symbol.into()))
            .collect();
        Self::new(items, |items| {
            Some(Builder::new(items.len()).finish((0..items.len() as u32).collect()))
        })
    }

    /// How many symbols each source sends, in the order of [`Plan::fetches`].
    pub fn symbols(&self) -> Vec<(Source, usize)> {
        let mut counts: Vec<(Source, usize)> = Vec::new();
        for &(source, _) in &self.items {
            match counts.binary_search_by_key(&source, |count| count.0) {
                Ok(known) => counts[known].1 += 1,
                Err(position) => counts.insert(position, (source, 1)),
            }
        }
        counts
    }

    /// Works out the arithmetic.
    pub fn finish(self) -> Result<Plan, Error> {
        let mut program = (self.derive)(&self.items).ok_or(Error::Unsolvable)?;
        let mut items: Vec<(usize, Item)> = self.items.into_iter().enumerate().collect();
        items.sort_by_key(|(_, (source, _))| *source);
        let mut moved = vec![0; items.len()];
        let mut fetches: Vec<Fetch> = Vec::new();
        for (position, (original, (source, item))) in items.into_iter().enumerate() {
            moved[original] = position as u32;
            match fetches.last_mut() {
                Some(fetch) if fetch.source == source => fetch.items.push(item),
                _ => fetches.push(Fetch {
                    source,
                    items: vec![item],
                }),
            }
        }
        program.reorder_inputs(&moved);
        Ok(Plan { fetches, program })
    }
}
