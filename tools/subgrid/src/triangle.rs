//! The depth of a point behind a triangle.

use geometry::{Triangle, Vec3};

/// Positive on the side from which the corners run clockwise.
pub fn depth(point: Vec3, triangle: &Triangle) -> f64 {
    triangle.area_vector().normalize().dot(&(triangle.0[0] - point))
}
