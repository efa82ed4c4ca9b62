//! What a loss leaves undetermined, by elimination on bits. That is far quicker than a
//! plan.

use cellcache_codes::{ParityCheck, Slot};

/// The columns of a parity-check matrix, slot by slot, as bits.
pub struct Columns {
    words: Vec<u64>,
    words_per_column: usize,
    symbols_per_slot: usize,
}

/// Counts of symbols that the live slots do not determine.
pub struct Missing {
    /// The rank that the first lost slot adds to the live slots.
    pub for_first: usize,
    /// The rank that all lost slots add.
    pub for_all: usize,
}

impl Columns {
    pub fn new(matrix: &ParityCheck, slots: usize) -> Self {
        let words_per_column = matrix.checks.len().div_ceil(64);
        let mut words = vec![0; matrix.symbols * words_per_column];
        for (row, check) in matrix.checks.iter().enumerate() {
            for &symbol in check {
                words[symbol as usize * words_per_column + row / 64] |= 1 << (row % 64);
            }
        }
        Self {
            words,
            words_per_column,
            symbols_per_slot: matrix.symbols / slots,
        }
    }

    /// Counts the lost symbols whose columns depend on those of the symbols taken before them. The
    /// first slot is taken last.
    pub fn missing(&self, lost: &[Slot]) -> Missing {
        let width = self.words_per_column;
        // The reduced columns so far, each at the place of its lowest bit.
        let mut basis = vec![0; 64 * width * width];
        let mut column = vec![0; width];
        let mut missing = Missing {
            for_first: 0,
            for_all: 0,
        };
        for slot in lost.iter().rev() {
            missing.for_first = 0;
            for symbol in 0..self.symbols_per_slot {
                let start = (slot.index() * self.symbols_per_slot + symbol) * width;
                column.copy_from_slice(&self.words[start..start + width]);
                if !extend(&mut basis, &mut column) {
                    missing.for_first += 1;
                }
            }
            missing.for_all += missing.for_first;
        }
        missing
    }
}

/// Adds `column` to the basis if it is independent, and returns whether it was.
fn extend(basis: &mut [u64], column: &mut [u64]) -> bool {
    let width = column.len();
    for word in 0..width {
        while column[word] != 0 {
            let lowest = 64 * word + column[word].trailing_zeros() as usize;
            let known = &mut basis[lowest * width..][..width];
            if known[word] == 0 {
                known.copy_from_slice(column);
                return true;
            }
            for later in word..width {
                column[later] ^= known[later];
            }
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use cellcache_codes::{Cache, CodeSpec, Placement};

    use super::*;

    #[test]
    fn what_is_missing_is_the_floor() {
        let check = |row: u32| {
            let mut members = vec![row, 74 + row, 74 + (row * 7 + 1) % 74, (row * 5 + 9) % 74];
            members.sort_unstable();
            members.dedup();
            members
        };
        let matrix = ParityCheck {
            symbols: 148,
            checks: (0..74).map(check).collect(),
        };
        let columns = Columns::new(&matrix, 37);
        let spec = CodeSpec::from_matrix(matrix);
        let cache = Cache::new(&spec, 37, Placement::Contiguous, 0).unwrap();
        for count in 1..=37 {
            let lost: Vec<Slot> = (0..count).map(|step| Slot(step * 11 % 37)).collect();
            let vacant: Vec<bool> = Slot::first(37).map(|slot| lost.contains(&slot)).collect();
            let missing = columns.missing(&lost);
            assert_eq!(missing.for_first, cache.floor(lost[0], &vacant).unwrap());
            assert_eq!(missing.for_all, cache.shortfall(&vacant).unwrap());
        }
    }
}
