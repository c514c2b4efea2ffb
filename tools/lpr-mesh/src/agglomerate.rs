//! The paper's two plain agglomerations. Each labels the tetrahedra that it joins.

use geometry::Tet;

use crate::tets::{NONE, Tets};

pub fn round_vertices(tets: &Tets) -> Vec<u32> {
    let mut labels = vec![NONE; tets.mesh.cell_count()];
    for star in tets.stars().iter() {
        join_if_free(&mut labels, star);
    }
    labels
}

pub fn round_edges(tets: &Tets) -> Vec<u32> {
    let mut labels = vec![NONE; tets.mesh.cell_count()];
    let mut ring = Vec::new();
    for tet in tets.iter() {
        for edge in Tet::EDGES {
            if labels[tet as usize] == NONE && tets.ring(tet, edge, &mut ring) {
                join_if_free(&mut labels, &ring);
            }
        }
    }
    labels
}

/// Labels a group by its first member, unless one of them is taken.
pub fn join_if_free(labels: &mut [u32], group: &[u32]) -> bool {
    let is_free = group.iter().all(|&tet| labels[tet as usize] == NONE);
    if is_free {
        group.iter().for_each(|&tet| labels[tet as usize] = group[0]);
    }
    is_free
}
