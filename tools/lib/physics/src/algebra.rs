//! Short vectors of [`Real`]s.

use std::ops::{Add, AddAssign, Mul, Sub};

use crate::Real;

/// A vector in space.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vector<R>(pub [R; 3]);

/// ρ, ρu, ρv, ρw and ρE; also their fluxes, rates and jumps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Conserved<R>(pub [R; 5]);

macro_rules! vector_space {
    ($type:ident: $($k:tt)*) => {
        impl<R: Real> $type<R> {
            /// The same number in every component.
            #[inline(always)]
            pub fn uniform(value: R) -> Self {
                Self([$({ let _ = $k; value }),*])
            }

            /// `self * factor + term`.
            #[inline(always)]
            pub fn mul_add(self, factor: R, term: Self) -> Self {
                Self([$(self.0[$k].mul_add(factor, term.0[$k])),*])
            }

            /// `self` times a plain number.
            #[inline(always)]
            pub fn scaled(self, factor: f64) -> Self {
                Self([$(self.0[$k] * factor),*])
            }

            /// `then` where `sign` is above zero, else `otherwise`.
            #[inline(always)]
            pub fn if_positive(sign: R, then: Self, otherwise: Self) -> Self {
                Self([$(sign.if_positive(then.0[$k], otherwise.0[$k])),*])
            }
        }

        impl<R: Real> Add for $type<R> {
            type Output = Self;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self([$(self.0[$k] + other.0[$k]),*])
            }
        }

        impl<R: Real> AddAssign for $type<R> {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl<R: Real> Sub for $type<R> {
            type Output = Self;

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self([$(self.0[$k] - other.0[$k]),*])
            }
        }

        impl<R: Real> Mul<R> for $type<R> {
            type Output = Self;

            #[inline(always)]
            fn mul(self, factor: R) -> Self {
                Self([$(self.0[$k] * factor),*])
            }
        }
    };
}
vector_space!(Vector: 0 1 2);
vector_space!(Conserved: 0 1 2 3 4);

impl<R: Real> Vector<R> {
    #[inline(always)]
    pub fn dot(self, other: Self) -> R {
        let (a, b) = (self.0, other.0);
        a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    }

    #[inline(always)]
    pub fn norm(self) -> R {
        self.dot(self).sqrt()
    }
}

impl<R: Real> Conserved<R> {
    #[inline(always)]
    pub fn new(rho: R, Vector([x, y, z]): Vector<R>, energy: R) -> Self {
        Self([rho, x, y, z, energy])
    }

    #[inline(always)]
    pub fn rho(self) -> R {
        self.0[0]
    }

    #[inline(always)]
    pub fn momentum(self) -> Vector<R> {
        Vector([self.0[1], self.0[2], self.0[3]])
    }

    #[inline(always)]
    pub fn energy(self) -> R {
        self.0[4]
    }

    /// The component along `direction` of a flux or a gradient, given by its three parts.
    #[inline(always)]
    pub fn along(parts: &[Self; 3], Vector(direction): Vector<R>) -> Self {
        parts[0].mul_add(direction[0], parts[1].mul_add(direction[1], parts[2] * direction[2]))
    }
}
