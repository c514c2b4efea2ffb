//! Rings of tetrahedra round their longest edge: the octahedra of a body-centred lattice, the cubes of a cubic one.

use std::collections::VecDeque;

use geometry::Tet;

use super::MOST_TETS;
use crate::agglomerate::join_if_free;
use crate::tets::{NONE, Tets};

/// Squared lengths within this share of the longest count as the longest.
const NEARLY: f64 = 0.85;

/// Labels the tetrahedra of as many rings as fit.
///
/// A body-centred lattice has two tilings that do not mix. A ring leaves its neighbours only rings
/// of its own tiling, so spreading from one ring across faces covers a whole lattice without a seam.
pub fn tile(tets: &Tets) -> Vec<u32> {
    let mut labels = vec![NONE; tets.mesh.cell_count()];
    let mut is_tried = vec![false; labels.len()];
    let (mut front, mut ring) = (VecDeque::new(), Vec::new());
    for seed in tets.iter() {
        front.push_back(seed);
        while let Some(tet) = front.pop_front() {
            if std::mem::replace(&mut is_tried[tet as usize], true) || labels[tet as usize] != NONE {
                continue;
            }
            for edge in long_edges(tets, tet) {
                if is_ring(tets, tet, edge, &mut ring) && join_if_free(&mut labels, &ring) {
                    let neighbours = ring.iter().flat_map(|&member| tets.neighbours(member));
                    front.extend(neighbours.filter(|&next| next != NONE && labels[next as usize] == NONE));
                    break;
                }
            }
        }
    }
    labels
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
