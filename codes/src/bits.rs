//! Bit vectors, and Gaussian elimination on them.

/// A vector over GF(2), with 64 positions to a word.
#[derive(Clone, Debug)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    pub fn new(len: usize, ones: impl IntoIterator<Item = usize>) -> Self {
        let mut words = vec![0; len.div_ceil(64)];
        for one in ones {
            words[one / 64] |= 1 << (one % 64);
        }
        Self(words)
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            *word ^= other;
        }
    }

    pub fn include(&mut self, other: &Self) {
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            *word |= other;
        }
    }

    pub fn union_size(&self, other: &Self) -> usize {
        let mut size = 0;
        for (word, other) in self.0.iter().zip(&other.0) {
            size += (word | other).count_ones() as usize;
        }
        size
    }

    #[inline]
    pub fn get(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    pub fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        let mut index = 0;
        let mut rest = self.0.first().copied().unwrap_or(0);
        std::iter::from_fn(move || {
            while rest == 0 {
                index += 1;
                rest = *self.0.get(index)?;
            }
            let lowest = rest.trailing_zeros() as usize;
            rest &= rest - 1;
            Some(index * 64 + lowest)
        })
    }

    #[inline]
    pub fn flip(&mut self, index: usize) {
        self.0[index / 64] ^= 1 << (index % 64);
    }

    /// Finds the first set bit that `mask` has too. There must be none before `start`.
    #[inline]
    fn first_within(&self, mask: &Self, start: usize) -> Option<usize> {
        for index in start / 64..self.0.len() {
            let word = self.0[index] & mask.0[index];
            if word != 0 {
                return Some(index * 64 + word.trailing_zeros() as usize);
            }
        }
        None
    }
}

/// Rows in echelon form over the columns of a mask. Other columns are carried along.
pub(crate) struct Echelon {
    mask: Bits,
    by_pivot: Vec<Option<Bits>>,
}

impl Echelon {
    pub fn new(len: usize, columns: impl IntoIterator<Item = usize>) -> Self {
        Self {
            mask: Bits::new(len, columns),
            by_pivot: vec![None; len],
        }
    }

    /// Keeps the row if it is independent within the mask. Otherwise returns it with the masked
    /// columns eliminated.
    pub fn insert(&mut self, mut row: Bits) -> Option<Bits> {
        let Some(pivot) = self.reduce(&mut row) else {
            return Some(row);
        };
        self.by_pivot[pivot] = Some(row);
        None
    }

    /// Returns whether the row is a sum of the kept rows, within the mask.
    pub fn spans(&self, mut row: Bits) -> bool {
        self.reduce(&mut row).is_none()
    }

    /// Eliminates masked columns up to the first that is no row's pivot, and returns that column.
    #[inline]
    fn reduce(&self, row: &mut Bits) -> Option<usize> {
        let mut start = 0;
        while let Some(pivot) = row.first_within(&self.mask, start) {
            start = pivot;
            match &self.by_pivot[pivot] {
                Some(known) => row.add(known),
                None => return Some(pivot),
            }
        }
        None
    }

    /// Returns each pivot with its row, reduced so that the row holds no other pivot.
    pub fn reduced(self) -> Vec<(usize, Bits)> {
        let mut done: Vec<(usize, Bits)> = Vec::new();
        for (pivot, row) in self.by_pivot.into_iter().enumerate().rev() {
            let Some(mut row) = row else { continue };
            for (later, other) in &done {
                if row.get(*later) {
                    row.add(other);
                }
            }
            done.push((pivot, row));
        }
        done
    }
}

/// Independent vectors, each of which holds one pivot and no other's. Testing a sparse vector
/// against them takes one addition for each of its ones.
pub(crate) struct Reduced {
    vectors: Vec<Bits>,
    /// For each position, the vector whose pivot it is.
    owner: Vec<Option<usize>>,
}

impl Reduced {
    pub fn new(len: usize) -> Self {
        Self {
            vectors: Vec::new(),
            owner: vec![None; len],
        }
    }

    /// Adds the vector with these ones if it is independent, and returns whether it was.
    pub fn insert(&mut self, ones: impl IntoIterator<Item = usize>) -> bool {
        let mut rest = Bits::new(self.owner.len(), []);
        for one in ones {
            rest.flip(one);
            if let Some(owner) = self.owner[one] {
                rest.add(&self.vectors[owner]);
            }
        }
        let Some(pivot) = rest.ones().next() else {
            return false;
        };
        for vector in &mut self.vectors {
            if vector.get(pivot) {
                vector.add(&rest);
            }
        }
        self.owner[pivot] = Some(self.vectors.len());
        self.vectors.push(rest);
        true
    }
}
