//! Any packets from k others, in about 4α multiplications per symbol where a general matrix takes
//! kα.
//!
//! With the extra packets, α + 1 are known. Packet i times φⱼ is Pᵢⱼ + λᵢQᵢⱼ for the symmetric
//! P = ΦS₁Φᵀ and Q = ΦS₂Φᵀ, so each pair gives its Qᵢⱼ. A row of those gives rᵢ = φᵢᵀS₂. If φₘ is
//! Σ Lᵢφᵢ over α of the known packets, then packet m is Σ Lᵢ·(cᵢ + (λₘ + λᵢ)·rᵢ).

use std::collections::BTreeMap;

use super::Msr;
use crate::field::{Matrix, inverse, mul};
use crate::index::Value;
use crate::program::Builder;
use crate::{Code, Error, Item, Packet, Program, Shape, Source, Symbol};

/// The values of each of some packets, or of vectors that belong to them, by packet.
type Vectors = BTreeMap<usize, Vec<Value>>;

impl Msr {
    /// Returns the program that takes the k packets `given` to the packets `wanted`.
    pub(super) fn packets_from(
        &self,
        given: &[Packet],
        wanted: &[Packet],
    ) -> Result<Program, Error> {
        let shape = self.shape();
        let Shape { k, alpha, .. } = shape;
        let missing = wanted.iter().filter(|packet| !given.contains(packet));
        let missing: Vec<usize> = missing.map(|packet| packet.index()).collect();
        // Multiplications, in units of α². Interpolation pays only for several packets.
        if missing.len() * k <= k + alpha + 2 * missing.len() {
            let whole = |&packet: &Packet| shape.whole_packet(packet, Source::BaseStation);
            let items: Vec<Item> = given.iter().flat_map(whole).collect();
            let symbols: Vec<Symbol> = wanted.iter().flat_map(|&it| shape.symbols(it)).collect();
            return self.generator.solve(&items, &symbols);
        }

        let mut builder = Builder::new(k * alpha);
        let mut inputs = Value::first(k * alpha);
        let mut packets = Vectors::new();
        for packet in given {
            packets.insert(packet.index(), inputs.by_ref().take(alpha).collect());
        }
        // The extra packets come first, since their zeros cost nothing.
        let known: Vec<usize> = (shape.n..self.lambdas.len())
            .chain(packets.keys().copied())
            .collect();
        let rows = self.rows_of_s2(&mut builder, &known, &packets)?;
        self.interpolate(&mut builder, &rows, &missing, &mut packets)?;
        let outputs = wanted.iter().flat_map(|packet| &packets[&packet.index()]);
        Ok(builder.finish(outputs.copied().collect()))
    }

    /// Computes rᵢ for all but the last of the `known` packets.
    fn rows_of_s2(
        &self,
        builder: &mut Builder,
        known: &[usize],
        packets: &Vectors,
    ) -> Result<Vectors, Error> {
        let without =
            |i: usize| -> Vec<usize> { known.iter().copied().filter(|&j| j != i).collect() };
        let pair = |i: usize, j: usize| (i.min(j), i.max(j));
        let mut products = BTreeMap::<(usize, usize), Vec<Value>>::new();
        for (&i, packet) in packets {
            let others = without(i);
            let values = builder.apply(&self.phi.with_rows(&others), packet.clone());
            for (j, value) in others.into_iter().zip(values) {
                products.entry(pair(i, j)).or_default().push(value);
            }
        }
        // The sum of a pair's products is (λᵢ + λⱼ)·Qᵢⱼ. Two extra packets have none.
        let mut sums = BTreeMap::new();
        for (pair, products) in products {
            sums.insert(pair, builder.sum(products));
        }

        let mut rows = Vectors::new();
        for &i in &known[..known.len() - 1] {
            let others = without(i);
            let solution = self
                .phi
                .with_rows(&others)
                .inverse()
                .ok_or(Error::Unsolvable)?;
            let mut columns = Vec::new();
            let mut inputs = Vec::new();
            for (column, &j) in others.iter().enumerate() {
                if let Some(&sum) = sums.get(&pair(i, j)) {
                    let scale = inverse(self.lambdas[i] ^ self.lambdas[j]);
                    columns.push((column, scale.ok_or(Error::Unsolvable)?));
                    inputs.push(sum);
                }
            }
            let scaled = Matrix::from_fn(others.len(), columns.len(), |row, col| {
                let (column, scale) = columns[col];
                mul(solution.at(row, column), scale)
            });
            rows.insert(i, builder.apply(&scaled, inputs));
        }
        Ok(rows)
    }

    /// Adds the `missing` packets to `packets`.
    fn interpolate(
        &self,
        builder: &mut Builder,
        rows: &Vectors,
        missing: &[usize],
        packets: &mut Vectors,
    ) -> Result<(), Error> {
        let anchors: Vec<usize> = rows.keys().copied().collect();
        let basis = self
            .phi
            .with_rows(&anchors)
            .inverse()
            .ok_or(Error::Unsolvable)?;
        let weights = self.phi.with_rows(missing).times(&basis);
        // The anchors that are real packets come before the extra ones.
        let real = anchors.partition_point(|anchor| packets.contains_key(anchor));
        let of_packets = Matrix::from_fn(missing.len(), real, |m, i| weights.at(m, i));
        let of_rows = Matrix::from_fn(missing.len(), anchors.len(), |m, i| {
            mul(
                weights.at(m, i),
                self.lambdas[missing[m]] ^ self.lambdas[anchors[i]],
            )
        });
        let matrix = builder.matrix(&of_packets.beside(&of_rows));
        for col in 0..self.shape().alpha {
            let mut inputs: Vec<Value> = anchors[..real].iter().map(|i| packets[i][col]).collect();
            inputs.extend(rows.values().map(|row| row[col]));
            for (&m, value) in missing.iter().zip(builder.step(matrix, inputs)) {
                packets.entry(m).or_default().push(value);
            }
        }
        Ok(())
    }
}
