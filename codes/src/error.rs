//! What can be wrong with a code, a placement or a request for a plan.

/// An error whose text names the offending value and, where there is one, the fix.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The parameters describe no code, placement or planner.
    #[error("{0}")]
    Invalid(String),
    /// An alist text is malformed.
    #[error("line {line}: {problem}")]
    Alist {
        /// The line of the fault, counted from 1.
        line: usize,
        /// What is wrong there.
        problem: String,
    },
    /// The symbols at hand do not determine the result. In a plan, this is a defect in the planner.
    #[error(
        "the planned symbols do not determine the result; please report this with the scenario"
    )]
    Unsolvable,
}

/// Returns [`Error::Invalid`] with the formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;

/// Finds the choice whose name is `text`, in any letter case. `what` is the kind of choice.
pub(crate) fn find_name<T: Copy + ToString>(what: &str, text: &str, all: &[T]) -> Result<T, Error> {
    let names: Vec<String> = all.iter().map(T::to_string).collect();
    for (&choice, name) in all.iter().zip(&names) {
        if name.eq_ignore_ascii_case(text.trim()) {
            return Ok(choice);
        }
    }
    Err(Error::Invalid(format!(
        "unknown {what} {text:?}; use one of {}",
        names.join(", ")
    )))
}
