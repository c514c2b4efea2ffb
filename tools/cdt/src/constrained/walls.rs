//! Makes each facet of the surface a union of faces of the mesh, without adding points.

use std::cell::Cell;
use std::cmp::Ordering;

use anyhow::{Context, Result};
use cli::Progress;
use geometry::{place, sorted};
use rustc_hash::{FxHashMap, FxHashSet};

use super::DEFECT;
use super::facets::Facet;
use super::points::Points;
use super::segments::Splits;
use super::wrap::{HalfCavity, Wrapping};
use crate::mesh::{Beyond, Mesh, TetId, VertexId, wings};

/// The faces of the mesh that lie on the surface.
pub struct Walls {
    /// By sorted corners.
    patches: FxHashMap<[VertexId; 3], u32>,
    /// For each vertex. It spares most faces the search.
    is_corner: Vec<bool>,
}

impl Walls {
    pub fn patch(&self, face: [VertexId; 3]) -> Option<u32> {
        let is_candidate = face.iter().all(|&vertex| self.is_corner[vertex as usize]);
        is_candidate.then(|| self.patches.get(&sorted(face)).copied()).flatten()
    }

    fn add(&mut self, face: [VertexId; 3], patch: u32) {
        face.iter().for_each(|&vertex| self.is_corner[vertex as usize] = true);
        self.patches.insert(sorted(face), patch);
    }
}

/// The mesh must have every piece of the facets' rims as an edge. Their tags count from `first_patch`.
pub fn recover(
    mesh: &mut Mesh,
    points: &Points,
    facets: &[Facet],
    splits: &Splits,
    first_patch: u32,
    wrapping: Wrapping,
) -> Result<Walls> {
    let walls = Walls { patches: FxHashMap::default(), is_corner: vec![false; points.rounded.len()] };
    let mut recovery = Recovery { mesh, points, splits, wrapping, walls, star: Vec::new() };
    let progress = Progress::new("cdt: facets", facets.len() as u64);
    for batch in facets.chunks(256) {
        for facet in batch {
            recovery.recover(facet, first_patch + facet.tag).with_context(|| {
                format!("cannot recover the triangle at {}; {DEFECT}", place(points.at(facet.triangle[0])))
            })?;
        }
        progress.advance(batch.len() as u64);
    }
    Ok(recovery.walls)
}

struct Recovery<'a> {
    mesh: &'a mut Mesh,
    points: &'a Points,
    splits: &'a Splits,
    wrapping: Wrapping,
    walls: Walls,
    /// Scratch space.
    star: Vec<TetId>,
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
    fn recover(&mut self, facet: &Facet, patch: u32) -> Option<()> {
        let triangle = facet.triangle;
        let is_face = |corners: [VertexId; 4]| triangle.iter().all(|corner| corners.contains(corner));
        let is_whole = |&[p, q]: &[VertexId; 2]| {
            triangle.contains(&p) && !self.splits.contains_key(&[p.min(q), p.max(q)])
        };
        if facet.rim.iter().all(is_whole)
            && self.mesh.search_star(triangle[0], &mut self.star, is_face).is_some()
        {
            self.walls.add(triangle, patch);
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
            self.walls.add([p, q, r], patch);
            for [from, to] in [[p, q], [q, r], [r, p]] {
                if !front.remove(&[from, to]) {
                    front.insert([to, from]);
                    pending.push([to, from]);
                }
            }
        }
        Some(())
    }

    /// The edges that the Steiner points cut a rim into.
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
