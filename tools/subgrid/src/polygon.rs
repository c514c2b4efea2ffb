//! Triangulations of one face.

use geometry::{Triangle, Vec3, tie_break};

/// Three corners of a face, by their places in it. The place after the last is the face's centre.
pub type Corners = [u16; 3];

/// A quadrilateral keeps its usual diagonal unless the other gives triangles this many times better.
const QUAD_LOYALTY: f64 = 3.0;
/// In a sum of this power of the costs, the dearest triangles outweigh the rest.
const POWER: i32 = 8;
/// Costs are capped so that their powers stay finite.
const MOST_COST: f64 = 1e30;
/// A later choice must cost less than this share of the best, so that the first of equals wins whatever the rounding.
pub const CLEARLY_LESS: f64 = 1.0 - 1e-4;

/// The triangles that a face starts with.
///
/// Quadrilaterals are cut from their lowest corner. Every convex hexahedron, prism and pyramid is
/// then a cone from its own lowest corner, and periodic twins agree.
pub fn first_choice(points: &[Vec3]) -> Vec<Corners> {
    let normal = area_vector(points).normalize();
    let badness = |corners: Corners| {
        let triangle = Triangle(corners.map(|corner| points[corner as usize]));
        let [a, b, c] = triangle.0;
        let squares = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
        squares / triangle.area_vector().dot(&normal).max(0.0)
    };
    let lowest = (0..points.len()).min_by(|&a, &b| tie_break(points[a]).total_cmp(&tie_break(points[b])));
    let lowest = lowest.unwrap_or(0);
    if points.len() == 4 {
        let [usual, other] = [fan(4, lowest), fan(4, (lowest + 1) % 4)];
        let worst = |triangles: &[Corners]| triangles.iter().copied().map(badness).fold(0.0, f64::max);
        return if worst(&usual) <= QUAD_LOYALTY * worst(&other) { usual } else { other };
    }
    cheapest(points.len(), lowest, badness).0
}

pub fn area_vector(points: &[Vec3]) -> Vec3 {
    points[1..].windows(2).map(|pair| Triangle([points[0], pair[0], pair[1]]).area_vector()).sum()
}

/// The triangles from one corner, or from the centre if `hub` is `count`.
pub fn fan(count: usize, hub: usize) -> Vec<Corners> {
    let edges = (0..count).map(|from| [hub, from, (from + 1) % count]);
    edges
        .filter(|[_, from, to]| *from != hub && *to != hub)
        .map(|corners| corners.map(|c| c as u16))
        .collect()
}

/// The triangulation whose dearest triangles cost least, by dynamic programming, and the cost of its dearest.
/// Ties fall alike for polygons that are entered at the same `start`.
pub fn cheapest(count: usize, start: usize, cost: impl Fn(Corners) -> f64) -> (Vec<Corners>, f64) {
    let corners = |places: [usize; 3]| places.map(|place| ((start + place) % count) as u16);
    // For the part from corner `i` to corner `k`: its sum of powers, and the third corner on the edge `i k`.
    let mut table = vec![(0.0, 0); count * count];
    for span in 2..count {
        for (i, k) in (0..count - span).zip(span..) {
            let mut best = (f64::INFINITY, i + 1);
            for j in i + 1..k {
                let own = cost(corners([i, j, k])).min(MOST_COST).powi(POWER);
                let total = table[i * count + j].0 + table[j * count + k].0 + own;
                if total < best.0 * CLEARLY_LESS {
                    best = (total, j);
                }
            }
            table[i * count + k] = best;
        }
    }
    let (mut triangles, mut parts) = (Vec::with_capacity(count - 2), vec![(0, count - 1)]);
    while let Some((i, k)) = parts.pop() {
        if k > i + 1 {
            let j = table[i * count + k].1;
            triangles.push(corners([i, j, k]));
            parts.extend([(i, j), (j, k)]);
        }
    }
    let dearest = triangles.iter().map(|&triangle| cost(triangle)).fold(0.0, f64::max);
    (triangles, dearest)
}
