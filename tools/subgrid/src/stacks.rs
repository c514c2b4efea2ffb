//! Gives the lids of a stack of thin hexahedra the same diagonal.
//!
//! On a curved wall a lid is warped by more than a layer is thick, so two lids that are cut differently
//! cross. Turning one diagonal only hands the fault to the next layer; they must turn as far as the stack goes.

use crate::cone::Surface;
use crate::faces::Faces;
use crate::polygon;

/// Each lid of a thin cell has nearly half of its surface.
const LID_SHARE: f64 = 0.4;

pub fn align_diagonals(faces: &mut Faces) {
    for cell in 0..faces.mesh.cell_count() {
        let Some(lids @ [a, b]) = lids(faces, cell) else { continue };
        if !are_cut_alike(faces, cell, lids) && !is_star_shaped(faces, cell) && !turn_onwards(faces, cell, a)
        {
            turn_onwards(faces, cell, b);
        }
    }
}

/// The two large faces of a cell, if it is a thin hexahedron.
fn lids(faces: &Faces, cell: usize) -> Option<[usize; 2]> {
    if !faces.of(cell).map(|face| faces.mesh.faces[face].len()).eq([4; 6]) {
        return None;
    }
    let area = |face: usize| polygon::area_vector(&faces.corner_points(face)).norm();
    let least = LID_SHARE * faces.of(cell).map(area).sum::<f64>();
    faces.of(cell).filter(|&face| area(face) > least).collect::<Vec<_>>().try_into().ok()
}

/// Whether an edge of the cell leads from one lid's diagonal to the other's.
fn are_cut_alike(faces: &Faces, cell: usize, lids: [usize; 2]) -> bool {
    let [a, b] = lids.map(|lid| [0, 2].map(|step| faces.mesh.faces[lid][(hub(faces, lid) + step) % 4]));
    let mut edges = faces.of(cell).flat_map(|face| geometry::edges_of(&faces.mesh.faces[face]));
    edges.any(|[from, to]| a.contains(&from) && b.contains(&to))
}

/// Turns the diagonal of `lid`, and of those beyond it while their cells need that. Changes nothing if it fails.
fn turn_onwards(faces: &mut Faces, mut cell: usize, mut lid: usize) -> bool {
    let mut turned = Vec::new();
    while !faces.is_fixed(lid) && !faces.twins.contains_key(&lid) && turned.first() != Some(&lid) {
        turn(faces, lid);
        turned.push(lid);
        if !is_star_shaped(faces, cell) {
            break;
        }
        let next = faces.mesh.links[lid].cells().map(|next| next as usize).find(|&next| next != cell);
        let Some(next) = next.filter(|&next| !is_star_shaped(faces, next)) else { return true };
        (cell, lid) = match lids(faces, next) {
            Some([near, far] | [far, near]) if near == lid => (next, far),
            _ => break,
        };
    }
    turned.into_iter().for_each(|lid| turn(faces, lid));
    false
}

fn turn(faces: &mut Faces, quadrilateral: usize) {
    faces.set(quadrilateral, &polygon::fan(4, 1 - hub(faces, quadrilateral)));
}

/// Which of a quadrilateral's first two corners is on its diagonal.
fn hub(faces: &Faces, quadrilateral: usize) -> usize {
    usize::from(faces.triangles(quadrilateral).iter().all(|triangle| triangle.contains(&1)))
}

fn is_star_shaped(faces: &Faces, cell: usize) -> bool {
    Surface::of(faces, cell).best_cone().1.is_finite()
}
