//! Finding a choice by the name that a user typed.

use crate::Error;

/// Finds `text` among `names`, in any letter case. `what` names the kind of choice in an error.
pub(crate) fn position(what: &str, text: &str, names: &[&str]) -> Result<usize, Error> {
    for (position, name) in names.iter().enumerate() {
        if name.eq_ignore_ascii_case(text.trim()) {
            return Ok(position);
        }
    }
    Err(Error::Invalid(format!(
        "unknown {what} {text:?}; use one of {}",
        names.join(", ")
    )))
}
