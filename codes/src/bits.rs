//! Bit vectors, and Gaussian elimination on them.

#[derive(Clone, Debug)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    pub fn new(len: usize, ones: impl IntoIterator<Item = u32>) -> Self {
        let mut words = vec![0; len.div_ceil(64)];
        for one in ones {
            words[one as usize / 64] |= 1 << (one % 64);
        }
        Self(words)
    }

    pub fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(a, b)| *a ^= b);
    }

    pub fn include(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(a, b)| *a |= b);
    }

    pub fn union_size(&self, other: &Self) -> usize {
        self.0.iter().zip(&other.0).map(|(a, b)| (a | b).count_ones() as usize).sum()
    }

    pub fn get(&self, index: u32) -> bool {
        self.0[index as usize / 64] >> (index % 64) & 1 == 1
    }

    pub fn ones(&self) -> impl Iterator<Item = u32> + '_ {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
                .take_while(|&rest| rest != 0)
                .map(move |rest| index as u32 * 64 + rest.trailing_zeros())
        })
    }

    fn first_within(&self, mask: &Self) -> Option<usize> {
        let mut words = self.0.iter().zip(&mask.0).map(|(a, b)| a & b).enumerate();
        words.find(|&(_, word)| word != 0).map(|(index, word)| index * 64 + word.trailing_zeros() as usize)
    }
}

/// Rows in echelon form over the columns of a mask. Other columns are carried along.
pub(crate) struct Echelon {
    mask: Bits,
    by_pivot: Vec<Option<Bits>>,
}

impl Echelon {
    pub fn new(len: usize, columns: impl IntoIterator<Item = u32>) -> Self {
        Self { mask: Bits::new(len, columns), by_pivot: vec![None; len] }
    }

    /// Keeps the row if it is independent within the mask. Otherwise returns it with the masked columns eliminated.
    pub fn insert(&mut self, mut row: Bits) -> Option<Bits> {
        while let Some(pivot) = row.first_within(&self.mask) {
            match &self.by_pivot[pivot] {
                Some(known) => row.add(known),
                None => {
                    self.by_pivot[pivot] = Some(row);
                    return None;
                }
            }
        }
        Some(row)
    }

    /// Each pivot with its row, reduced so that the row holds no other pivot.
    pub fn reduced(self) -> Vec<(u32, Bits)> {
        let mut done: Vec<(u32, Bits)> = Vec::new();
        for (pivot, row) in self.by_pivot.into_iter().enumerate().rev() {
            let Some(mut row) = row else { continue };
            for (later, other) in &done {
                if row.get(*later) {
                    row.add(other);
                }
            }
            done.push((pivot as u32, row));
        }
        done
    }
}
