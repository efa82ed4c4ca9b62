//! Refuses a file that says, in its code or in a comment, that it is over another field.

use anyhow::{Result, bail};

use super::number::whole;

/// A field's size follows each of these, once the text is in lower case and has no spaces.
const BEFORE_SIZE: &str = "gf( gf gf_ overf_ field( galoisfield fieldsize: fieldsize= zmod( \
    integers( integersmodulo order= ofsize";
const NEAR_POLYNOMIAL: [&str; 5] = ["poly", "modul", "gf", "field", "^8"];
pub const FIX: &str = "generator: takes GF(2^8) with the polynomial 0x11d (285), and parity: takes \
    GF(2); build the matrix over that field, or remove words that are not about its entries";

/// Reads the `8` or the `2^3` that `text` starts with.
pub fn size(text: &str) -> Option<i64> {
    let literal = text.split(|it| !matches!(it, '0'..='9' | '^')).next()?;
    let (base, degree) = literal.split_once('^').unwrap_or((literal, "1"));
    Some(whole(base)?.saturating_pow(degree.parse().ok()?))
}

/// `largest` is the largest entry that is written as a number. The entries 0 and 1 mean the same in
/// every field GF(2^m), whatever its polynomial.
pub fn check(text: &str, largest: i64, has_symbols: bool) -> Result<()> {
    let mut text = text.to_lowercase().replace("**", "^").replace(" + ", "+");
    text = text.replace("polynomial", "poly").replace("poly =", "poly");
    for (raised, plain) in [('²', "^2"), ('³', "^3"), ('⁴', "^4"), ('⁸', "^8")] {
        text = text.replace(raised, plain);
    }
    let fields = fields(&text.replace([' ', '\t', '{', '}'], ""));
    let names_256 = fields.iter().any(|&(_, size)| size == Some(256));
    for (line, size) in fields {
        match size {
            Some(size) if size == 256 || (largest <= 1 && size.count_ones() == 1) => {}
            // A text on GF(256) may mention a field that is too small for the entries.
            Some(size) if names_256 && size <= largest => {}
            Some(size) => bail!("line {line} says that the matrix is over GF({size}); {FIX}"),
            None if largest > 1 => bail!("line {line} may mean another field; {FIX}"),
            None => {}
        }
    }
    for (line, content) in (1..).zip(text.lines()) {
        let is_near = NEAR_POLYNOMIAL.iter().any(|it| content.contains(it));
        if (largest > 1 || has_symbols) && is_near && !content.contains("generator poly") {
            let mut words = content.split(|it: char| !it.is_alphanumeric() && !"^+".contains(it));
            if let Some(word) = words.find(|word| is_other_polynomial(word, content)) {
                bail!("line {line} gives the field's polynomial as {word}; {FIX}");
            }
        }
    }
    Ok(())
}

/// Returns the line and the size of every field that the text names. `GF(q)` has no known size.
fn fields(compact: &str) -> Vec<(u64, Option<i64>)> {
    let is_galois = compact.contains("order=") || compact.contains("galois.gf(");
    let (mut fields, mut rest) = (Vec::new(), compact);
    for (line, content) in (1..).zip(compact.split_inclusive('\n')) {
        for marker in BEFORE_SIZE.split(' ') {
            for (start, _) in content.match_indices(marker) {
                let after = &rest[start + marker.len()..];
                match marker {
                    "ofsize" if !content.contains("field") => {}
                    "order=" if !content.contains([')', '^']) => {}
                    // The size of `GF([[…]])` is in `order=`, or where `GF` is defined.
                    "gf(" if is_galois && after.starts_with("[[") => {}
                    "gf(" => fields.push((line, size_in_call(after))),
                    _ => fields.extend(size(after).map(|size| (line, Some(size)))),
                }
            }
        }
        rest = &rest[content.len()..];
    }
    fields
}

/// Reads the arguments of `GF(8)`, of `GF(2, 3)`, and of MATLAB's `gf([…], 3)` or `gf(x, 8, 285)`.
fn size_in_call(call: &str) -> Option<i64> {
    let mut arguments = call.split(')').next()?.rsplit(']').next()?.split(',');
    let degree = arguments.nth(1).and_then(size);
    match (size(call), degree, arguments.next()) {
        (None | Some(2), Some(degree), None | Some("285")) => size(&format!("2^{degree}")),
        (first, _, _) => first,
    }
}

/// The polynomials of GF(256) are odd numbers from 283 to 511. Some write 0x11d as 0x1d.
fn is_other_polynomial(word: &str, line: &str) -> bool {
    if let Some(number) = whole(word) {
        let is_near = word.starts_with("0x") || line.contains("poly") || line.contains("modul");
        let is_meant =
            (is_near && (283..512).contains(&number)) || line.contains(&format!("poly {word}"));
        return is_meant && number % 2 == 1 && number != 0x11d && number != 0x1d;
    }
    let has_degree = |power: &str| word.contains(&format!("{power}^8"));
    let is_named = word.contains('^') && (line.contains("poly") || line.contains("modul"));
    let is_sum = word.contains('+')
        && (has_degree("x") || has_degree("d") || (is_named && word.contains(['x', 'd'])));
    let powers = word.replace(['x', 'd', '^'], "");
    is_sum && powers != "8+4+3+2+1" && powers != "1+2+3+4+8"
}
