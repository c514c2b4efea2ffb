//! Joins parts of a mesh that each have their own copy of the points between them.

use geometry::{Bounds, BoxTree, edges_of};

use super::twins::Twins;
use crate::soup::Soup;

/// Points are one when they are closer than this share of the shortest edge at either.
const TOLERANCE: f64 = 1e-5;

/// Merges the coincident points of open faces, and tells whether there were any.
pub fn weld(soup: &mut Soup, twins: &Twins) -> bool {
    let mut reach = vec![f64::INFINITY; soup.points.len()];
    for [a, b] in twins.open().flat_map(|face| edges_of(&soup.faces[face])) {
        let length = (soup.points[a as usize] - soup.points[b as usize]).norm();
        for end in [a, b].into_iter().filter(|_| length > 0.0) {
            reach[end as usize] = reach[end as usize].min(TOLERANCE * length);
        }
    }
    let open: Vec<usize> = (0..reach.len()).filter(|&point| reach[point].is_finite()).collect();
    let tree = BoxTree::new(open.iter().map(|&point| Bounds::of([soup.points[point]])));
    let mut kept: Vec<u32> = (0..reach.len() as u32).collect();
    let mut has_merged = false;
    for &point in &open {
        if kept[point] == point as u32 {
            tree.overlapping(&Bounds::of([soup.points[point]]).grown(reach[point]), |item| {
                let other = open[item as usize];
                if other > point && (soup.points[other] - soup.points[point]).norm() <= reach[other] {
                    (kept[other], has_merged) = (point as u32, true);
                }
            });
        }
    }
    if has_merged {
        soup.rewrite(|_, face| vec![face.iter().map(|&point| kept[point as usize]).collect()]);
    }
    has_merged
}
