//! An order of a cell's tetrahedra and their corners that does not depend on how they were listed,
//! so that like cells are found to have one shape.

use formats::Grid;
use geometry::Tet;

use crate::shape::{Shape, rounded, volume_shares};

/// A tetrahedron's old place in its cell, and its corners in their new order.
pub type Placed = (usize, [u32; 4]);

/// Of all walks through the cell that start in a largest tetrahedron, the one with the least shape.
pub fn arrangement(grid: &Grid, cell: usize) -> Vec<Placed> {
    let tets = &grid.tets[cell];
    if let &[only] = tets {
        return vec![(0, only)];
    }
    let shares: Vec<u64> = volume_shares(grid, tets).into_iter().map(rounded).collect();
    let largest = shares.iter().max();
    let touches = |a: usize, b: usize| tets[a].iter().filter(|point| tets[b].contains(point)).count() == 3;
    let neighbours: Vec<Vec<usize>> =
        (0..tets.len()).map(|a| (0..tets.len()).filter(|&b| touches(a, b)).collect()).collect();

    let firsts = (0..tets.len()).filter(|&tet| Some(&shares[tet]) == largest);
    let starts = firsts.flat_map(|tet| rotations(tets[tet]).map(move |corners| (tet, corners)));
    let shape = |walk: &Vec<Placed>| {
        let (shares, tets): (Vec<u64>, Vec<[u32; 4]>) =
            walk.iter().map(|&(tet, corners)| (shares[tet], corners)).unzip();
        Shape::new(&tets, shares)
    };
    starts.map(|start| walk(tets, &neighbours, start)).min_by_key(shape).expect("a cell has a tetrahedron")
}

/// The twelve orders of the corners that keep the volume positive.
fn rotations(corners: [u32; 4]) -> impl Iterator<Item = [u32; 4]> {
    (0..4).flat_map(move |top| {
        let ([a, b, c], top) = (Tet::FACES[top].map(|k| corners[k]), corners[top]);
        [[top, a, b, c], [top, b, c, a], [top, c, a, b]]
    })
}

/// Visits the tetrahedra breadth first. Each takes its corners' order from the face it is entered by.
fn walk(tets: &[[u32; 4]], neighbours: &[Vec<usize>], start: Placed) -> Vec<Placed> {
    let mut order = vec![start];
    let mut is_placed = vec![false; tets.len()];
    is_placed[start.0] = true;
    for next in 0..tets.len() {
        if next == order.len() {
            let loose = is_placed.iter().position(|placed| !placed).expect("some tetrahedron is left");
            is_placed[loose] = true;
            order.push((loose, tets[loose]));
        }
        let (tet, corners) = order[next];
        for [a, b, c] in Tet::FACES.map(|face| face.map(|k| corners[k])) {
            let is_beyond = |&&other: &&usize| {
                !is_placed[other] && [a, b, c].iter().all(|point| tets[other].contains(point))
            };
            if let Some(&other) = neighbours[tet].iter().find(is_beyond) {
                let turned = rotations(tets[other]).find(|turned| turned[..3] == [a, b, c]);
                is_placed[other] = true;
                order.push((other, turned.unwrap_or(tets[other])));
            }
        }
    }
    order
}
