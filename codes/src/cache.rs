//! A code laid out on slots: the entry point for encoding and planning.

use crate::error::require;
use crate::index::List;
use crate::placement::Layout;
use crate::planners::is_searched_in_part;
use crate::{
    Code, CodeSpec, Draft, Encoded, Error, Item, Loss, Placement, Planner, Prices, Program,
    Register, RepairPlanner, Shape, Slot, Source, Symbol, TannerGraph, Weights, verify,
};

/// A code and the slots that its packets lie in.
pub struct Cache {
    code: Box<dyn Code>,
    is_built_in: bool,
    layout: Layout,
    /// The layout's packets as plain numbers, for [`Cache::packets_of`].
    packet_numbers: List<Slot, Vec<u32>>,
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
        let code = verify::without_panic(|| spec.build())?;
        let is_built_in = spec.is_built_in();
        if !is_built_in {
            verify::without_panic(|| verify::code(&*code))?;
        }
        let slots = slots.into().unwrap_or_else(|| default_slots(&*code));
        check_slots(&*code, slots, placement)?;
        let layout = placement.lay_out(code.shape(), slots, seed);
        let mut packet_numbers = Vec::new();
        for packets in layout.packets_of.iter() {
            packet_numbers.push(packets.iter().map(|packet| packet.0).collect());
        }
        Ok(Self {
            code,
            is_built_in,
            layout,
            packet_numbers: packet_numbers.into(),
        })
    }

    /// Returns the code.
    pub fn code(&self) -> &dyn Code {
        &*self.code
    }

    /// Returns the code's dimensions.
    pub fn shape(&self) -> Shape {
        self.code.shape()
    }

    /// Returns the weights of the parity-check matrix, if the code has one.
    pub fn weights(&self) -> Option<Weights> {
        self.code.checks().map(TannerGraph::weights)
    }

    /// Returns the number of slots, m.
    pub fn slots(&self) -> usize {
        self.layout.packets_of.len()
    }

    /// Returns the packets of a slot, ascending. A slot that does not exist has none.
    pub fn packets_of(&self, slot: Slot) -> &[u32] {
        self.packet_numbers.get(slot).map_or(&[], Vec::as_slice)
    }

    /// Returns the symbols of a slot in ascending order, which is the order of a repair's output.
    pub fn symbols_of(&self, slot: Slot) -> Vec<Symbol> {
        self.layout
            .symbols_of
            .get(slot)
            .cloned()
            .unwrap_or_default()
    }

    /// Returns the slot that holds a symbol, or `None` if the code has no such symbol.
    pub fn slot_of(&self, symbol: Symbol) -> Option<Slot> {
        self.layout.slot_of_symbol.get(symbol).copied()
    }

    /// Fails unless `planner` can repair every slot of this cache.
    pub fn accepts(&self, planner: Planner) -> Result<(), Error> {
        let verdict = |rule: &dyn RepairPlanner| rule.accepts(self.code(), self.packets_per_slot());
        let Some(Err(refusal)) = planner.rule().map(verdict) else {
            return Ok(());
        };
        let advice = refusal.advice.unwrap_or_else(|| self.suggest_planners());
        Err(Error::Invalid(format!(
            "planner {planner} {}; {advice}",
            refusal.reason
        )))
    }

    /// Returns whether `planner` has only the generator to go by, and cannot search all of it.
    pub fn is_heuristic(&self, planner: Planner) -> bool {
        matches!(planner, Planner::Paper | Planner::Cheapest) && is_searched_in_part(self.code())
    }

    /// Returns the program that takes the file's symbols to all encoded symbols.
    pub fn encoder(&self) -> Result<Program, Error> {
        self.code.encoder()
    }

    /// Plans the repair of `slot`. `vacant` has an entry per slot, and includes `slot`.
    ///
    /// The draft of a [`Planner::Registered`] is checked: its sources must be alive and hold what
    /// they are asked for, and that must determine the slot.
    pub fn repair(
        &self,
        planner: Planner,
        slot: Slot,
        vacant: &[bool],
        prices: &Prices,
    ) -> Result<Draft<'_>, Error> {
        self.accepts(planner)?;
        self.check_prices(prices)?;
        let loss = self.loss(slot, vacant)?;
        let Some(rule) = planner.rule() else {
            return Err(Error::Invalid(format!(
                "planner {planner} is a program, and was not allowed to run"
            )));
        };
        if !matches!(planner, Planner::Registered(_)) {
            return rule.plan(self.code(), loss, prices);
        }
        let checked = verify::without_panic(|| verify::repair(rule, self.code(), loss, prices));
        checked.map_err(|problem| {
            let others: Vec<u32> = loss.other_vacant_slots().map(|slot| slot.0).collect();
            Error::Invalid(format!(
                "planner {planner} failed on slot {slot}, with the other vacant slots {others:?}: \
                 {problem}"
            ))
        })
    }

    /// Returns the draft that fetches `items` to repair `slot`. Fails unless every source is live
    /// and holds what it is asked for, and the items determine the slot.
    pub fn check_repair(
        &self,
        slot: Slot,
        vacant: &[bool],
        items: Vec<Item>,
    ) -> Result<Draft<'_>, Error> {
        verify::items(self.code(), self.loss(slot, vacant)?, items)
    }

    /// Returns the fewest base-station symbols that any repair of `slot` could use.
    pub fn floor(&self, slot: Slot, vacant: &[bool]) -> Result<usize, Error> {
        self.code.floor(self.loss(slot, vacant)?)
    }

    /// Returns rank(all) − rank(live), the number of symbols that the live slots lack to decode the
    /// file. No round of repairs can fill every vacant slot with fewer from the base station.
    pub fn shortfall(&self, vacant: &[bool]) -> Result<usize, Error> {
        self.check_vacancies(vacant)?;
        let mut missing = Vec::new();
        for (slot, packets) in self.layout.packets_of.enumerate() {
            if vacant[slot.index()] {
                missing.extend_from_slice(packets);
            }
        }
        self.code.shortfall(&missing)
    }

    /// Plans the first filling of `slot`, straight from the base station.
    pub fn place(&self, slot: Slot) -> Result<Draft<'_>, Error> {
        require!(slot.index() < self.slots(), "slot {slot} does not exist");
        Ok(Draft::buy(&self.layout.symbols_of[slot]))
    }

    /// Plans a download from the live slots, with only what they lack from the base station.
    pub fn download(&self, vacant: &[bool]) -> Result<Draft<'_>, Error> {
        self.check_vacancies(vacant)?;
        let slots = self.layout.slot_of_packet.iter();
        let sources: Vec<Source> = slots.map(|&slot| Source::of_slot(slot, vacant)).collect();
        let draft = self.code.decode(&sources)?;
        if self.is_built_in {
            return Ok(draft);
        }
        verify::sources(draft.items(), &self.layout, vacant)
            .map_err(|problem| Error::Invalid(format!("the code's decode is wrong: {problem}")))?;
        Ok(draft.expecting(self.shape().file_symbols))
    }

    /// Encodes a file in memory.
    ///
    /// # Panics
    /// If the code's construction is defective, so that [`encoder`](Self::encoder) fails.
    pub fn encode(&self, file: &[u8]) -> Encoded {
        let encoder = self.encoder().expect("every code can encode");
        Encoded::new(self.shape(), &encoder, file)
    }

    /// Returns the number of packets in the fullest slot.
    fn packets_per_slot(&self) -> usize {
        self.layout.slot_of_packet.len().div_ceil(self.slots())
    }

    /// Returns advice that names the planners which accept this cache.
    fn suggest_planners(&self) -> String {
        let mut names = Vec::new();
        for planner in Register::current().planners() {
            if planner
                .accepts(self.code(), self.packets_per_slot())
                .is_ok()
            {
                names.push(planner.name());
            }
        }
        match names[..] {
            [] => "no planner accepts this code, so register one with it".into(),
            [only] => format!("use {only}"),
            [ref others @ .., last] => format!("use {} or {last}", others.join(", ")),
        }
    }

    pub(crate) fn check_prices(&self, prices: &Prices) -> Result<(), Error> {
        let is_valid = |price: &f64| (0.0..1e100).contains(price);
        require!(
            prices.d2d.len() == self.slots()
                && prices.d2d.iter().all(is_valid)
                && is_valid(&prices.bs),
            "there must be one finite, non-negative price for each of {} slots and the base \
             station",
            self.slots()
        );
        Ok(())
    }

    fn check_vacancies(&self, vacant: &[bool]) -> Result<(), Error> {
        require!(
            vacant.len() == self.slots(),
            "the list of vacancies must cover all {} slots",
            self.slots()
        );
        Ok(())
    }

    pub(crate) fn loss<'a>(&'a self, slot: Slot, vacant: &'a [bool]) -> Result<Loss<'a>, Error> {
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

/// Returns the number of slots when the user names none. The number must not depend on the
/// placement, or placements could not be compared on the same losses.
fn default_slots(code: &dyn Code) -> usize {
    let n = code.shape().n;
    let is_valid = |&slots: &usize| Placement::Contiguous.fills(n, slots) && code.fits(slots);
    (1..=code.usual_slots().min(n)).rfind(is_valid).unwrap_or(1)
}

fn check_slots(code: &dyn Code, slots: usize, placement: Placement) -> Result<(), Error> {
    let n = code.shape().n;
    let is_valid = |&slots: &usize| placement.fills(n, slots) && code.fits(slots);
    if is_valid(&slots) {
        return Ok(());
    }
    let cause = if slots == 0 {
        "there must be a slot".into()
    } else if slots > n {
        format!("the code has only {n} packets")
    } else if code.fits(slots) {
        format!("contiguous placement of {n} packets leaves a slot empty; striped does not")
    } else if (1..=n).all(|other| code.fits(other) == n.is_multiple_of(other)) {
        format!("the number of slots must divide n = {n}")
    } else if (1..=n).all(|other| code.fits(other) == (other == n)) {
        "this code needs one slot per packet".into()
    } else {
        "this code does not fit that many".into()
    };
    let valid = (1..=n).filter(is_valid);
    let nearest = valid.min_by_key(|other| other.abs_diff(slots)).unwrap_or(n);
    Err(Error::Invalid(format!(
        "slots = {slots}: {cause}; the nearest valid number is {nearest}"
    )))
}
