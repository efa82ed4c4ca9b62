//! A code by name, as it is typed and sent.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::families::Ldpc;
use crate::{Code, Error, ParityCheck, Register};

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
    /// `ldpc:908,454`, or one of another family in the installed [`Register`].
    pub fn parse(text: &str) -> Result<Self, Error> {
        let (family, numbers) = text.split_once(':').unwrap_or((text, ""));
        let family = family.trim().to_ascii_lowercase();
        let parameters = Register::current().family(&family)?.parse(numbers)?;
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
            return Ok(Box::new(Ldpc::from_matrix(matrix.clone())?));
        }
        Register::current()
            .family(&self.family)?
            .build(&self.parameters)
    }

    /// Whether the code is one of this crate's, which its tests vouch for.
    pub fn is_built_in(&self) -> bool {
        let family = || Register::current().family(&self.family);
        self.matrix.is_some() || family().is_ok_and(|family| family.is_built_in)
    }
}

impl fmt::Display for CodeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers: Vec<String> = self.parameters.iter().map(u32::to_string).collect();
        write!(f, "{}:{}", self.family, numbers.join(","))
    }
}
