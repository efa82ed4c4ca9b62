//! Where the packets of a Clay code lie, and which of their symbols are coupled.
//!
//! The packets, with virtual all-zero ones after the data, fill a grid of t columns and q rows. A
//! *layer* is one symbol of every packet. Its t base-q digits each pick one row of a column.

use crate::error::require;
use crate::families::common::{check_d, check_n_k};
use crate::{Error, Packet, Shape};

const MAX_ALPHA: usize = 4096;

/// A place in the grid, counted down each column in turn.
pub type Position = usize;

/// One symbol of a real or virtual packet.
#[derive(Clone, Copy)]
pub struct Vertex {
    pub position: Position,
    pub layer: usize,
}

pub struct Grid {
    pub shape: Shape,
    pub q: usize,
    /// The number of real and virtual packets together.
    pub positions: usize,
    /// For each column, the weight of its digit in a layer's number.
    strides: Vec<usize>,
}

impl Grid {
    pub fn new(n: usize, k: usize, d: usize) -> Result<Self, Error> {
        check_n_k(n, k, 256)?;
        check_d(n, k, d, k)?;
        let Some(alpha) = alpha_of(n, k, d) else {
            let valid = (k..n).filter(|&other| alpha_of(n, k, other).is_some());
            return Err(Error::Invalid(format!(
                "with q = d − k + 1, a packet would have q^⌈n/q⌉ symbols and the code q·⌈n/q⌉ \
                 positions, and the limits are {MAX_ALPHA} and 256; the nearest valid d is {}",
                valid.min_by_key(|other| other.abs_diff(d)).unwrap_or(k)
            )));
        };
        require!(
            n * alpha <= 32 * MAX_ALPHA,
            "{n} packets of {alpha} symbols are past the limit of {} symbols; lower n",
            32 * MAX_ALPHA
        );
        let q = d - k + 1;
        let columns = n.div_ceil(q);
        Ok(Self {
            shape: Shape::new(n, k, alpha),
            q,
            positions: columns * q,
            strides: (0..columns).map(|column| q.pow(column as u32)).collect(),
        })
    }

    pub fn position(&self, packet: Packet) -> Position {
        if packet.index() < self.shape.k {
            packet.index()
        } else {
            packet.index() + self.positions - self.shape.n
        }
    }

    pub fn column(&self, position: Position) -> usize {
        position / self.q
    }

    /// Returns the row that a layer picks in the column of `position`.
    fn digit(&self, Vertex { position, layer }: Vertex) -> usize {
        layer / self.strides[self.column(position)] % self.q
    }

    /// Returns the vertex that is coupled with `vertex`. A vertex that its layer picks has none.
    pub fn partner(&self, vertex: Vertex) -> Option<Vertex> {
        let row = vertex.position % self.q;
        let digit = self.digit(vertex);
        let stride = self.strides[self.column(vertex.position)];
        (row != digit).then(|| Vertex {
            position: vertex.position - row + digit,
            layer: vertex.layer - digit * stride + row * stride,
        })
    }

    /// Returns whether `layer` picks this position.
    pub fn is_picked(&self, position: Position, layer: usize) -> bool {
        self.digit(Vertex { position, layer }) == position % self.q
    }

    /// Returns the α/q layers that pick a packet, ascending. Its helpers send these layers.
    pub fn repair_layers(&self, lost: Packet) -> Vec<usize> {
        let position = self.position(lost);
        let layers = 0..self.shape.alpha;
        layers
            .filter(|&layer| self.is_picked(position, layer))
            .collect()
    }
}

/// Returns the symbols per packet, if the code is within the limits.
fn alpha_of(n: usize, k: usize, d: usize) -> Option<usize> {
    let q = d - k + 1;
    let alpha = q.checked_pow(n.div_ceil(q) as u32)?;
    (alpha <= MAX_ALPHA && n.next_multiple_of(q) <= 256).then_some(alpha)
}
