//! The mesh of an empty box at a constant size, which can be written down directly.

use std::array::from_fn;

use geometry::{Tet, Vec3};

use crate::block::{Block, SIDES};
use crate::lattice::{Lattice, indices};
use crate::mesh::{Beyond, Mesh, VertexId};
use crate::volume::Volume;

/// Fills the box with whole cubes, stretched to fit. Opposite sides get the same triangles.
pub fn fill(block: &Block, lattice: Lattice, size: f64) -> Volume {
    let cubes: [u32; 3] = block.cubes(lattice.side() * size).map(|count| count as u32).into();
    let grid = Grid { cubes };
    let at = |index: [u32; 3], offset: f64| {
        Vec3::from_fn(|axis, _| match (f64::from(index[axis]) + offset) / f64::from(cubes[axis]) {
            1.0 => block.high[axis],
            fraction => block.low[axis] + fraction * block.extent()[axis],
        })
    };
    let mut points: Vec<Vec3> = indices(cubes.map(|count| count + 1)).map(|index| at(index, 0.0)).collect();
    if lattice == Lattice::Bcc {
        points.extend(indices(cubes).map(|index| at(index, 0.5)));
    }
    let position = |vertex: VertexId| points[vertex as usize];
    let tets = indices(cubes).flat_map(|cube| match lattice {
        Lattice::Bcc => grid.bcc_tets(cube),
        Lattice::Cubic => grid.kuhn_tets(cube),
    });
    let right_handed =
        tets.map(
            |[a, b, c, d]| {
                if Tet([a, b, c, d].map(position)).volume() > 0.0 { [a, b, c, d] } else { [b, a, c, d] }
            },
        );
    let mut mesh = Mesh::default();
    mesh.reserve(6 * points.len());
    mesh.replace(&[], right_handed, |face| Beyond::boundary(block.side_of(face.map(position))));
    Volume { mesh, points, patches: SIDES.map(String::from).into() }
}

/// Numbers the corners of the cubes, then their centres.
struct Grid {
    cubes: [u32; 3],
}

impl Grid {
    fn corner(&self, [i, j, k]: [u32; 3]) -> VertexId {
        i + (self.cubes[0] + 1) * (j + (self.cubes[1] + 1) * k)
    }

    fn centre(&self, [i, j, k]: [u32; 3]) -> VertexId {
        self.corner(self.cubes) + 1 + i + self.cubes[0] * (j + self.cubes[1] * k)
    }

    /// Four tetrahedra through each square shared with a later cube, and two on each square of the boundary.
    fn bcc_tets(&self, cube: [u32; 3]) -> Vec<[VertexId; 4]> {
        let centre = self.centre(cube);
        let mut tets = Vec::with_capacity(18);
        for axis in 0..3 {
            let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
            let square =
                |low| [low, step(low, u), step(step(low, u), v), step(low, v)].map(|k| self.corner(k));
            let pyramid = |[a, b, c, d]: [VertexId; 4]| [[a, b, c, centre], [a, c, d, centre]];
            let next = step(cube, axis);
            if cube[axis] == 0 {
                tets.extend(pyramid(square(cube)));
            }
            if next[axis] == self.cubes[axis] {
                tets.extend(pyramid(square(next)));
            } else {
                let ring = square(next);
                tets.extend((0..4).map(|k| [ring[k], ring[(k + 1) % 4], centre, self.centre(next)]));
            }
        }
        tets
    }

    /// The six paths along edges from the cube's lowest corner to its highest.
    fn kuhn_tets(&self, cube: [u32; 3]) -> Vec<[VertexId; 4]> {
        let path = |[u, v]: [usize; 2]| {
            [cube, step(cube, u), step(step(cube, u), v), cube.map(|k| k + 1)].map(|k| self.corner(k))
        };
        [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]].map(path).into()
    }
}

fn step(index: [u32; 3], axis: usize) -> [u32; 3] {
    from_fn(|k| index[k] + u32::from(k == axis))
}
