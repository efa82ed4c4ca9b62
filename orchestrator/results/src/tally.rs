//! The running totals of one point.

use std::time::Duration;

use cellcache_codes::Source;

use crate::estimates::Estimates;
use crate::prices::PriceBook;
use crate::round_record::{Metered, Outcome, Overheads, RoundRecord, Transfer, flow};
use crate::rows;
use crate::statistics::{Histogram, milliseconds};
use crate::stored::StoredRound;
use crate::summary::{Cpu, Downloads, Flow, Point, Settings, Split, Traffic};

/// A setup is what a tally must know of its point.
pub struct Setup {
    /// This is the point's place in the summary.
    pub index: usize,
    pub prices: PriceBook,
    /// Figures per lost node are divided by this.
    pub unit_bytes: f64,
    pub file_bytes: u64,
    /// This says whether real bytes move.
    pub is_metered: bool,
    /// This says whether transfers take time.
    pub is_timed: bool,
    pub has_downloads: bool,
    pub settings: Settings,
    /// Shaped links are meant to lose datagrams.
    pub is_d2d_shaped: bool,
    pub is_bs_shaped: bool,
}

/// These are totals over repairs, or over downloads.
#[derive(Default)]
struct Totals {
    count: u64,
    verified: u64,
    disturbed: u64,
    unconfirmed_links: u64,
    planned: Split,
    /// What is priced.
    bytes: Split,
    sent: Split,
    wasted: Split,
    wire: Split,
    wire_received: Split,
    flow: Flow,
    elapsed: Histogram,
    cpu_ms: f64,
    planning_ms: f64,
}

impl Totals {
    /// Only the simulator has several outcomes that are alike.
    fn add(&mut self, outcome: &Outcome, alike: u64) {
        self.count += alike;
        self.planned += outcome.split(|transfer| alike * transfer.planned);
        self.bytes += outcome.split(|transfer| alike * transfer.bytes());
        let Some(measured) = &outcome.measured else {
            return;
        };
        self.sent += outcome.metered(|link| link.payload_sent.unwrap_or(0));
        self.wasted += outcome.split(Transfer::wasted);
        self.wire += outcome.metered(|link| link.wire_sent);
        self.wire_received += outcome.metered(|link| link.wire_received);
        self.disturbed += u64::from(outcome.is_disturbed());
        if !outcome.is_disturbed() || outcome.span.is_some() {
            let is_unconfirmed = |link: Metered| link.payload > 0 && link.payload_sent.is_none();
            self.unconfirmed_links += outcome.metered(|link| is_unconfirmed(link).into()).total();
        }
        self.flow += flow(&outcome.transfers);
        if outcome.has_left() {
            return;
        }
        self.verified += 1;
        self.elapsed.add(milliseconds(measured.elapsed));
        self.cpu_ms += milliseconds(measured.cpu);
        self.planning_ms += milliseconds(measured.planning);
    }
}

pub struct Tally {
    pub setup: Setup,
    pub estimates: Estimates,
    fitted_rate: f64,
    /// Rounds in which a slot was lost to a failure rather than to the churn.
    failures: u64,
    helper_cpu_ms: f64,
    lost_datagrams: u64,
    repairs: Totals,
    downloads: Totals,
    /// This says whether every exact check has passed.
    pub passed: bool,
    pub overheads: Option<Overheads>,
    pub wall: Duration,
    /// The point went on with new processes this often.
    pub resumes: u32,
}

impl Tally {
    pub fn new(setup: Setup) -> Self {
        Self {
            estimates: Estimates::new(
                &setup.settings,
                setup.unit_bytes,
                setup.file_bytes,
                setup.prices.bs,
            ),
            setup,
            fitted_rate: 0.0,
            failures: 0,
            helper_cpu_ms: 0.0,
            lost_datagrams: 0,
            repairs: Totals::default(),
            downloads: Totals::default(),
            passed: true,
            overheads: None,
            wall: Duration::ZERO,
            resumes: 0,
        }
    }

    /// Takes up the totals that [`report`](Self::report) wrote. The rounds must follow, by
    /// [`add_stored`](Self::add_stored).
    pub fn take_up(&mut self, earlier: &Point) {
        let count = earlier.repairs.unwrap_or(0);
        let done = earlier.repairs_done().unwrap_or(0) as f64;
        let cpu = earlier.cpu_ms.unwrap_or_default();
        let traffic = earlier.traffic.unwrap_or_default();
        let downloads = earlier.downloads.unwrap_or_default();
        self.repairs = Totals {
            count,
            verified: earlier.verified.unwrap_or(0),
            disturbed: earlier.disturbed.unwrap_or(0),
            unconfirmed_links: earlier.validation.unconfirmed_links.unwrap_or(0),
            planned: earlier.planned.unwrap_or_default(),
            bytes: earlier.repair_bytes().unwrap_or_default(),
            sent: earlier.payload_sent.unwrap_or_default(),
            wasted: earlier.wasted.unwrap_or_default(),
            wire: earlier.wire.unwrap_or_default(),
            wire_received: earlier.wire_received.unwrap_or_default(),
            flow: traffic.repair,
            elapsed: Histogram::default(),
            cpu_ms: cpu.newcomer * done,
            planning_ms: cpu.planning * done,
        };
        self.downloads = Totals {
            count: downloads.count,
            verified: downloads.verified.unwrap_or(0),
            bytes: downloads.bytes,
            flow: traffic.download,
            ..Totals::default()
        };
        self.helper_cpu_ms = cpu.helpers * done;
        self.fitted_rate = earlier.model.map_or(0.0, |model| model.departure_rate);
        // A folder without the count says only in its notes that something failed.
        let is_noted = earlier
            .notes
            .iter()
            .any(|note| note.starts_with("Nodes or links failed"));
        self.failures = earlier.failed_rounds.unwrap_or(is_noted.into());
        self.lost_datagrams = earlier.lost_datagrams.unwrap_or(0);
        self.overheads = earlier.traffic.map(|traffic| Overheads {
            traffic,
            peak_memory: earlier.peak_memory.unwrap_or_default(),
            base_station_restarts: earlier.base_station_restarts.unwrap_or(0),
        });
        self.wall = Duration::try_from_secs_f64(earlier.seconds.unwrap_or(0.0)).unwrap_or_default();
        self.resumes = earlier.resumes.unwrap_or(0);
    }

    pub fn has_met_failures(&self) -> bool {
        // When transfers take time, the churn itself disturbs them.
        self.failures > 0 || (self.repairs.disturbed > 0 && !self.setup.is_timed)
    }

    /// Returns the departure rate of the rounds so far, if there are any.
    pub fn fitted_rate(&self) -> Option<f64> {
        (self.estimates.rounds > 0).then_some(self.fitted_rate)
    }

    pub fn add_stored(&mut self, round: &StoredRound) {
        self.estimates.add(&round.totals);
        for &ms in &round.repair_ms {
            self.repairs.elapsed.add(ms);
        }
        for &ms in &round.download_ms {
            self.downloads.elapsed.add(ms);
        }
    }

    pub fn add(&mut self, played: &RoundRecord) {
        for repair in &played.repairs {
            self.repairs.add(&repair.outcome, 1);
            self.add_lost_datagrams(&repair.outcome);
        }
        for download in &played.downloads {
            self.downloads.add(&download.outcome, download.count);
            self.add_lost_datagrams(&download.outcome);
        }
        let by_the_churn = self.estimates.still_vacant + played.departures;
        self.failures += u64::from(match &played.timed {
            Some(timed) => timed.has_failures,
            None => played.lost.len() + played.returns > by_the_churn,
        });
        self.estimates
            .add(&rows::totals(self.setup.index, &self.setup.prices, played));
        self.helper_cpu_ms += milliseconds(played.helper_cpu);
        self.fitted_rate = played.fitted_rate;
    }

    /// Counts the losses that the scenario did not ask for.
    fn add_lost_datagrams(&mut self, outcome: &Outcome) {
        for transfer in &outcome.transfers {
            let Some(metered) = transfer.metered else {
                return;
            };
            let is_shaped = match transfer.source {
                Source::Slot(_) => self.setup.is_d2d_shaped,
                Source::BaseStation => self.setup.is_bs_shaped,
            };
            if !is_shaped && !outcome.is_disturbed() {
                self.lost_datagrams += metered.lost_datagrams;
            }
        }
    }

    /// Fills in everything that rounds tell about a point. The model and the notes are not among
    /// that.
    pub fn report(&self, out: &mut Point, finished: bool) {
        let repairs = &self.repairs;
        let is_real = self.setup.is_metered;
        out.finished = finished;
        out.repairs = Some(repairs.count);
        out.planned = Some(repairs.planned);
        out.downloads = self.setup.has_downloads.then(|| Downloads {
            count: self.downloads.count,
            verified: is_real.then_some(self.downloads.verified),
            from_devices: Some(self.estimates.downloads_from_devices),
            left: self.setup.is_timed.then_some(self.estimates.downloads_left),
            bytes: self.downloads.bytes,
            offload: (self.downloads.bytes.total() > 0)
                .then(|| self.downloads.bytes.d2d as f64 / self.downloads.bytes.total() as f64),
            latency_ms: self.downloads.elapsed.percentiles(),
        });
        self.estimates.report(out);
        if is_real || self.setup.is_timed {
            out.disturbed = Some(repairs.disturbed);
            out.wasted = Some(repairs.wasted);
            out.repair_ms = repairs.elapsed.percentiles();
        }
        if is_real {
            self.report_meters(out);
        }

        out.validation.exact = (self.estimates.rounds > 0).then_some(self.passed);
    }

    fn report_meters(&self, out: &mut Point) {
        let repairs = &self.repairs;
        out.verified = Some(repairs.verified);
        out.validation.unconfirmed_links = Some(repairs.unconfirmed_links);
        out.failed_rounds = Some(self.failures);
        out.payload = Some(repairs.bytes);
        out.payload_sent = Some(repairs.sent);
        out.wire = Some(repairs.wire);
        out.wire_received = Some(repairs.wire_received);
        out.lost_datagrams = Some(self.lost_datagrams);
        out.cpu_ms = (repairs.verified > 0).then(|| Cpu {
            newcomer: repairs.cpu_ms / repairs.verified as f64,
            helpers: self.helper_cpu_ms / repairs.verified as f64,
            planning: repairs.planning_ms / repairs.verified as f64,
        });
        out.seconds = Some(self.wall.as_secs_f64());
        out.resumes = Some(self.resumes);
        if let Some(overheads) = &self.overheads {
            out.traffic = Some(Traffic {
                repair: repairs.flow,
                download: self.downloads.flow,
                ..overheads.traffic
            });
            out.peak_memory = Some(overheads.peak_memory);
            out.base_station_restarts = Some(overheads.base_station_restarts);
        }
    }
}
