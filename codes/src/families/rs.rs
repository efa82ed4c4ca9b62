//! The systematic Reed-Solomon code of `reed-solomon-erasure`.

use reed_solomon_erasure::galois_8;

use super::common::{check_n_k, mds_floor, mds_shortfall, whole_packets};
use crate::field::Matrix;
use crate::generator::{File, Generator};
use crate::{Code, Draft, Error, Item, Loss, Packet, Program, Shape, Source, Symbol};

/// A systematic Reed-Solomon code: any k packets determine the others.
pub struct ReedSolomon {
    generator: Generator,
}

impl ReedSolomon {
    /// Builds the code `rs:n,k`.
    pub fn new([n, k]: [usize; 2]) -> Result<Self, Error> {
        check_n_k(n, k, 256)?;
        // Encoding the identity reads the generator out of the crate that defines the code.
        let unit_row = |row| (0..k).map(|col| u8::from(row == col)).collect();
        let mut rows: Vec<Vec<u8>> = (0..n).map(unit_row).collect();
        if n > k {
            galois_8::ReedSolomon::new(k, n - k)
                .and_then(|code| code.encode(&mut rows))
                .map_err(|error| Error::Invalid(error.to_string()))?;
        }
        let generator = Generator {
            shape: Shape::new(n, k, 1),
            rows: Matrix::from_fn(n, k, |row, col| rows[row][col]),
            file: File::FirstPackets,
        };
        Ok(Self { generator })
    }

    /// Builds the code `rep:n`, which is `rs:n,1`.
    pub fn replication([n]: [usize; 1]) -> Result<Self, Error> {
        Self::new([n, 1])
    }
}

impl Code for ReedSolomon {
    fn shape(&self) -> Shape {
        self.generator.shape
    }

    fn encoder(&self) -> Result<Program, Error> {
        self.generator.encoder()
    }

    fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        self.generator.solve(items, wanted)
    }

    fn decode(&self, sources: &[Source]) -> Result<Draft<'_>, Error> {
        let shape = self.shape();
        let items = whole_packets(shape, &Source::live_first(sources, shape.k));
        Ok(Draft::new(items, |items| self.generator.solve_file(items)))
    }

    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        Ok(mds_floor(self.shape(), loss))
    }

    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        Ok(mds_shortfall(self.shape(), missing))
    }
}
