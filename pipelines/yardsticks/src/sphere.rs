//! A sphere about the origin as STL, alone or as the hole in a box. It is built octant by octant.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::fmt::Write;

use anyhow::{Result, ensure};

type Point = [f64; 3];
/// Triangles by the name of their patch.
type Solids = BTreeMap<&'static str, Vec<[Point; 3]>>;

const SIDES: [[&str; 2]; 3] = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]];

/// `bounds` are the box's lower and upper corner. A side at 0 is a plane of symmetry through the sphere.
pub fn stl(radius: f64, edges: usize, bounds: Option<[f64; 6]>) -> Result<String> {
    if let Some(bounds) = bounds {
        let clears = |bound: f64| bound == 0.0 || bound > radius;
        let holds = |axis: usize| clears(-bounds[axis]) && clears(bounds[axis + 3]);
        ensure!((0..3).all(holds), "each of the box's six sides must clear the sphere or be at 0");
    }
    let mut solids = Solids::new();
    for octant in 0..8 {
        let upper: [usize; 3] = std::array::from_fn(|axis| octant >> axis & 1);
        let mut part = Solids::from([("sphere", cap(radius, edges))]);
        if let Some(bounds) = bounds {
            let corner = [0, 1, 2].map(|axis| bounds[axis + 3 * upper[axis]].abs());
            if corner.contains(&0.0) {
                continue;
            }
            for (axis, names) in SIDES.iter().enumerate() {
                part.insert(names[upper[axis]], outer_side(corner, axis));
                if bounds[axis + 3 * (1 - upper[axis])] == 0.0 {
                    part.insert(names[1 - upper[axis]], cut_side(radius, edges, corner, axis));
                }
            }
        }
        // Mirroring an odd number of times turns a triangle over, and so does making the sphere a hole.
        let is_mirrored = upper.iter().sum::<usize>() % 2 == 0;
        for (name, triangles) in part {
            let is_turned = is_mirrored != (name == "sphere" && bounds.is_some());
            let reflect =
                |point: Point| [0, 1, 2].map(|k| if upper[k] == 1 { point[k] } else { 0.0 - point[k] });
            let place = |[a, b, c]: [Point; 3]| if is_turned { [a, c, b] } else { [a, b, c] }.map(reflect);
            solids.entry(name).or_default().extend(triangles.into_iter().map(place));
        }
    }
    ascii(solids)
}

fn ascii(solids: Solids) -> Result<String> {
    let mut stl = String::new();
    for (name, triangles) in solids {
        writeln!(stl, "solid {name}")?;
        for triangle in triangles {
            writeln!(stl, "facet normal 0 0 0\nouter loop")?;
            for [x, y, z] in triangle.map(|point| point.map(|x| (x * 1e6).round() / 1e6)) {
                writeln!(stl, "vertex {x} {y} {z}")?;
            }
            writeln!(stl, "endloop\nendfacet")?;
        }
        writeln!(stl, "endsolid {name}")?;
    }
    Ok(stl.trim_end().into())
}

/// The point of the first octant with these barycentric steps. Sines space the points evenly along the borders.
fn on_sphere(radius: f64, steps: [usize; 3]) -> Point {
    let edges = steps.iter().sum::<usize>() as f64;
    let point = steps.map(|step| (FRAC_PI_2 * step as f64 / edges).sin());
    let length = point.iter().map(|x| x * x).sum::<f64>().sqrt();
    point.map(|x| radius * x / length)
}

fn cap(radius: f64, edges: usize) -> Vec<[Point; 3]> {
    let at = |i: usize, j: usize| on_sphere(radius, [i, j, edges - i - j]);
    let mut triangles = Vec::new();
    for (i, j) in (0..edges).flat_map(|i| (0..edges - i).map(move |j| (i, j))) {
        triangles.push([at(i, j), at(i + 1, j), at(i, j + 1)]);
        if i + j + 1 < edges {
            triangles.push([at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)]);
        }
    }
    triangles
}

fn outer_side(corner: Point, axis: usize) -> Vec<[Point; 3]> {
    let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
    let middle = flattened(flattened(corner, u), v);
    vec![[middle, flattened(corner, v), corner], [middle, corner, flattened(corner, u)]]
}

/// A rectangle less a quarter of a disc, as a fan from its far corner.
fn cut_side(radius: f64, edges: usize, corner: Point, axis: usize) -> Vec<[Point; 3]> {
    let (u, v, far) = ((axis + 1) % 3, (axis + 2) % 3, flattened(corner, axis));
    let arc = (0..=edges).map(|step| {
        let mut steps = [0; 3];
        (steps[u], steps[v]) = (edges - step, step);
        on_sphere(radius, steps)
    });
    let rim: Vec<_> = [flattened(far, v)].into_iter().chain(arc).chain([flattened(far, u)]).collect();
    rim.windows(2).map(|pair| [pair[0], pair[1], far]).collect()
}

fn flattened(mut point: Point, axis: usize) -> Point {
    point[axis] = 0.0;
    point
}
