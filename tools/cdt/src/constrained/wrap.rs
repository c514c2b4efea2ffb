//! Fills one half of a facet's cavity with constrained Delaunay tetrahedra.

use std::cmp::Ordering;

use geometry::{Bounds, Tet, lowest_first};
use rustc_hash::FxHashSet;

use super::points::Points;
use crate::mesh::{VertexId, face_of};

/// When a cavity is filled by gift wrapping with tests of visibility.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapping {
    /// Only if the Delaunay mesh of its vertices lacks one of its walls.
    AsNeeded,
    /// Real surfaces seldom need it, so tests force it.
    #[cfg(test)]
    Always,
}

/// The space between a facet and some walls on one side of it.
pub struct HalfCavity<'a> {
    points: &'a Points,
    /// Counter-clockwise as seen from inside. A face with the cavity on both sides is here twice.
    walls: Vec<[VertexId; 3]>,
    /// Sorted. An inner vertex of the facet need not be on any wall.
    on_facet: &'a [VertexId],
    vertices: Vec<VertexId>,
}

impl<'a> HalfCavity<'a> {
    pub fn new(points: &'a Points, walls: Vec<[VertexId; 3]>, on_facet: &'a [VertexId]) -> Self {
        let mut vertices = [walls.as_flattened(), on_facet].concat();
        vertices.sort_unstable();
        vertices.dedup();
        Self { points, walls, on_facet, vertices }
    }

    /// Builds a tetrahedron on each open triangle until only triangles on the facet are left.
    pub fn fill(&self, wrapping: Wrapping) -> Option<Vec<[VertexId; 4]>> {
        let on_facet = |vertex| self.on_facet.binary_search(&vertex).is_ok();
        // A Delaunay wall crosses no Delaunay tetrahedron, but it can cross others: so all block, or none.
        let is_delaunay =
            wrapping == Wrapping::AsNeeded && self.walls.iter().all(|&wall| self.is_delaunay(wall));
        let blockers = if is_delaunay { &[][..] } else { &self.walls };
        let mut blockers: Vec<_> = blockers.iter().map(|&wall| (wall, self.bounds(&wall))).collect();

        let mut pending = self.walls.clone();
        let mut open: FxHashSet<[VertexId; 3]> = pending.iter().copied().map(lowest_first).collect();
        let mut tets = Vec::new();
        while let Some(base) = pending.pop() {
            if !open.remove(&lowest_first(base)) {
                continue;
            }
            let tet = self.visible_tet(base, &mut blockers)?;
            tets.push(tet);
            for [a, b, c] in (0..3).map(|face| face_of(tet, face)) {
                if !open.remove(&lowest_first([a, c, b])) && ![a, b, c].into_iter().all(on_facet) {
                    open.insert(lowest_first([a, b, c]));
                    pending.push([a, b, c]);
                }
            }
            // No mesh of these vertices is that large, so the front is going round in circles.
            if tets.len() > self.vertices.len().pow(2) {
                return None;
            }
        }
        Some(tets)
    }

    fn tets_on(&self, [a, b, c]: [VertexId; 3]) -> impl Iterator<Item = [VertexId; 4]> {
        let others = self.vertices.iter().filter(move |vertex| ![a, b, c].contains(vertex));
        others.map(move |&apex| [a, b, c, apex]).filter(|&tet| self.points.orient(tet).is_gt())
    }

    /// Of tetrahedra on one base, the one whose sphere holds none of the other apexes.
    fn tightest(&self, tets: impl Iterator<Item = [VertexId; 4]>) -> Option<[VertexId; 4]> {
        tets.reduce(|best, tet| if self.points.in_sphere(best, tet[3]) { tet } else { best })
    }

    fn is_delaunay(&self, wall: [VertexId; 3]) -> bool {
        self.tightest(self.tets_on(wall)).is_some_and(|tet| {
            self.vertices.iter().all(|&vertex| tet.contains(&vertex) || !self.points.in_sphere(tet, vertex))
        })
    }

    /// The tightest tetrahedron on `base` that no wall passes through. Its apex is visible from the base, and no
    /// visible vertex is in a constrained Delaunay sphere, so this is the one that the CDT has.
    fn visible_tet(
        &self,
        base: [VertexId; 3],
        blockers: &mut [([VertexId; 3], Bounds)],
    ) -> Option<[VertexId; 4]> {
        let mut candidates: Vec<_> = self.tets_on(base).collect();
        loop {
            let tet = self.tightest(candidates.iter().copied())?;
            let bounds = self.bounds(&tet);
            let blocks =
                |(wall, reach): &([VertexId; 3], Bounds)| reach.overlaps(&bounds) && self.cuts(*wall, tet);
            let Some(blocker) = blockers.iter().position(blocks) else { return Some(tet) };
            // The same wall is likely to hide the next candidate too.
            blockers.swap(0, blocker);
            candidates.retain(|&candidate| candidate != tet);
        }
    }

    /// Wide enough for the rounding of Steiner points.
    fn bounds(&self, vertices: &[VertexId]) -> Bounds {
        Bounds::of(vertices.iter().flat_map(|&vertex| self.points.span(vertex)))
    }

    /// Whether a triangle meets the interior of a tetrahedron. If it does not, some plane through three of their
    /// corners has them on opposite sides.
    fn cuts(&self, triangle: [VertexId; 3], tet: [VertexId; 4]) -> bool {
        let side = |[a, b, c]: [VertexId; 3], vertex| {
            if [a, b, c].contains(&vertex) { Ordering::Equal } else { self.points.orient([a, b, c, vertex]) }
        };
        let is_outside = |face| triangle.iter().all(|&vertex| side(face_of(tet, face), vertex).is_ge());
        let separates = |plane: [VertexId; 3]| {
            let mut sides = tet.iter().map(|&vertex| side(plane, vertex)).filter(|side| side.is_ne());
            sides.next().is_some_and(|tet_side| {
                sides.all(|side| side == tet_side)
                    && triangle.iter().all(|&vertex| side(plane, vertex) != tet_side)
            })
        };
        let [a, b, c] = triangle;
        let by_tet_edges = Tet::EDGES.into_iter().flat_map(|[i, j]| triangle.map(|k| [tet[i], tet[j], k]));
        let by_triangle_edges =
            [[a, b], [b, c], [c, a]].into_iter().flat_map(|[p, q]| tet.map(|k| [p, q, k]));
        let mut planes = by_tet_edges.chain(by_triangle_edges).filter(|&[p, q, r]| r != p && r != q);
        !((0..4).any(is_outside) || separates(triangle) || planes.any(separates))
    }
}
