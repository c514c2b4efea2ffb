//! The ADER discontinuous Galerkin scheme of polyader, on vector kernels.
