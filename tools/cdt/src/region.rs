//! Where points lie with respect to the domain, before it has a mesh.

use std::cmp::Ordering;

use geometry::{Bounds, BoxTree, Triangle, Vec3, orientation};
use surface::Surface;

use crate::block::Block;

/// What a surface encloses or, given a block, what it leaves of that.
pub struct Region<'a> {
    pub surface: &'a Surface,
    pub block: Option<Block>,
    tree: BoxTree,
}

impl<'a> Region<'a> {
    pub fn new(surface: &'a Surface, block: Option<Block>) -> Self {
        Self { surface, block, tree: surface.tree() }
    }

    pub fn frame(&self) -> Block {
        Block::round(self.surface, self.block)
    }

    /// The nearest point of the surface, if one is within `reach`.
    pub fn nearest(&self, point: Vec3, reach: f64) -> Option<Vec3> {
        self.surface.nearest(&self.tree, point, reach)
    }

    /// For a point within the frame, by the parity of the crossings of a ray along x.
    pub fn contains(&self, point: Vec3) -> bool {
        let ray = Bounds { low: point, high: Vec3::new(f64::INFINITY, point.y, point.z) };
        let mut inside = self.block.is_some();
        self.tree.overlapping(&ray, |index| inside ^= is_hit(self.surface.triangle(index), point));
        inside
    }
}

/// The ray is moved by infinitesimals in y and z, so that it meets no edge.
fn is_hit(Triangle([a, b, c]): Triangle, start: Vec3) -> bool {
    let turn = |from: Vec3, to: Vec3| {
        let [p, q, r] = [from, to, start].map(|point| robust::Coord { x: point.y, y: point.z });
        let terms = [robust::orient2d(p, q, r), from.z - to.z, to.y - from.y];
        terms.into_iter().find(|&term| term != 0.0).map_or(Ordering::Equal, |term| term.total_cmp(&0.0))
    };
    let facing = turn(a, b);
    facing.is_ne()
        && turn(b, c) == facing
        && turn(c, a) == facing
        && orientation(a, b, c, start) == facing.reverse()
}
