//! The top level of a summary.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::figures::Estimate;
use super::macros::{names, record};
use super::point::{Point, Settings};
use super::shard::Shard;

/// The version of the output folder's format.
pub const FORMAT: u32 = 1;

names! {
    /// The command that made the results.
    Mode {
        /// Real processes and bytes.
        Run,
        /// Plans only.
        Simulate,
        /// Formulas only.
        Model,
    }
}

record! {
    /// A whole sweep.
    Summary {
        /// [`FORMAT`] when it was written.
        pub format: u32,
        /// Whether every point finished and passed its exact checks.
        pub complete: bool,
        /// Why not, if it failed.
        pub error: Option<String>,
        /// The command.
        pub command: Mode,
        /// The release of cellcache.
        pub version: String,
        /// The size of the cached file; if that is swept, the first.
        pub file_bytes: u64,
        /// The files that were read.
        pub inputs: Vec<Input>,
        /// Every point. The `point` column of the CSV files indexes this.
        pub points: Vec<Point>,
        /// For each Δ and base-station price, the points that cost least per unit of time.
        pub cheapest: Vec<Cheapest>,
        /// For each base-station price, the points that cost least per unit of time at any Δ.
        pub recommended: Vec<Recommended>,
        /// Where `advise` chose the points: what it adds to `recommended`.
        pub advice: Option<Advice>,
        /// What a point must keep to in order to be `cheapest` or `recommended`.
        pub limits: Limits,
        /// Where folders were set side by side: those folders. It is empty for a run.
        pub folders: Vec<Folder>,
        /// Where folders were set side by side: how their points differ.
        pub differences: Vec<Difference>,
        /// With downloads: among points that differ only in Δ, the index of the one that costs
        /// least per unit of time. After all these winners come the points that tie with one.
        pub best_delta: Vec<usize>,
        /// What a reader must know about how the settings and files were read.
        pub notes: Vec<String>,
        /// Where `--recover` wrote the file, after finding it identical to the original.
        pub recovered: Option<String>,
        /// If only a share of the points was to be played. The others are listed without figures.
        pub shard: Option<Shard>,
        /// In a shard that has ended: the rows of each CSV file, by which a merge finds a short copy.
        pub shard_rows: BTreeMap<String, u64>,
    }
}

record! {
    /// The cheapest points at one Δ and base-station price.
    Cheapest {
        /// Δ.
        pub delta: f64,
        /// The price per base-station byte.
        pub cost_bs: f64,
        /// The other conditions that were swept, at the values that these points share.
        pub settings: Settings,
        /// The index of the point with the lowest mean, then those of all that tie with it. Each
        /// comes with all of its seeds. It is empty if no point is within the limits.
        pub points: Vec<usize>,
    }
}

record! {
    /// The code, planner and Δ to use at one base-station price.
    Recommended {
        /// The price per base-station byte.
        pub cost_bs: f64,
        /// As in [`Cheapest`].
        pub settings: Settings,
        /// The point to use and all that tie with it, each with all of its seeds. It is empty
        /// unless `decision` is [`Decision::Use`].
        pub points: Vec<usize>,
        /// Why `points` is as it is. A stored folder may lack it.
        pub decision: Option<Decision>,
        /// The point with the lowest mean within the limits, then all that tie with it, whether or
        /// not they are recommended.
        pub leading: Vec<usize>,
        /// On real processes: the same as `leading`, by the cost on the wire.
        pub on_wire: Vec<usize>,
    }
}

record! {
    /// What a search says beside its winner. The winner is the first point of `recommended`.
    Advice {
        /// The cheapest point within the limits that stores less than the winner.
        pub less_storage: Option<usize>,
        /// The cheapest point within the limits that keeps the file far longer than the winner.
        pub less_risk: Option<usize>,
        /// The shell command that runs the winner on real processes, if there is a winner.
        pub command: Option<String>,
        /// The directions in which the search went no further than the winner, in words.
        pub edges: Vec<String>,
        /// The number of codes that the search priced.
        pub codes_tried: usize,
        /// What the answer rests on, such as defaults, in words.
        pub assumptions: Vec<String>,
    }
}

names! {
    /// Whether a study recommends a point, and if not, why.
    Decision {
        /// The leading point can be used.
        Use,
        /// To fetch every download from the base station costs less than any point within the limits.
        NoCache,
        /// No point is known to keep to the limits and to fit into the cell.
        NoneWithinLimits,
        /// A leading point has had too few repairs and downloads for its cost to be believed.
        TooFewRounds,
        /// The rounds do not show whether the leading point costs less than no cache.
        CloseToNoCache,
        /// With downloads, the rounds cover too few stays to compare values of Δ.
        TooShort,
        /// By its exact formula, the leading point would not lead.
        Lucky,
        /// The leading point's share of undecodable rounds may be past the limit.
        NearLimit,
        /// The leading point keeps to `max_undecodable`, and yet loses the file within a few stays.
        SoonLost,
        /// The formulas leave out something that could change the winner.
        NeedsSimulation,
    }
}

record! {
    /// Bounds on what may be called the cheapest.
    #[derive(Copy)]
    Limits {
        /// The most stored bytes per file byte.
        pub max_storage: Option<f64>,
        /// The largest share of undecodable rounds.
        pub max_undecodable: Option<f64>,
        /// The shortest mean time to data loss.
        pub min_mttdl: Option<f64>,
    }
}

record! {
    /// One of the folders that were set side by side.
    Folder {
        /// The `folder` setting of its points.
        pub name: String,
        /// Where it was.
        pub path: String,
        /// The command that made it.
        pub command: Mode,
        /// The index, in this summary, of its point 0.
        pub first_point: usize,
    }
}

record! {
    /// A point of a later folder, set against its counterpart in the first.
    Difference {
        /// The indices of one point's seeds.
        pub points: Vec<usize>,
        /// Those of the point that it is set against.
        pub baseline: Vec<usize>,
        /// Its cost per unit of time less the baseline's, in price times bytes.
        pub cost: Estimate,
        /// Whether both met the same losses, so that their rounds could be paired.
        pub paired: bool,
    }
}

record! {
    /// A file that a run read.
    Input {
        /// What it was for.
        pub role: String,
        /// The hash of its bytes; of a text file, after decoding.
        pub blake3: String,
    }
}

impl Summary {
    /// Reads the summary in an output folder.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join("summary.json");
        let read = || -> Result<Self> {
            let text = crate::text::read(&path)?;
            let json: serde_json::Value = serde_json::from_str(&text)?;
            let format = json["format"].as_u64().context("it has no format number")?;
            ensure!(
                format <= FORMAT.into(),
                "it has format {format}, and this release reads up to {FORMAT}; upgrade cellcache"
            );
            // The library's own words would name Rust types.
            serde_json::from_str(&text).map_err(|error| {
                anyhow!(
                    "line {} has a value of the wrong kind; restore the file",
                    error.line()
                )
            })
        };
        let mut summary =
            read().with_context(|| format!("{} is not the summary of a run", path.display()))?;
        summary.points.iter_mut().for_each(Point::fill_cooperation);
        Ok(summary)
    }

    /// Whether it sets measured points beside simulated ones. `command` is then `Simulate`, and
    /// each point has its own among its settings.
    pub fn mixes_commands(&self) -> bool {
        self.folders
            .iter()
            .any(|folder| folder.command != self.command)
    }

    /// Its shard, unless it has the whole study all the same.
    pub fn partial_shard(&self) -> Option<Shard> {
        self.shard.filter(|_| !self.complete)
    }

    /// For each point, whether this folder is to play it.
    pub fn owned(&self) -> Vec<bool> {
        match self.shard {
            Some(shard) => shard.owns(&self.points),
            None => vec![true; self.points.len()],
        }
    }

    /// Whether every point that this folder is to play has finished.
    pub fn has_played_its_share(&self) -> bool {
        let mut points = self.points.iter().zip(self.owned());
        points.all(|(point, is_owned)| point.finished || !is_owned)
    }

    /// The text of `summary.json`.
    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }
}

impl Mode {
    /// The command, as it is typed.
    pub fn name(self) -> &'static str {
        match self {
            Self::Run => "run",
            Self::Simulate => "simulate",
            Self::Model => "model",
        }
    }
}

impl Input {
    /// Hashes a file that was read for `role`.
    pub fn new(role: &str, bytes: &[u8]) -> Self {
        Self {
            role: role.into(),
            blake3: blake3::hash(bytes).to_string(),
        }
    }
}
