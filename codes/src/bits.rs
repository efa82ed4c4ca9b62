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
        self.0
            .iter()
            .zip(&other.0)
            .map(|(a, b)| (a | b).count_ones() as usize)
            .sum()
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

    fn flip(&mut self, index: u32) {
        self.0[index as usize / 64] ^= 1 << (index % 64);
    }

    /// The first one that `mask` has too. There is none before `start`.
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
    pub fn new(len: usize, columns: impl IntoIterator<Item = u32>) -> Self {
        Self {
            mask: Bits::new(len, columns),
            by_pivot: vec![None; len],
        }
    }

    /// Keeps the row if it is independent within the mask. Otherwise returns it with the masked
    /// columns eliminated.
    pub fn insert(&mut self, mut row: Bits) -> Option<Bits> {
        let mut start = 0;
        while let Some(pivot) = row.first_within(&self.mask, start) {
            start = pivot;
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

    /// Adds the vector with these ones, if it is independent.
    pub fn insert(&mut self, ones: &[u32]) -> bool {
        let mut rest = Bits::new(self.owner.len(), []);
        for &one in ones {
            rest.flip(one);
            if let Some(owner) = self.owner[one as usize] {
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
        self.owner[pivot as usize] = Some(self.vectors.len());
        self.vectors.push(rest);
        true
    }
}
