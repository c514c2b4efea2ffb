//! Splits the surface's edges until every piece is an edge of the Delaunay mesh. Then a CDT exists.

use anyhow::{Result, ensure};
use geometry::place;
use rustc_hash::{FxHashMap, FxHashSet};

use super::delaunay::Delaunay;
use super::facets::Facet;
use crate::mesh::VertexId;

/// The budget of Steiner points. Sheets that all but touch would otherwise take them without end.
const SPARE_POINTS: usize = 2_000_000;
const POINTS_PER_SEGMENT: usize = 20;
/// A point is abreast of another to within this share of the gap between them,
const ABREAST: f64 = 1.0 / 1024.0;
/// and this share of gap² / length. An offset of that quotient would put it in the diametral ball of the piece
/// beside it; where segments meet at a tiny angle, splits would then run all the way into their common end.
const CLEAR_OF_BALL: f64 = 1.0 / 16.0;

/// The Steiner points of each segment that has some, in order from its lower end to its higher.
pub type Splits = FxHashMap<[VertexId; 2], Vec<VertexId>>;

#[derive(Clone, Copy)]
struct Piece {
    segment: [VertexId; 2],
    ends: [VertexId; 2],
    /// Where the ends lie along the segment.
    range: [f64; 2],
    /// How many points had been inserted when this piece was last seen in the mesh.
    seen: Option<u32>,
}

pub fn recover(delaunay: &mut Delaunay, facets: &[Facet]) -> Result<Splits> {
    let sides = facets.iter().flat_map(|facet| &facet.rim);
    let mut segments: Vec<[VertexId; 2]> = sides.map(|&[a, b]| [a.min(b), a.max(b)]).collect();
    segments.sort_unstable();
    segments.dedup();
    let budget = SPARE_POINTS + POINTS_PER_SEGMENT * segments.len();
    let whole = |segment| Piece { segment, ends: segment, range: [0.0, 1.0], seen: None };
    let mut pieces: Vec<Piece> = segments.into_iter().map(whole).collect();

    // An insertion can only destroy an edge if it changes the mesh at both ends.
    let mut changed = vec![0; delaunay.points.rounded.len()];
    let (mut inserted, mut star) = (0, Vec::new());
    loop {
        let inserted_before = inserted;
        for index in 0..pieces.len() {
            let piece = pieces[index];
            let [p, q] = piece.ends;
            if piece.seen >= Some(changed[p as usize].min(changed[q as usize])) {
                continue;
            }
            if delaunay.mesh.search_star(p, &mut star, |corners| corners.contains(&q)).is_some() {
                pieces[index].seen = Some(inserted);
                continue;
            }
            let t = piece.split_place(delaunay);
            let vertex = delaunay.points.add_steiner(piece.segment, t);
            let [from, to] = piece.range;
            ensure!(
                from < t && t < to && (inserted as usize) < budget && delaunay.insert(vertex, star[0]),
                "the surface all but touches itself near {}; widen the gap or close it",
                place(delaunay.points.at(vertex))
            );
            inserted += 1;
            changed.push(inserted);
            for &tet in &delaunay.newest {
                delaunay.mesh.corners(tet).iter().for_each(|&corner| changed[corner as usize] = inserted);
            }
            pieces[index] = Piece { ends: [p, vertex], range: [from, t], seen: None, ..piece };
            pieces.push(Piece { ends: [vertex, q], range: [t, to], seen: None, ..piece });
        }
        if inserted == inserted_before {
            break;
        }
    }

    pieces.retain(|piece| piece.range[0] > 0.0);
    pieces.sort_by(|a, b| a.range[0].total_cmp(&b.range[0]));
    let mut splits = Splits::default();
    pieces.iter().for_each(|piece| splits.entry(piece.segment).or_default().push(piece.ends[0]));
    Ok(splits)
}

fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() >> 52 << 52)
}

impl Piece {
    /// Bisection can go on for ever where segments run side by side or meet at a small angle. So a split goes
    /// abreast of the vertex that is in the way, and neighbouring segments come to be divided alike.
    fn split_place(&self, delaunay: &mut Delaunay) -> f64 {
        let [from, to] = self.range;
        let [a, b] = self.segment.map(|end| delaunay.points.at(end));
        let length = (b - a).norm();
        if let Some(intruder) = self.worst_intruder(delaunay) {
            let r = delaunay.points.at(intruder);
            let meets =
                |end| delaunay.points.steiner(intruder).is_some_and(|point| point.ends.contains(&end));
            // Round a shared end, abreast means on the same sphere (Si and Gärtner 2005).
            let t = match self.segment.map(meets) {
                [true, _] => (r - a).norm() / length,
                [_, true] => 1.0 - (r - b).norm() / length,
                _ => (r - a).dot(&(b - a)) / (length * length),
            };
            let gap = (a + t * (b - a) - r).norm() / length;
            if (t - from).min(to - t) > gap {
                // With few digits in t the point is often a double, which makes its predicates quicker.
                let tolerance = gap * ABREAST.min(CLEAR_OF_BALL * gap / (to - from));
                let grid = power_of_two_below(tolerance.max(f64::EPSILON));
                return (t / grid).round() * grid;
            }
        }
        // Distances from an end that are powers of two agree between all segments there (Ruppert 1995).
        // This one is between a third and two thirds of the piece.
        let shell = |span: f64| power_of_two_below(span * length / 1.5) / length;
        match (from == 0.0, to == 1.0) {
            (true, false) => shell(to),
            (false, true) => 1.0 - shell(1.0 - from),
            _ => 0.5 * (from + to),
        }
    }

    /// Of the vertices in the piece's diametral ball, the one that sees it under the widest angle.
    fn worst_intruder(&self, delaunay: &mut Delaunay) -> Option<VertexId> {
        let Delaunay { mesh, points, .. } = delaunay;
        let [p, q] = self.ends.map(|end| points.at(end));
        let mut visited = FxHashSet::from_iter(self.ends);
        let mut worst = (0.0, None);
        // Following only ever wider angles keeps the search short where a long piece has many vertices in its ball.
        let mut pending = self.ends.to_vec();
        while let Some(vertex) = pending.pop() {
            let mut wider = None;
            for neighbour in mesh.star(vertex).into_iter().flat_map(|tet| mesh.corners(tet)) {
                if visited.insert(neighbour) {
                    let r = points.at(neighbour);
                    let cosine = (p - r).normalize().dot(&(q - r).normalize());
                    if cosine < worst.0 {
                        (worst, wider) = ((cosine, Some(neighbour)), Some(neighbour));
                    }
                }
            }
            pending.extend(wider);
        }
        worst.1
    }
}
