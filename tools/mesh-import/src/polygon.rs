//! Faces as loops of points. A warped face is taken as the fan of triangles about its centre.

use geometry::{Bounds, Triangle, Vec3, edges_of};

/// The points in an order that both sides of a face agree on, and whether that order reverses the face.
pub fn canonical(face: &[u32]) -> (impl Iterator<Item = u32>, bool) {
    let count = face.len();
    let first = (0..count).min_by_key(|&k| face[k]).unwrap_or(0);
    let at = move |k: usize| face[if k < count { k } else { k - count }];
    let is_reversed = at(first + count - 1) < at(first + 1);
    ((0..count).map(move |k| at(if is_reversed { first + count - k } else { first + k })), is_reversed)
}

#[derive(Clone, Copy)]
pub struct Polygon<'a> {
    pub corners: &'a [u32],
    pub points: &'a [Vec3],
}

impl Polygon<'_> {
    pub fn positions(self) -> impl Iterator<Item = Vec3> {
        self.corners.iter().map(move |&corner| self.points[corner as usize])
    }

    pub fn centre(self) -> Vec3 {
        self.positions().sum::<Vec3>() / self.corners.len() as f64
    }

    pub fn bounds(self) -> Bounds {
        Bounds::of(self.positions())
    }

    pub fn fan(self) -> impl Iterator<Item = Triangle> {
        let centre = self.centre();
        edges_of(self.corners)
            .map(move |[a, b]| Triangle([centre, self.points[a as usize], self.points[b as usize]]))
    }

    pub fn area_vector(self) -> Vec3 {
        self.fan().map(|triangle| triangle.area_vector()).sum()
    }

    pub fn contains(self, point: Vec3, tolerance: f64) -> bool {
        self.fan().any(|triangle| {
            let ([a, b, c], normal) = (triangle.0, triangle.area_vector().normalize());
            let is_within = |from: Vec3, to: Vec3| {
                normal.cross(&(to - from)).normalize().dot(&(point - from)) >= -tolerance
            };
            normal.dot(&(point - a)).abs() <= tolerance
                && is_within(a, b)
                && is_within(b, c)
                && is_within(c, a)
        })
    }
}
