//! Local changes that raise the worst tetrahedra. Good ones are never visited, so a lattice stays regular.

mod flips;
mod vertices;

use cli::Progress;
use geometry::{Tet, Triangle, Vec3, orientation};
use surface::incircle_diameter;

use crate::mesh::{Beyond, Mesh, TetId, VertexId, face_of};

const SWEEPS: u32 = 16;
/// The first sweeps only flip and smooth, which is cheap and nearly always enough.
const CHEAP_SWEEPS: u32 = 3;
/// Tetrahedra below this quality are visited.
const GOOD: f64 = 0.7;
/// Below this, vertices may also come and go.
const POOR: f64 = 0.6;
/// Below this a tetrahedron is flat for all purposes, and even a surface that is to be kept may be flipped.
const FLAT: f64 = 1e-10;

/// A lattice gives a vertex 24 tetrahedra. One that faces a finely divided surface can have thousands.
const CROWDED_STAR: usize = 128;
/// A tetrahedron is as good as a kept surface allows once its insphere times this exceeds an incircle there.
const INCIRCLE_PER_INSPHERE: f64 = 1.3;

/// What a vertex may do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It may move or go.
    Inner,
    /// It stays, and so do the boundary edges at it.
    OnBlock,
    /// It stays.
    OnSurface,
    /// It may merge into a neighbour along the segment between these vertices.
    OnSegment([VertexId; 2]),
}

pub struct Improver<'a> {
    mesh: &'a mut Mesh,
    points: &'a mut Vec<Vec3>,
    roles: Vec<Role>,
    /// Empty if the mesh has no size: then only flat tetrahedra are mended.
    sizes: Vec<f64>,
    keep_surface: bool,
    /// The tetrahedra that this sweep made or moved.
    changed: Vec<TetId>,
    /// The last sweep that changed anything at each vertex.
    touched: Vec<u32>,
    /// Whether moving or removing each vertex has been tried since anything changed there.
    settled: Vec<bool>,
    /// The last sweep in which that was tried with a crowded star.
    crowded: Vec<u32>,
    /// If the surface is kept, the smallest incircle of the boundary triangles at each vertex.
    incircles: Vec<f64>,
    sweep: u32,
    /// Whether rounding has left a tetrahedron that is not positive.
    is_tangled: bool,
}

impl<'a> Improver<'a> {
    pub fn new(
        mesh: &'a mut Mesh,
        points: &'a mut Vec<Vec3>,
        roles: Vec<Role>,
        sizes: Vec<f64>,
        keep_surface: bool,
    ) -> Self {
        let (touched, settled) = (vec![0; points.len()], vec![false; points.len()]);
        Self {
            crowded: vec![0; points.len()],
            incircles: Vec::new(),
            mesh,
            points,
            roles,
            sizes,
            keep_surface,
            changed: Vec::new(),
            touched,
            settled,
            sweep: 0,
            is_tangled: false,
        }
    }

    pub fn run(mut self) {
        let goal = if self.sizes.is_empty() { FLAT } else { GOOD };
        let mut bad = self.below(goal, self.mesh.tets());
        let progress = Progress::new("cdt: quality", SWEEPS.into());
        for sweep in 1..=SWEEPS {
            self.sweep = sweep;
            if self.keep_surface && !bad.is_empty() {
                self.measure_boundary(&bad);
            }
            self.is_tangled = bad.iter().any(|&(quality, _)| quality < 0.0);
            // Where the surface rules out good cells, the costly sweeps would be spent on nearly all of them.
            let mut allowance =
                if sweep <= CHEAP_SWEEPS { usize::MAX } else { 300 + self.mesh.count() / 200 };
            for &(quality, tet) in &bad {
                // An earlier change may have replaced or moved it; then it is in `changed`.
                let is_as_listed = self.mesh.is_alive(tet) && self.quality_of(tet) == quality;
                if is_as_listed && (allowance > 0 || quality < FLAT) && self.is_due(tet, quality) {
                    self.improve(tet, quality);
                    allowance = allowance.saturating_sub(1);
                }
            }
            let mut candidates = std::mem::take(&mut self.changed);
            candidates.extend(bad.iter().map(|&(_, tet)| tet));
            candidates.sort_unstable();
            candidates.dedup();
            bad = self.below(goal, candidates.into_iter().filter(|&tet| self.mesh.is_alive(tet)));
            progress.advance(1);
        }
    }

    /// Worst first, by bands of quality: within a band, neighbours in memory follow each other.
    fn below(&self, goal: f64, tets: impl Iterator<Item = TetId>) -> Vec<(f64, TetId)> {
        let mut bad: Vec<_> =
            tets.map(|tet| (self.quality_of(tet), tet)).filter(|bad| bad.0 < goal).collect();
        bad.sort_by_key(|&(quality, _)| quality.max(0.0).to_bits() >> 49);
        bad
    }

    fn is_due(&self, tet: TetId, quality: f64) -> bool {
        let is_new =
            self.mesh.corners(tet).iter().any(|&corner| self.touched[corner as usize] + 1 >= self.sweep);
        let has_prospects = match self.sweep {
            ..=CHEAP_SWEEPS => is_new,
            sweep => quality < POOR && (is_new || sweep == CHEAP_SWEEPS + 1),
        };
        has_prospects
    }

    /// A thin triangle makes its tetrahedron bad, so only the bad ones are looked at.
    fn measure_boundary(&mut self, bad: &[(f64, TetId)]) {
        self.incircles = vec![f64::INFINITY; self.points.len()];
        for &(_, tet) in bad {
            for face in (0..4).filter(|&face| self.mesh.beyond(tet)[face].patch().is_some()) {
                let corners = self.mesh.face(tet, face);
                let incircle = incircle_diameter(&Triangle(corners.map(|corner| self.at(corner))));
                for corner in corners {
                    self.incircles[corner as usize] = self.incircles[corner as usize].min(incircle);
                }
            }
        }
    }

    /// An insphere is smaller than the incircle of every face. So on a thin triangle that has to stay there is
    /// little to gain, and a tetrahedron that is wider than a triangle at its corner does not set the time step.
    fn is_held_down_by_surface(&self, tet: TetId, quality: f64) -> bool {
        if !self.keep_surface || quality < FLAT {
            return false;
        }
        let corners = self.mesh.corners(tet);
        let shape = Tet(corners.map(|corner| self.at(corner)));
        let insphere = shape.insphere_diameter();
        let is_on_thin = |face: usize| {
            self.mesh.beyond(tet)[face].patch().is_some()
                && incircle_diameter(&shape.face(face)) < INCIRCLE_PER_INSPHERE * insphere
        };
        let is_at_thin =
            |&corner: &VertexId| self.incircles.get(corner as usize).is_some_and(|&it| it < insphere);
        corners.iter().any(is_at_thin) || (0..4).any(is_on_thin)
    }

    fn improve(&mut self, tet: TetId, quality: f64) {
        let corners = self.mesh.corners(tet);
        let _ = corners.iter().any(|&corner| self.remove_steiner(corner))
            || self.is_held_down_by_surface(tet, quality)
            || self.flip(tet, quality)
            || corners.iter().any(|&corner| self.smooth(corner))
            || self.sweep > CHEAP_SWEEPS && self.restar(tet, quality);
    }

    fn at(&self, vertex: VertexId) -> Vec3 {
        self.points[vertex as usize]
    }

    fn size_sum(&self, vertices: &[VertexId]) -> f64 {
        vertices.iter().map(|&vertex| self.sizes.get(vertex as usize).unwrap_or(&0.0)).sum()
    }

    fn quality(&self, tet: [VertexId; 4]) -> f64 {
        let [a, b, c, d] = tet;
        quality([self.at(a), self.at(b), self.at(c), self.at(d)], 0.25 * self.size_sum(&tet))
    }

    fn quality_of(&self, tet: TetId) -> f64 {
        self.quality(self.mesh.corners(tet))
    }

    fn worst_of(&self, tets: &[TetId]) -> f64 {
        tets.iter().map(|&tet| self.quality_of(tet)).fold(f64::INFINITY, f64::min)
    }

    /// Makes a change, unless it would give the mesh an edge or a face twice.
    fn replace(
        &mut self,
        old: &[TetId],
        new: &[[VertexId; 4]],
        bare: impl Fn([VertexId; 3]) -> Beyond,
    ) -> bool {
        // Without inverted tetrahedra nothing overlaps, and positive volumes rule that out.
        if self.is_tangled && new.iter().any(|&tet| self.repeats_part_of_mesh(tet, old)) {
            return false;
        }
        old.iter().for_each(|&tet| self.touch(tet));
        let made = self.mesh.replace(old, new.iter().copied(), bare);
        self.changed.extend(made);
        true
    }

    fn repeats_part_of_mesh(&mut self, tet: [VertexId; 4], old: &[TetId]) -> bool {
        let edges = Tet::EDGES.map(|[i, j]| [tet[i], tet[j], tet[j]]);
        edges.into_iter().chain((0..4).map(|face| face_of(tet, face))).any(|part| {
            let holds = |corners: [VertexId; 4]| part.iter().all(|vertex| corners.contains(vertex));
            !old.iter().any(|&tet| holds(self.mesh.corners(tet)))
                && self.mesh.search_star(part[0], &mut Vec::new(), holds).is_some()
        })
    }

    /// The star of a vertex, if moving or removing it is worth a try. Every change in the star makes it so again,
    /// but a crowded star gets one try in a sweep, or the work would go with the square of its size.
    fn star_to_try(&mut self, vertex: VertexId) -> Option<Vec<TetId>> {
        let index = vertex as usize;
        if self.settled[index] || self.crowded[index] == self.sweep {
            return None;
        }
        self.settled[index] = true;
        let star = self.mesh.star(vertex);
        if star.len() > CROWDED_STAR {
            self.crowded[index] = self.sweep;
        }
        Some(star)
    }

    fn touch(&mut self, tet: TetId) {
        for corner in self.mesh.corners(tet) {
            self.touched[corner as usize] = self.sweep;
            self.settled[corner as usize] = false;
        }
    }
}

/// The quality that a change must exceed to be worth making. It is never negative, so changes are valid.
fn to_beat(worst: f64) -> f64 {
    1.005 * worst.max(0.0)
}

fn no_bare_face(_: [VertexId; 3]) -> Beyond {
    unreachable!("the change keeps the walls of its cavity")
}

/// The insphere's diameter over that of a BCC tetrahedron of this size, with a penalty for being longer than that,
/// which keeps angles open. Without a size it measures shape alone. The sign is exactly that of the volume.
#[inline]
fn quality([a, b, c, d]: [Vec3; 4], size: f64) -> f64 {
    const BCC_INSPHERE: f64 = 0.4454;
    const BCC_SQUARED_EDGES: f64 = 7.937;
    let (u, v, w) = (b - a, c - a, d - a);
    let (uv, vw, wu) = (u.cross(&v), v.cross(&w), w.cross(&u));
    let six_volumes = uv.dot(&w);
    let [uu, vv, ww] = [u.norm_squared(), v.norm_squared(), w.norm_squared()];
    if six_volumes * six_volumes <= 1e-28 * uu * vv * ww {
        return if orientation(a, b, c, d).is_gt() { 1e-100 } else { -1e-100 };
    }
    let insphere = 2.0 * six_volumes / (uv.norm() + vw.norm() + wu.norm() + (uv + vw + wu).norm());
    let length = ((4.0 * (uu + vv + ww) - (u + v + w).norm_squared()) / BCC_SQUARED_EDGES).sqrt();
    let scale = if size > 0.0 { size.max(0.5 * (size + length)) } else { length };
    insphere / (BCC_INSPHERE * scale)
}
