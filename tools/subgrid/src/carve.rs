//! Divides a cell that no point sees well: tetrahedra are cut off until what is left is star-shaped.

use geometry::{Tet, Vec3, lowest_first};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cone::{Apex, Surface, weight};
use crate::triangle::depth;

/// The step rates that are tried for in turn, as multiples of the least that an inner point could give.
const AMBITIONS: [f64; 7] = [3.0, 6.0, 15.0, 50.0, 300.0, 1e4, 1e8];
/// The attempts at each, times the cell's triangles.
const EFFORT: usize = 800;
/// The attempts at each stay within these, whatever the cell's size.
const FEWEST_ATTEMPTS: usize = 2;
const MOST_ATTEMPTS: usize = 12;
/// An ambition is tried only if reaching it would beat the cone by this factor.
const LEAST_SAVING: f64 = 1.5;
/// An attempt ends at this many tetrahedra for each of the cell's triangles.
const MOST_TETS_PER_TRIANGLE: usize = 8;
/// A large rest changes slowly and takes long to look at, so each so many triangles put a look off by one cut.
const TRIANGLES_PER_LOOK: usize = 50;
/// Carving leaves gaps too thin for any tetrahedron; this many may be put back to widen them.
const MOST_WIDENINGS: usize = 48;
/// An attempt takes the square of a cell's triangles.
pub const MOST_TRIANGLES: usize = 4096;

/// Tetrahedra that cost less than `cone_cost`, if any are found. Their inner points join the surface's.
pub fn carve(surface: &mut Surface, cone_cost: f64) -> Option<Vec<[usize; 4]>> {
    let count = surface.triangles.len();
    if count > MOST_TRIANGLES {
        return None;
    }
    let limits = AMBITIONS.map(|ambition| ambition * surface.least_inner_rate());
    let outer: FxHashSet<_> = surface.triangles.iter().copied().map(lowest_first).collect();
    let best_within = |limit: f64| {
        let attempts = (0..(EFFORT / count).clamp(FEWEST_ATTEMPTS, MOST_ATTEMPTS)).filter_map(|attempt| {
            let mut carving = Carving { rest: surface.clone(), outer: &outer, limit, tets: Vec::new() };
            carving.run(sweep_direction(attempt)).then(|| (carving.cost(), carving))
        });
        attempts.min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let mut limits = limits.into_iter().take_while(|limit| LEAST_SAVING * limit * weight(count) < cone_cost);
    let (_, carving) = limits.find_map(best_within).filter(|&(cost, _)| cost < cone_cost)?;
    surface.points = carving.rest.points;
    Some(carving.tets)
}

/// Directions that are spread over the sphere and lie along no lattice: the height advances by the inverse of
/// the plastic number, and the longitude by the golden angle.
fn sweep_direction(attempt: usize) -> Vec3 {
    let height = 2.0 * (0.3 + 0.754_877_7 * attempt as f64).fract() - 1.0;
    let (sin, cos) = (0.4 + 2.399_963 * attempt as f64).sin_cos();
    (1.0 - height * height).sqrt() * Vec3::new(cos, sin, 0.0) + height * Vec3::z()
}

struct Carving<'a> {
    /// The surface of what is left.
    rest: Surface,
    /// The cell's own triangles.
    outer: &'a FxHashSet<[usize; 3]>,
    /// The highest step rate that a tetrahedron may have.
    limit: f64,
    tets: Vec<[usize; 4]>,
}

impl Carving<'_> {
    fn run(&mut self, direction: Vec3) -> bool {
        let mut stuck = FxHashSet::default();
        while self.tets.len() < MOST_TETS_PER_TRIANGLE * self.outer.len() {
            let height = |&triangle: &[usize; 3]| direction.dot(&self.rest.shape(triangle).centroid());
            let open = self.rest.triangles.iter().copied().filter(|triangle| !stuck.contains(triangle));
            let Some(base) = open.min_by(|a, b| height(a).total_cmp(&height(b))) else { break };
            match self.best_tet(base) {
                Some(tet) => {
                    self.remove(tet);
                    if self.tets.len().is_multiple_of(1 + self.rest.triangles.len() / TRIANGLES_PER_LOOK) {
                        self.fill_star_shaped();
                    }
                }
                None => drop(stuck.insert(base)),
            }
        }
        for _ in 0..MOST_WIDENINGS {
            if self.rest.triangles.is_empty() || !self.widen() {
                break;
            }
            self.fill_star_shaped();
        }
        self.rest.triangles.is_empty()
    }

    /// Puts back the tetrahedron that is most in the way of a cone in some piece of the rest.
    fn widen(&mut self) -> bool {
        let piece = &pieces(&self.rest)[0];
        let apex = piece.deepest().0;
        let height = |&base: &[usize; 3]| depth(apex, &piece.shape(base));
        let inner = piece.triangles.iter().copied().filter(|&base| !self.outer.contains(&lowest_first(base)));
        let Some([a, b, c]) = inner.min_by(|a, b| height(a).total_cmp(&height(b))) else { return false };
        let beyond = self.tets.iter().position(|&tet| Self::sides(tet).contains(&lowest_first([a, c, b])));
        beyond
            .map(|at| self.tets.swap_remove(at))
            .inspect(|&[a, b, c, d]| self.subtract([b, a, c, d]))
            .is_some()
    }

    fn cost(&self) -> f64 {
        weight(self.tets.len()) * self.tets.iter().map(|&tet| self.rate(tet)).fold(0.0, f64::max)
    }

    fn sides(tet: [usize; 4]) -> [[usize; 3]; 4] {
        Tet::FACES.map(|face| lowest_first(face.map(|corner| tet[corner])))
    }

    fn shape(&self, tet: [usize; 4]) -> Tet {
        Tet(tet.map(|corner| self.rest.points[corner]))
    }

    fn rate(&self, tet: [usize; 4]) -> f64 {
        self.rest.tet_rate(&self.shape(tet), Self::sides(tet).map(|side| self.outer.contains(&side)))
    }

    /// Of the good tetrahedra that fit on a triangle, the one with the smallest sphere on its inner
    /// side. Delaunay tetrahedra fit together, which keeps the rest from running into dead ends.
    fn best_tet(&self, base @ [a, b, c]: [usize; 3]) -> Option<[usize; 4]> {
        let mut tips = self.rest.triangles.as_flattened().to_vec();
        tips.sort_unstable();
        tips.dedup();
        let tets = tips.into_iter().filter(|tip| !base.contains(tip)).map(|tip| [tip, a, b, c]);
        let good = tets.filter(|&tet| self.rate(tet) < self.limit);
        let mut good: Vec<_> = good.map(|tet| (sphere_depth(&self.shape(tet)), tet)).collect();
        good.sort_by(|a, b| a.0.total_cmp(&b.0));
        good.into_iter().map(|(_, tet)| tet).find(|&tet| self.fits(tet))
    }

    /// Whether a tetrahedron meets the surface only in corners, edges and faces of its own.
    fn fits(&self, tet: [usize; 4]) -> bool {
        let shape = self.shape(tet);
        let weights: Vec<[f64; 4]> = self.rest.points.iter().map(|&point| shape.barycentric(point)).collect();
        let is_clear = |simplex: &[usize]| {
            simplex.iter().all(|corner| tet.contains(corner))
                || !touches_tet(simplex.iter().map(|&corner| weights[corner]).collect())
        };
        let sides = Self::sides(tet);
        self.rest.triangles.iter().all(|&[a, b, c]| {
            let is_beyond = |face: usize| [a, b, c].iter().all(|&corner| weights[corner][face] < -TOUCH);
            let simplices: [&[usize]; 7] = [&[a, b, c], &[a, b], &[b, c], &[c, a], &[a], &[b], &[c]];
            (0..4).any(is_beyond)
                || !sides.contains(&lowest_first([a, c, b])) && simplices.into_iter().all(is_clear)
        })
    }

    fn remove(&mut self, tet: [usize; 4]) {
        self.subtract(tet);
        self.tets.push(tet);
    }

    /// Takes a tetrahedron out of the rest; its mirror image puts it back.
    fn subtract(&mut self, tet: [usize; 4]) {
        for side @ [a, b, c] in Self::sides(tet) {
            match self.rest.triangles.iter().position(|&triangle| lowest_first(triangle) == side) {
                Some(at) => drop(self.rest.triangles.swap_remove(at)),
                None => self.rest.triangles.push([a, c, b]),
            }
        }
    }

    /// Finishes each separate piece of the rest that is a good cone from an inner point.
    fn fill_star_shaped(&mut self) {
        let pieces = pieces(&self.rest);
        // A cone must not fill a cavity.
        if pieces.iter().any(|piece| piece.volume() < 0.0) {
            return;
        }
        for mut piece in pieces.into_iter().filter(|piece| piece.triangles.len() > 4) {
            let apex = Apex::Inner(piece.deepest().0);
            let rate = |base| {
                let exposed = [self.outer.contains(&lowest_first(base)), false, false, false];
                piece.rate(piece.position(apex), base, exposed)
            };
            if piece.bases(apex).all(|base| rate(base) < self.limit) {
                piece.points.clone_from(&self.rest.points);
                let tets = piece.cone(apex);
                self.rest.points = piece.points;
                tets.into_iter().for_each(|tet| self.remove(tet));
            }
        }
    }
}

/// The parts of a surface that hang together by edges.
fn pieces(surface: &Surface) -> Vec<Surface> {
    let edges = |[a, b, c]: [usize; 3]| [[a, b], [b, c], [c, a]].map(|[a, b]| [a.min(b), a.max(b)]);
    let mut at_edge: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (index, &triangle) in surface.triangles.iter().enumerate() {
        edges(triangle).into_iter().for_each(|edge| at_edge.entry(edge).or_default().push(index));
    }
    let (mut pieces, mut is_seen) = (Vec::new(), vec![false; surface.triangles.len()]);
    for first in 0..is_seen.len() {
        let (mut triangles, mut pending) = (Vec::new(), vec![first]);
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_seen[index], true) {
                triangles.push(surface.triangles[index]);
                pending.extend(edges(surface.triangles[index]).iter().flat_map(|edge| &at_edge[edge]));
            }
        }
        if !triangles.is_empty() {
            pieces.push(Surface { triangles, ..surface.clone() });
        }
    }
    pieces
}

/// How far the centre of the circumsphere lies from the face opposite corner 0, towards that corner.
fn sphere_depth(tet: &Tet) -> f64 {
    let [tip, a, b, c] = tet.0;
    let (u, v, w) = (b - a, c - a, tip - a);
    let normal = v.cross(&u);
    let moment = u.norm_squared() * w.cross(&v) + v.norm_squared() * u.cross(&w) + w.norm_squared() * normal;
    moment.dot(&normal.normalize()) / (2.0 * w.dot(&normal))
}

/// Barycentric coordinates above minus this are on the tetrahedron.
const TOUCH: f64 = 1e-9;
/// A simplex shrinks by this share to leave its inside, since its rim may well touch.
const SHRINK: f64 = 1e-4;

/// Whether the inside of a point, edge or triangle, given in barycentric coordinates, touches the tetrahedron.
fn touches_tet(mut polygon: Vec<[f64; 4]>) -> bool {
    let mix =
        |from: [f64; 4], to: [f64; 4], share: f64| [0, 1, 2, 3].map(|k| from[k] + share * (to[k] - from[k]));
    let middle =
        [0, 1, 2, 3].map(|k| polygon.iter().map(|point| point[k]).sum::<f64>() / polygon.len() as f64);
    polygon.iter_mut().for_each(|point| *point = mix(*point, middle, SHRINK));
    for face in 0..4 {
        let mut clipped = Vec::new();
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (before, after) = (from[face] + TOUCH, to[face] + TOUCH);
            clipped.extend((before >= 0.0).then_some(from));
            clipped.extend(
                ((before >= 0.0) != (after >= 0.0)).then(|| mix(from, to, before / (before - after))),
            );
        }
        polygon = clipped;
    }
    !polygon.is_empty()
}
