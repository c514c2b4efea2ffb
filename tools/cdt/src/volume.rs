//! From the working mesh to a `.cells` file and the summary line.

use std::fmt;

use anyhow::{Result, ensure};
use formats::{Across, Cells, Link, Lists};
use geometry::{Tet, Vec3, morton_order, orientation, place};
use text::short;

use crate::mesh::{Mesh, TetId};

/// A finished mesh: every face has a neighbour or a patch.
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
    fn tet(&self, tet: TetId) -> Tet {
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

    /// Numbers the cells along a space-filling curve, and the points as the cells meet them.
    pub fn into_cells(self) -> Cells {
        const UNSET: u32 = u32::MAX;
        let order: Vec<TetId> = {
            let tets: Vec<TetId> = self.mesh.tets().collect();
            let centroids: Vec<Vec3> = tets.iter().map(|&tet| self.tet(tet).centroid()).collect();
            morton_order(&centroids).into_iter().map(|index| tets[index as usize]).collect()
        };
        let mut cell_of = vec![UNSET; self.mesh.id_limit() as usize];
        order.iter().zip(0..).for_each(|(&tet, cell)| cell_of[tet as usize] = cell);

        let mut cells = Cells::default();
        let mut point_of = vec![UNSET; self.points.len()];
        for (&tet, cell) in order.iter().zip(0..) {
            for vertex in self.mesh.corners(tet).map(|vertex| vertex as usize) {
                if point_of[vertex] == UNSET {
                    point_of[vertex] = cells.points.len() as u32;
                    cells.points.push(self.points[vertex].into());
                }
            }
            for (face, beyond) in self.mesh.beyond(tet).into_iter().enumerate() {
                let across = match (beyond.tet(), beyond.patch()) {
                    (Some(other), _) if cell_of[other as usize] > cell => {
                        Across::Cell(cell_of[other as usize])
                    }
                    (_, Some(patch)) => Across::Boundary(patch),
                    _ => continue,
                };
                cells.faces.push(self.mesh.face(tet, face).map(|vertex| point_of[vertex as usize]));
                cells.links.push(Link::new(cell, across));
            }
        }
        drop(self.mesh);
        cells.divisions = order.iter().map(|_| []).collect::<Lists<u32>>();
        cells.patches = self.patches;
        cells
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
