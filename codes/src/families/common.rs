//! What the Reed-Solomon and regenerating codes have in common.

use crate::error::require;
use crate::{Draft, Error, Item, Loss, Packet, Program, Shape, Source};

/// Elimination takes time cubic in the message length, in every newcomer.
const MAX_MESSAGE: usize = 2048;

/// Returns the floor of a code whose every k packets are independent.
pub fn mds_floor(shape: Shape, loss: Loss) -> usize {
    let lacking = shape.k.saturating_sub(loss.live_packets());
    lacking.min(loss.own_packets().len()) * shape.alpha
}

/// Returns the shortfall of a code whose every k packets are independent.
pub fn mds_shortfall(shape: Shape, missing: &[Packet]) -> usize {
    let live = shape.n - missing.len();
    shape.k.saturating_sub(live) * shape.alpha
}

/// Decodes such a code from k whole packets, if its first k packets are the file.
pub fn decode_whole_packets<'c>(
    shape: Shape,
    sources: &[Source],
    decode: impl FnOnce(&[Packet], &[Packet]) -> Result<Program, Error> + Send + 'c,
) -> Draft<'c> {
    let from = Source::live_first(sources, shape.k);
    packets_from(shape, &from, Packet::first(shape.k).collect(), decode)
}

/// Fetches whole packets, and gives the `wanted` ones. `decode` gives the program from its first
/// list of packets to its second.
pub fn packets_from<'c>(
    shape: Shape,
    from: &[(Packet, Source)],
    wanted: Vec<Packet>,
    decode: impl FnOnce(&[Packet], &[Packet]) -> Result<Program, Error> + Send + 'c,
) -> Draft<'c> {
    let given: Vec<Packet> = from.iter().map(|&(packet, _)| packet).collect();
    Draft::new(whole_packets(shape, from), move |_| decode(&given, &wanted))
}

pub fn whole_packets(shape: Shape, from: &[(Packet, Source)]) -> Vec<Item> {
    let mut items = Vec::new();
    for &(packet, source) in from {
        items.extend(shape.whole_packet(packet, source));
    }
    items
}

pub fn check_n_k(n: usize, k: usize, largest_n: usize) -> Result<(), Error> {
    require!(
        (1..=largest_n).contains(&n),
        "n = {n} must be 1 to {largest_n}, as the field has 256 elements"
    );
    require!(
        (1..=n).contains(&k),
        "k = {k} must be 1 to n, and n comes first; the nearest valid k is {}",
        k.clamp(1, n)
    );
    Ok(())
}

/// Checks the parameters of a regenerating code that needs at least `least_d` helpers.
pub fn check_d(n: usize, k: usize, d: usize, least_d: usize) -> Result<(), Error> {
    require!(
        least_d < n,
        "k = {k} needs at least {least_d} helpers, so n = {n} must be at least {}",
        least_d + 1
    );
    let nearest = d.clamp(least_d, n - 1);
    require!(
        d == nearest,
        "d = {d} must be {least_d} to {}; the nearest valid d is {nearest}",
        n - 1
    );
    Ok(())
}

pub fn check_message(symbols: usize) -> Result<(), Error> {
    require!(
        symbols <= MAX_MESSAGE,
        "the message matrix would hold {symbols} symbols, past the limit of {MAX_MESSAGE}; lower k \
         or d"
    );
    Ok(())
}

/// Returns the position of entry (row, col) among the distinct entries of a symmetric matrix.
pub fn symmetric(row: usize, col: usize) -> usize {
    let low = row.min(col);
    let high = row.max(col);
    high * (high + 1) / 2 + low
}
