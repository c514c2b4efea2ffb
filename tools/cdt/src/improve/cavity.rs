//! The costliest change: a new vertex, joined to the walls of a cavity.

use geometry::Vec3;

use super::apex::{Wall, best_apex};
use super::quality::{FLAT, to_beat};
use super::{Improver, no_bare_face};
use crate::mesh::{Beyond, TetId};

const LARGEST_CAVITY: usize = 32;
/// A new vertex is first tried over each face, at this share of the root of its area: inwards from the boundary,
const INWARDS: f64 = 0.8;
/// and otherwise outwards.
const OUTWARDS: f64 = 0.6;
/// A cavity below this share of the present quality is not worth a search for its best apex.
const PROMISING: f64 = 0.5;
/// A new vertex makes more cells, so it must gain this much more than other changes.
const EXTRA_GAIN: f64 = 1.02;

/// Tetrahedra to be replaced by the star of one new point.
struct Cavity {
    tets: Vec<TetId>,
    walls: Vec<Wall>,
    apex: Vec3,
    quality: f64,
}

impl Improver<'_> {
    /// Replaces `tet` and some tetrahedra round it by the star of a new vertex. Inner vertices may go in the process.
    pub(super) fn restar(&mut self, tet: TetId, quality: f64) -> bool {
        let (size, shape) = (0.25 * self.size_sum(&self.mesh.corners(tet)), self.shape(tet));
        let off_face = |face: usize| {
            let triangle = shape.face(face);
            let height = if self.mesh.beyond(tet)[face].patch().is_some() { -INWARDS } else { OUTWARDS };
            let normal = triangle.area_vector();
            triangle.centroid() + height * normal / normal.norm().sqrt()
        };
        let in_neighbour = |beyond: Beyond| Some(self.shape(beyond.tet()?).centroid());
        let is_flat = quality < FLAT;
        let seeds = (0..4)
            .map(off_face)
            .chain(self.mesh.beyond(tet).into_iter().filter(|_| is_flat).filter_map(in_neighbour));

        let bar = EXTRA_GAIN * to_beat(quality);
        let settle = |seed: Vec3| {
            let mut cavity = self.best_cavity(tet, seed, size);
            if cavity.quality > PROMISING * quality {
                (cavity.apex, cavity.quality) = best_apex(&cavity.walls, cavity.apex);
            }
            Some(cavity).filter(|cavity| cavity.quality > bar)
        };
        let Some(Cavity { tets, walls, apex, .. }) =
            seeds.filter(|seed| seed.sum().is_finite()).find_map(settle)
        else {
            return false;
        };
        let vertex = self.add_inner_vertex(apex, size);
        let new: Vec<_> = walls.iter().map(|&Wall { vertices: [a, b, c], .. }| [a, b, c, vertex]).collect();
        self.replace(&tets, &new, no_bare_face)
    }

    /// Grows a cavity from `first` through its worst wall, again and again, and returns it as it was at its best.
    fn best_cavity(&self, first: TetId, apex: Vec3, size: f64) -> Cavity {
        let mut best = Cavity { tets: Vec::new(), walls: Vec::new(), apex, quality: f64::NEG_INFINITY };
        let (mut tets, mut walls) =
            (Vec::with_capacity(LARGEST_CAVITY), Vec::<(f64, Wall)>::with_capacity(2 * LARGEST_CAVITY));
        let mut next = Some(first);
        while let Some(tet) = next.filter(|_| tets.len() < LARGEST_CAVITY) {
            walls.retain(|(_, wall)| wall.beyond.tet() != Some(tet));
            for (face, beyond) in self.mesh.beyond(tet).into_iter().enumerate() {
                if beyond.tet().is_none_or(|other| !tets.contains(&other)) {
                    let wall = self.wall(tet, face, size);
                    walls.push((wall.quality(apex), wall));
                }
            }
            tets.push(tet);
            let &(quality, worst) =
                walls.iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("a cavity has walls");
            if quality > best.quality.max(0.0) {
                best = Cavity {
                    tets: tets.clone(),
                    walls: walls.iter().map(|wall| wall.1).collect(),
                    apex,
                    quality,
                };
            }
            next = worst.beyond.tet();
        }
        best
    }
}
