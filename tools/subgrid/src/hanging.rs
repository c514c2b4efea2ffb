//! Closes cells in which a point lies on an edge of some faces and is a corner of others.

use formats::Cells;
use geometry::{Vec3, edges_cancel, edges_of, hanging_share};
use rustc_hash::FxHashMap;

/// Makes each hanging point a corner of every face along its edge.
pub fn stitch(mesh: &mut Cells) {
    let mut hanging = FxHashMap::default();
    for (cell, faces) in mesh.faces_by_cell().iter().enumerate() {
        let edges = faces.iter().flat_map(|&face| {
            let is_outward = mesh.links[face as usize].owner() as usize == cell;
            edges_of(&mesh.faces[face as usize]).map(move |[a, b]| if is_outward { [a, b] } else { [b, a] })
        });
        if edges_cancel(edges.clone()) {
            continue;
        }
        let mut edges: Vec<[u32; 2]> = edges.collect();
        edges.sort_unstable();
        let loose: Vec<_> = edges.iter().filter(|&&[a, b]| edges.binary_search(&[b, a]).is_err()).collect();
        for &&[a, b] in &loose {
            let between =
                loose.iter().map(|edge| edge[0]).filter(|&point| share(mesh, [a, b], point).is_some());
            hanging.entry([a.min(b), a.max(b)]).or_insert_with(Vec::new).extend(between);
        }
    }
    if hanging.is_empty() {
        return;
    }
    let with_hanging = |[a, b]: [u32; 2]| {
        let mut points = hanging.get(&[a.min(b), a.max(b)]).cloned().unwrap_or_default();
        points.sort_by_key(|&point| (share(mesh, [a, b], point).map(f64::to_bits), point));
        points.dedup();
        [a].into_iter().chain(points)
    };
    mesh.faces = mesh.faces.iter().map(|face| edges_of(face).flat_map(with_hanging)).collect();
}

fn share(mesh: &Cells, edge: [u32; 2], point: u32) -> Option<f64> {
    let position = |point: u32| Vec3::from(mesh.points[point as usize]);
    hanging_share(edge.map(position), position(point))
}
