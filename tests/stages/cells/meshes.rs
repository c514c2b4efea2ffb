//! Meshes that no stage makes: hexahedra, clumps of them, and Voronoi cells.

use std::array::from_fn;
use std::collections::BTreeMap;

use formats::{Across, Cells, Link, Point};

/// A polyhedron's faces, counter-clockwise as seen from outside.
type Polyhedron = Vec<Vec<Point>>;

/// Seeded random numbers (SplitMix64).
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ bits >> 31) % count as u64) as usize
    }

    /// From −½ to ½.
    pub fn centred(&mut self) -> f64 {
        self.below(1 << 30) as f64 / f64::from(1 << 30) - 0.5
    }
}

fn indices([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}

fn hexahedron(corner: impl Fn([usize; 3]) -> Point) -> Polyhedron {
    const FACES: [[usize; 4]; 6] =
        [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    FACES
        .iter()
        .map(|face| face.iter().map(|bits| corner(from_fn(|axis| bits >> axis & 1))).collect())
        .collect()
}

/// Unit cubes whose inner corners are shaken by up to half of `jitter`. Cubes with the same label form a cell.
pub fn blocks(counts: [usize; 3], jitter: f64, mut label: impl FnMut([usize; 3]) -> usize) -> Cells {
    let mut random = Random(1);
    let mut shaken = |index: [usize; 3]| -> Point {
        let is_inner = (0..3).all(|axis| (1..counts[axis]).contains(&index[axis]));
        index.map(|k| k as f64 + if is_inner { jitter * random.centred() } else { 0.0 })
    };
    let corners: BTreeMap<_, _> =
        indices(counts.map(|n| n + 1)).map(|index| (index, shaken(index))).collect();
    let mut cells = BTreeMap::<_, Polyhedron>::new();
    for cube in indices(counts) {
        let faces = hexahedron(|offset| corners[&from_fn(|axis| cube[axis] + offset[axis])]);
        cells.entry(label(cube)).or_default().extend(faces);
    }
    assemble(cells.into_values().collect(), counts)
}

pub fn hexahedra(counts: [usize; 3], jitter: f64) -> Cells {
    blocks(counts, jitter, |[i, j, k]| i + counts[0] * (j + counts[1] * k))
}

/// The Voronoi cells of a shaken unit lattice and, on top, their mirror images: `zmin` matches `zmax`.
pub fn voronoi(half: [usize; 3]) -> Cells {
    let mut random = Random(2);
    let seeds: Vec<Point> =
        indices(half).map(|index| index.map(|k| k as f64 + 0.5 + 0.7 * random.centred())).collect();
    let cell_of = |&seed: &Point| {
        let whole = hexahedron(|corner| from_fn(|axis| (corner[axis] * half[axis]) as f64));
        let near =
            seeds.iter().filter(|&&other| other != seed && dot(minus(other, seed), minus(other, seed)) < 9.0);
        near.fold(whole, |cell, &other| {
            let normal = minus(other, seed);
            clip(cell, |point| dot(minus(point, seed), normal) - 0.5 * dot(normal, normal))
        })
    };
    let mirrored = |cell: &Polyhedron| -> Polyhedron {
        let image = |&[x, y, z]: &Point| [x, y, 2.0 * half[2] as f64 - z];
        cell.iter().map(|face| face.iter().rev().map(image).collect()).collect()
    };
    let cells = seeds.iter().map(cell_of).flat_map(|cell| [mirrored(&cell), cell]);
    assemble(cells.collect(), [half[0], half[1], 2 * half[2]])
}

/// The part of a convex polyhedron where `height` is negative.
fn clip(cell: Polyhedron, height: impl Fn(Point) -> f64) -> Polyhedron {
    let crossing = |inside: Point, outside: Point| -> Point {
        let share = height(inside) / (height(inside) - height(outside));
        from_fn(|axis| inside[axis] + share * (outside[axis] - inside[axis]))
    };
    let (mut faces, mut rim) = (Polyhedron::new(), Vec::new());
    for face in cell {
        let (mut kept, mut entry, mut exit) = (Vec::new(), None, None);
        for (&from, &to) in face.iter().zip(face.iter().cycle().skip(1)) {
            match (height(from) < 0.0, height(to) < 0.0) {
                (true, true) => kept.push(from),
                (true, false) => kept.extend([from, *exit.insert(crossing(from, to))]),
                (false, true) => kept.push(*entry.insert(crossing(to, from))),
                (false, false) => {}
            }
        }
        rim.extend(entry.zip(exit));
        faces.extend((!kept.is_empty()).then_some(kept));
    }
    let next = |point: &Point| rim.iter().find(|edge| edge.0 == *point).map(|edge| edge.1);
    let cap: Vec<Point> =
        std::iter::successors(rim.first().map(|edge| edge.0), next).take(rim.len()).collect();
    faces.extend((!cap.is_empty()).then_some(cap));
    faces
}

/// Welds polyhedra that fill the box from the origin to `extent`.
fn assemble(cells: Vec<Polyhedron>, extent: [usize; 3]) -> Cells {
    let mut mesh = Cells::default();
    mesh.patches = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"].map(String::from).into();
    let mut numbers = BTreeMap::new();
    let mut faces = BTreeMap::<Vec<u32>, (Vec<u32>, Vec<u32>)>::new();
    for (cell, polyhedron) in (0..).zip(cells) {
        mesh.divisions.push([]);
        for face in polyhedron {
            let number = |point: Point| {
                *numbers.entry(point.map(|x| (x * 1e8).round() as i64)).or_insert_with(|| {
                    mesh.points.push(point);
                    mesh.points.len() as u32 - 1
                })
            };
            let corners: Vec<u32> = face.into_iter().map(number).collect();
            let mut key = corners.clone();
            key.sort_unstable();
            faces.entry(key).or_insert((corners, Vec::new())).1.push(cell);
        }
    }
    for (corners, cells) in faces.into_values() {
        let is_on = |&side: &usize| {
            let plane = (side % 2 * extent[side / 2]) as f64;
            corners.iter().all(|&point| (mesh.points[point as usize][side / 2] - plane).abs() < 1e-9)
        };
        let across = match cells[..] {
            [a, b] if a == b => continue,
            [_, b] => Across::Cell(b),
            _ => Across::Boundary((0..6).find(is_on).expect("a lone face is on the box") as u32),
        };
        mesh.links.push(Link::new(cells[0], across));
        mesh.faces.push(corners);
    }
    mesh
}

fn minus(a: Point, b: Point) -> Point {
    from_fn(|axis| a[axis] - b[axis])
}

fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}
