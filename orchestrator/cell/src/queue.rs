//! A priority queue that stays quick with millions of items.
//!
//! One large heap misses the processor's cache at almost every level. Here only the items that are
//! due soon are in a heap. The others wait in a plain list, which is gone through whenever the heap
//! runs empty.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The heap is refilled with one in this many of the waiting items, or with `LEAST_REFILL` if that
/// is more.
const REFILL_SHARE: usize = 32;
const LEAST_REFILL: usize = 4096;

pub struct Queue<T> {
    /// The heap is empty only if `later` is.
    soon: BinaryHeap<Reverse<T>>,
    later: Vec<T>,
    /// The least of `later`, and not below any of `soon`.
    horizon: Option<T>,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self {
            soon: BinaryHeap::new(),
            later: Vec::new(),
            horizon: None,
        }
    }
}

impl<T: Ord + Copy> Queue<T> {
    pub fn len(&self) -> usize {
        self.soon.len() + self.later.len()
    }

    pub fn least(&self) -> Option<&T> {
        self.soon.peek().map(|Reverse(item)| item)
    }

    pub fn push(&mut self, item: T) {
        if self.horizon.is_some_and(|horizon| item >= horizon) {
            self.later.push(item);
            return;
        }
        self.soon.push(Reverse(item));
        if self.soon.len() > 4 * self.refill_size() {
            self.later
                .extend(self.soon.drain().map(|Reverse(item)| item));
            self.refill();
        }
    }

    /// Removes the least item.
    pub fn pop(&mut self) -> Option<T> {
        let Reverse(item) = self.soon.pop()?;
        if self.soon.is_empty() {
            self.refill();
        }
        Some(item)
    }

    fn refill_size(&self) -> usize {
        (self.len() / REFILL_SHARE).max(LEAST_REFILL)
    }

    fn refill(&mut self) {
        let staying = self.later.len().saturating_sub(self.refill_size());
        // The least items go to the end of the list, where they are cheap to take.
        self.horizon = staying
            .checked_sub(1)
            .map(|last| *self.later.select_nth_unstable_by(last, |a, b| b.cmp(a)).1);
        self.soon.extend(self.later.drain(staying..).map(Reverse));
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_gives_what_a_plain_heap_gives() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut queue = Queue::default();
        let mut heap = BinaryHeap::new();
        // It grows, stays, and runs empty.
        for push_chance in [0.9, 0.5, 0.05] {
            for _ in 0..200_000 {
                if rng.random_bool(push_chance) {
                    let item = rng.random_range(0..50_000u32);
                    queue.push(item);
                    heap.push(Reverse(item));
                } else {
                    assert_eq!(queue.pop().map(Reverse), heap.pop());
                }
                assert_eq!(
                    (queue.least().copied().map(Reverse), queue.len()),
                    (heap.peek().copied(), heap.len())
                );
            }
        }
    }
}
