//! `[gas]`

use anyhow::Result;
use expression::Scope;
use formats::Gas;

use crate::table::{Bound, Table};

pub fn read(table: &Table, scope: &Scope) -> Result<Gas> {
    const SUTHERLAND: [&str; 2] = ["reference_temperature", "sutherland_temperature"];
    table.allow(&["gamma", "gas_constant", "viscosity", "prandtl", SUTHERLAND[0], SUTHERLAND[1]])?;
    let number = |key, bound| table.optional(key, |entry| entry.number(scope, bound));
    let mut gas = Gas::default();
    gas.gamma = number("gamma", Bound::Above(1.0))?.unwrap_or(gas.gamma);
    gas.gas_constant = number("gas_constant", Bound::POSITIVE)?.unwrap_or(gas.gas_constant);
    gas.viscosity = number("viscosity", Bound::AtLeast(0.0))?.unwrap_or(gas.viscosity);
    gas.prandtl = number("prandtl", Bound::POSITIVE)?;
    gas.sutherland = match (number(SUTHERLAND[0], Bound::POSITIVE)?, number(SUTHERLAND[1], Bound::POSITIVE)?)
    {
        (Some(reference), Some(sutherland)) => Some([reference, sutherland]),
        (None, None) => None,
        _ => {
            return Err(
                table.error(format!("needs both `{}` for Sutherland's law", SUTHERLAND.join("` and `")))
            );
        }
    };
    Ok(gas)
}
