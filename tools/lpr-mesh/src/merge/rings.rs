//! Rings of tetrahedra round their longest edge: the octahedra of a body-centred lattice, the cubes of a cubic one.

use std::collections::VecDeque;

use geometry::Tet;

use super::MOST_TETS;
use crate::agglomerate::join_if_free;
use crate::tets::{NONE, Tets};

/// Squared lengths within this share of the longest count as the longest.
const NEARLY: f64 = 0.85;
/// A ring whose volumes agree to this share is taken for part of a lattice.
const REGULAR: f64 = 1e-6;

/// Labels the tetrahedra of as many rings as fit.
///
/// A body-centred lattice has two tilings that do not mix. A ring leaves its neighbours only rings
/// of its own tiling, so spreading from one ring across faces covers a whole lattice without a seam.
/// In a box, the tiling whose axes stand on the walls leaves the better layer along them.
pub fn tile(tets: &Tets) -> Vec<u32> {
    let mut tiling = Tiling { tets, labels: vec![NONE; tets.mesh.cell_count()], ring: Vec::new() };
    let is_surrounded = tets.surrounded_points();
    let mut is_tried = vec![false; tiling.labels.len()];
    for on_wall in [true, false] {
        for seed in tets.iter() {
            let touches_wall = |corner: usize| !is_surrounded[tets.corners(seed)[corner] as usize];
            if !is_tried[seed as usize]
                && (!on_wall || (0..4).any(touches_wall))
                && tiling.take_ring(seed, |edge| !on_wall || edge.into_iter().any(touches_wall))
            {
                tiling.spread(&mut is_tried);
            }
        }
    }
    tiling.labels
}

struct Tiling<'a> {
    tets: &'a Tets<'a>,
    labels: Vec<u32>,
    /// The ring that was looked at last.
    ring: Vec<u32>,
}

impl Tiling<'_> {
    fn take_ring(&mut self, tet: u32, is_wanted: impl Fn([usize; 2]) -> bool) -> bool {
        self.labels[tet as usize] == NONE
            && long_edges(self.tets, tet).filter(|&edge| is_wanted(edge)).any(|edge| {
                is_ring(self.tets, tet, edge, &mut self.ring) && join_if_free(&mut self.labels, &self.ring)
            })
    }

    /// Goes on from the last ring. A lattice, once entered, is finished before it can be entered elsewhere.
    fn spread(&mut self, is_tried: &mut [bool]) {
        let (mut in_lattice, mut elsewhere) = (VecDeque::new(), VecDeque::new());
        loop {
            let volume = |tet: u32| self.tets.shape(tet).volume();
            let first = volume(self.ring[0]);
            let is_regular = self.ring[1..].iter().all(|&tet| (volume(tet) - first).abs() < REGULAR * first);
            let neighbours = self.ring.iter().flat_map(|&member| self.tets.neighbours(member));
            let front = if is_regular { &mut in_lattice } else { &mut elsewhere };
            front.extend(neighbours.filter(|&next| next != NONE && self.labels[next as usize] == NONE));

            let mut front = std::iter::from_fn(|| in_lattice.pop_front().or_else(|| elsewhere.pop_front()));
            let mut is_new = |tet: u32| !std::mem::replace(&mut is_tried[tet as usize], true);
            if !front.any(|tet| is_new(tet) && self.take_ring(tet, |_| true)) {
                return;
            }
        }
    }
}

fn long_edges(tets: &Tets, tet: u32) -> impl Iterator<Item = [usize; 2]> {
    let Tet(corners) = tets.shape(tet);
    let squares = Tet::EDGES.map(|[a, b]| (corners[a] - corners[b]).norm_squared());
    let long = NEARLY * squares.into_iter().fold(0.0, f64::max);
    Tet::EDGES.into_iter().zip(squares).filter(move |&(_, square)| square >= long).map(|(edge, _)| edge)
}

fn is_ring(tets: &Tets, tet: u32, edge: [usize; 2], ring: &mut Vec<u32>) -> bool {
    let ends = edge.map(|corner| tets.corners(tet)[corner]);
    let is_long_in = |&member: &u32| {
        long_edges(tets, member).any(|edge| edge.iter().all(|&end| ends.contains(&tets.corners(member)[end])))
    };
    tets.ring(tet, edge, ring) && (4..=MOST_TETS).contains(&ring.len()) && ring[1..].iter().all(is_long_in)
}
