//! The systematic Reed-Solomon code of `reed-solomon-erasure`.

use reed_solomon_erasure::galois_8::ReedSolomon;

use super::{Generator, check_n_k};
use crate::code::Code;
use crate::field::Matrix;
use crate::loss::{Loss, total};
use crate::{Draft, Error, Planner, Prices, Program, Shape, Source, Symbol};

struct Rs(Generator);

pub fn replication([n]: [usize; 1]) -> Result<Box<dyn Code>, Error> {
    build([n, 1])
}

pub fn build([n, k]: [usize; 2]) -> Result<Box<dyn Code>, Error> {
    check_n_k(n, k, 256)?;
    // Encoding the identity reads the generator out of the crate that defines the code.
    let mut rows: Vec<Vec<u8>> = (0..n)
        .map(|row| (0..k).map(|col| u8::from(row == col)).collect())
        .collect();
    if n > k {
        ReedSolomon::new(k, n - k)
            .and_then(|rs| rs.encode(&mut rows))
            .map_err(|e| Error::Invalid(e.to_string()))?;
    }
    let shape = Shape {
        n,
        k,
        alpha: 1,
        file_symbols: k,
    };
    Ok(Box::new(Rs(Generator {
        shape,
        rows: Matrix::from_fn(n, k, |row, col| rows[row][col]),
        systematic: true,
    })))
}

impl Code for Rs {
    fn shape(&self) -> Shape {
        self.0.shape
    }

    fn encoder(&self) -> Option<Program> {
        self.0.encoder()
    }

    fn decode(&self, sources: &[Source]) -> Draft<'_> {
        self.0.decode_packets(sources)
    }

    fn repair(&self, planner: Planner, loss: Loss, prices: &Prices) -> Draft<'_> {
        let (shape, own) = (self.0.shape, loss.own());
        let helpers = &loss.offers(prices, planner == Planner::Cheapest)[..shape.k];
        let decode = match planner {
            Planner::Cheapest => total(helpers) <= own.len() as f64 * prices.bs,
            _ => shape.k < loss.live_packets() + own.len(),
        };
        if !decode {
            return Draft::buy(own.iter().map(|&packet| Symbol(packet)));
        }
        self.0.repair(
            loss,
            helpers
                .iter()
                .flat_map(|helper| shape.packet(helper.packet, helper.source))
                .collect(),
        )
    }

    fn floor(&self, loss: Loss) -> usize {
        self.0.shape.mds_floor(loss)
    }
}
