//! A planner by name, as it is typed and sent.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, Register, RepairPlanner};

const EXEC: &str = "exec:";

/// Names a rule for choosing what a newcomer fetches. The rule itself is a [`RepairPlanner`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Planner {
    /// Follows the paper's rule for the code, which is Greepair for LDPC.
    Paper,
    /// Minimises the base-station symbols of an LDPC repair, and then the D2D symbols. Each own
    /// symbol comes from one check or from the base station.
    Opt1,
    /// Minimises the cost over the same choices as `Opt1`.
    Opt2,
    /// Plans like `Opt1`, but never fetches another slot's symbol from the base station.
    Opt1Own,
    /// Plans like `Opt2`, but never fetches another slot's symbol from the base station.
    Opt2Own,
    /// Searches for the least cost at the real link prices, for any code.
    Cheapest,
    /// Any further planner in the [`Register`]. Parse its name to get one.
    Registered(RegisteredPlanner),
    /// A user's program, written `exec:PATH`. This crate starts no process, so whoever asks the
    /// program passes its answer to [`Cache::check_repair`](crate::Cache::check_repair).
    External(ExternalPlanner),
}

impl Planner {
    /// Every planner that has a variant of its own.
    pub const ALL: &[Self] = &[
        Self::Paper,
        Self::Opt1,
        Self::Opt2,
        Self::Opt1Own,
        Self::Opt2Own,
        Self::Cheapest,
    ];

    /// Returns whether the planner's plans depend on the prices.
    pub fn reads_prices(self) -> bool {
        self.rule().is_none_or(RepairPlanner::reads_prices)
    }

    /// Returns the path as it was written, if the planner is a program.
    pub fn program(self) -> Option<&'static str> {
        match self {
            Self::External(planner) => planner.name.strip_prefix(EXEC),
            _ => None,
        }
    }

    /// Returns the planner's rule. All but programs have one, as the register never removes any.
    pub(crate) fn rule(self) -> Option<&'static dyn RepairPlanner> {
        Register::current().planner(self.name())
    }

    fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Opt1 => "opt1",
            Self::Opt2 => "opt2",
            Self::Opt1Own => "opt1-own",
            Self::Opt2Own => "opt2-own",
            Self::Cheapest => "cheapest",
            Self::Registered(planner) => planner.name,
            Self::External(planner) => planner.name,
        }
    }
}

impl fmt::Display for Planner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Planner {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Some((prefix, path)) = text.trim().split_at_checked(EXEC.len())
            && prefix.eq_ignore_ascii_case(EXEC)
        {
            return Ok(Self::External(ExternalPlanner::new(path.trim())));
        }
        let name = Register::current().planner_name(text)?;
        let variant = Self::ALL.iter().find(|planner| planner.name() == name);
        Ok(variant
            .copied()
            .unwrap_or(Self::Registered(RegisteredPlanner { name })))
    }
}

/// A planner in the installed [`Register`]. It is sent as its name, which the receiver must have
/// registered too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegisteredPlanner {
    name: &'static str,
}

impl Serialize for RegisteredPlanner {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

impl<'de> Deserialize<'de> for RegisteredPlanner {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        match Register::current().planner_name(&text) {
            Ok(name) => Ok(Self { name }),
            Err(_) => Err(serde::de::Error::custom(format!(
                "this program has no planner {text:?}; build the node and the base station with \
                 the orchestrator's register"
            ))),
        }
    }
}

/// The name of a planner that is a program. It is sent as the program's path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExternalPlanner {
    name: &'static str,
}

impl ExternalPlanner {
    fn new(path: &str) -> Self {
        // A `Planner` is `Copy`, so each name is stored once, for as long as the process lives.
        static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        let name = format!("{EXEC}{path}");
        let name = names.get(&*name).copied().unwrap_or_else(|| name.leak());
        names.insert(name);
        Self { name }
    }
}

impl Serialize for ExternalPlanner {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.name[EXEC.len()..])
    }
}

impl<'de> Deserialize<'de> for ExternalPlanner {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self::new(&String::deserialize(deserializer)?))
    }
}
