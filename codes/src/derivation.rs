//! How a plan comes by its result, for showing it to a person.

use crate::{Check, Plan, Source, Symbol};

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
