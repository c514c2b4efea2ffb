//! Triangles for polygons that may be concave, warped, or have straight corners.

use std::collections::BinaryHeap;

use geometry::{Triangle, Vec3};

use crate::crossing::View;

/// A quadrilateral keeps the diagonal from its first corner, as viewers draw it, unless that shapes it worse.
const PASSABLE_SHAPE: f64 = 1e-4;

pub fn triangulate(points: &[Vec3], corners: &[u32], triangles: &mut Vec<[u32; 3]>) {
    if let &[a, b, c] = corners {
        return triangles.push([a, b, c]);
    }
    let at = |corner: u32| points[corner as usize];
    let mut corners = corners.to_vec();
    corners.dedup_by_key(|corner| at(*corner));
    if corners.len() > 1 && at(corners[0]) == at(corners[corners.len() - 1]) {
        corners.pop();
    }
    let ring = Ring::new(corners.iter().map(|&corner| at(corner)).collect());
    match corners[..] {
        [] | [_] | [_, _] => {}
        [a, b, c, d] if [1, 3].iter().all(|&tip| ring.ear_shape(tip) > PASSABLE_SHAPE) => {
            triangles.extend([[a, b, c], [a, c, d]]);
        }
        _ => ring.clip_ears(|ear| triangles.push(ear.map(|corner| corners[corner]))),
    }
}

/// What is left of a polygon, seen along its mean normal.
struct Ring {
    points: Vec<Vec3>,
    /// The corners before and after each.
    neighbours: Vec<[usize; 2]>,
    /// Only corners that are not plainly convex can lie inside an ear.
    blockers: Vec<usize>,
    view: View,
}

impl Ring {
    fn new(points: Vec<Vec3>) -> Self {
        let count = points.len();
        let normal =
            points.windows(2).map(|side| Triangle([points[0], side[0], side[1]]).area_vector()).sum();
        let neighbours =
            (0..count).map(|corner| [(corner + count - 1) % count, (corner + 1) % count]).collect();
        let mut ring = Self { points, neighbours, blockers: Vec::new(), view: View::facing(normal) };
        ring.blockers = (0..count).filter(|&corner| !ring.is_convex(corner)).collect();
        ring
    }

    fn ear(&self, tip: usize) -> [usize; 3] {
        [self.neighbours[tip][0], tip, self.neighbours[tip][1]]
    }

    fn is_convex(&self, tip: usize) -> bool {
        let [a, b, c] = self.ear(tip).map(|corner| self.points[corner]);
        self.view.turn(a, b, c) > 0 && shape([a, b, c]) > 1e-9
    }

    /// The shape of the triangle at a corner, or zero if cutting it off would leave no simple polygon.
    fn ear_shape(&self, tip: usize) -> f64 {
        let ear @ [a, b, c] = self.ear(tip).map(|corner| self.points[corner]);
        // A corner within rounding of the new side would be left in a triangle with no area to speak of.
        let is_inside = |point: Vec3| {
            self.view.turn(a, b, point) >= 0
                && self.view.turn(b, c, point) >= 0
                && (self.view.turn(c, a, point) >= 0 || shape([c, a, point]) < 1e-9)
                && !ear.contains(&point)
        };
        let is_ear = self.view.turn(a, b, c) > 0 && !self.blockers.iter().any(|&k| is_inside(self.points[k]));
        if is_ear { shape(ear) } else { 0.0 }
    }

    /// Cuts off the best ear until none is left. A polygon that crosses itself gets triangles that do so too.
    fn clip_ears(mut self, mut emit: impl FnMut([usize; 3])) {
        let entry = |ring: &Self, tip| (ring.ear_shape(tip).to_bits(), ring.ear(tip));
        let mut ears: BinaryHeap<_> = (0..self.points.len()).map(|tip| entry(&self, tip)).collect();
        let mut left = self.points.len();
        while left > 2
            && let Some((_, ear @ [before, tip, after])) = ears.pop()
        {
            if self.ear(tip) == ear {
                emit(ear);
                left -= 1;
                self.neighbours[tip] = [tip, tip];
                (self.neighbours[before][1], self.neighbours[after][0]) = (after, before);
                self.blockers.retain(|&corner| corner != tip);
                ears.extend([entry(&self, before), entry(&self, after)]);
            }
        }
    }
}

/// Area over the sum of the squared sides.
fn shape(corners @ [a, b, c]: [Vec3; 3]) -> f64 {
    Triangle(corners).area() / ((b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared())
}
