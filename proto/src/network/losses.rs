//! The datagrams that QUIC has declared lost, by link.
//!
//! QUIC declares a datagram lost once a later one is acknowledged. So, unlike a difference between
//! two meters, this never counts a datagram that is still under way, or one that was sent to a peer
//! that has ended.

use std::sync::Mutex;

use quinn::Connection;
use serde::{Deserialize, Serialize};

use crate::id::JobId;
use crate::{Label, lock};

/// What one end of a link has declared lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Loss {
    /// The link, and the end that sent the datagrams.
    pub label: Label,
    /// The number of lost datagrams.
    pub datagrams: u64,
}

/// A connection that works for one link.
struct Watch {
    connection: Connection,
    label: Label,
    lost_before: u64,
}

#[derive(Default)]
struct State {
    watches: Vec<Watch>,
    losses: Vec<Loss>,
}

impl State {
    /// Ends the watches that `is_over` selects, and keeps their counts.
    fn end_watches(&mut self, is_over: impl Fn(&Watch) -> bool) {
        let ended = self.watches.extract_if(.., |watch| is_over(watch));
        for watch in ended {
            let lost_in_all = watch.connection.stats().path.lost_packets;
            let datagrams = lost_in_all.saturating_sub(watch.lost_before);
            if datagrams > 0 {
                self.losses.push(Loss {
                    label: watch.label,
                    datagrams,
                });
            }
        }
    }
}

/// The losses of one endpoint.
#[derive(Default)]
pub struct Losses(Mutex<State>);

impl Losses {
    /// Records what `connection` loses from now on under one link. Call this before writing a
    /// request or its answer.
    pub fn watch(&self, connection: &Connection, label: Label) {
        let mut state = lock(&self.0);
        let statistics = connection.stats();
        // The handshake belongs to the connection's first request.
        let is_first_request = statistics.frame_tx.stream == 0;
        // Only a new connection lengthens the list, so only then are the closed ones looked for.
        state.end_watches(|other| {
            other.connection.stable_id() == connection.stable_id()
                || is_first_request && other.connection.close_reason().is_some()
        });
        let lost_before = if is_first_request {
            0
        } else {
            statistics.path.lost_packets
        };
        state.watches.push(Watch {
            connection: connection.clone(),
            label,
            lost_before,
        });
    }

    /// Ends every watch, and takes out the counts that are above zero.
    pub fn drain(&self) -> Vec<Loss> {
        self.drain_jobs(|_| true)
    }

    /// Works as [`drain`](Self::drain), but only for the jobs that are over.
    pub fn drain_jobs(&self, is_over: impl Fn(JobId) -> bool) -> Vec<Loss> {
        let mut state = lock(&self.0);
        state.end_watches(|watch| is_over(watch.label.job));
        Vec::from_iter(state.losses.extract_if(.., |it| is_over(it.label.job)))
    }
}
