//! Closes cells in which a point lies on an edge of some faces and is a corner of others.

use formats::Cells;
use geometry::{HangingPoints, edges_cancel, edges_of};

/// Makes each hanging point a corner of every face along its edge.
pub fn stitch(mesh: &mut Cells) {
    let mut hanging = HangingPoints::default();
    for (cell, faces) in mesh.faces_by_cell().iter().enumerate() {
        let edges = faces.iter().flat_map(|&face| {
            let is_outward = mesh.links[face as usize].owner() as usize == cell;
            edges_of(&mesh.faces[face as usize]).map(move |[a, b]| if is_outward { [a, b] } else { [b, a] })
        });
        if !edges_cancel(edges.clone()) {
            hanging.add_cell(edges, |point| mesh.points[point as usize].into(), f64::INFINITY);
        }
    }
    if !hanging.is_empty() {
        mesh.faces = mesh.faces.iter().map(|face| hanging.stitched(face)).collect();
    }
}
