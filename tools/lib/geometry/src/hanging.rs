//! Points that are corners of some faces of a cell, and lie on an edge of others.

use std::collections::BTreeMap;

use crate::{Vec3, edges_of};

/// How far a point may be off a face or an edge that it hangs on, as a share of that one's size.
/// Files in single precision need this much.
pub const HANGING_TOLERANCE: f64 = 1e-4;

/// Bounds the search within a cell, which is quadratic.
const MOST_EDGES: usize = 4096;

/// Per edge, lower point first: the points that hang on it, in order, each with its share of the way.
#[derive(Default)]
pub struct HangingPoints(BTreeMap<[u32; 2], Vec<(f64, u32)>>);

impl HangingPoints {
    /// Searches those of a cell's directed edges that lack a reverse. No point further than `reach` hangs.
    pub fn add_cell(
        &mut self,
        edges: impl Iterator<Item = [u32; 2]>,
        position: impl Fn(u32) -> Vec3,
        reach: f64,
    ) {
        let mut balances = BTreeMap::new();
        for [a, b] in edges {
            *balances.entry([a.min(b), a.max(b)]).or_insert(0) += if a < b { 1 } else { -1 };
        }
        balances.retain(|_, balance| *balance != 0);
        let loose: Vec<[u32; 2]> = balances.into_keys().take(MOST_EDGES).collect();
        let mut ends = loose.concat();
        ends.sort_unstable();
        ends.dedup();
        for edge in loose {
            let segment = edge.map(&position);
            let hangs = |&point: &u32| Some((share_along(segment, position(point), reach)?, point));
            let mut found = ends.iter().filter_map(hangs).peekable();
            if found.peek().is_some() {
                let known = self.0.entry(edge).or_default();
                known.extend(found);
                known.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                known.dedup();
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A polygon with the points that hang on its edges as further corners.
    pub fn stitched(&self, polygon: &[u32]) -> Vec<u32> {
        let mut corners = Vec::new();
        for [a, b] in edges_of(polygon) {
            let between = self.0.get(&[a.min(b), a.max(b)]).into_iter().flatten().map(|&(_, point)| point);
            corners.push(a);
            if a < b { corners.extend(between) } else { corners.extend(between.rev()) }
        }
        corners
    }
}

/// How far along an edge a point lies, if it is on the edge and at neither end.
fn share_along([from, to]: [Vec3; 2], point: Vec3, reach: f64) -> Option<f64> {
    let (direction, offset) = (to - from, point - from);
    let share = offset.dot(&direction) / direction.norm_squared();
    let is_near = (offset - share * direction).norm() <= reach.min(HANGING_TOLERANCE * direction.norm());
    (is_near && (HANGING_TOLERANCE..1.0 - HANGING_TOLERANCE).contains(&share)).then_some(share)
}
