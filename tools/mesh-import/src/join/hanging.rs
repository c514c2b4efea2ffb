//! Hanging nodes: where one large face meets several small ones, its cell becomes a polyhedron that has them.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use geometry::{BoxTree, HANGING_TOLERANCE, HangingPoints, Vec3, edges_cancel, edges_of, place};

use super::twins::Twins;
use super::{ACROSS_CELL, not_closed};
use crate::soup::Soup;

/// Replaces each loose face by the loose faces of other cells that tile it, and tells whether there were any.
pub fn stitch_faces(soup: &mut Soup, twins: &Twins) -> bool {
    let loose = twins.loose(soup);
    let normals: Vec<Vec3> = loose.iter().map(|&face| soup.polygon(face).area_vector()).collect();
    let centres: Vec<Vec3> = loose.iter().map(|&face| soup.polygon(face).centre()).collect();
    let tree = BoxTree::new(loose.iter().map(|&face| soup.polygon(face).bounds()));
    let (mut tilings, mut clashes) = (HashMap::new(), Vec::new());
    let mut is_stitched = vec![false; loose.len()];
    for (large, &face) in loose.iter().enumerate() {
        let (polygon, normal) = (soup.polygon(face), normals[large]);
        let cell = soup.cell_of(face);
        let tolerance = (HANGING_TOLERANCE * normal.norm().sqrt()).min(ACROSS_CELL * soup.thickness(cell));
        let (own, mut tiles) = (soup.faces_of(cell), Vec::new());
        tree.overlapping(&polygon.bounds().grown(tolerance), |small| {
            let small = small as usize;
            if normals[small].dot(&normal) < 0.0 && !own.contains(&loose[small]) {
                if soup.polygon(loose[small]).positions().all(|point| polygon.contains(point, tolerance)) {
                    tiles.push(small);
                } else if polygon.contains(centres[small], tolerance) {
                    clashes.push(small);
                }
            }
        });
        let gap = tiles.iter().fold(normal, |gap, &tile| gap + normals[tile]);
        if tiles.len() > 1 && gap.norm() <= HANGING_TOLERANCE * normal.norm() {
            tiles.iter().chain([&large]).for_each(|&face| is_stitched[face] = true);
            let mirrored = |&tile: &usize| soup.faces[loose[tile]].iter().rev().copied().collect();
            tilings.insert(face, tiles.iter().map(mirrored).collect());
        } else {
            clashes.extend(tiles);
        }
    }
    clashes.retain(|&face| !is_stitched[face]);
    if let Some(&first) = clashes.iter().min() {
        soup.warnings.push(format!(
            "cells touch at {} without matching faces, so no flow passes between them; if it should, make the \
             mesh conforming (in Gmsh, with BooleanFragments)",
            place(centres[first])
        ));
    }
    let has_stitched = !tilings.is_empty();
    if has_stitched {
        soup.rewrite(|face, points| tilings.remove(&face).unwrap_or_else(|| vec![points.to_vec()]));
    }
    has_stitched
}

/// Puts each point that hangs on an edge into all faces with that edge, and tells whether there were any.
pub fn close_edges(soup: &mut Soup) -> Result<bool> {
    /// A round serves one more level of refinement.
    const ROUNDS: usize = 32;
    let mut round = 0;
    loop {
        let edges = |cell: usize| soup.faces_of(cell).flat_map(|face| edges_of(&soup.faces[face]));
        let open: Vec<_> = (0..soup.cells.len()).filter(|&cell| !edges_cancel(edges(cell))).collect();
        let Some(&first) = open.first() else { return Ok(round > 0) };
        let mut hanging = HangingPoints::default();
        for cell in open {
            hanging.add_cell(
                edges(cell),
                |point| soup.points[point as usize],
                ACROSS_CELL * soup.thickness(cell),
            );
        }
        ensure!(!hanging.is_empty() && round < ROUNDS, not_closed(soup, first));
        round += 1;
        soup.rewrite(|_, face| vec![hanging.stitched(face)]);
    }
}
