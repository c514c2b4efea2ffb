//! The Delaunay mesh of points in a box, by inserting them one at a time (Bowyer and Watson).

use std::collections::hash_map::Entry;

use geometry::morton_order;
use rustc_hash::FxHashMap;

use super::points::Points;
use crate::mesh::{Beyond, Mesh, TetId, VertexId};

pub struct Delaunay {
    pub mesh: Mesh,
    pub points: Points,
    /// The tetrahedra that the last insertion made.
    pub newest: Vec<TetId>,
    cavity: Vec<TetId>,
    /// Each tetrahedron to come, with its face on the cavity's wall and what lies beyond that.
    wall: Vec<([VertexId; 4], usize, Beyond)>,
    unpaired: FxHashMap<u64, Beyond>,
}

impl Delaunay {
    /// Starts from the corners of a box that holds all other points, inside or on its sides.
    pub fn new(points: Points, corners: [VertexId; 8]) -> Self {
        let subsets = (0u8..=255).filter(|subset| subset.count_ones() == 4);
        let tets = subsets.filter_map(|subset| {
            let (chosen, others): (Vec<usize>, Vec<usize>) = (0..8).partition(|k| subset >> k & 1 == 1);
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| corners[chosen[k]]);
            let tet = [[a, b, c, d], [b, a, c, d]].into_iter().find(|&tet| points.orient(tet).is_gt())?;
            others.iter().all(|&other| !points.in_sphere(tet, corners[other])).then_some(tet)
        });
        let mut mesh = Mesh::default();
        mesh.reserve(7 * points.rounded.len());
        mesh.replace(&[], tets, |_| Beyond::HULL);
        Self { mesh, points, newest: vec![0], cavity: vec![], wall: vec![], unpaired: FxHashMap::default() }
    }

    /// Rounds of growing size, each along a space-filling curve: walks stay short and cavities small.
    pub fn insertion_order(&self) -> Vec<VertexId> {
        let mut order = morton_order(&self.points.rounded);
        let scrambled = |vertex: VertexId| {
            let bits = u64::from(vertex).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            (bits ^ bits >> 32).wrapping_mul(0xbf58_476d_1ce4_e5b9)
        };
        // Three more leading zeros are eight times rarer, so each round has eight times the points of the last.
        order.sort_by_key(|&vertex| std::cmp::Reverse(scrambled(vertex).leading_zeros() / 3));
        order
    }

    /// Inserts a vertex, searching for its place from `start`. Returns false if another one is there already.
    pub fn insert(&mut self, vertex: VertexId, start: TetId) -> bool {
        let Some(tet) = self.locate(vertex, start) else { return false };
        self.dig_cavity(vertex, tet);
        self.fill_cavity();
        true
    }

    /// Walks to the tetrahedron that holds a vertex. `None` if it is at a corner of that.
    fn locate(&self, vertex: VertexId, mut tet: TetId) -> Option<TetId> {
        const NO_FACE: usize = 4;
        let mut entrance = NO_FACE;
        'walk: loop {
            let mut faces_touched = 0;
            for face in (0..4).filter(|&face| face != entrance) {
                let side = self.points.orient(with_corner(self.mesh.corners(tet), face, vertex));
                if side.is_lt() {
                    (tet, entrance) = self.mesh.beyond(tet)[face].twin().expect("the box holds every point");
                    continue 'walk;
                }
                faces_touched += usize::from(side.is_eq());
            }
            return (faces_touched < 3).then_some(tet);
        }
    }

    fn dig_cavity(&mut self, vertex: VertexId, first: TetId) {
        let Self { mesh, points, cavity, wall, .. } = self;
        cavity.clear();
        wall.clear();
        mesh.clear_marks();
        mesh.mark(first);
        cavity.push(first);
        let mut next = 0;
        while let Some(&tet) = cavity.get(next) {
            next += 1;
            for (face, beyond) in mesh.beyond(tet).into_iter().enumerate() {
                let new = with_corner(mesh.corners(tet), face, vertex);
                match beyond.tet() {
                    Some(other) if mesh.is_marked(other) => {}
                    Some(other) if points.in_sphere(mesh.corners(other), vertex) => {
                        mesh.mark(other);
                        cavity.push(other);
                    }
                    // A vertex on a side of the box divides that side's triangles.
                    None if points.orient(new).is_eq() => {}
                    _ => wall.push((new, face, beyond)),
                }
            }
        }
    }

    fn fill_cavity(&mut self) {
        const OTHERS: [[usize; 3]; 4] = [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]];
        let Self { mesh, newest, cavity, wall, unpaired, .. } = self;
        cavity.iter().for_each(|&tet| mesh.remove(tet));
        newest.clear();
        unpaired.clear();
        unpaired.shrink_to(200);
        for &(corners, base, beyond) in wall.iter() {
            let tet = mesh.add(corners);
            newest.push(tet);
            mesh.join(tet, base, beyond);
            let [i, j, k] = OTHERS[base];
            for (face, p, q) in [(i, j, k), (j, i, k), (k, i, j)] {
                let (p, q) = (corners[p], corners[q]);
                match unpaired.entry(u64::from(p.min(q)) << 32 | u64::from(p.max(q))) {
                    Entry::Occupied(twin) => mesh.join(tet, face, *twin.get()),
                    Entry::Vacant(entry) => _ = entry.insert(Beyond::face(tet, face)),
                }
            }
        }
    }
}

fn with_corner(corners: [VertexId; 4], corner: usize, vertex: VertexId) -> [VertexId; 4] {
    std::array::from_fn(|k| if k == corner { vertex } else { corners[k] })
}
