//! The box of `--box`, and its mesh when the size is constant and nothing is inside.

use std::array::from_fn;
use std::fmt;
use std::str::FromStr;

use formats::MAX_COORDINATE;
use geometry::{Bounds, Tet, Vec3};
use surface::without_underflow;

use crate::lattice::Lattice;
use crate::mesh::{Beyond, Mesh, VertexId};
use crate::output::Volume;

const MIN_EXTENT: f64 = 1e-30;

pub const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

/// A box along the axes.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub low: Vec3,
    pub high: Vec3,
}

impl Block {
    pub fn extent(&self) -> Vec3 {
        self.high - self.low
    }

    pub fn corners(&self) -> [Vec3; 8] {
        from_fn(|corner| Vec3::from_fn(|axis, _| [self.low, self.high][corner >> axis & 1][axis]))
    }

    /// Beyond these bounds the exact predicates would overflow or underflow.
    pub fn check_scale(&self) -> Result<(), String> {
        if self.low.amax().max(self.high.amax()) <= MAX_COORDINATE && self.extent().max() >= MIN_EXTENT {
            return Ok(());
        }
        Err(format!(
            "the domain must lie within {MAX_COORDINATE:e} of the origin and be at least {MIN_EXTENT:e} across"
        ))
    }

    /// How far inside a point is; negative outside.
    pub fn depth(&self, point: Vec3) -> f64 {
        (point - self.low).inf(&(self.high - point)).min()
    }

    /// How many cubes of about this side fit along each axis.
    pub fn cubes(&self, side: f64) -> Vec3 {
        self.extent().map(|length| (length / side).round().max(1.0))
    }

    /// The index in [`SIDES`] of the side that holds a triangle.
    pub fn side_of(&self, corners: [Vec3; 3]) -> u32 {
        let plane = |side: usize| [self.low, self.high][side % 2][side / 2];
        let holds = |&side: &usize| corners.iter().all(|corner| corner[side / 2] == plane(side));
        (0..6).find(holds).expect("the hull of the mesh is the box") as u32
    }

    /// Fills the box with whole cubes, stretched to fit. Opposite sides get the same triangles.
    pub fn fill(&self, lattice: Lattice, size: f64) -> Volume {
        let cubes: [u32; 3] = self.cubes(lattice.side() * size).map(|count| count as u32).into();
        let grid = Grid { cubes };
        let at = |index: [u32; 3], offset: f64| {
            Vec3::from_fn(|axis, _| match (f64::from(index[axis]) + offset) / f64::from(cubes[axis]) {
                1.0 => self.high[axis],
                fraction => self.low[axis] + fraction * self.extent()[axis],
            })
        };
        let mut points: Vec<Vec3> =
            indices(cubes.map(|count| count + 1)).map(|index| at(index, 0.0)).collect();
        if lattice == Lattice::Bcc {
            points.extend(indices(cubes).map(|index| at(index, 0.5)));
        }
        let position = |vertex: VertexId| points[vertex as usize];
        let tets = indices(cubes).flat_map(|cube| match lattice {
            Lattice::Bcc => grid.bcc_tets(cube),
            Lattice::Cubic => grid.kuhn_tets(cube),
        });
        let right_handed = tets.map(|[a, b, c, d]| {
            if Tet([a, b, c, d].map(position)).volume() > 0.0 { [a, b, c, d] } else { [b, a, c, d] }
        });
        let mut mesh = Mesh::default();
        mesh.reserve(6 * points.len());
        mesh.replace(&[], right_handed, |face| Beyond::boundary(self.side_of(face.map(position))));
        Volume { mesh, points, patches: SIDES.map(String::from).into() }
    }
}

/// Every index below `counts`, x fastest.
pub fn indices([nx, ny, nz]: [u32; 3]) -> impl Iterator<Item = [u32; 3]> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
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

impl From<Bounds> for Block {
    fn from(Bounds { low, high }: Bounds) -> Self {
        Self { low, high }
    }
}

impl FromStr for Block {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let [x0, y0, z0, x1, y1, z1] =
            cli::numbers(list).map_err(|fault| format!("{fault}: xmin,ymin,zmin,xmax,ymax,zmax"))?;
        let corner = |corner: [f64; 3]| corner.map(without_underflow).into();
        let block = Self { low: corner([x0, y0, z0]), high: corner([x1, y1, z1]) };
        match (0..3).find(|&axis| block.extent()[axis] <= 0.0) {
            Some(axis) => Err(format!(
                "{} must be below {}; the order is xmin,ymin,zmin,xmax,ymax,zmax",
                SIDES[2 * axis],
                SIDES[2 * axis + 1]
            )),
            None if block.extent().min() < MIN_EXTENT => {
                Err(format!("every side of the box must be at least {MIN_EXTENT:e} long"))
            }
            None => block.check_scale().map(|()| block),
        }
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { low, high } = self;
        write!(f, "{},{},{},{},{},{}", low.x, low.y, low.z, high.x, high.y, high.z)
    }
}
