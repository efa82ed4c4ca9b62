//! A planner by name, as it is typed and sent.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, Register, RepairPlanner};

/// Names a rule for choosing what a newcomer fetches. The rule itself is a [`RepairPlanner`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Planner {
    /// The paper's rule for the code: Greepair for LDPC.
    Paper,
    /// LDPC: fewest base-station symbols, then fewest D2D, with each own symbol from one check or
    /// the base station.
    Opt1,
    /// LDPC: least cost over the same choices as `Opt1`.
    Opt2,
    /// `Opt1`, never buying another slot's symbol.
    Opt1Own,
    /// `Opt2`, never buying another slot's symbol.
    Opt2Own,
    /// Any built-in code: searches for the least cost at the real link prices.
    Cheapest,
    /// Any further planner in the [`Register`]. Parse its name to get one.
    Registered(RegisteredPlanner),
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

    /// Whether its plans depend on the prices.
    pub fn reads_prices(self) -> bool {
        self.rule().reads_prices()
    }

    pub(crate) fn rule(self) -> &'static dyn RepairPlanner {
        let rule = Register::current().planner(self.name());
        rule.expect("a Planner names a planner in the register, and none is ever removed")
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
