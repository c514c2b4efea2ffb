//! The points of segments and triangles that are nearest to a given one.

use geometry::{Triangle, Vec3};

#[inline]
pub fn on_segment([a, b]: [Vec3; 2], point: Vec3) -> Vec3 {
    let (along, length_squared) = ((point - a).dot(&(b - a)), (b - a).norm_squared());
    if along <= 0.0 {
        a
    } else if along >= length_squared {
        b
    } else {
        a + along / length_squared * (b - a)
    }
}

/// `normal` is the triangle's unit normal.
#[inline]
pub fn on_triangle(&Triangle([a, b, c]): &Triangle, normal: Vec3, point: Vec3) -> Vec3 {
    let mut best = (f64::INFINITY, point - (point - a).dot(&normal) * normal);
    for side @ [from, to] in [[a, b], [b, c], [c, a]] {
        if (to - from).cross(&(point - from)).dot(&normal) <= 0.0 {
            let candidate = on_segment(side, point);
            let distance_squared = (candidate - point).norm_squared();
            if distance_squared < best.0 {
                best = (distance_squared, candidate);
            }
        }
    }
    best.1
}

/// Zero for a triangle whose area is lost in rounding.
#[inline]
pub fn unit_normal(triangle: &Triangle) -> Vec3 {
    triangle.area_vector().try_normalize(0.0).unwrap_or_default()
}
