//! The arithmetic of a Clay code, layer by layer.
//!
//! A stored symbol C and its partner's C* have the uncoupled values U = C + γ·C* and
//! U* = γ·C + C*. In each layer, the U's are a word of a Reed-Solomon code with n − k parities. A
//! layer's *score* is how many erased positions it picks, and it needs only layers of a lower
//! score.

use super::grid::{Grid, Position, Vertex};
use crate::field::{Matrix, inverse, mul, pow};
use crate::index::Value;
use crate::program::Builder;
use crate::{Error, Packet, Program};

const GAMMA: u8 = 2;

/// A value of the program, or `None` for one that is zero, such as a virtual packet's symbol.
type Term = Option<Value>;

/// Returns the program that takes the k packets `given` to the packets `wanted`.
pub fn decode(grid: &Grid, given: &[Packet], wanted: &[Packet]) -> Result<Program, Error> {
    let layers: Vec<usize> = (0..grid.shape.alpha).collect();
    let mut decoder = Decoder::new(grid, given, &layers);
    if wanted.iter().any(|packet| !given.contains(packet)) {
        let erased = decoder.absent();
        decoder.uncouple_and_decode(&erased, &layers)?;
    }
    let mut outputs = Vec::new();
    for &packet in wanted {
        let position = grid.position(packet);
        for &layer in &layers {
            outputs.push(decoder.stored_value(Vertex { position, layer }));
        }
    }
    Ok(decoder.finish(outputs))
}

/// Returns the program that takes the repair layers of d `helpers` to the packet `lost`. The
/// helpers must include the rest of the lost packet's column.
pub fn regenerate(grid: &Grid, helpers: &[Packet], lost: Packet) -> Result<Program, Error> {
    let layers = grid.repair_layers(lost);
    let position = grid.position(lost);
    let mut decoder = Decoder::new(grid, helpers, &layers);
    // The helpers of that column cannot be uncoupled, since their partners are lost.
    let is_erased =
        |&other: &Position| decoder.is_absent[other] || grid.column(other) == grid.column(position);
    let erased: Vec<Position> = (0..grid.positions).filter(is_erased).collect();
    decoder.uncouple_and_decode(&erased, &layers)?;

    let over_gamma = reciprocal(GAMMA);
    let mut outputs = Vec::new();
    for layer in 0..grid.shape.alpha {
        let vertex = Vertex { position, layer };
        outputs.push(match grid.partner(vertex) {
            None => decoder.uncoupled[position][layer],
            // C = (U* + C*)/γ
            Some(partner) => decoder.combine([
                (decoder.uncoupled_at(partner), over_gamma),
                (decoder.stored_at(partner), over_gamma),
            ]),
        });
    }
    Ok(decoder.finish(outputs))
}

fn reciprocal(element: u8) -> u8 {
    inverse(element).expect("γ is neither 0 nor 1")
}

struct Decoder<'g> {
    grid: &'g Grid,
    builder: Builder,
    /// For each position, whether it is a real packet that is not given.
    is_absent: Vec<bool>,
    /// C, by position and layer.
    stored: Vec<Vec<Term>>,
    /// U of the erased positions, by position and layer.
    uncoupled: Vec<Vec<Term>>,
}

impl<'g> Decoder<'g> {
    /// Starts a program whose inputs are these `layers` of each packet in turn.
    fn new(grid: &'g Grid, given: &[Packet], layers: &[usize]) -> Self {
        let zeros = vec![vec![None; grid.shape.alpha]; grid.positions];
        let mut is_absent = vec![false; grid.positions];
        for packet in Packet::first(grid.shape.n) {
            is_absent[grid.position(packet)] = !given.contains(&packet);
        }
        let mut stored = zeros.clone();
        let mut inputs = Value::first(given.len() * layers.len());
        for &packet in given {
            for &layer in layers {
                stored[grid.position(packet)][layer] = inputs.next();
            }
        }
        Self {
            grid,
            builder: Builder::new(given.len() * layers.len()),
            is_absent,
            stored,
            uncoupled: zeros,
        }
    }

    fn absent(&self) -> Vec<Position> {
        let positions = 0..self.grid.positions;
        positions
            .filter(|&position| self.is_absent[position])
            .collect()
    }

    fn stored_at(&self, vertex: Vertex) -> Term {
        self.stored[vertex.position][vertex.layer]
    }

    fn uncoupled_at(&self, vertex: Vertex) -> Term {
        self.uncoupled[vertex.position][vertex.layer]
    }

    /// Finds U of the n − k `erased` positions in each of these layers.
    fn uncouple_and_decode(&mut self, erased: &[Position], layers: &[usize]) -> Result<(), Error> {
        let grid = self.grid;
        let survivors: Vec<Position> = (0..grid.positions)
            .filter(|position| !erased.contains(position))
            .collect();
        let solution = erased_from_survivors(erased, &survivors)?;
        let mut layers = layers.to_vec();
        layers.sort_by_cached_key(|&layer| {
            let is_picked = |&&position: &&Position| grid.is_picked(position, layer);
            erased.iter().filter(is_picked).count()
        });
        for layer in layers {
            let mut columns = Vec::new();
            let mut inputs = Vec::new();
            for (column, &position) in survivors.iter().enumerate() {
                if let Some(value) = self.uncouple(Vertex { position, layer }) {
                    columns.push(column);
                    inputs.push(value);
                }
            }
            let part = Matrix::from_fn(erased.len(), columns.len(), |row, col| {
                solution.at(row, columns[col])
            });
            let part = self.builder.matrix(&part);
            for (&position, value) in erased.iter().zip(self.builder.step(part, inputs)) {
                self.uncoupled[position][layer] = Some(value);
            }
        }
        Ok(())
    }

    /// Returns U of a survivor.
    fn uncouple(&mut self, vertex: Vertex) -> Term {
        let stored = self.stored_at(vertex);
        match self.grid.partner(vertex) {
            None => stored,
            // U = (1 + γ²)·C + γ·U*, and the partner's layer has a lower score.
            Some(partner) if self.is_absent[partner.position] => self.combine([
                (stored, 1 ^ mul(GAMMA, GAMMA)),
                (self.uncoupled_at(partner), GAMMA),
            ]),
            Some(partner) => self.combine([(stored, 1), (self.stored_at(partner), GAMMA)]),
        }
    }

    /// Returns C of any vertex, once every layer is decoded.
    fn stored_value(&mut self, vertex: Vertex) -> Term {
        if !self.is_absent[vertex.position] {
            return self.stored_at(vertex);
        }
        let uncoupled = self.uncoupled_at(vertex);
        match self.grid.partner(vertex) {
            None => uncoupled,
            // C = (U + γ·U*)/(1 + γ²)
            Some(partner) if self.is_absent[partner.position] => {
                let scale = reciprocal(1 ^ mul(GAMMA, GAMMA));
                let of_partner = (self.uncoupled_at(partner), mul(GAMMA, scale));
                self.combine([(uncoupled, scale), of_partner])
            }
            Some(partner) => self.combine([(uncoupled, 1), (self.stored_at(partner), GAMMA)]),
        }
    }

    /// Returns the sum of two terms, each times its factor.
    fn combine(&mut self, terms: [(Term, u8); 2]) -> Term {
        let mut inputs = Vec::new();
        let mut factors = Vec::new();
        for (term, factor) in terms {
            if let Some(value) = term {
                inputs.push(value);
                factors.push(factor);
            }
        }
        if factors.is_empty() || factors == [1] {
            return inputs.pop();
        }
        let row = Matrix::from_fn(1, factors.len(), |_, col| factors[col]);
        let row = self.builder.matrix(&row);
        self.builder.step(row, inputs).next()
    }

    fn finish(mut self, outputs: Vec<Term>) -> Program {
        let mut values = Vec::new();
        for term in outputs {
            values.push(term.unwrap_or_else(|| self.builder.sum(Vec::new())));
        }
        self.builder.finish(values)
    }
}

/// Returns the matrix that takes the survivors of a layer to its erased values. The layer's checks
/// are Σ pᵉ·Uₚ = 0 over the positions p, for each e below n − k.
fn erased_from_survivors(erased: &[Position], survivors: &[Position]) -> Result<Matrix, Error> {
    let checks = |positions: &[Position]| {
        Matrix::from_fn(erased.len(), positions.len(), |e, col| {
            pow(positions[col] as u8, e)
        })
    };
    let inverse = checks(erased).inverse().ok_or(Error::Unsolvable)?;
    Ok(inverse.times(&checks(survivors)))
}
