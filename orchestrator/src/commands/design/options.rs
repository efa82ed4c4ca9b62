//! The flags of `cellcache design`, and their checks.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cellcache_codes::{Cooperation, Planner};
use cellcache_design::{Goal, Rate};
use cellcache_results::numbers::percent;
use cellcache_scenario::{number, share, whole_number, within};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(
    after_help = "Example: cellcache design --rate 1/2 --slots 24 --delta 0.2 --cost-bs 50 \
                        --write mine.alist"
)]
pub struct Options {
    /// k/n, as in 1/2 or 0.75
    #[arg(long, default_value = "1/2")]
    pub rate: Rate,
    /// How many devices hold the file
    #[arg(long, default_value = "24", value_parser = whole_number::<usize>(2, 256), value_name = "M")]
    pub slots: usize,
    /// Time between repairs; 0 repairs at each departure
    #[arg(long, default_value = "0.2", value_parser = number, value_name = "Δ")]
    pub delta: f64,
    /// One over the mean stay
    #[arg(long, default_value = "1", value_parser = number, value_name = "μ")]
    pub departure_rate: f64,
    /// Price per byte between devices
    #[arg(long, default_value = "1", value_parser = number, value_name = "PRICE")]
    pub cost_d2d: f64,
    /// Price per byte from the base station
    #[arg(long, default_value = "12", value_parser = number, value_name = "PRICE")]
    pub cost_bs: f64,
    /// The planner that will repair the code: cheapest, paper, or one of the optima
    #[arg(long, default_value = "cheapest")]
    pub planner: Planner,
    /// How a round's newcomers help each other: alone, chain or together
    #[arg(long, default_value = "alone", value_name = "KIND")]
    pub cooperation: Cooperation,
    /// The code may have at most this share of undecodable rounds, as in 1%
    #[arg(long, value_name = "SHARE")]
    pub max_undecodable: Option<String>,
    /// Decides the search, and the losses of the report
    #[arg(long, default_value = "1", value_parser = whole_number::<u64>(0, i64::MAX as u64))]
    pub seed: u64,
    /// Search this many times as long
    #[arg(long, default_value = "1", value_parser = number, value_name = "FACTOR")]
    pub effort: f64,
    /// The alist file that the code goes to
    #[arg(long, value_name = "FILE")]
    pub write: PathBuf,
    /// Rounds of fresh losses for the report
    #[arg(long, default_value = "3000", value_parser = whole_number::<u32>(1, 10_000_000))]
    pub rounds: u32,
    /// Where the report goes [default: a new folder under results/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace the file of --write, and an earlier run in --out
    #[arg(long)]
    pub force: bool,
    /// Print the report's summary.json, and nothing else, on standard output
    #[arg(long)]
    pub json: bool,
}

impl Options {
    pub fn goal(&self) -> Result<Goal> {
        within("effort", self.effort, 0.001, 10_000.0)?;
        within("departure_rate", self.departure_rate, 1e-12, 1e12)?;
        ensure!(
            self.planner.program().is_none(),
            "the search tries thousands of codes, and would start the program for each; design for \
             cheapest or paper, and then simulate the code with your program"
        );
        let limit = self.max_undecodable.as_ref();
        let goal = Goal {
            rate: self.rate,
            slots: self.slots,
            loss_chance: -(-self.departure_rate * self.delta).exp_m1(),
            d2d_price: self.cost_d2d,
            bs_price: self.cost_bs,
            planner: self.planner,
            cooperation: self.cooperation,
            max_undecodable: limit.map(|it| share("max_undecodable", it)).transpose()?,
        };
        ensure!(
            goal.max_undecodable
                .is_none_or(|limit| limit >= goal.least_undecodable()),
            "even an MDS code of rate {} is undecodable in {} of these rounds; raise \
             max_undecodable, or lower the rate or Δ",
            self.rate,
            percent(goal.least_undecodable())
        );
        Ok(goal)
    }
}
