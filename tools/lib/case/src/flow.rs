//! `[exact]`, `[initial]` and `[source]`

use anyhow::Result;
use expression::{Program, Scope};

use crate::table::{Bound, Table};
use crate::{CONSERVED, LOCAL, PRIMITIVE, SPACE_TIME};

pub const STATE: [(&str, Bound); 5] = [
    ("rho", Bound::POSITIVE),
    ("u", Bound::Any),
    ("v", Bound::Any),
    ("w", Bound::Any),
    ("p", Bound::POSITIVE),
];

pub fn read(table: &Table, scope: &Scope) -> Result<Option<Program>> {
    table.allow(&PRIMITIVE)?;
    (!table.is_absent()).then(|| table.program(scope, &SPACE_TIME, &STATE)).transpose()
}

/// A source that is zero throughout counts as none, and so costs nothing.
pub fn read_source(table: &Table, scope: &Scope) -> Result<Option<Program>> {
    table.allow(&CONSERVED)?;
    let source = table.program(scope, &LOCAL, &CONSERVED.map(|key| (key, Bound::Any)))?;
    Ok((0..CONSERVED.len()).any(|output| source.constant(output) != Some(0.0)).then_some(source))
}
