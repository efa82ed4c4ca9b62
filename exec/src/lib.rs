//! A planner or a policy that is a user's program: `--planner exec:PATH` and `--policy exec:PATH`.
//!
//! The program reads JSON lines and answers each question with one line. It only chooses what to
//! fetch or to repair, and every answer is checked. A program that uses this crate must call
//! [`keep_if_asked`] first thing in its `main`.

mod file;
mod keeper;
mod log;
mod planner;
mod policy;
mod pool;
mod process;
mod protocol;

pub use file::ProgramFile;
pub use keeper::{keep_if_asked, reap_leftovers};
pub use planner::Planning;
pub use policy::Policy;
pub use pool::Settings;
