//! A code by name, as it is typed and sent.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::families::{Ldpc, Linear};
use crate::field::Matrix;
use crate::{Code, Error, ParityCheck, Register};

/// The family of a code that is given by its generator. No register can hold this name.
const GENERATOR: &str = "generator matrix";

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

    /// Describes the binary code that a parity-check matrix defines.
    pub fn from_matrix(matrix: ParityCheck) -> Self {
        Self {
            family: "alist".into(),
            parameters: Vec::new(),
            matrix: Some(matrix),
        }
    }

    /// Describes the code of a generator. `matrix` has a row per file symbol and a column per
    /// stored symbol, and a packet is `alpha` columns.
    pub fn from_generator(matrix: &Matrix, alpha: u32) -> Self {
        let mut parameters = vec![alpha, matrix.rows() as u32];
        parameters.extend(matrix.cells().iter().copied().map(u32::from));
        Self {
            family: GENERATOR.into(),
            parameters,
            matrix: None,
        }
    }

    /// Returns whether the code is given by a matrix, which may take a while to check.
    pub fn has_matrix(&self) -> bool {
        self.matrix.is_some() || self.family == GENERATOR
    }

    /// Returns the part of the name before the colon.
    pub fn family(&self) -> &str {
        &self.family
    }

    /// Returns the numbers after the colon, or a generator's α, number of rows, and entries.
    pub fn parameters(&self) -> &[u32] {
        &self.parameters
    }

    pub(crate) fn build(&self) -> Result<Box<dyn Code>, Error> {
        if let Some(matrix) = &self.matrix {
            return Ok(Box::new(Ldpc::from_matrix(matrix.clone())?));
        }
        if let [alpha, rows, ref entries @ ..] = self.parameters[..]
            && self.family == GENERATOR
        {
            return Ok(Box::new(linear(alpha as usize, rows as usize, entries)?));
        }
        Register::current()
            .family(&self.family)?
            .build(&self.parameters)
    }

    /// Returns whether the code is one of this crate's, which the crate's tests cover.
    pub fn is_built_in(&self) -> bool {
        let family = || Register::current().family(&self.family);
        self.has_matrix() || family().is_ok_and(|family| family.is_built_in)
    }
}

fn linear(alpha: usize, rows: usize, entries: &[u32]) -> Result<Linear, Error> {
    require!(
        rows > 0 && entries.len().is_multiple_of(rows) && entries.iter().all(|&entry| entry < 256),
        "a generator needs equally long rows of entries from 0 to 255"
    );
    let cols = entries.len() / rows;
    let matrix = Matrix::from_fn(rows, cols, |row, col| entries[row * cols + col] as u8);
    Linear::new(&matrix, alpha)
}

impl fmt::Display for CodeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.family == GENERATOR {
            return f.write_str(GENERATOR);
        }
        let numbers: Vec<String> = self.parameters.iter().map(u32::to_string).collect();
        write!(f, "{}:{}", self.family, numbers.join(","))
    }
}
