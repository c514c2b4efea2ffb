//! Moving between rows of five numbers, as cells store them, and lanes, as kernels use them.

use fearless_simd::prelude::*;
use geometry::Vec3;
use physics::{Conserved, Lanes, Vector};

/// The conserved values at one node.
pub type Row = Conserved<f64>;
/// The conserved values at one node of each of several tetrahedra or triangles.
pub type Rows<S> = Conserved<Lanes<S>>;

/// The width of the widest instruction set. Tables have this many lanes, of which narrower sets use the first.
pub const MAX_LANES: usize = 8;

/// Compiles a block for the instruction set of `simd`. All that it calls on lanes must be inlined.
macro_rules! vectorized {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            move || $body,
        )
    };
}
pub(crate) use vectorized;

/// One number per lane, from an expression in the lane's index.
macro_rules! by_lane {
    ($simd:expr, |$lane:ident| $value:expr) => {
        physics::Lanes::<S>(fearless_simd::SimdBase::from_fn(
            $simd,
            #[inline(always)]
            |$lane: usize| $value,
        ))
    };
}
pub(crate) use by_lane;

/// One row per lane, from an expression in the lane's index.
macro_rules! rows_by_lane {
    ($simd:expr, |$lane:ident| $row:expr) => {{
        let mut rows = [&physics::Conserved([0.0; 5]); $crate::lanes::MAX_LANES];
        for $lane in 0..physics::Lanes::<S>::COUNT {
            rows[$lane] = &$row;
        }
        $crate::lanes::transposed($simd, rows)
    }};
}
pub(crate) use rows_by_lane;

#[inline(always)]
pub fn transposed<S: Simd>(simd: S, rows: [&Row; MAX_LANES]) -> Rows<S> {
    Conserved([
        by_lane!(simd, |lane| rows[lane].0[0]),
        by_lane!(simd, |lane| rows[lane].0[1]),
        by_lane!(simd, |lane| rows[lane].0[2]),
        by_lane!(simd, |lane| rows[lane].0[3]),
        by_lane!(simd, |lane| rows[lane].0[4]),
    ])
}

#[inline(always)]
pub fn vectors<S: Simd>(simd: S, vectors: &[Vec3; MAX_LANES]) -> Vector<Lanes<S>> {
    Vector([
        by_lane!(simd, |lane| vectors[lane].x),
        by_lane!(simd, |lane| vectors[lane].y),
        by_lane!(simd, |lane| vectors[lane].z),
    ])
}

#[inline(always)]
pub fn row<S: Simd>(Conserved([a, b, c, d, e]): &Rows<S>, lane: usize) -> Row {
    Conserved([a.0[lane], b.0[lane], c.0[lane], d.0[lane], e.0[lane]])
}

#[inline(always)]
pub fn zero<S: Simd>(simd: S) -> Rows<S> {
    Conserved::uniform(Lanes::splat(simd, 0.0))
}

/// The first `count` items of a scratch array, which grows if it must and never shrinks.
#[inline(always)]
pub fn room<T: Clone>(scratch: &mut Vec<T>, count: usize, filler: T) -> &mut [T] {
    if scratch.len() < count {
        grow(scratch, count, filler);
    }
    &mut scratch[..count]
}

#[cold]
fn grow<T: Clone>(scratch: &mut Vec<T>, count: usize, filler: T) {
    scratch.resize(count, filler);
}
