//! The codes and planners, against independent reference values, brute force and random cases.

mod alist;
mod optima;
mod parameters;
mod properties;
mod ranks;
mod reference;
mod support;
