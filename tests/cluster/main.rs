//! Whole clusters of the real programs, on loopback.

mod attach;
mod bytes;
mod conditions;
mod endings;
mod faults;
mod network;
mod prices;
mod programs;
mod refusals;
mod reports;
mod security;
mod stored;
mod typing;
