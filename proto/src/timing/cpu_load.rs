//! How many threads want each of the cores that this process may use.
//!
//! The kernel tells cheaply only how many threads are runnable on the whole host. Under `taskset`
//! or a batch system most of them are other people's, on other cores, and delay nothing here.

use std::collections::BTreeMap;
use std::fs::read_to_string;
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use super::procfs::{Ticks, other_runnable_threads, parse_list, parse_ticks, runnable_on};
use crate::lock;

/// Keeps every wait finite.
const MAX_CROWDING: f64 = 20.0;
/// Cores that work for less than this share of the time keep nobody waiting for long.
const SATURATED: f64 = 0.8;
/// The kernel counts a core's time in hundredths of a second, so a shorter sample says too little.
const SHORTEST_SAMPLE: Duration = Duration::from_millis(80);
/// A longer sample does not describe the present.
const LONGEST_SAMPLE: Duration = Duration::from_secs(2);

/// The host's cores, by number.
struct Cores {
    /// Those that this process may run on.
    own: Vec<usize>,
    others: Vec<usize>,
}

/// How many cores' worth of work was done over a while.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Busy {
    own: f64,
    others: f64,
}

struct Sample {
    taken: Instant,
    ticks: BTreeMap<usize, Ticks>,
    /// The work done since the sample before.
    busy: Busy,
}

/// The last count of the runnable threads on the other cores.
struct Census {
    valid_until: Instant,
    elsewhere: usize,
}

static CORES: LazyLock<Cores> = LazyLock::new(Cores::find);

/// Returns the runnable threads per core of this process, from 1 up to a cap. The number is too
/// high if this process's cores are busy and threads queue for other cores too.
pub fn crowding() -> f64 {
    let runnable = other_runnable_threads();
    if runnable <= CORES.own.len() as f64 {
        return 1.0;
    }
    // Newer kernels count some threads that have just gone to sleep, so even idle cores can seem
    // crowded.
    CORES.crowding(runnable, CORES.recently_busy())
}

/// Returns [`crowding`] without the threads that can be seen on other cores, or `None` if there are
/// no other cores. This reads a file for every thread of the host.
pub fn crowding_by_census() -> Option<f64> {
    static LAST: Mutex<Option<Census>> = Mutex::new(None);
    if CORES.others.is_empty() {
        return None;
    }
    let mut last = lock(&LAST);
    let start = Instant::now();
    last.take_if(|census| census.valid_until < start);
    let census = last.get_or_insert_with(|| {
        let elsewhere = runnable_on(&CORES.others);
        // Counting must take little of this process's time, however many threads there are.
        Census {
            valid_until: start + 20 * start.elapsed(),
            elsewhere,
        }
    });
    let busy = Busy {
        others: census.elsewhere as f64,
        ..CORES.all_busy()
    };
    Some(CORES.crowding(other_runnable_threads(), busy))
}

impl Cores {
    fn find() -> Self {
        let status = read_to_string("/proc/self/status").unwrap_or_default();
        let allowed = status
            .lines()
            .find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
        let online = read_to_string("/sys/devices/system/cpu/online").ok();
        if let Some(allowed) = allowed
            && let Some(online) = online
            && let Some(cores) = Self::from_lists(allowed, &online)
        {
            return cores;
        }
        let count = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            own: (0..count).collect(),
            others: Vec::new(),
        }
    }

    fn from_lists(allowed: &str, online: &str) -> Option<Self> {
        let allowed = parse_list(allowed)?;
        let (own, others): (Vec<_>, _) = parse_list(online)?
            .into_iter()
            .partition(|core| allowed.contains(core));
        (!own.is_empty()).then_some(Self { own, others })
    }

    fn crowding(&self, runnable: f64, busy: Busy) -> f64 {
        let own = self.own.len() as f64;
        if busy.own < SATURATED * own {
            return 1.0;
        }
        // Each other core that is busy accounts for a thread. The rest may all be here.
        ((runnable - busy.others) / own).clamp(1.0, MAX_CROWDING)
    }

    fn all_busy(&self) -> Busy {
        Busy {
            own: self.own.len() as f64,
            others: self.others.len() as f64,
        }
    }

    /// All waits of this process share one series of samples.
    fn recently_busy(&self) -> Busy {
        static LAST: Mutex<Option<Sample>> = Mutex::new(None);
        let mut last = lock(&LAST);
        if let Some(sample) = &*last
            && sample.taken.elapsed() < SHORTEST_SAMPLE
        {
            return sample.busy;
        }
        let ticks = parse_ticks(&read_to_string("/proc/stat").unwrap_or_default());
        let busy = match &*last {
            Some(before) if before.taken.elapsed() < LONGEST_SAMPLE => {
                self.busy_between(&before.ticks, &ticks)
            }
            _ => self.all_busy(),
        };
        *last = Some(Sample {
            taken: Instant::now(),
            ticks,
            busy,
        });
        busy
    }

    fn busy_between(
        &self,
        before: &BTreeMap<usize, Ticks>,
        after: &BTreeMap<usize, Ticks>,
    ) -> Busy {
        let share = |core: &usize| match (before.get(core), after.get(core)) {
            (Some(before), Some(after)) if after.all > before.all => {
                let idle = after.idle.saturating_sub(before.idle);
                let all = after.all - before.all;
                1.0 - idle as f64 / all as f64
            }
            _ => 1.0,
        };
        Busy {
            own: self.own.iter().map(share).sum(),
            others: self.others.iter().map(share).sum(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_threads_on_the_own_cores_crowd_them() {
        let busy = |own, others| Busy { own, others };
        let pinned = Cores::from_lists("\t4,6", "0-63\n").unwrap();
        // Other people's jobs fill the other cores, or even overfill them.
        assert_eq!(pinned.crowding(64.0, busy(2.0, 62.0)), 1.0);
        assert_eq!(pinned.crowding(500.0, busy(0.5, 62.0)), 1.0);
        // Twelve threads share the two own cores.
        assert_eq!(pinned.crowding(12.0, busy(2.0, 0.0)), 6.0);
        assert_eq!(pinned.crowding(74.0, busy(2.0, 62.0)), 6.0);

        let free = Cores::from_lists("0-255", "0-3").unwrap();
        assert_eq!(free.crowding(12.0, free.all_busy()), 3.0);
        assert_eq!(free.crowding(1000.0, free.all_busy()), MAX_CROWDING);
    }

    #[test]
    fn the_census_finds_this_thread() {
        let cores = Cores::find();
        assert!(
            runnable_on(&[cores.own, cores.others].concat()) >= 1,
            "this thread runs"
        );
    }

    #[test]
    fn busy_shares_come_from_the_kernels_ticks() {
        let before = parse_ticks(
            "cpu  9 0 0 9 0 0 0 0 0 0\ncpu0 5 0 0 5 0 0 0 0 0 0\ncpu1 4 0 0 4 0 0 0 0 0 0\nintr 1",
        );
        let after = parse_ticks("cpu0 6 0 1 10 1 0 0 0 1 0\ncpu1 12 0 0 4 0 0 0 0 0 0\n");
        let cores = Cores::from_lists("0", "0-1").unwrap();
        assert_eq!(
            cores.busy_between(&before, &after),
            Busy {
                own: 0.25,
                others: 1.0
            }
        );
    }
}
