//! `qc:PATH` and `qc:Z:PATH`: a quasi-cyclic matrix, as the exponents of its Z × Z blocks.

use anyhow::{Result, bail, ensure};
use cellcache_codes::ParityCheck;

use super::table::{self, Numbers};

/// The exponent of a block of zeros.
const ZERO_BLOCK: i64 = -1;

/// `given_z` is the Z in the code's name.
pub fn read(text: &str, given_z: Option<u32>, notes: &mut Vec<String>) -> Result<ParityCheck> {
    // An array code has the exponents 0, 1, 2, … in a row and in a column.
    let mut rows = table::read(text, None, notes)?;
    let has_sizes = rows[0].values.len() == 3 && rows.iter().any(|row| row.values.len() != 3);
    let z = match given_z.map(i64::from) {
        Some(z) if !has_sizes => z,
        given_z => {
            let z = take_sizes_and_flags(&mut rows, notes)?;
            ensure!(
                given_z.is_none_or(|given| given == z),
                "the file gives Z = {z} itself; write qc:PATH"
            );
            z
        }
    };
    ensure!(z > 0, "Z = {z} must be 1 or more");
    let columns = table::width(&rows)?;
    for Numbers { line, values } in &rows {
        if let Some(value) = values.iter().find(|&&value| value < ZERO_BLOCK) {
            bail!("line {line}: {value} is no exponent; write 0 or more, or -1 for a zero block");
        }
    }
    if rows
        .iter()
        .flat_map(|row| &row.values)
        .any(|&shift| shift >= z)
    {
        notes.push(format!(
            "It has exponents of Z = {z} or more, which count mod Z as in the 5G NR tables; \
             otherwise check Z."
        ));
    }
    let mut exponents: Vec<Vec<i64>> = rows.into_iter().map(|row| row.values).collect();
    if exponents.len() > columns {
        notes.push("It has more rows than columns, and was read transposed.".into());
        let column = |column| exponents.iter().map(|row| row[column]).collect();
        exponents = (0..columns).map(column).collect();
    }
    expand(&exponents, z as usize)
}

/// Leaves only the exponents of AFF3CT's format, and returns Z.
fn take_sizes_and_flags(rows: &mut Vec<Numbers>, notes: &mut Vec<String>) -> Result<i64> {
    let Numbers { line, values } = rows.remove(0);
    let [width, height, z] = values[..] else {
        bail!("line {line} is not `columns rows Z`; for the exponents alone, write qc:Z:PATH");
    };
    let is_flags = |row: &mut Numbers| row.values.iter().all(|flag| (0..=1).contains(flag));
    let has_one_more = rows.len() as i64 - 1 == height;
    let flags =
        rows.pop_if(|row| has_one_more && row.values.len() as i64 == width && is_flags(row));
    ensure!(!rows.is_empty(), "no exponents follow line {line}");
    let found = [table::width(rows)? as i64, rows.len() as i64];
    ensure!(
        found == [width, height] || found == [height, width],
        "line {line} announces {width} columns and {height} rows, and {} columns and {} rows \
         follow; correct it",
        found[0],
        found[1]
    );
    let flags = flags.iter().flat_map(|row| &row.values);
    let punctured = flags.filter(|&&flag| flag == 0).count();
    if punctured > 0 {
        notes.push(format!(
            "Its last row flags {punctured} of {width} block columns as punctured. Every block is \
             stored here, so the rate is that of the whole matrix."
        ));
    }
    Ok(z)
}

/// An exponent s puts the one of a block's row i in its column (i + s) mod Z.
fn expand(exponents: &[Vec<i64>], z: usize) -> Result<ParityCheck> {
    let symbols = exponents[0].len().saturating_mul(z);
    let blocks = exponents.iter().flatten().filter(|&&it| it != ZERO_BLOCK);
    let ones = blocks.count().saturating_mul(z);
    ParityCheck::check_size(exponents.len().saturating_mul(z), symbols, ones)?;
    let mut checks = Vec::new();
    for row in exponents {
        for i in 0..z {
            let mut members = Vec::new();
            for (block, &shift) in row.iter().enumerate() {
                if shift != ZERO_BLOCK {
                    members.push((block * z + (i + shift as usize) % z) as u32);
                }
            }
            checks.push(members);
        }
    }
    Ok(ParityCheck { symbols, checks })
}
