//! The one general order about a job, and the orders of earlier releases that it stands for.

use serde::{Deserialize, Serialize};

use super::{Brief, Job, Order, Share};

/// This is all that a node is told about a job.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JobOrder {
    /// What the node is to do with the job.
    pub aim: Aim,
    /// The job.
    pub job: Told,
    /// The node's share of the round, if the newcomers cooperate.
    pub share: Option<Share>,
}

/// The aim says what a node is to do with a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Aim {
    /// The node does the job, and answers with [`Reply::Worked`](super::Reply::Worked).
    Work,
    /// The node only says whom it would fetch from.
    NameSources,
    /// The node does the job, and answers with [`Reply::Accounted`](super::Reply::Accounted).
    WorkAndAccount,
}

/// A job is told in one of these forms.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Told {
    /// The job lists all holders.
    InFull(Job),
    /// The node asks for the holders that it needs.
    InBrief(Brief),
}

impl JobOrder {
    /// Creates the order.
    pub fn new(aim: Aim, job: Told, share: Option<Share>) -> Self {
        Self { aim, job, share }
    }

    /// Returns the oldest order that says the same, so that nodes of earlier releases obey it.
    pub fn into_oldest_form(self) -> Order {
        match (self.aim, self.job, self.share) {
            (Aim::Work, Told::InFull(job), None) => Order::Work(job),
            (Aim::Work, Told::InFull(job), Some(share)) => Order::WorkInTurn(job, share),
            (Aim::Work, Told::InBrief(brief), share) => Order::WorkFromBrief(brief, share),
            (Aim::NameSources, Told::InFull(job), None) => Order::Sources(job),
            (Aim::NameSources, Told::InFull(job), Some(share)) => Order::SourcesInTurn(job, share),
            (Aim::NameSources, Told::InBrief(brief), share) => {
                Order::SourcesFromBrief(brief, share)
            }
            (aim, job, share) => Order::Job(Self { aim, job, share }),
        }
    }
}

impl Order {
    /// Turns any order about a job into an [`Order::Job`], and leaves the others as they are.
    pub fn into_general_form(self) -> Self {
        let (aim, job, share) = match self {
            Self::Work(job) => (Aim::Work, Told::InFull(job), None),
            Self::WorkInTurn(job, share) => (Aim::Work, Told::InFull(job), Some(share)),
            Self::WorkFromBrief(brief, share) => (Aim::Work, Told::InBrief(brief), share),
            Self::Sources(job) => (Aim::NameSources, Told::InFull(job), None),
            Self::SourcesInTurn(job, share) => (Aim::NameSources, Told::InFull(job), Some(share)),
            Self::SourcesFromBrief(brief, share) => (Aim::NameSources, Told::InBrief(brief), share),
            other => return other,
        };
        Self::Job(JobOrder { aim, job, share })
    }
}
