//! Shrinks the tiny edges of polyhedra to points.
//!
//! Every edge of a cell is an edge of a sub-tetrahedron, so one tiny edge, of which a Voronoi mesh
//! has many, would set the time step whatever the division.

use cli::Progress;
use formats::{Across, Cells, Division, Lists};
use geometry::{Triangle, Vec3, edges_of};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::periodic::Twin;
use crate::polygon::area_vector;
use crate::triangle::depth;

/// Cells with no more faces than a hexahedron have the edges that their author meant.
const PLAIN_FACES: usize = 6;
/// A face must stay at this share of the least distance that any face had from the cell's centre.
const KEPT_DEPTH: f64 = 0.6;
/// It must also stay at this share of the cell's 6 V / S.
const LEAST_DEPTH: f64 = 0.05;
/// The plane of a triangle with less than this share of its cell's surface is noise.
const NOISY_AREA: f64 = 1e-4;
/// A triangle with less than this share of the square of 6 V / S has shrunk away.
const NO_AREA: f64 = 1e-9;
/// Boundary faces are one smooth surface if the cosine between their normals is above this.
const SMOOTH: f64 = 0.96;
/// An edge that is refused may pass once its neighbours are gone.
const SWEEPS: usize = 3;

/// Collapses edges below `min_edge` times the 6 V / S of the cells at them, and returns how many.
pub fn short_edges(mesh: &mut Cells, twins: &FxHashMap<usize, Twin>, min_edge: f64) -> usize {
    let faces_of = mesh.faces_by_cell();
    let is_polyhedron =
        |cell: usize| faces_of[cell].len() > PLAIN_FACES && mesh.division(cell) == Division::Open;
    if min_edge == 0.0 || !(0..mesh.cell_count()).any(is_polyhedron) {
        return 0;
    }
    let mut collapse = Collapse::new(mesh, &faces_of, twins, min_edge);
    let faces = (0..mesh.cell_count()).filter(|&cell| is_polyhedron(cell)).flat_map(|cell| &faces_of[cell]);
    let edges = faces.flat_map(|&face| edges_of(&mesh.faces[face as usize]));
    let mut edges: Vec<_> =
        edges.filter(|&edge| collapse.is_short(edge)).map(|[a, b]| [a.min(b), a.max(b)]).collect();
    edges.sort_by(|a, b| collapse.length(*a).total_cmp(&collapse.length(*b)).then(a.cmp(b)));
    edges.dedup();

    let mut count = 0;
    let progress = Progress::new("subgrid, short edges", edges.len() as u64);
    for _ in 0..SWEEPS {
        edges.retain(|edge| {
            let [a, b] = edge.map(|end| collapse.heir(end));
            let gone = if a != b && collapse.is_short([a, b]) { collapse.attempt([a, b]) } else { 0 };
            count += gone;
            progress.advance(gone.min(1) as u64);
            a != b && gone == 0
        });
    }
    if count == 0 {
        return 0;
    }
    let faces = (0..mesh.faces.len()).map(|face| (collapse.corners(face), mesh.links[face]));
    let (faces, links): (Vec<_>, _) = faces.filter(|(corners, _)| corners.len() >= 3).unzip();
    mesh.points = collapse.points.into_iter().map(Into::into).collect();
    (mesh.faces, mesh.links) = (faces.into_iter().collect(), links);
    count
}

/// A cell as it was at the start.
struct Core {
    centre: Vec3,
    /// The least distance of the centre behind a face.
    depth: f64,
    insphere: f64,
}

struct Collapse<'a> {
    mesh: &'a Cells,
    twins: &'a FxHashMap<usize, Twin>,
    cores: Vec<Core>,
    points: Vec<Vec3>,
    /// The point that each has merged into, or itself.
    heirs: Vec<u32>,
    faces_at: Vec<Vec<u32>>,
    /// The length below which an edge at each point is short.
    shortest: Vec<f64>,
}

impl<'a> Collapse<'a> {
    fn new(mesh: &'a Cells, faces_of: &Lists<u32>, twins: &'a FxHashMap<usize, Twin>, min_edge: f64) -> Self {
        let count = mesh.points.len();
        let mut this = Self {
            mesh,
            twins,
            cores: Vec::new(),
            points: mesh.points.iter().map(|&point| point.into()).collect(),
            heirs: (0..count as u32).collect(),
            faces_at: vec![Vec::new(); count],
            shortest: vec![f64::INFINITY; count],
        };
        this.cores =
            (0..faces_of.len()).into_par_iter().map(|cell| this.core(cell as u32, &faces_of[cell])).collect();
        for (face, (corners, link)) in mesh.faces.iter().zip(&mesh.links).enumerate() {
            let is_open = |cell: u32| mesh.division(cell as usize) == Division::Open;
            let limit =
                |cell: u32| if is_open(cell) { min_edge * this.cores[cell as usize].insphere } else { 0.0 };
            let shortest = link.cells().map(limit).fold(f64::INFINITY, f64::min);
            for &point in corners {
                this.faces_at[point as usize].push(face as u32);
                this.shortest[point as usize] = this.shortest[point as usize].min(shortest);
            }
        }
        this
    }

    fn core(&self, cell: u32, faces: &[u32]) -> Core {
        let triangles: Vec<Triangle> = faces.iter().flat_map(|&face| self.fan(face as usize, cell)).collect();
        let area: f64 = triangles.iter().map(Triangle::area).sum();
        let centre =
            triangles.iter().map(|triangle| triangle.area() * triangle.centroid()).sum::<Vec3>() / area;
        let moment: f64 =
            triangles.iter().map(|triangle| triangle.area_vector().dot(&(triangle.0[0] - centre))).sum();
        let sound = triangles.iter().filter(|triangle| triangle.area() > NOISY_AREA * area);
        let depth = sound.map(|triangle| depth(centre, triangle)).fold(f64::INFINITY, f64::min);
        Core { centre, depth, insphere: 2.0 * moment / area }
    }

    fn heir(&self, mut point: u32) -> u32 {
        while self.heirs[point as usize] != point {
            point = self.heirs[point as usize];
        }
        point
    }

    fn length(&self, [a, b]: [u32; 2]) -> f64 {
        (self.points[a as usize] - self.points[b as usize]).norm()
    }

    fn is_short(&self, edge: [u32; 2]) -> bool {
        edge.iter().all(|&end| self.length(edge) < self.shortest[end as usize])
    }

    /// What is left of a face.
    fn corners(&self, face: usize) -> Vec<u32> {
        let edges = edges_of(&self.mesh.faces[face]).map(|edge| edge.map(|end| self.heir(end)));
        edges.filter(|[from, to]| from != to).map(|[from, _]| from).collect()
    }

    fn positions(&self, face: usize) -> Vec<Vec3> {
        self.corners(face).into_iter().map(|point| self.points[point as usize]).collect()
    }

    /// The triangles from a face's centre, counter-clockwise as seen from outside `cell`.
    fn fan(&self, face: usize, cell: u32) -> impl Iterator<Item = Triangle> + use<> {
        let mut points = self.positions(face);
        if self.mesh.links[face].owner() != cell {
            points.reverse();
        }
        let centre = points.iter().sum::<Vec3>() / points.len() as f64;
        (0..points.len()).map(move |k| Triangle([points[k], points[(k + 1) % points.len()], centre]))
    }

    /// The faces at a point that have not shrunk away.
    fn faces(&self, point: u32) -> impl Iterator<Item = usize> {
        self.faces_at[point as usize]
            .iter()
            .map(|&face| face as usize)
            .filter(|&face| self.corners(face).len() >= 3)
    }

    /// Collapses an edge and its periodic copies, if that does no harm, and returns how many they are.
    fn attempt(&mut self, edge: [u32; 2]) -> usize {
        let Some(copies) = self.copies(edge) else { return 0 };
        let shares = match [[0, 1], [1, 0]]
            .map(|[from, to]| copies.iter().all(|edge| self.may_slide(edge[from], edge[to])))
        {
            [true, true] => [0.5, 0.0, 1.0].as_slice(),
            [true, false] => &[1.0],
            [false, true] => &[0.0],
            [false, false] => &[],
        };
        let before: Vec<[Vec3; 2]> =
            copies.iter().map(|edge| edge.map(|end| self.points[end as usize])).collect();
        for &share in shares {
            for (&[a, b], &[from, to]) in copies.iter().zip(&before) {
                self.points[a as usize] = if share == 1.0 { to } else { from + share * (to - from) };
                self.heirs[b as usize] = a;
            }
            if copies.iter().all(|&edge| self.is_sound(edge)) {
                for &[a, b] in &copies {
                    self.faces_at[a as usize] =
                        self.faces_round([a, b]).into_iter().map(|face| face as u32).collect();
                    self.shortest[a as usize] = self.shortest[a as usize].min(self.shortest[b as usize]);
                }
                return copies.len();
            }
        }
        for (&[a, b], &[from, _]) in copies.iter().zip(&before) {
            (self.points[a as usize], self.heirs[b as usize]) = (from, b);
        }
        0
    }

    /// An edge and its periodic copies, unless they share a point or one must stay.
    fn copies(&self, edge: [u32; 2]) -> Option<Vec<[u32; 2]>> {
        let (mut copies, mut done) = (vec![edge], 0);
        while let Some(&edge) = copies.get(done) {
            for &face in &self.faces_at[edge[0] as usize] {
                let Some(&twin) = self.twins.get(&(face as usize)) else { continue };
                let corners = &self.mesh.faces[face as usize];
                let copy_of = |end: u32| {
                    let corner = corners.iter().position(|&point| self.heir(point) == end)?;
                    Some(self.heir(self.mesh.faces[twin.face][twin.corner(corner, corners.len())]))
                };
                let [Some(a), Some(b)] = edge.map(copy_of) else { continue };
                if !copies.contains(&[a, b]) {
                    let is_apart = !copies.as_flattened().iter().any(|point| [a, b].contains(point));
                    let is_free = [a, b].iter().all(|&end| self.shortest[end as usize] > 0.0);
                    copies.push((is_apart && is_free).then_some([a, b])?);
                }
            }
            done += 1;
        }
        Some(copies)
    }

    /// Whether a point can move along an edge and stay on its patches, their creases and their borders.
    fn may_slide(&self, from: u32, to: u32) -> bool {
        let is_outer = |&face: &usize| matches!(self.mesh.links[face].across(), Across::Boundary(_));
        let outer: Vec<usize> = self.faces(from).filter(is_outer).collect();
        let normal = |face: usize| area_vector(&self.positions(face)).try_normalize(0.0);
        let continues = |face: usize, other: usize| {
            self.mesh.links[face].across() == self.mesh.links[other].across()
                && normal(face).zip(normal(other)).is_none_or(|(a, b)| a.dot(&b) > SMOOTH)
        };
        outer.iter().all(|&face| {
            outer.iter().any(|&other| self.corners(other).contains(&to) && continues(face, other))
        })
    }

    fn faces_round(&self, [a, b]: [u32; 2]) -> Vec<usize> {
        let mut faces: Vec<usize> = self.faces(a).chain(self.faces(b)).collect();
        faces.sort_unstable();
        faces.dedup();
        faces
    }

    /// Whether the cells at an edge that has just collapsed are unpinched, and seen well from their centres.
    fn is_sound(&self, edge: [u32; 2]) -> bool {
        let mut spokes = Vec::new();
        for face in self.faces_round(edge) {
            let (corners, link) = (self.corners(face), self.mesh.links[face]);
            if corners.iter().filter(|&&point| point == edge[0]).count() > 1 {
                return false;
            }
            for cell in link.cells() {
                let core = &self.cores[cell as usize];
                let least = (KEPT_DEPTH * core.depth).max(LEAST_DEPTH * core.insphere);
                let is_tiny = |triangle: &Triangle| triangle.area() < NO_AREA * core.insphere.powi(2);
                if !self
                    .fan(face, cell)
                    .all(|triangle| is_tiny(&triangle) || depth(core.centre, &triangle) >= least)
                {
                    return false;
                }
                let outward =
                    edges_of(&corners).map(|[a, b]| if link.owner() == cell { [a, b] } else { [b, a] });
                spokes.extend(outward.filter(|spoke| spoke[0] == edge[0]).map(|spoke| (cell, spoke[1])));
            }
        }
        spokes.sort_unstable();
        spokes.windows(2).all(|two| two[0] != two[1])
    }
}
