//! What a code must provide, and the planners that it may be asked for.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::loss::Loss;
use crate::plan::Item;
use crate::{Draft, Error, Prices, Program, Source, Symbol, Weights};

/// The dimensions of a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// Packets in the encoded file.
    pub n: usize,
    /// The fewest packets that can determine the file.
    pub k: usize,
    /// Symbols per packet.
    pub alpha: usize,
    /// Symbols in the file.
    pub file_symbols: usize,
}

impl Shape {
    /// The bytes of one symbol, for a file of this size.
    pub fn symbol_bytes(&self, file_bytes: u64) -> u64 {
        file_bytes.div_ceil(self.file_symbols as u64)
    }

    pub(crate) fn symbols(&self, packet: usize) -> impl Iterator<Item = Symbol> + use<> {
        (packet * self.alpha..(packet + 1) * self.alpha).map(|symbol| Symbol(symbol as u32))
    }

    /// Fetches a packet whole.
    pub(crate) fn packet(
        &self,
        packet: usize,
        source: Source,
    ) -> impl Iterator<Item = Item> + use<> {
        self.symbols(packet)
            .map(move |symbol| (source, symbol.into()))
    }

    /// The floor of a code whose every k packets are independent.
    pub(crate) fn mds_floor(&self, loss: Loss) -> usize {
        self.k
            .saturating_sub(loss.live_packets())
            .min(loss.own().len())
            * self.alpha
    }
}

/// A rule for choosing what a newcomer fetches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Planner {
    /// The paper's rule for the code: Greepair for LDPC.
    Paper,
    /// LDPC: fewest base-station symbols, then fewest D2D, with each own symbol from one check or
    /// the base station.
    Opt1,
    /// LDPC: least cost over the same choices as `Opt1`.
    Opt2,
    /// `Opt1`, never buying another slot's symbol.
    Opt1Own,
    /// `Opt2`, never buying another slot's symbol.
    Opt2Own,
    /// Any code: searches for the least cost at the real link prices.
    Cheapest,
}

impl Planner {
    /// Every planner.
    pub const ALL: &[Self] = &[
        Self::Paper,
        Self::Opt1,
        Self::Opt2,
        Self::Opt1Own,
        Self::Opt2Own,
        Self::Cheapest,
    ];

    /// Whether its plans depend on the prices.
    pub fn reads_prices(self) -> bool {
        matches!(self, Self::Opt2 | Self::Opt2Own | Self::Cheapest)
    }
}

impl fmt::Display for Planner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Paper => "paper",
            Self::Opt1 => "opt1",
            Self::Opt2 => "opt2",
            Self::Opt1Own => "opt1-own",
            Self::Opt2Own => "opt2-own",
            Self::Cheapest => "cheapest",
        })
    }
}

impl FromStr for Planner {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text.trim().eq_ignore_ascii_case("greepair") {
            return Ok(Self::Paper);
        }
        crate::spec::by_name("planner", text, Self::ALL)
    }
}

/// A linear code with its planners. Implement it, then add one line to the families in `spec`.
pub(crate) trait Code: Send + Sync {
    fn shape(&self) -> Shape;

    /// Takes the file's symbols to all encoded symbols.
    fn encoder(&self) -> Option<Program>;

    /// Fetches exactly as many symbols as the file has, as few as possible from the base station,
    /// and gives the file's symbols. `sources` has one entry per packet.
    fn decode(&self, sources: &[Source]) -> Draft<'_>;

    /// Gives the symbols of the own slot. `planner` has passed [`Code::accepts`].
    fn repair(&self, planner: Planner, loss: Loss, prices: &Prices) -> Draft<'_>;

    /// rank(live ∪ own) − rank(live): the fewest base-station symbols that any repair could use.
    fn floor(&self, loss: Loss) -> usize;

    /// rank(all) − rank(live): the file symbols that are lacking when these packets are missing.
    /// The default suits a code whose every k packets are independent.
    fn shortfall(&self, missing: &[u32]) -> usize {
        let shape = self.shape();
        shape.k.saturating_sub(shape.n - missing.len()) * shape.alpha
    }

    /// Whether `planner` can repair slots of this many packets.
    fn accepts(&self, planner: Planner, _packets_per_slot: usize) -> Result<(), Error> {
        require!(
            matches!(planner, Planner::Paper | Planner::Cheapest),
            "planner {planner} is for LDPC codes only; use paper or cheapest"
        );
        Ok(())
    }

    /// Whether the packets may be spread over this many slots.
    fn fits(&self, slots: usize) -> bool {
        self.shape().n.is_multiple_of(slots)
    }

    /// The number of slots to aim for when the user names none.
    fn usual_slots(&self) -> usize {
        self.shape().n
    }

    /// The weights of the parity-check matrix, if the code is given by one.
    fn weights(&self) -> Option<Weights> {
        None
    }
}

/// The first `count` packets, live ones first, each with its source.
pub(crate) fn live_first(sources: &[Source], count: usize) -> Vec<(usize, Source)> {
    let mut packets: Vec<(usize, Source)> = sources.iter().copied().enumerate().collect();
    packets.sort_by_key(|&(_, source)| source == Source::BaseStation);
    packets.truncate(count);
    packets
}
