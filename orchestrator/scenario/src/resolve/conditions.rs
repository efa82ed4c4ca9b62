//! The settings that all points share: churn, links, faults and the lab network.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use cellcache_cell::{Churn, Population, Random, Trace};
use cellcache_proto::message::Fault;
use cellcache_proto::{Credentials, Links, Role, SharedShape};
use cellcache_results::numbers::setting;
use cellcache_results::summary::Mode;
use cellcache_settings::{Departure, MAX_DEVICES, Settings};
use toml::Table;

use super::distances;
use super::reading::Reading;
use crate::input::trace;
use crate::limits::MAX_EVENTS_PER_ROUND;
use crate::written::numbers::roughly;
use crate::{Attach, Capacities, Point};

/// No queue makes the patience longer than so many seconds.
const MAX_PATIENCE: f64 = 600.0;

pub fn churn(settings: &Settings, reading: &mut Reading) -> Result<Churn> {
    let recording = distances::read_recording(settings, reading)?;
    let population = match (&settings.trace, &recording) {
        (Some(path), _) => Population::Trace(read_trace(path, reading)?),
        (None, Some(recording)) => Population::Trace(recording.trace.clone()),
        (None, None) => Population::Random(Random {
            devices: settings.devices,
            departure_rate: settings.departure_rate,
            arrival_rate: settings.arrival_rate.unwrap_or(settings.departure_rate),
            law: settings.stay.parse()?,
        }),
    };
    ensure!(
        !settings.keep_data || settings.replays_churn(),
        "keep_data needs a trace, movement or contacts: in random churn, no device comes back"
    );
    Ok(Churn {
        population,
        keeps_data: settings.keep_data,
        request_rate: settings.request_rate,
        seed: settings.seed,
        radio: distances::radio(settings, recording.as_deref(), reading)?,
    })
}

fn read_trace(path: &Path, reading: &mut Reading) -> Result<Arc<Trace>> {
    if let Some(known) = reading.traces.get(path) {
        return Ok(known.clone());
    }
    let is_avt = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("avt"));
    let mut remarks = Vec::new();
    let trace = trace::parse(&reading.file("trace", path)?, is_avt, &mut remarks);
    let trace = Arc::new(trace.with_context(|| format!("trace {}", path.display()))?);
    let format = if is_avt { "an .avt file" } else { "a table" };
    remarks.insert(0, distances::census::read_as(format, &trace) + ".");
    for remark in remarks {
        reading.note_on("Trace", path, &remark);
    }
    reading.traces.insert(path.into(), trace.clone());
    Ok(trace)
}

/// Checks that random churn starts with enough devices to fill a point's slots.
pub fn check_devices(churn: &Churn, point: &Point) -> Result<()> {
    let slots = point.cache.slots();
    if let Population::Random(Random { devices, .. }) = churn.population {
        ensure!(
            devices >= slots,
            "devices = {devices} cannot fill the {slots} slots of {}; the nearest valid value is \
             {slots}",
            point.code
        );
    }
    Ok(())
}

/// Checks that the churn can play a point's rounds.
pub fn check_churn(churn: &Churn, point: &Point, rounds: u32) -> Result<()> {
    let slots = point.cache.slots();
    let delta = point.delta;
    distances::check_speed(churn, delta)?;
    let (devices, round_length) = match &churn.population {
        Population::Trace(trace) => {
            let start = trace.start(slots).with_context(|| {
                format!(
                    "the trace never has more than {} devices at once, and {} needs {slots}; use \
                     fewer slots",
                    trace.peak(),
                    point.code
                )
            })?;
            ensure!(
                trace.covers(start, start + delta),
                "delta = {} leaves no whole round: the trace runs for {} once it has {slots} \
                 devices (timestamps count in seconds)",
                setting(delta),
                setting(trace.end - start)
            );
            (trace.peak() as f64, delta)
        }
        &Population::Random(Random {
            devices,
            departure_rate,
            arrival_rate,
            ..
        }) => {
            ensure!(
                delta > 0.0 || departure_rate > 0.0,
                "delta = 0 repairs at each departure, so departure_rate must be above 0"
            );
            let round_length = if delta > 0.0 {
                delta
            } else {
                1.0 / (slots as f64 * departure_rate)
            };
            let arrivals = devices as f64 * arrival_rate * round_length;
            let growth =
                (arrivals * f64::from(rounds)).min(devices as f64 * arrival_rate / departure_rate);
            ensure!(
                arrivals <= MAX_EVENTS_PER_ROUND && growth <= 10.0 * MAX_DEVICES as f64,
                "about {} devices would arrive per round and {} be present, past the limit of \
                 {MAX_EVENTS_PER_ROUND} each; lower arrival_rate, devices or delta",
                roughly(arrivals),
                roughly(growth)
            );
            (growth.max(devices as f64), round_length)
        }
    };
    let requests = devices * churn.request_rate * round_length;
    ensure!(
        requests <= MAX_EVENTS_PER_ROUND / 100.0,
        "request_rate = {} is per device, and gives about {} downloads per round; the limit is {}",
        setting(churn.request_rate),
        roughly(requests),
        MAX_EVENTS_PER_ROUND / 100.0
    );
    Ok(())
}

pub fn links(settings: &Settings) -> Result<(Links, Capacities)> {
    let shape = |key: &str, text: &Option<String>| {
        let text = text.as_deref().unwrap_or_default();
        text.parse::<SharedShape>()
            .map_err(|problem| anyhow!("{key} = {text:?}: {problem}"))
    };
    let d2d = shape("d2d_link", &settings.d2d_link)?;
    let bs = shape("bs_link", &settings.bs_link)?;
    // A handshake and a request pass a shared queue several times, and may be dropped from it.
    let queueing = 8.0 * d2d.queue_time().max(bs.queue_time()).as_secs_f64();
    let links = Links {
        d2d: d2d.each,
        bs: bs.each,
        datagram_bytes: settings.datagram_bytes,
        patience: Duration::from_secs_f64((settings.patience + queueing).min(MAX_PATIENCE)),
    };
    links.check().map_err(|problem| anyhow!(problem))?;
    Ok((
        links,
        Capacities {
            d2d: d2d.capacity,
            bs: bs.capacity,
        },
    ))
}

/// Refuses what cannot work when transfers take time.
pub fn check_timed(mode: Mode, settings: &Settings, links: &Links) -> Result<()> {
    ensure!(
        settings.write_trace.is_none(),
        "write_trace cannot know how long the last repairs take under time_unit; write the trace \
         without time_unit and with more rounds, which gives the same stays"
    );
    ensure!(
        mode != Mode::Run || settings.departure == Departure::Kill,
        "with time_unit, a departure must end a process in mid-transfer; leave out departure = wipe"
    );
    if mode != Mode::Simulate {
        return Ok(());
    }
    for (flag, shape) in [("--d2d-link", links.d2d), ("--bs-link", links.bs)] {
        ensure!(
            shape.rate.is_some(),
            "with time_unit, simulate needs the speed of both kinds of link; give a rate or a \
             capacity, as in --d2d-link rate=50Mbit --bs-link rate=20Mbit"
        );
        ensure!(
            shape.loss == 0.0,
            "simulate has no datagrams to lose; take loss out of {flag}, or use `cellcache run`"
        );
    }
    Ok(())
}

pub fn faults(settings: &Settings) -> Result<Vec<(Fault, f64)>> {
    let mut faults = vec![
        (Fault::Die, settings.kill_during_repair),
        (Fault::Freeze, settings.freeze_during_repair),
        (Fault::Partition, settings.partition_during_repair),
        (Fault::Corrupt, settings.corrupt_during_repair),
        (Fault::Miscount, settings.miscount_during_repair),
    ];
    faults.retain(|fault| fault.1 > 0.0);
    let total: f64 = faults.iter().map(|fault| fault.1).sum();
    ensure!(
        total <= 1.0 + 1e-9,
        "a repair meets at most one fault, so their chances must add up to 1 or less, not \
         {total:.3}"
    );
    Ok(faults)
}

pub fn attach(settings: &Settings, keys: &Table) -> Result<Option<Attach>> {
    let Some(listen) = &settings.listen else {
        ensure!(
            !["certs", "nodes", "join_timeout"]
                .iter()
                .any(|key| keys.contains_key(*key)),
            "certs, nodes and join_timeout go with listen; a local run starts its own nodes"
        );
        return Ok(None);
    };
    let address = cellcache_proto::resolve(listen)
        .ok()
        .and_then(|addresses| addresses.first().copied());
    let certs = settings
        .certs
        .as_ref()
        .context("listen needs certs; make them with `cellcache certs DIR`")?;
    Ok(Some(Attach {
        listen: address.with_context(|| {
            format!(
                "listen = {listen:?} needs an address and a port, as in 0.0.0.0:7400 or [::]:7400"
            )
        })?,
        credentials: Credentials::load(certs, Role::Orchestrator)?,
        nodes: settings.nodes.unwrap_or(0),
        timeout: Duration::from_secs(settings.join_timeout),
    }))
}
