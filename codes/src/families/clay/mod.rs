//! The coupled-layer MSR code of Vajha et al., "Clay Codes: Moulding MDS Codes to Yield an MSR
//! Code".

mod grid;
mod layers;

use std::sync::OnceLock;

use grid::Grid;

use super::common::{decode_whole_packets, mds_floor, mds_shortfall};
use super::fetched::Fetched;
use crate::code::generator_of;
use crate::generator::Generator;
use crate::{Code, Draft, Error, Item, Loss, Packet, Program, Shape, Source, Symbol};

/// A Clay code, with one packet per slot. Any k packets determine the others, and a q-th of each of
/// d packets determines one.
pub struct Clay {
    grid: Grid,
    /// The generator solves the sets of symbols that the structure does not cover.
    generator: OnceLock<Result<Generator, Error>>,
}

impl Clay {
    /// Builds the code `clay:n,k,d`.
    pub fn new([n, k, d]: [usize; 3]) -> Result<Self, Error> {
        Ok(Self {
            grid: Grid::new(n, k, d)?,
            generator: OnceLock::new(),
        })
    }

    /// Returns q = d − k + 1. A helper sends a q-th of its packet.
    pub fn q(&self) -> usize {
        self.grid.q
    }

    /// Returns the number of helpers in a repair.
    pub fn d(&self) -> usize {
        self.shape().k + self.q() - 1
    }

    /// Returns whether `helper` lies in the column of `lost`, so that any repair of `lost` by d
    /// helpers must include it.
    pub fn must_help(&self, helper: Packet, lost: Packet) -> bool {
        let column = |packet| self.grid.column(self.grid.position(packet));
        column(helper) == column(lost)
    }

    /// Returns the offsets, within each helper's packet, of the symbols that repair `lost`.
    pub fn repair_layers(&self, lost: Packet) -> Vec<usize> {
        self.grid.repair_layers(lost)
    }

    /// Solves within one packet, if its repair layers are fetched from enough helpers.
    fn solve_by_regenerating(&self, fetched: &Fetched, wanted: &[Symbol]) -> Option<Program> {
        let shape = self.shape();
        let lost = fetched.only_packet(wanted)?;
        let layers = self.repair_layers(lost);
        let mut others: Vec<Packet> = Packet::first(shape.n).filter(|&p| p != lost).collect();
        others.sort_by_key(|&other| !self.must_help(other, lost));

        let mut helpers = Vec::new();
        let mut positions = Vec::new();
        for helper in others {
            match fetched.positions(layers.iter().map(|&layer| shape.symbol(helper, layer))) {
                Some(found) if helpers.len() < self.d() => {
                    helpers.push(helper);
                    positions.extend(found);
                }
                None if self.must_help(helper, lost) => return None,
                _ => {}
            }
        }
        if helpers.len() < self.d() {
            return None;
        }
        let program = layers::regenerate(&self.grid, &helpers, lost).ok()?;
        Some(fetched.finish(program, &positions, &[lost], wanted))
    }
}

impl Code for Clay {
    fn shape(&self) -> Shape {
        self.grid.shape
    }

    fn encoder(&self) -> Result<Program, Error> {
        let all: Vec<Packet> = Packet::first(self.shape().n).collect();
        layers::decode(&self.grid, &all[..self.shape().k], &all)
    }

    /// Whole packets and repair layers are solved at any size. Anything else needs the generator.
    fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        let fetched = Fetched::new(self.shape(), items, wanted)?;
        let decode =
            |given: &[Packet], packets: &[Packet]| layers::decode(&self.grid, given, packets);
        let regenerate = || self.solve_by_regenerating(&fetched, wanted);
        if let Some(program) = fetched.solve(wanted, regenerate, decode) {
            return Ok(program);
        }
        match self.generator.get_or_init(|| generator_of(self)) {
            Ok(generator) => generator.solve(items, wanted),
            Err(too_large) => Err(too_large.clone()),
        }
    }

    fn decode(&self, sources: &[Source]) -> Result<Draft<'_>, Error> {
        let decode = |given: &_, data: &_| layers::decode(&self.grid, given, data);
        Ok(decode_whole_packets(self.shape(), sources, decode))
    }

    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        Ok(mds_floor(self.shape(), loss))
    }

    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        Ok(mds_shortfall(self.shape(), missing))
    }

    fn fits(&self, slots: usize) -> bool {
        slots == self.shape().n
    }
}
