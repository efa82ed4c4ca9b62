//! The one place where a text file becomes a string.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

const MAX_BYTES: u64 = 512 << 20;
const TOO_LARGE: &str = "it is past the limit of 512 MiB for a text file";

pub fn read(path: &Path) -> Result<String> {
    decode(&read_bytes(path)?)
}

/// Does what [`read`] does, for a file that may be gzipped.
pub fn read_unpacked(path: &Path) -> Result<String> {
    let mut bytes = read_bytes(path)?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let unpacking = flate2::read::MultiGzDecoder::new(&bytes[..]);
        bytes = up_to_the_limit(
            unpacking,
            "it is gzipped, and cut off or damaged; fetch it again",
        )?;
    }
    decode(&bytes)
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).context("cannot open it")?;
    ensure!(
        file.metadata().map_or(0, |it| it.len()) <= MAX_BYTES,
        TOO_LARGE
    );
    up_to_the_limit(file, "cannot read it")
}

fn up_to_the_limit(source: impl Read, failure: &'static str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)
        .context(failure)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, TOO_LARGE);
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, drops byte-order marks, and ends every line with `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| -> Result<String> {
        let (pairs, rest) = bytes.as_chunks();
        let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok();
        text.filter(|_| rest.is_empty())
            .context("it starts as UTF-16 but is cut off or damaged; save it again")
    };
    let text = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("it is a workbook or archive; save it as CSV or text")
        }
        _ if bytes.starts_with(b"\x93NUMPY") || bytes.starts_with(b"MATLAB ") => {
            bail!("it is a binary array; save it as text, with numpy.savetxt or writematrix")
        }
        [0x1f, 0x8b, ..] => bail!("it is compressed; unpack it first"),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).or_else(|error| {
            let line = 1 + bytes[..error.utf8_error().valid_up_to()]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count();
            bail!(
                "line {line} is not UTF-8, and its code page cannot be told; save the file as UTF-8"
            )
        })?,
    };
    ensure!(
        !text.contains('\0'),
        "it is not UTF-8 or UTF-16 text; save it as UTF-8"
    );
    Ok(text
        .replace(['\u{feff}', '\u{1a}'], "")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}
