//! `[scheme]`

use anyhow::Result;
use expression::Scope;

use crate::table::{Bound, Table};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scheme {
    pub flux: Flux,
    pub limiter: bool,
    pub artificial_viscosity: ArtificialViscosity,
    pub integration: Integration,
    /// `None` stands for the degree plus one.
    pub time_order: Option<usize>,
    pub predictor: Predictor,
    /// The change at which [`Predictor::Iterate`] stops.
    pub predictor_tolerance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flux {
    Rusanov,
    Hllc,
}

/// What the limiter adds in a troubled cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArtificialViscosity {
    /// A Laplacian on all conserved variables.
    Laplacian,
    /// Dynamic viscosity, as in the paper.
    Dynamic,
}

/// How the corrector integrates the convective flux.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integration {
    Quadrature,
    /// From the values at the nodes, as in the paper.
    Collocated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    /// A fixed number of passes that each gain an order.
    Sweep,
    /// Passes until the change is below a tolerance, as in the paper.
    Iterate,
}

impl Default for Scheme {
    fn default() -> Self {
        Self {
            flux: Flux::Rusanov,
            limiter: false,
            artificial_viscosity: ArtificialViscosity::Laplacian,
            integration: Integration::Quadrature,
            time_order: None,
            predictor: Predictor::Sweep,
            predictor_tolerance: 1e-12,
        }
    }
}

const KEYS: [&str; 7] = [
    "flux",
    "limiter",
    "artificial_viscosity",
    "integration",
    "time_order",
    "predictor",
    "predictor_tolerance",
];
const FLUXES: [(&str, Flux); 2] = [("rusanov", Flux::Rusanov), ("hllc", Flux::Hllc)];
const VISCOSITIES: [(&str, ArtificialViscosity); 2] =
    [("laplacian", ArtificialViscosity::Laplacian), ("dynamic", ArtificialViscosity::Dynamic)];
const INTEGRATIONS: [(&str, Integration); 2] =
    [("quadrature", Integration::Quadrature), ("collocated", Integration::Collocated)];
const PREDICTORS: [(&str, Predictor); 2] = [("sweep", Predictor::Sweep), ("iterate", Predictor::Iterate)];

impl Scheme {
    pub(crate) fn read(table: &Table, scope: &Scope) -> Result<Self> {
        table.allow(&KEYS)?;
        let default = Self::default();
        Ok(Self {
            flux: table.optional("flux", |entry| entry.choice(&FLUXES))?.unwrap_or(default.flux),
            limiter: table.optional("limiter", |entry| entry.flag())?.unwrap_or(default.limiter),
            artificial_viscosity: table
                .optional("artificial_viscosity", |entry| entry.choice(&VISCOSITIES))?
                .unwrap_or(default.artificial_viscosity),
            integration: table
                .optional("integration", |entry| entry.choice(&INTEGRATIONS))?
                .unwrap_or(default.integration),
            time_order: table.optional("time_order", |entry| entry.count(scope, 1..=7))?,
            predictor: table
                .optional("predictor", |entry| entry.choice(&PREDICTORS))?
                .unwrap_or(default.predictor),
            predictor_tolerance: table
                .optional("predictor_tolerance", |entry| entry.number(scope, Bound::POSITIVE))?
                .unwrap_or(default.predictor_tolerance),
        })
    }
}
