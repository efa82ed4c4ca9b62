//! Where the rounds of a run are played, checked and made into rows: on this thread, or on another.

use std::sync::Arc;

use anyhow::{Context, Result};
use cellcache_cell::Churn;
use cellcache_results::round_record::{Overheads, RoundRecord};
use cellcache_results::rows::{self, Rows};
use cellcache_scenario::Point;
use tokio::sync::{mpsc, oneshot};

use crate::engine::backend::Backend;
use crate::engine::rounds::{EarlierRounds, Rounds};
use crate::validation::check;

/// A script is all that a stage must know of a run.
pub struct Script {
    /// These points share their rounds.
    pub points: Vec<Arc<Point>>,
    pub churn: Churn,
    pub played: EarlierRounds,
    /// The folder has the rows of this many rounds already.
    pub written: u64,
    pub with_transfers: bool,
}

pub enum Request {
    /// Place the file, and get to the round after those that were played.
    Begin(Box<Script>),
    /// Play at least one round and at most so many, or none if the churn has run out.
    Play(u32),
    End {
        recover: bool,
    },
}

/// This is the answer to any request.
#[derive(Default)]
pub struct Batch {
    pub rounds: Vec<RoundRecord>,
    pub rows: Rows,
    /// One of the rounds has failed an exact check with this error.
    pub failure: Option<anyhow::Error>,
    pub overheads: Option<Overheads>,
}

pub trait Stage {
    async fn serve(&mut self, request: Request) -> Result<Batch>;
}

/// This stage plays on the thread that asks it.
pub struct Here<B> {
    pub backend: B,
    run: Option<(Script, Rounds)>,
}

impl<B> Here<B> {
    pub fn new(backend: B) -> Self {
        Self { backend, run: None }
    }
}

impl<B: Backend> Stage for Here<B> {
    async fn serve(&mut self, request: Request) -> Result<Batch> {
        let backend = &mut self.backend;
        let mut batch = Batch::default();
        match request {
            Request::Begin(script) => {
                let lead = script.points[0].clone();
                let rounds = Rounds::begin(backend, lead, &script.churn, script.played).await?;
                self.run = Some((*script, rounds));
            }
            Request::Play(most) => {
                let (script, rounds) = self.run.as_mut().context("no run has begun")?;
                batch = script.batch(rounds.play(backend, most).await?);
            }
            Request::End { recover } => {
                let (script, _) = self.run.take().context("no run has begun")?;
                backend.end(&script.points[0], recover).await?;
            }
        }
        batch.overheads = backend.overheads();
        Ok(batch)
    }
}

impl Script {
    fn batch(&self, rounds: Vec<RoundRecord>) -> Batch {
        let lead = &self.points[0];
        let mut rows = Rows::default();
        for played in rounds
            .iter()
            .filter(|it| u64::from(it.number) > self.written)
        {
            for point in &self.points {
                rows::round(
                    &mut rows,
                    point.index,
                    &point.prices,
                    played,
                    self.with_transfers,
                );
            }
            if self.with_transfers {
                rows::positions(&mut rows, lead.index, played);
                rows::timeline(&mut rows, lead.index, played);
            }
        }
        Batch {
            failure: rounds.iter().find_map(|it| check::exact(lead, it).err()),
            rounds,
            rows,
            overheads: None,
        }
    }
}

/// This stage plays on a thread of its own. So several work side by side, and the thread that asks
/// stays free to hear Ctrl-C.
pub struct Elsewhere(mpsc::UnboundedSender<(Request, oneshot::Sender<Result<Batch>>)>);

impl Elsewhere {
    pub fn new(backend: impl Backend + Send + 'static) -> Result<Self> {
        let (stage, mut requests) = mpsc::unbounded_channel::<(Request, oneshot::Sender<_>)>();
        let runtime = tokio::runtime::Builder::new_current_thread().build()?;
        let serve = move || {
            let mut here = Here::new(backend);
            while let Some((request, mut answer)) = requests.blocking_recv() {
                let batch = runtime.block_on(async {
                    tokio::select! {
                        batch = here.serve(request) => Some(batch),
                        () = answer.closed() => None,
                    }
                });
                let Some(batch) = batch else { return };
                let _ = answer.send(batch);
            }
        };
        let thread = std::thread::Builder::new().name("simulator".into());
        thread.spawn(serve).context("cannot start a thread")?;
        Ok(Self(stage))
    }
}

impl Stage for Elsewhere {
    async fn serve(&mut self, request: Request) -> Result<Batch> {
        let (answer, batch) = oneshot::channel();
        let _ = self.0.send((request, answer));
        batch.await.context("the simulator's thread has ended")?
    }
}
