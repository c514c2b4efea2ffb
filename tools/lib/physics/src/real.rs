use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;

/// A number, or a vector of numbers that are treated alike.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// `value` in the type of `self`.
    fn constant(self, value: f64) -> Self;
    /// `self * factor + term`, fused where that is fast.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// `then` where `self` is above zero, else `otherwise`.
    fn if_positive(self, then: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn recip(self) -> Self {
        self.constant(1.0) / self
    }
}

/// Defines methods that are always inlined.
macro_rules! inlined {
    ($($name:ident($($argument:tt)*) => $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($($argument)*) -> Self {
            $body
        }
    )*};
}

impl Real for f64 {
    inlined! {
        constant(self, value: f64) => value;
        // Fusing would be a library call wherever the instruction is not enabled.
        mul_add(self, factor: Self, term: Self) => self * factor + term;
        sqrt(self) => f64::sqrt(self);
        abs(self) => f64::abs(self);
        min(self, other: Self) => f64::min(self, other);
        max(self, other: Self) => f64::max(self, other);
        if_positive(self, then: Self, otherwise: Self) => if self > 0.0 { then } else { otherwise };
    }
}

/// As many numbers as a register of the instruction set `S` holds.
#[derive(Clone, Copy, Debug)]
pub struct Lanes<S: Simd>(pub S::f64s);

impl<S: Simd> Lanes<S> {
    pub const COUNT: usize = S::f64s::LEN;

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(S::f64s::splat(simd, value))
    }
}

impl<S: Simd> Real for Lanes<S> {
    inlined! {
        constant(self, value: f64) => Self::splat(self.0.token(), value);
        mul_add(self, factor: Self, term: Self) => Self(self.0.mul_add(factor.0, term.0));
        sqrt(self) => Self(self.0.sqrt());
        abs(self) => Self(self.0.abs());
        min(self, other: Self) => Self(self.0.min(other.0));
        max(self, other: Self) => Self(self.0.max(other.0));
        if_positive(self, then: Self, otherwise: Self) => Self(self.0.simd_gt(0.0).select(then.0, otherwise.0));
    }
}

macro_rules! operators {
    ($($trait:ident::$method:ident),*) => {$(
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;
            inlined!($method(self, other: Self) => Self($trait::$method(self.0, other.0)););
        }

        impl<S: Simd> $trait<f64> for Lanes<S> {
            type Output = Self;
            inlined!($method(self, other: f64) => $trait::$method(self, self.constant(other)););
        }
    )*};
}
operators!(Add::add, Sub::sub, Mul::mul, Div::div);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    inlined!(neg(self) => Self(-self.0););
}
