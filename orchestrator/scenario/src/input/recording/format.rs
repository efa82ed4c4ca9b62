//! The formats that `--format` can name.

use std::str::FromStr;

use anyhow::{Result, bail};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Table,
    One,
    Ns2,
    BonnMotion,
    Sumo,
    SocioPatterns,
    Haggle,
}

impl FromStr for Format {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = text.to_lowercase().replace([' ', '-', '_'], "");
        Ok(match plain.as_str() {
            "table" | "csv" => Self::Table,
            "one" | "theone" => Self::One,
            "ns2" => Self::Ns2,
            "bonnmotion" => Self::BonnMotion,
            "sumo" => Self::Sumo,
            "sociopatterns" => Self::SocioPatterns,
            "haggle" => Self::Haggle,
            _ => bail!(
                "format = {text:?}: write table, one, ns2, bonnmotion or sumo for movement, and \
                 table, one, sociopatterns or haggle for contacts"
            ),
        })
    }
}
