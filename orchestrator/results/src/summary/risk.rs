//! How long the devices keep the file: as measured, and as expected.

use super::macros::record;

record! {
    /// The measured mean time to data loss: the time outside outages, over their number.
    #[derive(Copy)]
    Mttdl {
        /// The estimate, if there was an outage.
        pub estimate: Option<f64>,
        /// The lower end of its 95 % interval.
        pub low: f64,
        /// The upper end, if there was an outage.
        pub high: Option<f64>,
    }
}

record! {
    /// The outages that a point can expect, whatever its planner. It allows for the times at which
    /// the cell has fewer devices than slots.
    #[derive(Copy)]
    RiskModel {
        /// Whether its assumptions hold: exponential stays, a steady cell, and no other failures.
        pub applies: bool,
        /// The μ that it was computed for.
        pub departure_rate: f64,
        /// The share of undecodable rounds.
        pub undecodable: f64,
        /// The share of the time that is spent in outages.
        pub unavailable: f64,
        /// The mean time to data loss. `None` stands for infinity.
        pub mttdl: Option<f64>,
        /// The share of slots that a round leaves vacant for want of a device, if the cell has a
        /// steady state.
        pub unfilled: Option<f64>,
        /// Whether a lack of devices changes these figures by more than 1 %.
        pub lacks_devices: bool,
        /// How sure it is, if the code has no formula and too many patterns of losses to try.
        pub sampled: Option<Sampled>,
    }
}

record! {
    /// The 95 % bounds of a sampled model. A time of `None` stands for infinity.
    #[derive(Copy)]
    Sampled {
        /// How many random orders of departure were tried.
        pub orders: u64,
        /// The shortest mean time to data loss.
        pub mttdl_low: Option<f64>,
        /// The longest.
        pub mttdl_high: Option<f64>,
        /// The largest share of undecodable rounds.
        pub undecodable_high: f64,
    }
}
