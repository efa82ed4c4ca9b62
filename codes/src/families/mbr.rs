//! The product-matrix minimum-bandwidth regenerating code of Rashmi, Shah and Kumar.
//!
//! The message is the symmetric d×d matrix M = [[S, T], [Tᵀ, 0]], and packet i is ψᵢᵀM for a
//! Vandermonde row ψᵢ. A helper j sends ψⱼᵀMψᵢ, and any d such products give Mψᵢ, which is packet
//! i.

use std::collections::BTreeMap;

use super::common::{check_d, check_message, check_n_k, symmetric};
use crate::field::{Matrix, pow};
use crate::generator::{File, Generator};
use crate::index::Value;
use crate::program::Builder;
use crate::{Code, Combination, Draft, Error, Item, Loss, Packet, Program, Shape, Source, Symbol};

/// A product-matrix minimum-bandwidth regenerating code. Its α is d.
pub struct Mbr {
    generator: Generator,
    /// The row ψᵢ of each packet.
    psi: Matrix,
}

impl Mbr {
    /// Builds the code `mbr:n,k,d`.
    pub fn new([n, k, d]: [usize; 3]) -> Result<Self, Error> {
        check_n_k(n, k, 255)?;
        check_d(n, k, d, k)?;
        let file_symbols = k * d - k * (k - 1) / 2;
        check_message(file_symbols)?;
        let psi = Matrix::from_fn(n, d, |packet, power| pow(packet as u8 + 1, power));
        let mut rows = Matrix::zero(n * d, file_symbols);
        for packet in 0..n {
            for col in 0..d {
                // Below T, the message matrix is zero.
                let height = if col < k { d } else { k };
                for row in 0..height {
                    let entry = message_entry(k, row, col);
                    rows.row_mut(packet * d + col)[entry] = psi.at(packet, row);
                }
            }
        }
        let generator = Generator {
            shape: Shape::new(n, k, d).with_file_symbols(file_symbols),
            rows,
            file: File::Message,
        };
        Ok(Self { generator, psi })
    }

    /// Returns the number of projections that determine a packet.
    pub fn d(&self) -> usize {
        self.generator.shape.alpha
    }

    /// Returns the combination that packet `helper` sends for the repair of packet `lost`.
    pub fn projection(&self, helper: Packet, lost: Packet) -> Combination {
        let factors = self.psi.row(lost.index()).iter().copied();
        self.shape().symbols(helper).zip(factors).collect()
    }

    /// Decodes one column of M at a time: those of T, and then those of S from the left. By then
    /// symmetry has given a column's entries above the diagonal, and as many packets as it has
    /// other entries give those.
    fn message_from(&self, packets: &[Packet], items: &[Item]) -> Result<Program, Error> {
        let shape = self.shape();
        let k = shape.k;
        let fetched = Item::stored_symbols(items).ok_or(Error::Unsolvable)?;
        let input_of: BTreeMap<Symbol, Value> =
            fetched.into_iter().zip(Value::first(items.len())).collect();
        let mut builder = Builder::new(items.len());
        let mut message = vec![Value(0); shape.file_symbols];
        for col in (k..self.d()).chain(0..k) {
            let (open, known): (Vec<usize>, Vec<usize>) = if col < k {
                (0..self.d()).partition(|row| (col..k).contains(row))
            } else {
                ((0..k).collect(), Vec::new())
            };
            let helpers = &packets[..open.len()];
            let psi_at = |rows: &[usize]| {
                Matrix::from_fn(helpers.len(), rows.len(), |helper, row| {
                    self.psi.at(helpers[helper].index(), rows[row])
                })
            };
            let inverse = psi_at(&open).inverse().ok_or(Error::Unsolvable)?;
            let solution = inverse.beside(&inverse.times(&psi_at(&known)));
            let mut inputs = Vec::new();
            inputs.extend(helpers.iter().map(|&it| input_of[&shape.symbol(it, col)]));
            inputs.extend(known.iter().map(|&row| message[message_entry(k, row, col)]));
            for (&row, value) in open.iter().zip(builder.apply(&solution, inputs)) {
                message[message_entry(k, row, col)] = value;
            }
        }
        Ok(builder.finish(message))
    }

    /// Returns the rank that `more` packets add to `known` ones.
    fn added_rank(&self, known: usize, more: usize) -> usize {
        let useful = known..self.shape().k.min(known + more);
        useful.map(|before| self.d() - before).sum()
    }
}

/// Returns the file symbol at (row, col) of the message matrix. S is numbered before T.
fn message_entry(k: usize, row: usize, col: usize) -> usize {
    let low = row.min(col);
    let high = row.max(col);
    if high < k {
        symmetric(low, high)
    } else {
        k * (k + 1) / 2 + (high - k) * k + low
    }
}

impl Code for Mbr {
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
        let k = shape.k;
        let mut items = Vec::new();
        let mut packets = Vec::new();
        for (before, (packet, source)) in Source::live_first(sources, k).into_iter().enumerate() {
            packets.push(packet);
            // By the symmetry of S, a packet repeats one symbol for each packet before it.
            for col in (0..k - before).chain(k..self.d()) {
                items.push(Item::new(source, shape.symbol(packet, col)));
            }
        }
        Ok(Draft::new(items, move |items| {
            self.message_from(&packets, items)
        }))
    }

    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        Ok(self.added_rank(loss.live_packets(), loss.own_packets().len()))
    }

    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        Ok(self.added_rank(self.shape().n - missing.len(), missing.len()))
    }
}
