//! Notices a mesh that falls into parts, as it does when volumes were meshed without being cut or joined.

use super::twins::Twins;
use crate::soup::Soup;

pub fn warning(soup: &Soup, twins: &Twins) -> Option<String> {
    let parts = parts(soup, twins);
    let &(size, cell) = parts.iter().min().filter(|_| parts.len() > 1)?;
    Some(format!(
        "the mesh is in {} parts, and no flow passes between them; the smallest has {size} of the cells, such as \
         {}; if they touch or overlap, join the volumes or cut the body out (in Gmsh, with BooleanFragments or \
         BooleanDifference)",
        parts.len(),
        soup.describe(cell)
    ))
}

/// The size and the first cell of each set of cells that hang together by faces.
fn parts(soup: &Soup, twins: &Twins) -> Vec<(usize, usize)> {
    let (mut parts, mut is_seen) = (Vec::new(), vec![false; soup.cells.len()]);
    for first in 0..soup.cells.len() {
        let (mut size, mut pending) = (0, vec![first]);
        while let Some(cell) = pending.pop() {
            if !std::mem::replace(&mut is_seen[cell], true) {
                size += 1;
                let across = soup.faces_of(cell).filter_map(|face| twins.of(face));
                pending.extend(across.map(|twin| soup.cell_of(twin)).filter(|&next| !is_seen[next]));
            }
        }
        if size > 0 {
            parts.push((size, first));
        }
    }
    parts
}
