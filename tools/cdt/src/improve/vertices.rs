//! Changes that move, add or remove a vertex.

use geometry::{Tet, Triangle, Vec3};

use super::{Improver, Role, no_bare_face, quality, to_beat};
use crate::mesh::{Beyond, TetId, VertexId, position, sorted};

/// A wall of a cavity, to be joined to a point inside.
#[derive(Clone, Copy)]
struct Wall {
    /// Counter-clockwise as seen from inside.
    vertices: [VertexId; 3],
    corners: [Vec3; 3],
    /// The size of the tetrahedron that it will be the base of.
    size: f64,
    beyond: Beyond,
}

impl Wall {
    fn quality(&self, apex: Vec3) -> f64 {
        let [a, b, c] = self.corners;
        quality([a, b, c, apex], self.size)
    }
}

/// Tetrahedra to be replaced by the star of one new point.
#[derive(Clone)]
struct Cavity {
    tets: Vec<TetId>,
    walls: Vec<Wall>,
    apex: Vec3,
    quality: f64,
}

impl Improver<'_> {
    fn wall(&self, tet: TetId, face: usize, apex_size: f64) -> Wall {
        let [a, b, c] = self.mesh.face(tet, face);
        Wall {
            vertices: [a, c, b],
            corners: [self.at(a), self.at(c), self.at(b)],
            size: 0.25 * (self.size_sum(&[a, b, c]) + apex_size),
            beyond: self.mesh.beyond(tet)[face],
        }
    }

    /// Moves an inner vertex to where the worst tetrahedron at it is better.
    pub(super) fn smooth(&mut self, vertex: VertexId) -> bool {
        if self.roles[vertex as usize] != Role::Inner {
            return false;
        }
        let Some(star) = self.star_to_try(vertex) else { return false };
        let size = self.size_sum(&[vertex]);
        let wall = |&tet: &TetId| self.wall(tet, position(self.mesh.corners(tet), vertex), size);
        let walls: Vec<Wall> = star.iter().map(wall).collect();
        let (apex, quality) = best_apex(&walls, self.at(vertex));
        let is_better = quality > to_beat(self.worst_of(&star));
        if is_better {
            self.points[vertex as usize] = apex;
            star.iter().for_each(|&tet| self.touch(tet));
            self.changed.extend(star);
        }
        self.settled[vertex as usize] = true;
        is_better
    }

    /// Merges a Steiner point into a neighbour on its segment, or into one that it was rounded onto.
    pub(super) fn remove_steiner(&mut self, vertex: VertexId) -> bool {
        let Role::OnSegment(ends) = self.roles[vertex as usize] else { return false };
        let Some(star) = self.star_to_try(vertex) else { return false };
        let mut targets: Vec<VertexId> = star.iter().flat_map(|&tet| self.mesh.corners(tet)).collect();
        let rounding = 4.0 * f64::EPSILON * self.at(vertex).amax();
        targets.retain(|&other| {
            let is_on_segment = ends.contains(&other) || self.roles[other as usize] == Role::OnSegment(ends);
            other != vertex && (is_on_segment || (self.at(other) - self.at(vertex)).amax() <= rounding)
        });
        targets.sort_unstable();
        targets.dedup();
        let bar = to_beat(self.worst_of(&star));
        targets.into_iter().any(|target| self.collapse(vertex, target, &star, bar))
    }

    fn collapse(&mut self, vertex: VertexId, target: VertexId, star: &[TetId], bar: f64) -> bool {
        let moved = |corner| if corner == vertex { target } else { corner };
        let kept =
            star.iter().map(|&tet| self.mesh.corners(tet)).filter(|corners| !corners.contains(&target));
        let new: Vec<[VertexId; 4]> = kept.map(|corners| corners.map(moved)).collect();
        let (mut boundary, mut vanishing) = (Vec::new(), 0);
        for &tet in star {
            for (face, beyond) in self.mesh.beyond(tet).into_iter().enumerate() {
                let corners = self.mesh.face(tet, face);
                if beyond.patch().is_some() && corners.contains(&vertex) {
                    vanishing += usize::from(corners.contains(&target));
                    boundary.push((sorted(corners.map(moved)), beyond));
                }
            }
        }
        // Only along an edge of the boundary does the boundary stay a closed surface.
        if vanishing != 2 || new.is_empty() || new.iter().any(|&tet| self.quality(tet) <= bar) {
            return false;
        }
        let patch = |face| boundary.iter().find(|known| known.0 == face).unwrap_or(&boundary[0]).1;
        self.replace(star, &new, patch)
    }

    /// Replaces `tet` and some tetrahedra round it by the star of a new vertex. Inner vertices may go in the process.
    pub(super) fn restar(&mut self, tet: TetId, quality: f64) -> bool {
        let corners = self.mesh.corners(tet);
        let size = 0.25 * self.size_sum(&corners);
        let shape = Tet(corners.map(|corner| self.at(corner)));
        let off_face = |face: usize| {
            let triangle = shape.face(face);
            let height = if self.mesh.beyond(tet)[face].patch().is_some() { -0.8 } else { 0.6 };
            let normal = triangle.area_vector();
            triangle.centroid() + height * normal / normal.norm().sqrt()
        };
        let in_neighbour =
            |beyond: Beyond| Some(Tet(self.mesh.corners(beyond.tet()?).map(|k| self.at(k))).centroid());
        let is_flat = quality < super::FLAT;
        let seeds = (0..4)
            .map(off_face)
            .chain(self.mesh.beyond(tet).into_iter().filter(|_| is_flat).filter_map(in_neighbour));

        let bar = 1.02 * to_beat(quality);
        let settle = |seed: Vec3| {
            let mut cavity = self.best_cavity(tet, seed, size);
            if cavity.quality > 0.5 * quality {
                (cavity.apex, cavity.quality) = best_apex(&cavity.walls, cavity.apex);
            }
            Some(cavity).filter(|cavity| cavity.quality > bar)
        };
        let Some(Cavity { tets, walls, apex, .. }) =
            seeds.filter(|seed| seed.sum().is_finite()).find_map(settle)
        else {
            return false;
        };
        let vertex = self.points.len() as VertexId;
        self.points.push(apex);
        self.roles.push(Role::Inner);
        self.touched.push(self.sweep);
        self.settled.push(false);
        self.crowded.push(0);
        self.sizes.extend((size > 0.0).then_some(size));
        let new: Vec<_> = walls.iter().map(|&Wall { vertices: [a, b, c], .. }| [a, b, c, vertex]).collect();
        self.replace(&tets, &new, no_bare_face)
    }

    /// Grows a cavity from `first` through its worst wall, again and again, and returns it as it was at its best.
    fn best_cavity(&self, first: TetId, apex: Vec3, size: f64) -> Cavity {
        const MOST_TETS: usize = 32;
        let mut best = Cavity { tets: Vec::new(), walls: Vec::new(), apex, quality: f64::NEG_INFINITY };
        let (mut tets, mut walls) = (Vec::with_capacity(MOST_TETS), Vec::<(f64, Wall)>::with_capacity(64));
        let mut next = Some(first);
        while let Some(tet) = next.filter(|_| tets.len() < MOST_TETS) {
            walls.retain(|(_, wall)| wall.beyond.tet() != Some(tet));
            for (face, beyond) in self.mesh.beyond(tet).into_iter().enumerate() {
                if beyond.tet().is_none_or(|other| !tets.contains(&other)) {
                    let wall = self.wall(tet, face, size);
                    walls.push((wall.quality(apex), wall));
                }
            }
            tets.push(tet);
            let &(quality, worst) =
                walls.iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("a cavity has walls");
            if quality > best.quality.max(0.0) {
                best = Cavity {
                    tets: tets.clone(),
                    walls: walls.iter().map(|wall| wall.1).collect(),
                    apex,
                    quality,
                };
            }
            next = worst.beyond.tet();
        }
        best
    }
}

/// Climbs from `apex` to raise the least quality over the walls, and returns the place and that quality.
fn best_apex(walls: &[Wall], mut apex: Vec3) -> (Vec3, f64) {
    const STEPS: usize = 8;
    let least = |qualities: &[f64]| qualities.iter().copied().fold(f64::INFINITY, f64::min);
    let mut qualities: Vec<f64> = walls.iter().map(|wall| wall.quality(apex)).collect();
    let (mut trial, mut slopes) = (Vec::with_capacity(walls.len()), Vec::new());
    let length = (Triangle(walls[0].corners).centroid() - apex).norm();
    let mut step = 0.15 * length;
    'climb: for _ in 0..STEPS {
        let worst = least(&qualities);
        slopes.clear();
        for (wall, &quality) in
            walls.iter().zip(&qualities).filter(|(_, quality)| **quality <= worst + 0.08 * worst.abs())
        {
            let rise = |axis, _| wall.quality(apex + Vec3::ith(axis, 1e-4 * length)) - quality;
            slopes.push(Vec3::from_fn(rise));
        }
        let Some(direction) = common_ascent(&slopes) else { break };
        for _ in 0..4 {
            let moved = apex + step * direction;
            trial.clear();
            trial.extend(walls.iter().map(|wall| wall.quality(moved)).take_while(|&quality| quality > worst));
            if trial.len() == walls.len() {
                apex = moved;
                std::mem::swap(&mut qualities, &mut trial);
                if least(&qualities) > super::GOOD + 0.05 {
                    break 'climb;
                }
                continue 'climb;
            }
            step *= 0.5;
        }
        break;
    }
    (apex, least(&qualities))
}

/// The unit direction that climbs all slopes best: towards the nearest point of their convex hull (Gilbert 1966).
fn common_ascent(slopes: &[Vec3]) -> Option<Vec3> {
    let mut nearest = *slopes.first()?;
    for _ in 0..4 * (slopes.len() - 1).min(4) {
        let lagging = slopes.iter().min_by(|a, b| a.dot(&nearest).total_cmp(&b.dot(&nearest)))?;
        let towards = lagging - nearest;
        let share = -nearest.dot(&towards) / towards.norm_squared();
        if share > 0.0 {
            nearest += share.min(1.0) * towards;
        }
    }
    nearest.try_normalize(0.0).filter(|direction| direction.sum().is_finite())
}
