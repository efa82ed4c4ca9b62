//! Whole clusters of the real programs, on loopback.

mod attach;
mod bytes;
mod comparisons;
mod conditions;
mod cooperation;
mod designing;
mod endings;
mod explaining;
mod faults;
mod figures;
mod network;
mod own_codes;
mod own_planners;
mod prices;
mod printing;
mod programs;
mod radio;
mod refusals;
mod reports;
mod resuming;
mod security;
mod shards;
mod side_by_side;
mod stored;
mod studies;
mod typing;
