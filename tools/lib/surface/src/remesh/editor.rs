//! Every change to the mesh is tried here, and undone if it folds the surface, spoils its triangles, takes it
//! too far from the given one or makes it cross itself.

use geometry::Vec3;

use super::Options;
use super::mesh::{Face, Mesh, NONE, Vertex};
use super::obstacles::Obstacles;
use super::original::{Original, Spot};
use super::plane::{foot, incircle_diameter, on_segment};

/// A face may stray by this share of its shortest side, which gives a circle eight sides or more.
const SAG: f64 = 0.11;
/// A face may stray by this share of the distance to the sheet that faces it.
const GAP_SHARE: f64 = 0.15;
/// One plus the cosine between neighbouring normals: across a crease they may differ by 135 degrees.
const CREASE_FLATNESS: f64 = 0.3;

const NEEDLE_SHAPE: f64 = 0.5;
/// The angles at the point of a spike add up to less than this many radians.
const SPIKE_ANGLES: f64 = 2.6;

/// What an edit may do.
#[derive(Clone, Copy)]
pub struct Leeway {
    /// The worst shape may fall to this share of what it was,
    pub shape_share: f64,
    /// or to this, whichever is lower.
    pub shape: f64,
    /// One plus the least cosine between neighbouring normals, away from creases.
    pub flatness: f64,
    /// The surface may stray by this share of the scale, however small its faces are.
    pub stray: f64,
    /// But by no more than this share of the distance to the sheet that faces it.
    pub stray_gap_share: f64,
    /// The smallest incircle must be larger than this.
    pub incircle: f64,
}

/// A point of the given surface that the mesh has left. Each face keeps the one that is furthest from it,
/// so that small steps cannot add up to a large one.
#[derive(Clone, Copy)]
pub struct Witness {
    point: Vec3,
    on_crease: bool,
    distance: f64,
    /// The distance that it has been granted.
    allowance: f64,
}

impl Witness {
    pub fn new(point: Vec3, on_crease: bool) -> Self {
        Self { point, on_crease, distance: 0.0, allowance: 0.0 }
    }
}

/// The worst of some faces.
struct Condition {
    shape: f64,
    /// Away from creases, and across them.
    flatness: [f64; 2],
}

pub struct Editor<'a> {
    pub mesh: Mesh,
    pub original: &'a Original,
    pub options: &'a Options<'a>,
    /// The faces that the next edit will touch; after it, those that it has left.
    pub patch: Vec<u32>,
    /// Counts the edits.
    pub clock: u64,
    /// For each vertex, when a face at it last changed.
    pub changed: Vec<u64>,
    pub face_count: usize,

    obstacles: Option<Obstacles>,
    witnesses: Vec<Option<Witness>>,
    /// The witnesses of the patch, and the faces that they go to.
    moving: Vec<(u32, Witness)>,
}

impl<'a> Editor<'a> {
    pub fn new(original: &'a Original, options: &'a Options, avoids_crossings: bool) -> Self {
        let Original { solid, features, sizes, extents, .. } = original;
        let surface = &solid.surface;
        let mut vertices: Vec<Vertex> = (0..sizes.len())
            .map(|k| Vertex {
                side: NONE,
                facet: 0,
                wanted: sizes[k],
                size: sizes[k],
                ceiling: f64::INFINITY,
                extent: extents[k],
                pinned: features.pinned[k],
                is_spike: features.angles[k] < SPIKE_ANGLES,
            })
            .collect();
        for (side, &corner) in (0..).zip(surface.triangles.as_flattened()) {
            let vertex = &mut vertices[corner as usize];
            (vertex.side, vertex.facet) = (side, side / 3);
        }
        let (twins, sharp) = (solid.twins.as_chunks().0, features.sharp.as_chunks().0);
        let face = |k: usize| Face {
            corners: surface.triangles[k],
            twins: twins[k],
            sharp: sharp[k],
            tag: surface.tags[k],
            ..Face::default()
        };
        let mesh = Mesh::new(surface.points.clone(), vertices, (0..twins.len()).map(face).collect());
        Self {
            original,
            options,
            patch: Vec::new(),
            clock: 1,
            changed: vec![1; mesh.vertices.len()],
            face_count: mesh.faces.len(),
            obstacles: avoids_crossings.then(|| Obstacles::new(&mesh)),
            witnesses: vec![None; mesh.faces.len()],
            moving: Vec::new(),
            mesh,
        }
    }

    pub fn has_room(&self) -> bool {
        self.face_count <= self.options.max_triangles
    }

    /// Edits only ever enlarge the boxes of the search for crossings; this makes them tight again.
    pub fn refresh_obstacles(&mut self) {
        if let Some(obstacles) = &mut self.obstacles {
            *obstacles = Obstacles::new(&self.mesh);
        }
    }

    /// Where on the given surface a point near the vertex `near` belongs; on a crease if there is no normal.
    pub fn project(&self, point: Vec3, normal: Option<Vec3>, near: u32) -> Option<Spot> {
        let Vertex { facet, size, .. } = *self.mesh.vertex(near);
        match normal {
            // Nothing has left the plane of its triangle.
            _ if self.options.keep_surface => Some(Spot { point, facet }),
            Some(normal) => self.original.project(point, normal, facet, 0.5 * size),
            None => self.original.project_on_crease(point, 0.5 * size),
        }
    }

    /// Makes an edit to the faces of `patch` if it keeps within the leeway; without one, unless it makes the
    /// surface cross itself. `left` are the points of the given surface that it moves away from.
    pub fn attempt(
        &mut self,
        leeway: Option<Leeway>,
        left: &[Witness],
        edit: impl FnOnce(&mut Mesh),
    ) -> bool {
        let before = self.condition();
        let held = self.patch.iter().filter_map(|&face| self.witnesses[face as usize]);
        self.moving.clear();
        self.moving.extend(held.chain(left.iter().copied()).map(|witness| (0, witness)));
        let (old_count, old_end) = (self.patch.len(), self.mesh.faces.len() as u32);
        self.mesh.begin(&self.patch);
        edit(&mut self.mesh);
        self.patch.retain(|&face| self.mesh.face(face).is_alive());
        self.patch.extend(old_end..self.mesh.faces.len() as u32);
        self.patch.iter().for_each(|&face| self.mesh.measure(face));

        let is_accepted = leeway
            .is_none_or(|leeway| self.is_no_worse(&before, leeway) && self.witness_needles())
            && self.follow_witnesses(leeway)
            && !self.obstacles.as_ref().is_some_and(|obstacles| obstacles.are_hit(&self.mesh, &self.patch));
        if is_accepted {
            self.face_count = self.face_count + self.patch.len() - old_count;
            self.commit();
        } else {
            self.mesh.undo();
        }
        is_accepted
    }

    fn condition(&self) -> Condition {
        let mut worst = Condition { shape: 1.0, flatness: [2.0; 2] };
        for face in self.patch.iter().map(|&face| self.mesh.face(face)) {
            worst.shape = worst.shape.min(face.shape);
            for (twin, sharp) in face.twins.into_iter().zip(face.sharp) {
                let flatness = &mut worst.flatness[usize::from(sharp)];
                *flatness = flatness.min(1.0 + face.normal.dot(&self.mesh.face(twin / 3).normal));
            }
        }
        worst
    }

    pub fn smallest_incircle(&self) -> f64 {
        self.patch
            .iter()
            .map(|&face| incircle_diameter(&self.mesh.triangle(face)))
            .fold(f64::INFINITY, f64::min)
    }

    fn is_no_worse(&self, before: &Condition, leeway: Leeway) -> bool {
        let after = self.condition();
        after.shape > leeway.shape.min(leeway.shape_share * before.shape)
            && (leeway.incircle == 0.0 || self.smallest_incircle() > leeway.incircle)
            && after.flatness[0] >= leeway.flatness.min(0.98 * before.flatness[0])
            && after.flatness[1] >= CREASE_FLATNESS.min(0.7 * before.flatness[1])
    }

    /// A long thin face can twist away from the given surface while its corners stay on it, so each gets a
    /// witness halfway along. Tells whether the given surface is anywhere near.
    fn witness_needles(&mut self) -> bool {
        for &face in self.patch.iter().filter(|&&face| self.mesh.face(face).shape < NEEDLE_SHAPE) {
            let (side, _) = self.mesh.longest_side(face);
            if let Some(normal) = self.mesh.edge_normal(side) {
                let [a, b] = self.mesh.segment(side);
                let Some(spot) = self.project(0.5 * (a + b), Some(normal), self.mesh.apex(side)) else {
                    return false;
                };
                self.moving.push((face, Witness::new(spot.point, false)));
            }
        }
        true
    }

    /// Finds each witness its nearest face, and tells whether all are near enough.
    fn follow_witnesses(&mut self, leeway: Option<Leeway>) -> bool {
        if self.options.keep_surface {
            self.moving.clear();
        }
        for k in 0..self.moving.len() {
            let mut witness = self.moving[k].1;
            let (face, foot) = self.nearest_in_patch(&witness);
            witness.distance = (foot - witness.point).norm();
            if witness.distance > witness.allowance.max(self.rounding(face)) {
                witness.allowance =
                    leeway.map_or(witness.distance, |leeway| self.allowance(face, foot, &witness, leeway));
                if witness.distance > witness.allowance {
                    return false;
                }
            }
            self.moving[k] = (face, witness);
        }
        true
    }

    /// A distance that is nothing beside this face.
    fn rounding(&self, face: u32) -> f64 {
        1e-5 * self.mesh.vertex(self.mesh.face(face).corners[0]).scale()
    }

    /// A face of the patch, and its point that is nearest to a witness.
    fn nearest_in_patch(&self, &Witness { point, on_crease, .. }: &Witness) -> (u32, Vec3) {
        let (mesh, faces) = (&self.mesh, self.patch.iter().copied());
        let distance_squared = |&(_, foot): &(u32, Vec3)| (foot - point).norm_squared();
        let nearer =
            |a: (u32, Vec3), b: (u32, Vec3)| if distance_squared(&b) < distance_squared(&a) { b } else { a };
        let quick = if on_crease {
            let creases =
                faces.clone().flat_map(|face| 3 * face..3 * face + 3).filter(|&side| mesh.is_sharp(side));
            creases.map(|side| (side / 3, on_segment(mesh.segment(side), point))).reduce(nearer)
        } else {
            let below = faces
                .clone()
                .find_map(|face| Some((face, foot(&mesh.triangle(face), mesh.face(face).normal, point)?)));
            below.filter(|found| distance_squared(found).sqrt() < 0.05 * mesh.length(3 * found.0))
        };
        let nearest = || faces.map(|face| (face, mesh.triangle(face).nearest_point(point))).reduce(nearer);
        quick.or_else(nearest).expect("an edit leaves a face")
    }

    /// How far a witness may be from this point of a face.
    fn allowance(&self, face: u32, foot: Vec3, witness: &Witness, leeway: Leeway) -> f64 {
        // Some slack, so that the next small step need not be measured against the gap again.
        let ample = 1.3 * witness.distance;
        // A crease is left along one of its faces, and away from the other.
        let creases = (3 * face..3 * face + 3).filter(|&side| witness.on_crease && self.mesh.is_sharp(side));
        let offset = |face: u32| (witness.point - foot).dot(&self.mesh.face(face).normal).abs();
        let face = creases
            .map(|side| self.mesh.twin(side) / 3)
            .fold(face, |a, b| if offset(b) > offset(a) { b } else { a });
        let (normal, scale) = (self.mesh.face(face).normal, self.mesh.scale(face));
        let width = (3 * face..3 * face + 3).map(|side| self.mesh.length(side)).fold(scale, f64::min);
        // Each is a distance, and the share of the gap to the sheet opposite that it may take.
        let limits = [(SAG * width, GAP_SHARE), (leeway.stray * scale, leeway.stray_gap_share)];
        let within = |gap: f64| {
            limits
                .map(|(distance, share)| distance.min(share * gap))
                .into_iter()
                .fold(0.0, f64::max)
                .min(ample)
        };
        let enough = within(f64::INFINITY);
        let reach = enough / if SAG * width >= enough { GAP_SHARE } else { leeway.stray_gap_share };
        let opposite = self.original.opposite(
            foot.lerp(&self.mesh.triangle(face).centroid(), 0.1),
            normal,
            [-reach, reach],
        );
        // At the edge of a wedge the gap closes, but the wedge as a whole has room.
        opposite.map_or(enough, |sheet| within(sheet.distance + sheet.opening * width))
    }

    /// Lets the witnesses round a vertex be content with any face, now that a crease there is given up.
    pub fn release_witnesses(&mut self, vertex: u32) {
        for side in self.mesh.spokes(vertex) {
            if let Some(witness) = &mut self.witnesses[side as usize / 3] {
                witness.on_crease = false;
            }
        }
    }

    /// Drops what has been removed, and puts neighbours side by side in memory.
    pub fn tidy(&mut self) {
        let (faces, vertices) = self.mesh.renumber();
        self.witnesses = faces.iter().map(|&face| self.witnesses[face as usize]).collect();
        self.changed = vertices.iter().map(|&vertex| self.changed[vertex as usize]).collect();
        self.refresh_obstacles();
    }

    fn commit(&mut self) {
        self.clock += 1;
        self.changed.resize(self.mesh.vertices.len(), 0);
        self.witnesses.resize(self.mesh.faces.len(), None);
        for &face in &self.patch {
            self.witnesses[face as usize] = None;
            self.mesh
                .face(face)
                .corners
                .iter()
                .for_each(|&corner| self.changed[corner as usize] = self.clock);
        }
        for &(face, witness) in &self.moving {
            let held = self.witnesses[face as usize].map_or(self.rounding(face), |held| held.distance);
            if witness.distance > held {
                self.witnesses[face as usize] = Some(witness);
            }
        }
        if let Some(obstacles) = &mut self.obstacles {
            obstacles.follow(&self.mesh, &self.patch);
        }
    }
}
