//! The one record that random and recorded churn have in common.

/// One visit of one device. A device that returns is a new, empty one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stay {
    pub arrival: f64,
    pub departure: f64,
}
