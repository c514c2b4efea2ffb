//! What the studies measure polyader against. The reference solvers share no numerics with it.

pub mod profile;
pub mod radial;
pub mod report;
pub mod riemann;
pub mod sphere;
pub mod table;

/// Density, velocity and pressure of a flow in one dimension.
pub type Flow = [f64; 3];
