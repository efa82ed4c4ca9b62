//! The cellcache base station. It receives the file from the orchestrator, encodes it, and serves
//! any packet or projection of one.

use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use cellcache_agent::{Agent, Duty, Store, compute, zeroed};
use cellcache_codes::{Slot, Symbol};
use cellcache_proto::Role;
use cellcache_proto::message::{Order, Reply};
use cellcache_proto::stripes::{self, Digest, Hasher, MAX_STRIPE_BYTES};
use quinn::RecvStream;

/// Runs the whole `cellcache-basestation` program.
pub fn main() -> ExitCode {
    cellcache_agent::main::<BaseStation>()
}

#[derive(Default)]
struct BaseStation;

impl Duty for BaseStation {
    const ROLE: Role = Role::BaseStation;
    const PROGRAM: &'static str = "cellcache-basestation";
    const ABOUT: &'static str = "The base station of a cellcache cell. `cellcache run` starts its \
        own; start this one yourself for `cellcache run --listen`.";

    async fn obey(&self, agent: &Agent, order: Order, bytes: Option<RecvStream>) -> Result<Reply> {
        match (order, bytes) {
            (Order::Store(width), Some(stream)) => {
                encode(agent, width, stream).await.map(Reply::Stored)
            }
            _ => bail!("a base station takes no such order"),
        }
    }
}

/// Encodes each stripe as it arrives, so the file is never held beside its encoding. Returns the
/// digest of each slot.
async fn encode(agent: &Agent, width: usize, mut stream: RecvStream) -> Result<Vec<Digest>> {
    let run = agent.run()?;
    let shape = run.cache.shape();
    let symbol_bytes = run.symbol_bytes;
    ensure!(
        (1..=MAX_STRIPE_BYTES / shape.file_symbols).contains(&width),
        "stripes of {width} bytes are out of range"
    );
    let for_encoder = run.clone();
    let build_encoder = move || for_encoder.cache.encoder().map(|encoder| encoder.runner());
    let mut runner = compute(true, build_encoder).await??;
    let mut encoded = zeroed(shape.n * shape.alpha, symbol_bytes)?;
    let mut buffer = zeroed(shape.file_symbols, width.min(symbol_bytes))?;
    let mut hasher = Hasher::new(symbol_bytes);
    for range in stripes::ranges(symbol_bytes, width) {
        let stripe = &mut buffer[..shape.file_symbols * range.len()];
        stream.read_exact(stripe).await?;
        let inputs: Vec<&[u8]> = stripe.chunks(range.len()).collect();
        let outputs = stripes::cut_mut(&mut encoded, symbol_bytes, range.clone());
        runner.run(&inputs, outputs);
        hasher.advance(&encoded, range.end);
        tokio::task::yield_now().await;
    }
    let hashes = hasher.finish(&encoded);
    let symbols = (0..hashes.len() as u32).map(Symbol).collect();
    agent.hold(Store::new(symbols, encoded, symbol_bytes));

    let mut digests = Vec::new();
    for slot in 0..run.cache.slots() as u32 {
        let symbols = run.cache.symbols_of(Slot(slot));
        let slot_hashes = symbols.iter().map(|symbol| hashes[symbol.0 as usize]);
        digests.push(Digest::combine(slot_hashes));
    }
    Ok(digests)
}
