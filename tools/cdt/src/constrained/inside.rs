//! Drops the tetrahedra outside the domain, by the even-odd rule: each wall crossed leads in, or out again.

use anyhow::{Result, ensure};
use geometry::place;

use super::DEFECT;
use super::points::Points;
use super::walls::Walls;
use crate::block::Block;
use crate::mesh::{Beyond, Mesh};

/// Also gives each face on the boundary its patch. With a block, the hull of the mesh bounds the domain.
pub fn keep_inside(mesh: &mut Mesh, points: &Points, walls: &Walls, block: Option<&Block>) -> Result<()> {
    let side_of_block = |face: [_; 3]| block.map(|block| block.side_of(face.map(|vertex| points.at(vertex))));
    let first = mesh.tets().find(|&tet| mesh.beyond(tet).contains(&Beyond::HULL)).expect("a mesh has a hull");

    let mut is_inside = vec![None; mesh.id_limit() as usize];
    is_inside[first as usize] = Some(block.is_some());
    let (mut pending, mut boundary) = (vec![first], Vec::new());
    while let Some(tet) = pending.pop() {
        let inside = is_inside[tet as usize] == Some(true);
        for (face, beyond) in mesh.beyond(tet).into_iter().enumerate() {
            let corners = mesh.face(tet, face);
            let patch = if beyond == Beyond::HULL { side_of_block(corners) } else { walls.patch(corners) };
            boundary.extend(patch.filter(|_| inside).map(|patch| (tet, face, patch)));
            let Some(other) = beyond.tet() else { continue };
            let label = inside != patch.is_some();
            let old = is_inside[other as usize].replace(label);
            ensure!(old != Some(!label), "the surface leaks near {}; {DEFECT}", place(points.at(corners[0])));
            if old.is_none() {
                pending.push(other);
            }
        }
    }
    for (tet, face, patch) in boundary {
        mesh.join(tet, face, Beyond::boundary(patch));
    }
    for (tet, label) in (0..).zip(is_inside) {
        match label {
            Some(true) => mesh.make_home(tet),
            Some(false) => mesh.remove(tet),
            None => {}
        }
    }
    Ok(())
}
