//! One share of a study.

use std::fmt;
use std::str::FromStr;

use super::macros::record;
use super::point::Point;
use crate::MAX_POINTS;

record! {
    /// The share of a study that `--shard` chose.
    #[derive(Copy)]
    Shard {
        /// Counted from 1.
        pub index: usize,
        /// How many shares there are.
        pub count: usize,
    }
}

impl Shard {
    /// For each of a study's points, whether it is this shard's. Whole runs are dealt out in turn,
    /// so that dear and cheap ones mix.
    pub fn owns(self, points: &[Point]) -> Vec<bool> {
        let mut runs = 0;
        let mut owned = Vec::new();
        for (index, point) in points.iter().enumerate() {
            runs += usize::from(point.run == index);
            owned.push(runs.saturating_sub(1).checked_rem(self.count) == self.index.checked_sub(1));
        }
        owned
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let number = |text: &str| text.trim().parse::<usize>().ok();
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| number(index).zip(number(count)));
        let Some((index, count)) = numbers else {
            anyhow::bail!(
                "shard = {text:?} needs two whole numbers, as in 2/8 for the second of eight"
            )
        };
        anyhow::ensure!(
            (1..=MAX_POINTS).contains(&count),
            "shard = {index}/{count}: there can be 1 to {MAX_POINTS} shards"
        );
        anyhow::ensure!(
            (1..=count).contains(&index),
            "shard = {index}/{count}: shards are counted from 1 up to their number, so write 1/{count} to {count}/{count}"
        );
        Ok(Self { index, count })
    }
}
