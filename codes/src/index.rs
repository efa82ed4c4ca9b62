//! A type for each kind of number, and lists that only the right kind can index.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

/// Something that is counted from zero.
pub(crate) trait Numbered: Copy {
    fn index(self) -> usize;
    fn from_index(index: usize) -> Self;
}

/// Defines a type that wraps a number, and that no other such type can be mistaken for.
macro_rules! numbered {
    ($(#[$documentation:meta])* $name:ident) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// Returns the number as an index into a list.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }

            /// Wraps an index, which must be below 2^32.
            #[inline]
            pub fn from_index(index: usize) -> Self {
                Self(index as u32)
            }

            /// Iterates over the first `count` numbers, ascending.
            #[inline]
            pub fn first(count: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
                (0..count).map(Self::from_index)
            }
        }

        impl Numbered for $name {
            #[inline]
            fn index(self) -> usize {
                $name::index(self)
            }

            #[inline]
            fn from_index(index: usize) -> Self {
                $name::from_index(index)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

numbered! {
    /// One of the m places that the encoded file is spread over.
    Slot
}

numbered! {
    /// One of the n packets of the encoded file. A slot holds whole packets.
    Packet
}

numbered! {
    /// A symbol of the encoded file. Packet p consists of symbols p·α to p·α + α − 1.
    Symbol
}

numbered! {
    /// A parity check: a set of symbols that sum to zero.
    Check
}

numbered! {
    /// A value in a program: the inputs come first, then the rows of each step.
    Value
}

/// A `T` for each `I`. For example, a `List<Symbol, f64>` holds a price for each symbol.
#[derive(Clone, Debug)]
pub(crate) struct List<I, T> {
    entries: Vec<T>,
    indexed_by: PhantomData<I>,
}

impl<I: Numbered, T> List<I, T> {
    pub fn filled(entry: T, len: usize) -> Self
    where
        T: Clone,
    {
        Self::from(vec![entry; len])
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn get(&self, index: I) -> Option<&T> {
        self.entries.get(index.index())
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.entries.iter()
    }

    /// Iterates over the entries, each with its index.
    pub fn enumerate(&self) -> impl Iterator<Item = (I, &T)> {
        (0..self.len()).map(I::from_index).zip(&self.entries)
    }
}

impl<I, T> From<Vec<T>> for List<I, T> {
    fn from(entries: Vec<T>) -> Self {
        Self {
            entries,
            indexed_by: PhantomData,
        }
    }
}

impl<I, T> FromIterator<T> for List<I, T> {
    fn from_iter<E: IntoIterator<Item = T>>(entries: E) -> Self {
        Self::from(Vec::from_iter(entries))
    }
}

impl<I: Numbered, T> Index<I> for List<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, index: I) -> &T {
        &self.entries[index.index()]
    }
}

impl<I: Numbered, T> IndexMut<I> for List<I, T> {
    #[inline]
    fn index_mut(&mut self, index: I) -> &mut T {
        &mut self.entries[index.index()]
    }
}
