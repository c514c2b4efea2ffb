//! A finished mesh, and the last check on it.

use std::fmt;

use anyhow::{Result, ensure};
use geometry::{Tet, Vec3, orientation, place};
use text::short;

use crate::mesh::{Mesh, TetId};

/// Every face has a neighbour or a patch.
pub struct Volume {
    pub mesh: Mesh,
    pub points: Vec<Vec3>,
    pub patches: Vec<String>,
}

pub struct Summary {
    tets: usize,
    volume: f64,
    smallest_insphere: f64,
    median_insphere: f64,
    worst_place: Vec3,
}

impl Volume {
    pub fn tet(&self, tet: TetId) -> Tet {
        Tet(self.mesh.corners(tet).map(|vertex| self.points[vertex as usize]))
    }

    /// Measures the mesh, and refuses it unless every volume is exactly positive.
    pub fn verify(&self) -> Result<Summary> {
        let mut inspheres = Vec::with_capacity(self.mesh.count());
        let (mut volume, mut smallest_insphere, mut worst_place) = (0.0, f64::INFINITY, Vec3::zeros());
        for tet in self.mesh.tets().map(|tet| self.tet(tet)) {
            let [a, b, c, d] = tet.0;
            ensure!(
                orientation(a, b, c, d).is_gt(),
                "the tetrahedron near {} is flat in double precision; remove the surface's tiny features \
                 there, or move it nearer to the origin",
                place(tet.centroid())
            );
            let insphere = tet.insphere_diameter();
            if insphere < smallest_insphere {
                (smallest_insphere, worst_place) = (insphere, tet.centroid());
            }
            volume += tet.volume();
            inspheres.push(insphere);
        }
        let tets = inspheres.len();
        ensure!(tets > 0, "the surface encloses no volume");
        let median_insphere = *inspheres.select_nth_unstable_by(tets / 2, f64::total_cmp).1;
        Ok(Summary { tets, volume, smallest_insphere, median_insphere, worst_place })
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} tetrahedra, volume {}; smallest insphere {} ({} of the median) near {}",
            self.tets,
            short(self.volume, 9),
            short(self.smallest_insphere, 3),
            short(self.smallest_insphere / self.median_insphere, 3),
            place(self.worst_place),
        )
    }
}
