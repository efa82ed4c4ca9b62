//! The local reconstruction code of Huang et al., "Erasure Coding in Windows Azure Storage".
//!
//! The packets are k of data in l equal groups, then the XOR of each group, then r = n − k − l
//! global parities.

use super::common::check_n_k;
use super::linear::Linear;
use crate::error::require;
use crate::field::{Matrix, inverse, mul};
use crate::{Code, Draft, Error, Item, Loss, Packet, Program, Shape, Source, Symbol};

/// With two global parities, codes up to this size decode every pattern that any such code can.
const MOST_GROUPS: usize = 17;
const LARGEST_GROUP: usize = 15;

/// A local reconstruction code, with one packet per slot. Any n − k − l + 1 losses decode.
pub struct Lrc {
    linear: Linear,
    groups: usize,
}

impl Lrc {
    /// Builds the code `lrc:n,k,l`.
    pub fn new([n, k, groups]: [usize; 3]) -> Result<Self, Error> {
        check_n_k(n, k, 256)?;
        check_groups(n, k, groups)?;
        let size = k / groups;
        let globals = n - k - groups;
        let uses_subspaces = globals == 2 && groups <= MOST_GROUPS && size <= LARGEST_GROUP;
        let rows = Matrix::from_fn(n, k, |packet, data| {
            if packet < k {
                u8::from(data == packet)
            } else if packet < k + groups {
                u8::from(data / size == packet - k)
            } else if uses_subspaces {
                let c = in_subspace(data / size, (data % size + 1) as u8);
                if packet == k + groups { c } else { mul(c, c) }
            } else {
                scaled_cauchy(k, packet - k - groups + 1, data)
            }
        });
        let linear = Linear::from_rows(rows, 1);
        Ok(Self { linear, groups })
    }

    /// Returns the rest of a packet's local group, which sums to it. Global parities have no group.
    pub fn rest_of_group(&self, packet: Packet) -> Option<Vec<Packet>> {
        let k = self.shape().k;
        let size = k / self.groups;
        let group = packet.index().checked_sub(k);
        let group = group.unwrap_or(packet.index() / size);
        if group >= self.groups {
            return None;
        }
        let members = (group * size..(group + 1) * size).chain([k + group]);
        let members = members.map(Packet::from_index);
        Some(members.filter(|&member| member != packet).collect())
    }

    pub(crate) fn linear(&self) -> &Linear {
        &self.linear
    }
}

fn check_groups(n: usize, k: usize, groups: usize) -> Result<(), Error> {
    let valid = (1..=n - k).filter(|&valid| k.is_multiple_of(valid));
    let Some(nearest) = valid.min_by_key(|valid| valid.abs_diff(groups)) else {
        return Err(Error::Invalid(format!(
            "n = {n} leaves no room for a local parity; n counts all packets, so it must be above k"
        )));
    };
    require!(
        groups == nearest,
        "l = {groups} is the number of local groups, so it must divide k = {k} and be at most \
         n − k = {}; the nearest valid l is {nearest}",
        n - k
    );
    Ok(())
}

/// Returns row `row` of a Cauchy matrix whose columns are scaled so that row 0 is all ones. The
/// local parities are the pieces of that row.
fn scaled_cauchy(k: usize, row: usize, data: usize) -> u8 {
    let distance = |row: usize| (k + row) as u8 ^ data as u8;
    let cauchy = inverse(distance(row)).expect("rows and columns have different points");
    mul(cauchy, distance(0))
}

/// Returns the coefficient of a group's `member`, from 1 to 15. A byte is a pair of elements of
/// GF(16), and each group has a line through zero in that plane: 1, 2, 3, … for the first and 16,
/// 32, 48, … for the second. So no sum of one group's coefficients is a sum of another's.
fn in_subspace(group: usize, member: u8) -> u8 {
    match group {
        0 => member,
        1 => member << 4,
        _ => product_in_gf16(group as u8 - 1, member) << 4 | member,
    }
}

/// Multiplies in GF(16), with the polynomial x⁴ + x + 1.
fn product_in_gf16(a: u8, b: u8) -> u8 {
    let mut product = 0;
    for bit in (0..4).rev() {
        product <<= 1;
        if product & 0b1_0000 != 0 {
            product ^= 0b1_0011;
        }
        if b >> bit & 1 == 1 {
            product ^= a;
        }
    }
    product
}

impl Code for Lrc {
    fn shape(&self) -> Shape {
        self.linear.shape()
    }

    fn encoder(&self) -> Result<Program, Error> {
        self.linear.encoder()
    }

    fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        self.linear.solve(items, wanted)
    }

    fn decode(&self, sources: &[Source]) -> Result<Draft<'_>, Error> {
        self.linear.decode(sources)
    }

    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        self.linear.floor(loss)
    }

    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        self.linear.shortfall(missing)
    }

    fn fits(&self, slots: usize) -> bool {
        slots == self.shape().n
    }
}
