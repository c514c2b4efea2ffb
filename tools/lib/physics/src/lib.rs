//! The compressible Navier-Stokes equations of polyader, for scalars and vector lanes.
