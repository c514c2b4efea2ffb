//! Lagrange bases and quadrature rules on simplices.
//!
//! Points are barycentric, and `CORNERS` is 4 on a tetrahedron and 3 on a triangle. Integrals are means:
//! multiply by the volume or the area.

mod lagrange;
mod orbits;
mod quadrature;

pub use lagrange::Lagrange;
pub use quadrature::{Rule, gauss_legendre};
