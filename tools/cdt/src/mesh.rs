//! Tetrahedra and their neighbours. Coordinates are kept elsewhere.

use geometry::{Tet, sorted};
use rustc_hash::FxHashMap;

pub type VertexId = u32;
pub type TetId = u32;

/// A face is numbered with 31 bits, four to a tetrahedron.
pub const MOST_TETS: usize = 1 << 29;
const NONE: u32 = u32::MAX;
const BOUNDARY: u32 = 1 << 31;

/// What lies beyond a face: the twin face of a neighbour, or a boundary patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Beyond(u32);

impl Beyond {
    /// A boundary that has no patch yet.
    pub const HULL: Self = Self(NONE);

    pub fn face(tet: TetId, face: usize) -> Self {
        Self(tet << 2 | face as u32)
    }

    pub fn boundary(patch: u32) -> Self {
        Self(BOUNDARY | patch)
    }

    pub fn twin(self) -> Option<(TetId, usize)> {
        (self.0 < BOUNDARY).then_some((self.0 >> 2, self.0 as usize & 3))
    }

    pub fn tet(self) -> Option<TetId> {
        self.twin().map(|(tet, _)| tet)
    }

    pub fn patch(self) -> Option<u32> {
        self.0.checked_sub(BOUNDARY)
    }
}

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Slot {
    /// In right-handed order. Face k is opposite corner k.
    corners: [VertexId; 4],
    beyond: [Beyond; 4],
}

#[derive(Default)]
pub struct Mesh {
    slots: Vec<Slot>,
    vacant: Vec<TetId>,
    /// One tetrahedron at each vertex.
    home: Vec<TetId>,
    /// A tetrahedron is marked if its entry equals `stamp`.
    marks: Vec<u32>,
    stamp: u32,
    /// Scratch space for `replace`.
    unpaired: FxHashMap<[VertexId; 3], Beyond>,
}

impl Mesh {
    pub fn reserve(&mut self, tets: usize) {
        self.slots.reserve(tets);
        self.marks.reserve(tets);
    }

    pub fn count(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    /// One more than the largest number of a tetrahedron.
    pub fn id_limit(&self) -> TetId {
        self.slots.len() as TetId
    }

    pub fn is_alive(&self, tet: TetId) -> bool {
        self.corners(tet)[0] != NONE
    }

    pub fn tets(&self) -> impl Iterator<Item = TetId> + Clone {
        (0..self.id_limit()).filter(|&tet| self.is_alive(tet))
    }

    pub fn corners(&self, tet: TetId) -> [VertexId; 4] {
        self.slots[tet as usize].corners
    }

    pub fn beyond(&self, tet: TetId) -> [Beyond; 4] {
        self.slots[tet as usize].beyond
    }

    /// Counter-clockwise as seen from outside `tet`.
    pub fn face(&self, tet: TetId, face: usize) -> [VertexId; 3] {
        face_of(self.corners(tet), face)
    }

    fn home(&self, vertex: VertexId) -> Option<TetId> {
        let tet = *self.home.get(vertex as usize)?;
        (tet != NONE && self.is_alive(tet) && self.corners(tet).contains(&vertex)).then_some(tet)
    }

    /// Adds a tetrahedron that has no neighbours yet.
    pub fn add(&mut self, corners: [VertexId; 4]) -> TetId {
        let slot = Slot { corners, beyond: [Beyond::HULL; 4] };
        let tet = if let Some(tet) = self.vacant.pop() {
            self.slots[tet as usize] = slot;
            tet
        } else {
            self.slots.push(slot);
            self.marks.push(0);
            self.id_limit() - 1
        };
        self.make_home(tet);
        tet
    }

    /// Makes `tet` the home of its corners.
    pub fn make_home(&mut self, tet: TetId) {
        for vertex in self.corners(tet) {
            if vertex as usize >= self.home.len() {
                self.home.resize(vertex as usize + 1, NONE);
            }
            self.home[vertex as usize] = tet;
        }
    }

    /// Leaves the neighbours pointing at the gap.
    pub fn remove(&mut self, tet: TetId) {
        self.slots[tet as usize].corners = [NONE; 4];
        self.vacant.push(tet);
    }

    /// Sets what lies beyond a face, from both sides.
    pub fn join(&mut self, tet: TetId, face: usize, beyond: Beyond) {
        self.slots[tet as usize].beyond[face] = beyond;
        if let Some((other, twin)) = beyond.twin() {
            self.slots[other as usize].beyond[twin] = Beyond::face(tet, face);
        }
    }

    /// Swaps tetrahedra for others, which it returns. Faces that this leaves bare get the boundary that `bare` names.
    pub fn replace(
        &mut self,
        old: &[TetId],
        new: impl IntoIterator<Item = [VertexId; 4]>,
        bare: impl Fn([VertexId; 3]) -> Beyond,
    ) -> Vec<TetId> {
        let mut unpaired = std::mem::take(&mut self.unpaired);
        self.clear_marks();
        old.iter().for_each(|&tet| _ = self.mark(tet));
        for &tet in old {
            for (face, beyond) in self.beyond(tet).into_iter().enumerate() {
                if beyond.tet().is_none_or(|other| !self.is_marked(other)) {
                    unpaired.insert(sorted(self.face(tet, face)), beyond);
                }
            }
        }
        old.iter().for_each(|&tet| self.remove(tet));
        let mut made = Vec::new();
        for corners in new {
            let tet = self.add(corners);
            made.push(tet);
            for face in 0..4 {
                let key = sorted(face_of(corners, face));
                match unpaired.remove(&key) {
                    Some(beyond) => self.join(tet, face, beyond),
                    None => _ = unpaired.insert(key, Beyond::face(tet, face)),
                }
            }
        }
        for (key, beyond) in unpaired.drain() {
            if let Some((tet, face)) = beyond.twin() {
                self.join(tet, face, bare(key));
                self.make_home(tet);
            }
        }
        // Emptying takes time in proportion to the capacity, so one large change must not leave it large.
        unpaired.shrink_to(64);
        self.unpaired = unpaired;
        made
    }

    pub fn clear_marks(&mut self) {
        if self.stamp == u32::MAX {
            self.marks.fill(0);
            self.stamp = 0;
        }
        self.stamp += 1;
    }

    /// Returns whether the mark is new.
    pub fn mark(&mut self, tet: TetId) -> bool {
        std::mem::replace(&mut self.marks[tet as usize], self.stamp) != self.stamp
    }

    pub fn is_marked(&self, tet: TetId) -> bool {
        self.marks[tet as usize] == self.stamp
    }

    /// Gathers the tetrahedra round `vertex` in `star`, stopping at the first whose corners are `wanted`.
    pub fn search_star(
        &mut self,
        vertex: VertexId,
        star: &mut Vec<TetId>,
        mut wanted: impl FnMut([VertexId; 4]) -> bool,
    ) -> Option<TetId> {
        star.clear();
        star.push(self.home(vertex)?);
        self.clear_marks();
        self.mark(star[0]);
        let mut next = 0;
        while let Some(&tet) = star.get(next) {
            next += 1;
            let Slot { corners, beyond } = self.slots[tet as usize];
            if wanted(corners) {
                return Some(tet);
            }
            for (corner, beyond) in corners.into_iter().zip(beyond) {
                star.extend(beyond.tet().filter(|&other| corner != vertex && self.mark(other)));
            }
        }
        None
    }

    pub fn star(&mut self, vertex: VertexId) -> Vec<TetId> {
        let mut star = Vec::with_capacity(48);
        self.search_star(vertex, &mut star, |_| false);
        star
    }

    /// The faces of `tet` that are on the boundary.
    pub fn boundary_faces(&self, tet: TetId) -> impl Iterator<Item = usize> {
        (0..4).filter(move |&face| self.beyond(tet)[face].patch().is_some())
    }

    /// What lies beyond the face of `tet` that is opposite `vertex`.
    pub fn opposite(&self, tet: TetId, vertex: VertexId) -> Beyond {
        self.beyond(tet)[position(self.corners(tet), vertex)]
    }
}

pub fn face_of(corners: [VertexId; 4], face: usize) -> [VertexId; 3] {
    let [a, b, c] = Tet::FACES[face];
    [corners[a], corners[b], corners[c]]
}

/// Where `vertex`, which must be among them, stands in `corners`.
pub fn position(corners: [VertexId; 4], vertex: VertexId) -> usize {
    (1..4).map(|k| k * usize::from(corners[k] == vertex)).sum()
}

/// The other two corners, in the order that makes `p q r s` right-handed.
pub fn wings(corners: [VertexId; 4], p: VertexId, q: VertexId) -> [VertexId; 2] {
    match face_of(corners, position(corners, p)) {
        [a, r, s] | [s, a, r] | [r, s, a] if a == q => [r, s],
        _ => unreachable!("the edge belongs to the tetrahedron"),
    }
}
