//! Values, gradients and integrals of a polyader flow field.
