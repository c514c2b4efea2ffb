//! Makes each facet of the surface a union of faces of the mesh, without adding points.

use std::cell::Cell;
use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::points::Points;
use super::polygons::Facet;
use super::segments::Splits;
use super::wrap::{HalfCavity, Wrapping};
use crate::mesh::{Beyond, Mesh, TetId, VertexId, sorted, wings};

pub struct Recovery<'a> {
    pub mesh: &'a mut Mesh,
    pub points: &'a Points,
    pub splits: &'a Splits,
    pub wrapping: Wrapping,
    /// The faces that lie on the surface, by their sorted corners, with their patches.
    pub walls: FxHashMap<[VertexId; 3], u32>,
    pub star: Vec<TetId>,
}

/// The plane of a facet, which remembers the side of each vertex.
struct Plane<'a> {
    points: &'a Points,
    facet: [VertexId; 3],
    sides: FxHashMap<VertexId, Ordering>,
}

impl Plane<'_> {
    fn side(&mut self, vertex: VertexId) -> Ordering {
        let [a, b, c] = self.facet;
        if self.facet.contains(&vertex) {
            return Ordering::Equal;
        }
        *self.sides.entry(vertex).or_insert_with(|| self.points.orient([a, b, c, vertex]))
    }
}

impl Recovery<'_> {
    /// Advances a front of edges from the facet's rim; what is left of the facet lies to their left.
    /// `None` if no CDT exists, which segment recovery has ruled out.
    pub fn recover(&mut self, facet: &Facet, patch: u32) -> Option<()> {
        let triangle = facet.triangle;
        let is_face = |corners: [VertexId; 4]| triangle.iter().all(|corner| corners.contains(corner));
        let is_whole = |&[p, q]: &[VertexId; 2]| {
            triangle.contains(&p) && !self.splits.contains_key(&[p.min(q), p.max(q)])
        };
        if facet.rim.iter().all(is_whole)
            && self.mesh.search_star(triangle[0], &mut self.star, is_face).is_some()
        {
            self.walls.insert(sorted(triangle), patch);
            return Some(());
        }
        let mut plane = Plane { points: self.points, facet: triangle, sides: FxHashMap::default() };
        let mut pending = self.pieces(&facet.rim);
        let mut front: FxHashSet<[VertexId; 2]> = pending.iter().copied().collect();
        while let Some(&[p, q]) = pending.last() {
            if !front.contains(&[p, q]) {
                pending.pop();
                continue;
            }
            let spans_facet = |corners: [VertexId; 4]| {
                corners.contains(&q) && {
                    let [r, s] = wings(corners, p, q);
                    plane.side(r).is_le() && plane.side(s).is_gt()
                }
            };
            let tet = self.mesh.search_star(p, &mut self.star, spans_facet)?;
            let [r, _] = wings(self.mesh.corners(tet), p, q);
            if plane.side(r).is_lt() {
                self.refill_cut_tets(tet, &mut plane)?;
                continue;
            }
            self.walls.insert(sorted([p, q, r]), patch);
            for [from, to] in [[p, q], [q, r], [r, p]] {
                if !front.remove(&[from, to]) {
                    front.insert([to, from]);
                    pending.push([to, from]);
                }
            }
        }
        Some(())
    }

    fn pieces(&self, rim: &[[VertexId; 2]]) -> Vec<[VertexId; 2]> {
        let mut pieces = Vec::new();
        for &[from, to] in rim {
            let between = self.splits.get(&[from.min(to), from.max(to)]).into_iter().flatten();
            let mut path = vec![from];
            if from < to {
                path.extend(between)
            } else {
                path.extend(between.rev())
            }
            path.push(to);
            pieces.extend(path.windows(2).map(|piece| [piece[0], piece[1]]));
        }
        pieces
    }

    /// Replaces the tetrahedra that the facet cuts, from `first` on, by some above it and some below.
    fn refill_cut_tets(&mut self, first: TetId, plane: &mut Plane) -> Option<()> {
        let (mut above, mut below) = (Vec::new(), Vec::new());
        let mut cavity = vec![first];
        self.mesh.clear_marks();
        self.mesh.mark(first);
        let mut next = 0;
        while let Some(&tet) = cavity.get(next) {
            next += 1;
            for (face, beyond) in self.mesh.beyond(tet).into_iter().enumerate() {
                let [a, b, c] = self.mesh.face(tet, face);
                let sides = [a, b, c].map(|vertex| plane.side(vertex));
                match (sides.contains(&Ordering::Greater), sides.contains(&Ordering::Less)) {
                    (true, true) => cavity.extend(beyond.tet().filter(|&other| self.mesh.mark(other))),
                    (true, false) => above.push([a, c, b]),
                    (false, _) => below.push([a, c, b]),
                }
            }
        }
        let mut on_facet: Vec<VertexId> = cavity.iter().flat_map(|&tet| self.mesh.corners(tet)).collect();
        on_facet.retain(|&vertex| plane.side(vertex).is_eq());
        on_facet.sort_unstable();
        let mut tets = Vec::new();
        for walls in [above, below] {
            tets.extend(HalfCavity::new(self.points, walls, &on_facet).fill(self.wrapping)?);
        }
        let fits = Cell::new(true);
        self.mesh.replace(&cavity, tets, |_| {
            fits.set(false);
            Beyond::HULL
        });
        fits.get().then_some(())
    }
}
