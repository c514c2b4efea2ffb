//! The commands that get a user started: a new case, shell completions and man pages.

mod manual;
mod new;

pub use manual::{Completions, Man};
pub use new::{Example, New};
