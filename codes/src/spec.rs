//! Names for codes, and the register of code families.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::code::Code;
use crate::{Error, ParityCheck, dense, ldpc, msr_hr};

/// Builds a code, or returns `None` if the number of parameters is wrong.
type Build = fn(&[usize]) -> Option<Result<Box<dyn Code>, Error>>;

/// Each family's name, its parameters, and its constructor.
const FAMILIES: &[(&str, &str, Build)] = &[
    ("rs", "n,k", |p| Some(dense::rs::build(p.try_into().ok()?))),
    ("rep", "n", |p| {
        Some(dense::rs::replication(p.try_into().ok()?))
    }),
    ("mbr", "n,k,d", |p| {
        Some(dense::mbr::build(p.try_into().ok()?))
    }),
    ("msr", "n,k,d", |p| {
        Some(dense::msr::build(p.try_into().ok()?))
    }),
    ("msr-hr", "n,k", |p| Some(msr_hr::build(p.try_into().ok()?))),
    ("ldpc", "n,k[,j]", ldpc::array::build),
];

/// A description of a code that is small enough to send. [`Cache::new`](crate::Cache::new) checks
/// and builds it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CodeSpec {
    family: String,
    parameters: Vec<u32>,
    matrix: Option<ParityCheck>,
}

impl CodeSpec {
    /// Reads a name such as `rs:24,12`, `rep:3`, `mbr:24,12,23`, `msr:24,12,23`, `msr-hr:23,18` or
    /// `ldpc:908,454`.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let (family, numbers) = text.split_once(':').unwrap_or((text, ""));
        let family = family.trim().to_ascii_lowercase();
        let (_, usage, _) = find_family(&family)?;
        let parameters: Result<_, _> = numbers
            .split(',')
            .map(|number| number.trim().parse())
            .collect();
        let parameters = parameters
            .map_err(|_| Error::Invalid(format!("write {family}:{usage}, in whole numbers")))?;
        Ok(Self {
            family,
            parameters,
            matrix: None,
        })
    }

    /// The binary code that a parity-check matrix defines.
    pub fn from_matrix(matrix: ParityCheck) -> Self {
        Self {
            family: "alist".into(),
            parameters: Vec::new(),
            matrix: Some(matrix),
        }
    }

    /// The part of the name before the colon.
    pub fn family(&self) -> &str {
        &self.family
    }

    /// The numbers after the colon.
    pub fn parameters(&self) -> &[u32] {
        &self.parameters
    }

    pub(crate) fn build(&self) -> Result<Box<dyn Code>, Error> {
        if let Some(matrix) = &self.matrix {
            return ldpc::from_matrix(matrix);
        }
        let (name, usage, build) = find_family(&self.family)?;
        let parameters: Vec<usize> = self
            .parameters
            .iter()
            .map(|&number| number as usize)
            .collect();
        build(&parameters).unwrap_or_else(|| Err(Error::Invalid(format!("write {name}:{usage}"))))
    }
}

impl fmt::Display for CodeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers: Vec<String> = self.parameters.iter().map(u32::to_string).collect();
        write!(f, "{}:{}", self.family, numbers.join(","))
    }
}

fn find_family(family: &str) -> Result<&'static (&'static str, &'static str, Build), Error> {
    FAMILIES
        .iter()
        .find(|(name, ..)| *name == family)
        .ok_or_else(|| {
            let known: Vec<String> = FAMILIES
                .iter()
                .map(|(name, usage, _)| format!("{name}:{usage}"))
                .collect();
            Error::Invalid(format!(
                "unknown code family {family:?}; use one of {}, alist:PATH",
                known.join(", ")
            ))
        })
}

/// Finds the choice that is displayed as `text`, in any letter case.
pub(crate) fn by_name<T: Copy + fmt::Display>(
    what: &str,
    text: &str,
    choices: &[T],
) -> Result<T, Error> {
    let names: Vec<String> = choices.iter().map(T::to_string).collect();
    let found = names
        .iter()
        .position(|name| name.eq_ignore_ascii_case(text.trim()));
    let unknown = || {
        Error::Invalid(format!(
            "unknown {what} {text:?}; use one of {}",
            names.join(", ")
        ))
    };
    found.map(|index| choices[index]).ok_or_else(unknown)
}
