//! What the user asks: the cell, the limits, and the choices that are fixed.

use anyhow::{Context, Result, bail, ensure};
use cellcache_codes::Cooperation;
use cellcache_results::numbers::{bytes, setting};
use cellcache_results::prices::Fees;
use cellcache_results::summary::Mode;
use cellcache_scenario::{Point, RawSettings, Settings, Study};
use serde_json::{Map, Value, json};

use crate::validation::notes::CONNECTION_BYTES;

/// The search finds these. One that is given is fixed, or limited to the values given.
const CHOICES: [&str; 7] = [
    "code",
    "planner",
    "cooperation",
    "threshold",
    "delta",
    "slots",
    "placement",
];
/// These describe the cell, and so belong in the command that runs the winner.
pub const CONDITIONS: [&str; 10] = [
    "devices",
    "departure_rate",
    "arrival_rate",
    "request_rate",
    "cost_d2d",
    "cost_bs",
    "file",
    "size",
    "contact_bytes",
    "round_bytes",
];
const OTHERS: [&str; 12] = [
    "max_storage",
    "max_undecodable",
    "min_mttdl",
    "planner_timeout",
    "rounds",
    "precision",
    "seed",
    "out",
    "force",
    "json",
    "details",
    "trust_programs",
];

/// The orchestrator's meter counts about 165 bytes for a question to a node and its answer. A round
/// is assumed to ask 24 holders.
const ROUND_BYTES: u64 = 4000;
/// Without a limit on the risk, the cheapest cache would be one that is never repaired.
const STAYS_TO_LOSS: f64 = 1000.0;

/// Returns whether `advise` can work with a setting.
pub fn takes(key: &str) -> bool {
    CHOICES.contains(&key) || CONDITIONS.contains(&key) || OTHERS.contains(&key)
}

pub struct Question {
    /// This study has the cell and the limits, and one point that is only a placeholder.
    pub cell: Study,
    /// These are all settings but the choices, with the defaults of `advise`.
    pub keys: Map<String, Value>,
    /// Each of these lists is empty unless the user gave it.
    pub codes: Vec<String>,
    pub thresholds: Vec<usize>,
    pub deltas: Vec<f64>,
    pub slots: Vec<usize>,
    /// Each of these lists has all that is to be tried, the simplest first.
    pub planners: Vec<String>,
    pub cooperations: Vec<Cooperation>,
    pub placements: Vec<String>,
    /// These sentences say what the answer rests on.
    pub assumptions: Vec<String>,
    given: RawSettings,
}

impl Question {
    pub fn new(given: RawSettings) -> Result<Self> {
        if let Some(key) = given.key_names().find(|key| !takes(key)) {
            bail!(
                "advise cannot search with {key}, because its formulas do not cover that setting. \
                 Leave it out, and then give it to `cellcache simulate` with the winner"
            );
        }
        ensure!(
            !given.has_cases(),
            "advise searches one cell, and makes its own cases; remove [[case]]"
        );
        let mut keys = given.to_json()?;
        keys.retain(|key, _| !CHOICES.contains(&key.as_str()));
        let mut question = Self {
            cell: placeholder(&keys, &given)?,
            keys,
            codes: given.values("code")?,
            thresholds: given.values("threshold")?,
            deltas: given.values("delta")?,
            slots: given.values("slots")?,
            planners: or_else(
                given.values("planner")?,
                &["paper".into(), "cheapest".into()],
            ),
            cooperations: or_else(given.values("cooperation")?, Cooperation::ALL),
            placements: or_else(given.values("placement")?, &["contiguous".into()]),
            assumptions: Vec::new(),
            given,
        };
        question.check()?;
        question.add_defaults()?;
        Ok(question)
    }

    fn check(&mut self) -> Result<()> {
        ensure!(
            self.cell.points().count() == 1,
            "advise searches one cell at a time, so give one value for each price, rate, size, \
             number of devices and seed"
        );
        ensure!(
            self.departure_rate() > 0.0 && self.devices() > 0.0,
            "advise needs devices that keep coming and going; give departure_rate and arrival_rate \
             above 0"
        );
        for &delta in &self.deltas {
            self.study(Mode::Simulate, json!({"code": "rep:1", "delta": delta}))?;
        }
        let has_program = self.planners.iter().any(|it| it.starts_with("exec:"));
        ensure!(
            !has_program || !self.codes.is_empty(),
            "a planner's program is written for certain codes; name them with --code"
        );
        if !self.codes.is_empty() {
            let keys = json!({
                "code": self.codes,
                "planner": self.given.is_set("planner").then_some(&self.planners),
                "placement": self.placements,
                "slots": (!self.slots.is_empty()).then_some(&self.slots),
                "threshold": self.thresholds.iter().min(),
                "delta": 0,
            });
            self.study(Mode::Simulate, keys)?.check_trust()?;
        }
        self.thresholds.sort();
        Ok(())
    }

    fn add_defaults(&mut self) -> Result<()> {
        let mut overheads = Vec::new();
        for (key, default, unit) in [
            ("contact_bytes", CONNECTION_BYTES, "connection"),
            ("round_bytes", ROUND_BYTES, "round"),
        ] {
            if !self.keys.contains_key(key) {
                self.keys.insert(key.into(), default.into());
                let flag = key.replace('_', "-");
                overheads.push(format!("{default} bytes per {unit} (--{flag})"));
            }
        }
        if !overheads.is_empty() {
            self.assumptions.push(format!(
                "Overheads are as real runs measure them: {}. The file has {} (--size).",
                overheads.join(" and "),
                bytes(self.file_bytes())
            ));
        }
        if !self.keys.contains_key("min_mttdl") {
            let least = STAYS_TO_LOSS / self.departure_rate();
            self.keys.insert("min_mttdl".into(), least.into());
            self.assumptions.push(format!(
                "The file must last for {} units of time (--min-mttdl), which is {} mean stays.",
                setting(least),
                setting(STAYS_TO_LOSS)
            ));
        }
        self.assumptions
            .push("The search assumes that repairs take no time.".into());
        self.cell = placeholder(&self.keys, &self.given)?;
        Ok(())
    }

    /// Resolves the cell with some `choices`, which are a JSON object.
    pub fn study(&self, mode: Mode, choices: Value) -> Result<Study> {
        resolve(mode, &self.keys, choices, &self.given)
    }

    /// Resolves the study that simulates these `cases`.
    pub fn confirmation(&self, cases: Vec<Value>) -> Result<Study> {
        let keys = json!({"case": cases, "no_transfers": true});
        let mut study = self.study(Mode::Simulate, keys)?;
        // The search made these cases, so only the notes on the user's own settings remain.
        study.notes.retain(|note| !note.contains(" has no effect "));
        Ok(study)
    }

    pub fn settings(&self) -> &Settings {
        self.cell.settings()
    }

    pub fn departure_rate(&self) -> f64 {
        self.settings().departure_rate
    }

    /// Returns the mean number of devices in the long run.
    pub fn devices(&self) -> f64 {
        let settings = self.settings();
        let arrival_rate = settings.arrival_rate.unwrap_or(settings.departure_rate);
        settings.devices as f64 * arrival_rate / settings.departure_rate
    }

    /// Returns the downloads per unit of time.
    pub fn requests(&self) -> f64 {
        self.devices() * self.settings().request_rate
    }

    pub fn file_bytes(&self) -> u64 {
        self.cell.scenarios[0].file_bytes
    }

    /// Returns the price of a D2D byte, and of a base-station byte.
    pub fn prices(&self) -> (f64, f64) {
        let prices = &self.placeholder().prices;
        (prices.d2d, prices.bs)
    }

    pub fn fees(&self) -> Fees {
        Fees::of(&self.placeholder().settings)
    }

    fn placeholder(&self) -> &Point {
        self.cell.scenarios[0].groups[0].lead()
    }
}

fn or_else<T: Clone>(given: Vec<T>, otherwise: &[T]) -> Vec<T> {
    if given.is_empty() {
        otherwise.to_vec()
    } else {
        given
    }
}

fn placeholder(keys: &Map<String, Value>, given: &RawSettings) -> Result<Study> {
    let choices = json!({"code": "rep:1", "delta": 1e-9});
    resolve(Mode::Simulate, keys, choices, given)
}

fn resolve(
    mode: Mode,
    keys: &Map<String, Value>,
    choices: Value,
    given: &RawSettings,
) -> Result<Study> {
    let mut keys = keys.clone();
    keys.extend(choices.as_object().context("no table of settings")?.clone());
    Study::resolve(mode, RawSettings::from_json(keys.into())?.trusted_as(given))
}
