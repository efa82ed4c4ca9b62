//! The file itself: loading it, handing it to the base station, and getting it back from the nodes.

use std::collections::BTreeSet;
use std::io::Read;
use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use cellcache_cell::Stream;
use cellcache_node::{Dialer, Run, assemble};
use cellcache_proto::message::{Failure, Job, Order, Reply, Report, Setup};
use cellcache_proto::stripes::{self, Digest};
use cellcache_proto::{Credentials, Endpoint, Reading, Role, frame};
use cellcache_results::files;
use cellcache_results::summary::Input;
use cellcache_scenario::{Point, Scenario, Study, check_machine};
use rand::Rng;

use super::local;
use super::member::Member;

/// A preparation does all that can refuse a real run, before any process starts.
pub struct Preparation {
    /// This is the first scenario's file. The others are loaded when their turn comes.
    pub file: File,
    /// Each file to cache has its hash here.
    pub inputs: Vec<Input>,
}

/// A file holds its bytes, followed by enough zeros to fill the last symbol of any point.
pub struct File {
    padded: Bytes,
}

impl Preparation {
    pub fn new(study: &Study) -> Result<Self> {
        for scenario in &study.scenarios {
            check_machine(scenario)?;
        }
        if study.settings().listen.is_none() {
            local::program(Role::Node)?;
            local::program(Role::BaseStation)?;
        }
        let mut inputs = Vec::new();
        let mut first = None;
        let mut seen = BTreeSet::new();
        for (index, scenario) in study.scenarios.iter().enumerate() {
            let is_last = index + 1 == study.scenarios.len();
            let recover = scenario.settings.recover.as_ref().filter(|_| is_last);
            let path = &scenario.settings.file;
            let seed = path.is_none().then_some(scenario.churn.seed);
            let is_new = seen.insert((path, scenario.file_bytes, seed));
            if !is_new && recover.is_none() {
                continue;
            }
            let file = File::load(scenario)?;
            let bytes = &file.padded[..scenario.file_bytes as usize];
            if let Some(path) = recover {
                files::check_target("recover", path, bytes, scenario.settings.force)?;
            }
            if is_new {
                inputs.push(Input::new("file", bytes));
            }
            first.get_or_insert(file);
        }
        Ok(Self {
            file: first.context("a study has no scenario")?,
            inputs,
        })
    }
}

impl File {
    pub fn load(scenario: &Scenario) -> Result<Self> {
        let length = scenario.file_bytes as usize;
        let symbols = scenario.points().map(|it| it.cache.shape().file_symbols);
        let mut padded = vec![0; length + symbols.max().unwrap_or(0)];
        let bytes = &mut padded[..length];
        match &scenario.settings.file {
            None => scenario.churn.rng(Stream::File, 0.0).fill_bytes(bytes),
            Some(path) => {
                let read = std::fs::File::open(path).and_then(|mut file| file.read_exact(bytes));
                read.with_context(|| format!("file {}: cannot read it", path.display()))?;
            }
        }
        Ok(Self {
            padded: padded.into(),
        })
    }

    fn symbols<'a>(&'a self, point: &Point) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.padded
            .chunks(point.symbol_bytes as usize)
            .take(point.cache.shape().file_symbols)
    }

    pub fn digest(&self, point: &Point) -> Digest {
        Digest::of(self.symbols(point))
    }

    /// Sends the file over the network. Returns each slot's digest, or `None` if the base station
    /// died.
    pub async fn upload(
        &self,
        point: &Point,
        base_station: &Member,
    ) -> Result<Option<Vec<Digest>>> {
        let shape = point.cache.shape();
        let widest = (stripes::MAX_STRIPE_BYTES / shape.file_symbols).max(1);
        let width = shape.stripe_bytes().min(widest);
        let talk = async {
            let (mut send, mut receive) = base_station.connection.open_bi().await?;
            frame::write(&mut send, &Order::Store(width)).await?;
            for range in stripes::ranges(point.symbol_bytes as usize, width) {
                let stripe = Vec::from_iter(self.symbols(point).map(|it| &it[range.clone()]));
                // A base station that stops reading says why in its reply.
                if send.write_chunk(stripe.concat().into()).await.is_err() {
                    break;
                }
                tokio::task::yield_now().await;
            }
            frame::read(&mut receive).await
        };
        match base_station.exchange(talk).await? {
            Some(Reply::Stored(digests)) if digests.len() == point.cache.slots() => {
                Ok(Some(digests))
            }
            Some(_) => Err(base_station.unexpected()),
            None => Ok(None),
        }
    }

    /// Reads the file from the nodes of `job`, on a socket of its own so that this is not booked as
    /// control traffic.
    pub async fn recover(
        &self,
        from: SocketAddr,
        credentials: &Credentials,
        setup: Setup,
        job: &Job,
    ) -> Result<Recovered> {
        let len = setup.file_bytes as usize;
        let links = setup.links;
        let purpose = links.purpose(links.d2d, 1);
        let endpoint = Endpoint::bind(SocketAddr::new(from.ip(), 0), credentials, purpose)?;
        let run = Arc::new(Run::new(Setup {
            keep_connections: false,
            ..setup
        })?);
        let (report, bytes) = assemble(&endpoint, &Dialer::default(), &run, job, &|| ()).await;
        endpoint.shut_down("").await;
        if let Some(Failure::BaseStation(why) | Failure::Other(why)) = &report.failure {
            let vacant = job.holders.iter().filter(|holder| holder.is_none()).count()
                + report.incidents.len();
            bail!(
                "cannot recover the file from the nodes alone, with {vacant} slots vacant: {why}. If \
                 the cell had emptied, resuming will not help; run it again with fewer rounds"
            );
        }
        let bytes = bytes.map(Bytes::from_owner).unwrap_or_default();
        let bytes = bytes.slice(..len.min(bytes.len()));
        ensure!(
            bytes == self.padded[..len],
            "the recovered file differs from the original"
        );
        Ok(Recovered {
            bytes,
            report,
            readings: endpoint.meter().drain(),
        })
    }
}

pub struct Recovered {
    pub bytes: Bytes,
    pub report: Report,
    pub readings: Vec<Reading>,
}
