//! Whole clusters of the real programs, on loopback.

mod attach;
mod bytes;
mod comparisons;
mod conditions;
mod endings;
mod faults;
mod network;
mod prices;
mod printing;
mod programs;
mod refusals;
mod reports;
mod resuming;
mod security;
mod stored;
mod studies;
mod typing;
