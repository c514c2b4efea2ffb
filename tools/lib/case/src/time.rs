//! `[time]`

use anyhow::Result;
use expression::Scope;

use crate::table::{Bound, Table};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    /// It may be left to `solve --end`.
    pub end: Option<f64>,
    /// The fraction of the stable step to take.
    pub cfl: f64,
    pub local_stepping: bool,
}

impl Default for Time {
    fn default() -> Self {
        Self { end: None, cfl: 0.9, local_stepping: true }
    }
}

impl Time {
    pub(crate) fn read(table: &Table, scope: &Scope) -> Result<Self> {
        table.allow(&["end", "cfl", "local_stepping"])?;
        let default = Self::default();
        Ok(Self {
            end: table.optional("end", |entry| entry.number(scope, Bound::AtLeast(0.0)))?,
            cfl: table.optional("cfl", |entry| entry.number(scope, Bound::POSITIVE))?.unwrap_or(default.cfl),
            local_stepping: table
                .optional("local_stepping", |entry| entry.flag())?
                .unwrap_or(default.local_stepping),
        })
    }
}
