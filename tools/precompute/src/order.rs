//! Puts cells in an order that keeps neighbours near in memory.

use formats::{Grid, Lists, Side};
use geometry::{Tet, Vec3, morton_order};
use rayon::prelude::*;

use crate::canonical::{Placed, arrangement};

/// The same grid, with its cells along a space-filling curve and their tetrahedra in canonical order.
pub fn rearranged(mut grid: Grid) -> Grid {
    let centre = |tets: &[[u32; 4]]| {
        tets.iter().map(|&tet| Tet::new(grid.tet_points(tet)).centroid()).sum::<Vec3>() / tets.len() as f64
    };
    let order = morton_order(&grid.tets.iter().map(centre).collect::<Vec<_>>());

    let mut new_side = vec![0; grid.sides.items().len()];
    let old_sides = order.iter().flat_map(|&cell| grid.sides.range(cell as usize));
    old_sides.enumerate().for_each(|(new, old)| new_side[old] = new);

    let (mut tets, mut sides) = (Lists::default(), Lists::default());
    for batch in order.chunks(1 << 14) {
        let arrangements: Vec<_> = batch.par_iter().map(|&cell| arrangement(&grid, cell as usize)).collect();
        for (&cell, placed) in batch.iter().zip(arrangements) {
            let cell = cell as usize;
            tets.push(placed.iter().map(|&(_, corners)| corners));
            sides.push(grid.sides[cell].iter().map(|&side| {
                let (tet, corners) = find(&placed, side.tet(), grid.side_points(cell, side));
                Side::new(tet, corners, side.twin().map(|twin| new_side[twin]), side.patch())
            }));
        }
    }
    (grid.tets, grid.sides) = (tets, sides);
    renumber_points(&mut grid);
    grid
}

/// Numbers the points in order of use.
fn renumber_points(grid: &mut Grid) {
    let old = std::mem::take(&mut grid.points);
    let mut numbers = vec![None; old.len()];
    for point in grid.tets.items_mut().as_flattened_mut() {
        *point = *numbers[*point as usize].get_or_insert_with(|| {
            grid.points.push(old[*point as usize]);
            grid.points.len() as u32 - 1
        });
    }
}

/// Where a tetrahedron and three of its points have gone.
fn find(placed: &[Placed], old_tet: usize, points: [u32; 3]) -> (usize, [usize; 3]) {
    let tet = placed.iter().position(|&(old, _)| old == old_tet).expect("every tetrahedron is placed");
    (
        tet,
        points
            .map(|point| placed[tet].1.iter().position(|&corner| corner == point).expect("corners are kept")),
    )
}
