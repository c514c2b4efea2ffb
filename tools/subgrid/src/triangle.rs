//! The order of a triangle's corners, and the depth of a point behind it.

use geometry::{Triangle, Vec3};

pub fn sorted<T: Ord + Copy>([a, b, c]: [T; 3]) -> [T; 3] {
    let (low, high) = (a.min(b), a.max(b));
    [low.min(c), c.clamp(low, high), high.max(c)]
}

/// The same triangle with the same winding.
pub fn lowest_first<T: Ord + Copy>([a, b, c]: [T; 3]) -> [T; 3] {
    if a < b && a < c {
        [a, b, c]
    } else if b < c {
        [b, c, a]
    } else {
        [c, a, b]
    }
}

/// Positive on the side from which the corners run clockwise.
pub fn depth(point: Vec3, triangle: &Triangle) -> f64 {
    triangle.area_vector().normalize().dot(&(triangle.0[0] - point))
}
