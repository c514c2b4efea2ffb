//! The point of a simplex that is nearest to a given one.

use crate::{Tet, Triangle, Vec3};

impl Triangle {
    pub fn nearest_point(&self, point: Vec3) -> Vec3 {
        let normal = self.area_vector();
        let edges = [0, 1, 2].map(|k| (self.0[k], self.0[(k + 1) % 3] - self.0[k]));
        if edges.iter().all(|(start, edge)| edge.cross(&(point - start)).dot(&normal) > 0.0) {
            return point - normal * ((point - self.0[0]).dot(&normal) / normal.norm_squared());
        }
        let on_edge = |(start, edge): (Vec3, Vec3)| {
            start
                + edge
                    * ((point - start).dot(&edge) / edge.norm_squared().max(f64::MIN_POSITIVE))
                        .clamp(0.0, 1.0)
        };
        nearest_of(edges.into_iter().map(on_edge), point)
    }
}

impl Tet {
    /// The point itself if it is inside; else one on a face that it lies beyond.
    pub fn nearest_point(&self, point: Vec3) -> Vec3 {
        let weights = self.barycentric(point);
        let faces = (0..4).filter(|&face| weights[face] < 0.0);
        nearest_of(faces.map(|face| self.face(face).nearest_point(point)), point)
    }
}

fn nearest_of(candidates: impl Iterator<Item = Vec3>, point: Vec3) -> Vec3 {
    candidates
        .min_by(|a, b| (a - point).norm_squared().total_cmp(&(b - point).norm_squared()))
        .unwrap_or(point)
}
