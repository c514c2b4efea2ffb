//! The expression language of case files and of `cdt --size`.
//!
//! Text is parsed into an [`Expression`]. A [`Scope`] of named expressions compiles several of them into one
//! [`Program`], which evaluates them all at many points at once.
//!
//! ```
//! use polyader_expression::{Expression, Input, Scope};
//!
//! let mut scope = Scope::default();
//! scope.define("r", Expression::parse("abs(x - t)", "`r`")?);
//! let outputs = [Expression::parse("r^2", "`area`")?, Expression::parse("4*r", "`perimeter`")?];
//! let program = scope.compile(&["x", "t"], &outputs)?;
//! assert_eq!(program.at(&[4.0, 1.0]), [9.0, 12.0]);
//!
//! let mut results = [[0.0; 3]; 2];
//! program.evaluate(&[Input::Each(&[0.0, 1.0, 3.0]), Input::Same(1.0)], &mut results, &mut program.scratch());
//! assert_eq!(results, [[1.0, 0.0, 4.0], [4.0, 0.0, 8.0]]);
//! # anyhow::Ok(())
//! ```

mod graph;
mod operation;
mod parse;
mod program;
mod scope;
#[cfg(test)]
mod tests;

pub use parse::{Expression, is_name};
pub use program::{Input, Program, Scratch};
pub use scope::Scope;

/// How deep brackets, signs and powers may nest, and how long a chain of definitions may be.
const MAX_DEPTH: usize = 200;

/// How many terms an expression may have, and how many distinct operations a program.
const MAX_OPERATIONS: usize = 100_000;
