//! Where a surface that has to be kept rules out good tetrahedra, so that no time is spent on them.

use surface::incircle_diameter;

use super::Improver;
use super::quality::FLAT;
use crate::mesh::{TetId, VertexId};

/// A tetrahedron is about as good as a face allows once its insphere times this exceeds the incircle.
const INCIRCLE_PER_INSPHERE: f64 = 1.3;

impl Improver<'_> {
    /// Finds the thin boundary triangles. Their tetrahedra are bad, so only those are looked at.
    pub(super) fn measure_boundary(&mut self, bad: &[(f64, TetId)]) {
        self.incircles = vec![f64::INFINITY; self.points.len()];
        for &(_, tet) in bad {
            for face in self.mesh.boundary_faces(tet) {
                let incircle = incircle_diameter(&self.shape(tet).face(face));
                for corner in self.mesh.face(tet, face) {
                    self.incircles[corner as usize] = self.incircles[corner as usize].min(incircle);
                }
            }
        }
    }

    /// An insphere is smaller than the incircle of every face. So on a thin triangle there is little to gain,
    /// and a tetrahedron that is wider than a triangle at its corner does not set the time step.
    pub(super) fn is_held_down_by_surface(&self, tet: TetId, quality: f64) -> bool {
        if !self.keep_surface || quality < FLAT {
            return false;
        }
        let shape = self.shape(tet);
        let insphere = shape.insphere_diameter();
        let is_at_thin = |corner: VertexId| {
            self.incircles.get(corner as usize).is_some_and(|&incircle| incircle < insphere)
        };
        let is_thin = |face| incircle_diameter(&shape.face(face)) < INCIRCLE_PER_INSPHERE * insphere;
        self.mesh.corners(tet).into_iter().any(is_at_thin) || self.mesh.boundary_faces(tet).any(is_thin)
    }
}
