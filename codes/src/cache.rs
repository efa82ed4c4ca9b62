//! A code laid out on slots: the entry point for encoding and planning.

use crate::code::Code;
use crate::error::require;
use crate::loss::Loss;
use crate::placement::Layout;
use crate::{
    CodeSpec, Combination, Draft, Error, Placement, Plan, Planner, Prices, Program, Shape, Slot,
    Source, Symbol, Weights,
};

/// A code and the slots that its packets lie in.
pub struct Cache {
    code: Box<dyn Code>,
    layout: Layout,
}

impl Cache {
    /// Builds the code and places it on `slots` slots, or with `None` on the code's usual number.
    /// Only [`Placement::Random`] reads `seed`.
    pub fn new(
        spec: &CodeSpec,
        slots: impl Into<Option<usize>>,
        placement: Placement,
        seed: u64,
    ) -> Result<Self, Error> {
        let code = spec.build()?;
        let n = code.shape().n;
        let valid = |slots: &usize| placement.fills(n, *slots) && code.fits(*slots);
        // The default must not depend on the placement, or placements could not be compared on the
        // same losses.
        let usual = || {
            (1..=code.usual_slots())
                .rev()
                .find(|&slots| Placement::Contiguous.fills(n, slots))
        };
        let slots = slots.into().or_else(usual).unwrap_or(1);
        if !valid(&slots) {
            let nearest = (1..=n)
                .filter(valid)
                .min_by_key(|other| other.abs_diff(slots))
                .unwrap_or(n);
            let cause = match slots {
                0 => "there must be a slot".into(),
                _ if slots > n => format!("the code has only {n} packets"),
                _ if code.fits(slots) => {
                    format!(
                        "contiguous placement of {n} packets leaves a slot empty; striped does not"
                    )
                }
                _ if code.fits(1) => format!("the number of slots must divide n = {n}"),
                _ => "this code needs one slot per packet".into(),
            };
            return Err(Error::Invalid(format!(
                "slots = {slots}: {cause}; the nearest valid number is {nearest}"
            )));
        }
        Ok(Self {
            layout: placement.lay_out(n, slots, seed),
            code,
        })
    }

    /// The code's dimensions.
    pub fn shape(&self) -> Shape {
        self.code.shape()
    }

    /// The weights of an LDPC code's parity-check matrix.
    pub fn weights(&self) -> Option<Weights> {
        self.code.weights()
    }

    /// The number of slots, m.
    pub fn slots(&self) -> usize {
        self.layout.packets_of.len()
    }

    /// The packets of a slot, ascending. A slot that does not exist has none.
    pub fn packets_of(&self, slot: Slot) -> &[u32] {
        self.layout
            .packets_of
            .get(slot.index())
            .map_or(&[], Vec::as_slice)
    }

    /// The symbols of a slot, ascending: the order in which a repair gives them.
    pub fn symbols_of(&self, slot: Slot) -> Vec<Symbol> {
        let shape = self.shape();
        self.packets_of(slot)
            .iter()
            .flat_map(|&packet| shape.symbols(packet as usize))
            .collect()
    }

    /// Whether `planner` can repair every slot of this cache.
    pub fn accepts(&self, planner: Planner) -> Result<(), Error> {
        self.code
            .accepts(planner, self.shape().n.div_ceil(self.slots()))
    }

    /// The program that takes the file's symbols to all encoded symbols.
    pub fn encoder(&self) -> Result<Program, Error> {
        self.code.encoder().ok_or(Error::Unsolvable)
    }

    /// Plans the repair of `slot`. `vacant` has an entry per slot, and includes `slot`.
    pub fn repair(
        &self,
        planner: Planner,
        slot: Slot,
        vacant: &[bool],
        prices: &Prices,
    ) -> Result<Draft<'_>, Error> {
        self.accepts(planner)?;
        require!(
            prices.d2d.len() == self.slots()
                && prices
                    .d2d
                    .iter()
                    .chain([&prices.bs])
                    .all(|p| (0.0..1e100).contains(p)),
            "there must be one finite, non-negative price for each of {} slots and the base station",
            self.slots()
        );
        Ok(self.code.repair(planner, self.loss(slot, vacant)?, prices))
    }

    /// The fewest base-station symbols that any repair of `slot` could use.
    pub fn floor(&self, slot: Slot, vacant: &[bool]) -> Result<usize, Error> {
        Ok(self.code.floor(self.loss(slot, vacant)?))
    }

    /// rank(all) − rank(live): how many symbols the live slots lack to give the file back. No round
    /// of repairs can fill every vacant slot with fewer from the base station.
    pub fn shortfall(&self, vacant: &[bool]) -> Result<usize, Error> {
        require!(
            vacant.len() == self.slots(),
            "the list of vacancies must cover all {} slots",
            self.slots()
        );
        let mut missing = Vec::new();
        for (packets, _) in self
            .layout
            .packets_of
            .iter()
            .zip(vacant)
            .filter(|(_, vacant)| **vacant)
        {
            missing.extend(packets);
        }
        Ok(self.code.shortfall(&missing))
    }

    /// Plans the first filling of `slot`, straight from the base station.
    pub fn place(&self, slot: Slot) -> Result<Draft<'_>, Error> {
        require!(slot.index() < self.slots(), "slot {slot} does not exist");
        Ok(Draft::buy(self.symbols_of(slot)))
    }

    /// Plans reading the file: from the live slots, with only what they lack from the base station.
    pub fn download(&self, vacant: &[bool]) -> Result<Draft<'_>, Error> {
        require!(
            vacant.len() == self.slots(),
            "the list of vacancies must cover all {} slots",
            self.slots()
        );
        let source = |&slot: &Slot| {
            if vacant[slot.index()] {
                Source::BaseStation
            } else {
                Source::Slot(slot)
            }
        };
        Ok(self
            .code
            .decode(&self.layout.slot_of.iter().map(source).collect::<Vec<_>>()))
    }

    /// Encodes a file in memory.
    ///
    /// # Panics
    /// If the code's construction is defective, so that [`encoder`](Self::encoder) fails.
    pub fn encode(&self, file: &[u8]) -> Encoded {
        let shape = self.shape();
        let symbol_bytes = (shape.symbol_bytes(file.len() as u64) as usize).max(1);
        let mut padded = file.to_vec();
        padded.resize(shape.file_symbols * symbol_bytes, 0);
        let inputs: Vec<&[u8]> = padded.chunks(symbol_bytes).collect();
        Encoded {
            bytes: self
                .encoder()
                .expect("every code can encode")
                .run(&inputs, symbol_bytes),
            symbol_bytes,
        }
    }

    fn loss<'a>(&'a self, slot: Slot, vacant: &'a [bool]) -> Result<Loss<'a>, Error> {
        require!(
            vacant.len() == self.slots() && vacant.get(slot.index()) == Some(&true),
            "the list of vacancies must cover all {} slots and include slot {slot}",
            self.slots()
        );
        Ok(Loss {
            layout: &self.layout,
            slot,
            vacant,
        })
    }
}

/// A whole encoded file in memory, for trying plans without a network.
pub struct Encoded {
    bytes: Vec<u8>,
    symbol_bytes: usize,
}

impl Encoded {
    /// The bytes of one symbol.
    pub fn symbol(&self, symbol: Symbol) -> &[u8] {
        &self.bytes[symbol.0 as usize * self.symbol_bytes..][..self.symbol_bytes]
    }

    /// Several symbols, end to end.
    pub fn symbols(&self, symbols: &[Symbol]) -> Vec<u8> {
        symbols
            .iter()
            .flat_map(|&symbol| self.symbol(symbol))
            .copied()
            .collect()
    }

    /// What a source would send for `items`, end to end.
    pub fn answer(&self, items: &[Combination]) -> Vec<u8> {
        let (symbols, program) = Combination::program(items);
        program.run(
            &symbols
                .iter()
                .map(|&symbol| self.symbol(symbol))
                .collect::<Vec<_>>(),
            self.symbol_bytes,
        )
    }

    /// Answers every fetch, then runs the plan's program on those answers alone.
    pub fn execute(&self, plan: &Plan) -> Vec<u8> {
        let answers: Vec<Vec<u8>> = plan
            .fetches
            .iter()
            .map(|fetch| self.answer(&fetch.items))
            .collect();
        let inputs: Vec<&[u8]> = answers
            .iter()
            .flat_map(|answer| answer.chunks(self.symbol_bytes))
            .collect();
        plan.program.run(&inputs, self.symbol_bytes)
    }
}
