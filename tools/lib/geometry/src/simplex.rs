use std::cmp::Ordering;

use crate::Vec3;

#[derive(Clone, Copy, Debug)]
pub struct Triangle(pub [Vec3; 3]);

impl Triangle {
    #[inline]
    pub fn new(corners: [impl Into<Vec3>; 3]) -> Self {
        Self(corners.map(Into::into))
    }

    /// The normal by the right-hand rule, as long as the area is large.
    #[inline]
    pub fn area_vector(&self) -> Vec3 {
        let [a, b, c] = self.0;
        0.5 * (b - a).cross(&(c - a))
    }

    #[inline]
    pub fn area(&self) -> f64 {
        self.area_vector().norm()
    }

    #[inline]
    pub fn centroid(&self) -> Vec3 {
        (self.0[0] + self.0[1] + self.0[2]) / 3.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Tet(pub [Vec3; 4]);

impl Tet {
    /// The corners of the face opposite each corner, counter-clockwise as seen from outside.
    pub const FACES: [[usize; 3]; 4] = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];
    pub const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

    #[inline]
    pub fn new([a, b, c, d]: [impl Into<Vec3>; 4]) -> Self {
        Self([a.into(), b.into(), c.into(), d.into()])
    }

    /// Positive when the edges from corner 0 are right-handed.
    #[inline]
    pub fn volume(&self) -> f64 {
        let [a, b, c, d] = self.0;
        (b - a).cross(&(c - a)).dot(&(d - a)) / 6.0
    }

    #[inline]
    pub fn face(&self, opposite: usize) -> Triangle {
        let [a, b, c] = Self::FACES[opposite];
        Triangle([self.0[a], self.0[b], self.0[c]])
    }

    /// The diameter of the inscribed sphere, with the sign of the volume. An explicit time step follows it.
    #[inline]
    pub fn insphere_diameter(&self) -> f64 {
        6.0 * self.volume() / (0..4).map(|face| self.face(face).area()).sum::<f64>()
    }

    #[inline]
    pub fn centroid(&self) -> Vec3 {
        (self.0[0] + self.0[1] + self.0[2] + self.0[3]) / 4.0
    }

    /// The point with these barycentric coordinates.
    #[inline]
    pub fn at(&self, weights: [f64; 4]) -> Vec3 {
        let [a, b, c, d] = self.0;
        a + weights[1] * (b - a) + weights[2] * (c - a) + weights[3] * (d - a)
    }

    /// The gradients of the four barycentric coordinates.
    #[inline]
    pub fn barycentric_gradients(&self) -> [Vec3; 4] {
        let scale = -1.0 / (3.0 * self.volume());
        let gradient = |corner| scale * self.face(corner).area_vector();
        [gradient(0), gradient(1), gradient(2), gradient(3)]
    }

    /// The barycentric coordinates of a point; all are positive inside.
    pub fn barycentric(&self, point: Vec3) -> [f64; 4] {
        let [_, b, c, d] = self.barycentric_gradients().map(|gradient| gradient.dot(&(point - self.0[0])));
        [1.0 - b - c - d, b, c, d]
    }
}

/// The exact sign of the volume of the tetrahedron `a b c d`.
#[inline]
pub fn orientation(a: Vec3, b: Vec3, c: Vec3, d: Vec3) -> Ordering {
    let coord = |p: Vec3| robust::Coord3D { x: p.x, y: p.y, z: p.z };
    // `robust` is negative for a right-handed tetrahedron.
    0.0.partial_cmp(&robust::orient3d(coord(a), coord(b), coord(c), coord(d))).unwrap_or(Ordering::Equal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn measures_of_the_unit_corner() {
        let tet = Tet::new([[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]]);
        let [a, b, c, d] = tet.0;
        assert_eq!(orientation(a, b, c, d), Ordering::Greater);
        assert_eq!(tet.volume(), 1.0 / 6.0);
        assert!((tet.insphere_diameter() - 2.0 / (3.0 + 3f64.sqrt())).abs() < 1e-15);
        assert_eq!(tet.barycentric(Vec3::new(0.5, 0.25, 0.125)), [0.125, 0.5, 0.25, 0.125]);
    }
}
