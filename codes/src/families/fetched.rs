//! Finds whole packets, or other known patterns, among the items of any plan. It serves the MDS
//! codes that are too large for elimination.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Combination, Error, Item, Packet, Program, Shape, Symbol};

/// Where each fetched combination is among a program's inputs.
pub struct Fetched<'a> {
    shape: Shape,
    position: BTreeMap<&'a Combination, usize>,
    count: usize,
}

impl<'a> Fetched<'a> {
    /// Indexes the items. Fails if they come from fewer than k packets and a wanted symbol is in
    /// none of those, since the items then cannot determine the symbol.
    pub fn new(shape: Shape, items: &'a [Item], wanted: &[Symbol]) -> Result<Self, Error> {
        shape.check_symbols(items, wanted)?;
        let helpers = packets_of(shape, items.iter().flat_map(Item::symbols));
        let is_elsewhere = |&symbol: &Symbol| !helpers.contains(&shape.packet_of(symbol));
        if helpers.len() < shape.k && wanted.iter().any(is_elsewhere) {
            return Err(Error::Unsolvable);
        }
        let combinations = items.iter().map(|item| &item.combination);
        Ok(Self {
            shape,
            position: combinations.zip(0..).collect(),
            count: items.len(),
        })
    }

    /// Returns the positions of these combinations, if all are fetched.
    pub fn positions(
        &self,
        needed: impl IntoIterator<Item = impl Into<Combination>>,
    ) -> Option<Vec<usize>> {
        let position = |needed: Combination| self.position.get(&needed).copied();
        needed.into_iter().map(Into::into).map(position).collect()
    }

    /// Returns the packet that holds all the `wanted` symbols, if one does.
    pub fn only_packet(&self, wanted: &[Symbol]) -> Option<Packet> {
        let mut packets = packets_of(self.shape, wanted.iter().copied());
        packets.pop_first().filter(|_| packets.is_empty())
    }

    /// Solves by copying if the wanted symbols are themselves fetched, or else by `regenerate`, or
    /// else from k whole packets. `decode` gives the program from one list of packets to another.
    pub fn solve(
        &self,
        wanted: &[Symbol],
        regenerate: impl FnOnce() -> Option<Program>,
        decode: impl FnOnce(&[Packet], &[Packet]) -> Result<Program, Error>,
    ) -> Option<Program> {
        if let Some(positions) = self.positions(wanted.iter().copied()) {
            return Some(Program::identity(wanted.len()).move_inputs(&positions, self.count));
        }
        if let Some(program) = regenerate() {
            return Some(program);
        }

        let shape = self.shape;
        let mut given = Vec::new();
        let mut positions = Vec::new();
        for packet in Packet::first(shape.n) {
            if given.len() < shape.k
                && let Some(whole) = self.positions(shape.symbols(packet))
            {
                given.push(packet);
                positions.extend(whole);
            }
        }
        if given.len() < shape.k {
            return None;
        }
        let packets = Vec::from_iter(packets_of(shape, wanted.iter().copied()));
        let program = decode(&given, &packets).ok()?;
        Some(self.finish(program, &positions, &packets, wanted))
    }

    /// Makes a program from the items at `positions` to the ascending `packets` into one from all
    /// items to the `wanted` symbols.
    pub fn finish(
        &self,
        program: Program,
        positions: &[usize],
        packets: &[Packet],
        wanted: &[Symbol],
    ) -> Program {
        let shape = self.shape;
        let output = |&symbol: &Symbol| {
            let before = packets.partition_point(|&packet| packet < shape.packet_of(symbol));
            before * shape.alpha + symbol.index() % shape.alpha
        };
        let program = program.select(wanted.iter().map(output));
        program.move_inputs(positions, self.count)
    }
}

fn packets_of(shape: Shape, symbols: impl Iterator<Item = Symbol>) -> BTreeSet<Packet> {
    symbols.map(|symbol| shape.packet_of(symbol)).collect()
}
