//! Lagrange bases and quadrature rules on simplices for polyader.
