use std::f64::consts::PI;

use nalgebra::DMatrix;

use crate::orbits;

/// A quadrature rule with positive weights that add up to one, and points inside the simplex.
#[derive(Clone, Debug)]
pub struct Rule<const CORNERS: usize> {
    pub points: Vec<[f64; CORNERS]>,
    pub weights: Vec<f64>,
}

impl<const CORNERS: usize> Rule<CORNERS> {
    /// A rule that is exact up to this degree. Up to degree 12 it has every symmetry of the simplex.
    pub fn of_degree(degree: usize) -> Self {
        let tables = if CORNERS == 4 { orbits::TET } else { orbits::TRIANGLE };
        match tables.get(degree.saturating_sub(1) / 2) {
            Some(table) => Self::from_orbits(table),
            None => Self::collapsed(degree),
        }
    }

    /// Given functions at the points, a column each, the matrix that takes values at the points to
    /// the means of their products with those functions.
    pub fn tested(&self, functions: &DMatrix<f64>) -> DMatrix<f64> {
        DMatrix::from_fn(functions.ncols(), functions.nrows(), |row, point| {
            self.weights[point] * functions[(point, row)]
        })
    }

    fn from_orbits(orbits: &[orbits::Orbit]) -> Self {
        let mut rule = Self { points: Vec::new(), weights: Vec::new() };
        for &(weight, first) in orbits {
            for code in 0..CORNERS.pow(CORNERS as u32) {
                let order: [usize; CORNERS] = std::array::from_fn(|k| code / CORNERS.pow(k as u32) % CORNERS);
                let point = order.map(|k| first[k]);
                if (0..CORNERS).all(|k| order.contains(&k)) && !rule.points.contains(&point) {
                    rule.points.push(point);
                    rule.weights.push(weight);
                }
            }
        }
        rule
    }

    /// Gauss rules on a cube, collapsed onto the simplex one dimension at a time.
    fn collapsed(degree: usize) -> Self {
        let mut rule = Self { points: vec![std::array::from_fn(|k| f64::from(k == 0))], weights: vec![1.0] };
        for corner in 1..CORNERS {
            let base = std::mem::replace(&mut rule, Self { points: Vec::new(), weights: Vec::new() });
            for (scale, share) in gauss_legendre((degree + corner).div_ceil(2)) {
                for (point, weight) in base.points.iter().zip(&base.weights) {
                    rule.points.push(std::array::from_fn(|k| {
                        if k == corner { 1.0 - scale } else { scale * point[k] }
                    }));
                    rule.weights.push(weight * share * corner as f64 * scale.powi(corner as i32 - 1));
                }
            }
        }
        rule
    }
}

/// The Gauss–Legendre points on [0, 1], rising, each with its weight.
pub fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let legendre_and_slope = |x: f64| {
        let next = |(previous, value): (f64, f64), k: f64| {
            (value, ((2.0 * k + 1.0) * x * value - k * previous) / (k + 1.0))
        };
        let (previous, value) = (0..count).map(|k| k as f64).fold((0.0, 1.0), next);
        (value, n * (x * value - previous) / (x * x - 1.0))
    };
    let root = |k: usize| {
        let mut x = -(PI * (k as f64 + 0.75) / (n + 0.5)).cos();
        for _ in 0..8 {
            let (value, slope) = legendre_and_slope(x);
            x -= value / slope;
        }
        (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * legendre_and_slope(x).1.powi(2)))
    };
    (0..count).map(root).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of ∏ λ^a over a simplex of dimension d is d! ∏ a! / (d + Σ a)!.
    fn assert_exact<const CORNERS: usize>(degree: usize) {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        let rule = Rule::<CORNERS>::of_degree(degree);
        for code in 0..(degree + 1).pow(CORNERS as u32) {
            let powers: [usize; CORNERS] =
                std::array::from_fn(|k| code / (degree + 1).pow(k as u32) % (degree + 1));
            if powers.iter().sum::<usize>() == degree {
                let exact = factorial(CORNERS - 1) * powers.map(factorial).iter().product::<f64>()
                    / factorial(CORNERS - 1 + degree);
                let monomial = |point: &[f64; CORNERS]| {
                    (0..CORNERS).map(|k| point[k].powi(powers[k] as i32)).product::<f64>()
                };
                let sum: f64 = rule
                    .points
                    .iter()
                    .zip(&rule.weights)
                    .map(|(point, weight)| weight * monomial(point))
                    .sum();
                assert!((sum / exact - 1.0).abs() < 1e-13, "degree {degree}, powers {powers:?}");
            }
        }
    }

    #[test]
    fn rules_have_their_degree() {
        for degree in 0..=15 {
            assert_exact::<3>(degree);
            assert_exact::<4>(degree);
        }
    }
}
