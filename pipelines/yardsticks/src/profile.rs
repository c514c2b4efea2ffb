//! A flow along one coordinate, and how far a three-dimensional flow is from it.

use std::fmt;
use std::path::Path;

use anyhow::{Result, ensure};
use case::{Expression, Scope};
use field::{Columns, Field, Quantities};

use crate::{Flow, table};

/// Rows of the coordinate, density, velocity and pressure.
pub struct Profile(pub Vec<[f64; 4]>);

impl Profile {
    /// A flow at the centres of equal cells between 0 and `length`.
    pub fn sampled(length: f64, cells: usize, mut flow: impl FnMut(f64) -> Flow) -> Self {
        let row = |cell: usize| {
            let s = length * (cell as f64 + 0.5) / cells as f64;
            let [rho, u, p] = flow(s);
            [s, rho, u, p]
        };
        Self((0..cells).map(row).collect())
    }

    pub fn read(path: &Path) -> Result<Self> {
        table::read(path, [0, 1, 2, 3]).map(Self)
    }

    pub fn at(&self, s: f64) -> Flow {
        let [_, flow @ ..] = table::interpolate(&self.0, s);
        flow
    }

    /// The volume means of the absolute errors in density and pressure, up to the profile's far end.
    pub fn mean_errors(&self, field: &Field, along: Expression) -> Result<[f64; 2]> {
        let expressions = [along, Expression::parse("rho", "")?, Expression::parse("p", "")?];
        let quantities = Quantities::compile(&Scope::default(), &expressions)?;
        let reach = self.0[self.0.len() - 1][0];
        let sums = |weights: &[f64], columns: Columns| {
            let covered = (0..weights.len()).filter(|&k| columns[0][k] <= reach);
            covered.fold([0.0; 3], |sums, k| {
                let [rho, _, p] = self.at(columns[0][k]);
                let terms = [1.0, (columns[1][k] - rho).abs(), (columns[2][k] - p).abs()];
                std::array::from_fn(|j| sums[j] + weights[k] * terms[j])
            })
        };
        // A jump is no polynomial, so the rule is finer than the degree asks for.
        let parts = field.map_quadrature(8, &quantities, sums);
        let [volume, rho, p] = [0, 1, 2].map(|j| parts.iter().map(|part: &[f64; 3]| part[j]).sum::<f64>());
        ensure!(volume > 0.0, "the profile ends before the mesh begins");
        Ok([rho / volume, p / volume])
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("s,rho,u,p")?;
        self.0.iter().try_for_each(|[s, rho, u, p]| write!(f, "\n{s:.7e},{rho:.7e},{u:.7e},{p:.7e}"))
    }
}
