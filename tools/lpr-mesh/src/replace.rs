//! Local polyhedral replacement (Michel, Diazzi and Boscheri, section 3.1).
//!
//! The edges at a centre are split at half the length of the shortest. The tips of the tetrahedra
//! round it become one cell, and each stump an octahedron with an apex inside.

use cli::Progress;
use formats::{Across, Cells, Link, Lists};
use geometry::{StepRate, Tet, Triangle, Vec3, deepest_point, tie_break};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::agglomerate::join_if_free;
use crate::tets::{NONE, Tets};

/// A stump's sub-tetrahedra have about twice the step rate of the whole tetrahedron at best.
/// Centres that keep within this multiple of the mesh's worst rate are all welcome.
const AFFORDABLE: f64 = 2.2;
/// So are those within this multiple of the median, so that rounding does not thin out a lattice.
const NEAR_MEDIAN: f64 = 1.001;
/// Rates are ranked in steps of this factor; within a step, a sweep packs the centres closely.
const RATE_STEP: f64 = 1.2;
/// The sweep rounds coordinates to this many steps per unit, an odd number that no lattice has.
const SWEEP_STEPS: f64 = 997.3;
/// Lengths within this share are told apart by their direction.
const TIE: f64 = 1e-5;

pub fn replace(tets: &Tets, plain: bool) -> Cells {
    let stars = tets.stars();
    let candidates = (0..stars.len() as u32).filter(|&point| !stars[point as usize].is_empty());
    let candidates =
        if plain { candidates.collect() } else { best_first(tets, &stars, candidates.collect()) };
    let mut taken = vec![NONE; tets.mesh.cell_count()];
    let mut centres: Vec<u32> =
        candidates.into_iter().filter(|&point| join_if_free(&mut taken, &stars[point as usize])).collect();
    centres.sort_unstable();

    let mut result = Cells::default();
    result.points = tets.mesh.points.clone();
    result.patches = tets.mesh.patches.clone();
    let mut apexes = vec![NONE; tets.mesh.cell_count()];
    let progress = Progress::new("lpr-mesh", centres.len() as u64);
    let mut is_centre = vec![false; stars.len()];
    for (index, &centre) in centres.iter().enumerate() {
        is_centre[centre as usize] = true;
        let star = Star::new(tets, centre, &stars[centre as usize]);
        star.cut((tets.mesh.cell_count() + index) as u32, plain, &mut result, &mut apexes);
        progress.advance(1);
    }
    for (face, &link) in tets.mesh.faces.iter().zip(&tets.mesh.links) {
        if !face.iter().any(|&point| is_centre[point as usize]) {
            result.faces.push(face.iter().copied());
            result.links.push(link);
        }
    }
    for (division, &apex) in tets.mesh.divisions.iter().zip(&apexes) {
        result.divisions.push(if apex == NONE { division } else { std::slice::from_ref(&apex) }.to_vec());
    }
    centres.iter().for_each(|&centre| result.divisions.push([centre]));
    result
}

/// The candidates that leave a long time step, the best first and equals in a sweep across the mesh.
fn best_first(tets: &Tets, stars: &Lists<u32>, candidates: Vec<u32>) -> Vec<u32> {
    let rate = |point: u32| (Star::new(tets, point, &stars[point as usize]).step_rate(), point);
    let mut rated: Vec<(f64, u32)> = candidates.into_par_iter().map(rate).collect();
    rated.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let Some(&(median, _)) = rated.get(rated.len() / 2) else { return Vec::new() };
    let worst_before = tets.iter().map(|tet| tets.step_rate(tet).with([true; 4])).fold(0.0, f64::max);
    let limit = (NEAR_MEDIAN * median).max(AFFORDABLE * worst_before);
    rated.retain(|&(rate, _)| rate <= limit && rate.is_finite());
    rated.sort_by_cached_key(|&(rate, point)| {
        let [x, y, z] = (tets.point(point) / tets.unit).map(|x| (x * SWEEP_STEPS).round() as i64).into();
        ((rate / median).log(RATE_STEP).round() as i64, z, y, x)
    });
    rated.into_iter().map(|(_, point)| point).collect()
}

/// The tetrahedra round a centre.
struct Star<'a> {
    tets: &'a Tets<'a>,
    centre: u32,
    members: &'a [u32],
    /// The distance from the centre at which edges are split.
    radius: f64,
}

impl<'a> Star<'a> {
    fn new(tets: &'a Tets, centre: u32, members: &'a [u32]) -> Self {
        let ends = members.iter().flat_map(|&tet| tets.corners(tet)).filter(|&point| point != centre);
        let squares = ends.map(|end| (tets.point(end) - tets.point(centre)).norm_squared());
        Self { tets, centre, members, radius: 0.5 * squares.fold(f64::INFINITY, f64::min).sqrt() }
    }

    /// The corners of a member's face opposite the centre, counter-clockwise from outside.
    fn base(&self, tet: u32) -> [usize; 3] {
        let tip = self.tets.corners(tet).iter().position(|&point| point == self.centre);
        Tet::FACES[tip.expect("every member touches the centre")]
    }

    fn split(&self, end: Vec3) -> Vec3 {
        let centre = self.tets.point(self.centre);
        centre + self.radius * (end - centre).normalize()
    }

    /// An estimate of the worst step rate after the replacement.
    fn step_rate(&self) -> f64 {
        let centre = self.tets.point(self.centre);
        let rate = |&tet: &u32| {
            let shape = self.tets.shape(tet);
            let [a, b, c] = self.base(tet).map(|corner| self.split(shape.0[corner]));
            let tip =
                StepRate::new(&Tet([centre, a, b, c]), self.tets.unit).with([true, false, false, false]);
            // The stump holds the tetrahedron's insphere, shrunk if the cut passes through it.
            let areas = [0, 1, 2, 3].map(|face| shape.face(face).area());
            let surface: f64 = areas.iter().sum();
            let (incentre, inradius) =
                (shape.at(areas.map(|area| area / surface)), 3.0 * shape.volume() / surface);
            let clearance = Triangle([a, b, c]).area_vector().normalize().dot(&(incentre - a));
            let depth = inradius.min(0.5 * (inradius + clearance));
            tip.max(StepRate::of_height(depth / self.tets.unit))
        };
        self.members.iter().map(rate).fold(0.0, f64::max)
    }

    /// Adds the split points, the faces between the new cells, and the apex of each stump.
    fn cut(&self, central_cell: u32, plain: bool, result: &mut Cells, apexes: &mut [u32]) {
        let mut splits = FxHashMap::default();
        for &tet in self.members {
            let base = self.base(tet);
            let ends = base.map(|corner| self.tets.corners(tet)[corner]);
            let top = ends.map(|end| {
                *splits.entry(end).or_insert_with(|| add_point(result, self.split(self.tets.point(end))))
            });
            result.faces.push(top);
            result.links.push(Link::new(central_cell, Across::Cell(tet)));
            for (side, corner) in base.into_iter().enumerate() {
                let [from, to] = [(side + 1) % 3, (side + 2) % 3];
                let neighbour = self.tets.neighbours(tet)[corner];
                if tet < neighbour {
                    let [a, b, c, d] = [ends[to], ends[from], top[from], top[to]];
                    let from_a = if plain { a < b } else { self.is_farther(b, a) };
                    for triangle in if from_a { [[a, b, c], [a, c, d]] } else { [[b, c, d], [b, d, a]] } {
                        result.faces.push(triangle);
                        result.links.push(Link::new(tet, Across::Cell(neighbour)));
                    }
                }
            }
            let [ends, top] =
                [ends, top].map(|points| points.map(|point| result.points[point as usize].into()));
            let apex = if plain { ends.iter().chain(&top).sum::<Vec3>() / 6.0 } else { best_apex(ends, top) };
            apexes[tet as usize] = add_point(result, apex);
        }
    }

    /// The shorter diagonal of a quadrilateral starts at the end that is nearer to the centre.
    fn is_farther(&self, end: u32, other: u32) -> bool {
        let [a, b] = [end, other].map(|end| self.tets.point(end) - self.tets.point(self.centre));
        a.norm() + TIE * tie_break(a) > b.norm() + TIE * tie_break(b)
    }
}

/// The point farthest from the five planes of a stump: a sub-tetrahedron's rate is 3 over its height.
fn best_apex([a, b, c]: [Vec3; 3], [p, q, r]: [Vec3; 3]) -> Vec3 {
    deepest_point(&[[a, b, c], [r, q, p], [b, a, p], [c, b, q], [a, c, r]].map(Triangle)).0
}

fn add_point(mesh: &mut Cells, point: Vec3) -> u32 {
    mesh.points.push(point.into());
    mesh.points.len() as u32 - 1
}
