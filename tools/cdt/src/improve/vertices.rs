//! Changes that move or remove a vertex.

use geometry::sorted;

use super::apex::{Wall, best_apex};
use super::quality::to_beat;
use super::{Improver, Role};
use crate::mesh::{TetId, VertexId, position};

impl Improver<'_> {
    /// Moves an inner vertex to where the worst tetrahedron at it is better.
    pub(super) fn smooth(&mut self, vertex: VertexId) -> bool {
        if self.roles[vertex as usize] != Role::Inner {
            return false;
        }
        let Some(star) = self.star_to_try(vertex) else { return false };
        let size = self.size_sum(&[vertex]);
        let wall = |&tet: &TetId| self.wall(tet, position(self.mesh.corners(tet), vertex), size);
        let walls: Vec<Wall> = star.iter().map(wall).collect();
        let (apex, quality) = best_apex(&walls, self.at(vertex));
        let is_better = quality > to_beat(self.worst_of(&star));
        if is_better {
            self.points[vertex as usize] = apex;
            star.iter().for_each(|&tet| self.touch(tet));
            self.changed.extend(star);
        }
        self.histories[vertex as usize].is_settled = true;
        is_better
    }

    /// Merges a Steiner point into a neighbour on its segment, or into one that it was rounded onto.
    pub(super) fn remove_steiner(&mut self, vertex: VertexId) -> bool {
        let Role::OnSegment(ends) = self.roles[vertex as usize] else { return false };
        let Some(star) = self.star_to_try(vertex) else { return false };
        let mut targets: Vec<VertexId> = star.iter().flat_map(|&tet| self.mesh.corners(tet)).collect();
        let rounding = 4.0 * f64::EPSILON * self.at(vertex).amax();
        targets.retain(|&other| {
            let is_on_segment = ends.contains(&other) || self.roles[other as usize] == Role::OnSegment(ends);
            other != vertex && (is_on_segment || (self.at(other) - self.at(vertex)).amax() <= rounding)
        });
        targets.sort_unstable();
        targets.dedup();
        let bar = to_beat(self.worst_of(&star));
        targets.into_iter().any(|target| self.collapse(vertex, target, &star, bar))
    }

    fn collapse(&mut self, vertex: VertexId, target: VertexId, star: &[TetId], bar: f64) -> bool {
        let moved = |corner| if corner == vertex { target } else { corner };
        let kept =
            star.iter().map(|&tet| self.mesh.corners(tet)).filter(|corners| !corners.contains(&target));
        let new: Vec<[VertexId; 4]> = kept.map(|corners| corners.map(moved)).collect();
        let (mut boundary, mut vanishing) = (Vec::new(), 0);
        for &tet in star {
            for (face, beyond) in self.mesh.beyond(tet).into_iter().enumerate() {
                let corners = self.mesh.face(tet, face);
                if beyond.patch().is_some() && corners.contains(&vertex) {
                    vanishing += usize::from(corners.contains(&target));
                    boundary.push((sorted(corners.map(moved)), beyond));
                }
            }
        }
        // Only along an edge of the boundary does the boundary stay a closed surface.
        if vanishing != 2 || new.is_empty() || new.iter().any(|&tet| self.quality(tet) <= bar) {
            return false;
        }
        let patch = |face| boundary.iter().find(|known| known.0 == face).unwrap_or(&boundary[0]).1;
        self.replace(star, &new, patch)
    }
}
