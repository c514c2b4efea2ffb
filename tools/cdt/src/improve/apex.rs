//! The best place for a vertex that is joined to given walls.

use geometry::{Triangle, Vec3};

use super::Improver;
use super::quality::{GOOD, quality};
use crate::mesh::{Beyond, TetId, VertexId};

const STEPS: usize = 8;
/// How often a step that does not help is halved.
const HALVINGS: usize = 4;
/// The first step, and that of the difference quotients, as shares of the distance to a wall.
const FIRST_STEP: f64 = 0.15;
const PROBE: f64 = 1e-4;
/// A step must suit all walls whose quality is within this share of the worst.
const NEARLY_WORST: f64 = 0.08;
const GOOD_ENOUGH: f64 = GOOD + 0.05;

/// A wall of a cavity, to be joined to a point inside.
#[derive(Clone, Copy)]
pub struct Wall {
    /// Counter-clockwise as seen from inside.
    pub vertices: [VertexId; 3],
    corners: [Vec3; 3],
    /// The size of the tetrahedron that it will be the base of.
    size: f64,
    pub beyond: Beyond,
}

impl Wall {
    pub fn quality(&self, apex: Vec3) -> f64 {
        let [a, b, c] = self.corners;
        quality([a, b, c, apex], self.size)
    }
}

impl Improver<'_> {
    pub(super) fn wall(&self, tet: TetId, face: usize, apex_size: f64) -> Wall {
        let [a, b, c] = self.mesh.face(tet, face);
        Wall {
            vertices: [a, c, b],
            corners: [self.at(a), self.at(c), self.at(b)],
            size: 0.25 * (self.size_sum(&[a, b, c]) + apex_size),
            beyond: self.mesh.beyond(tet)[face],
        }
    }
}

/// Climbs from `apex` to raise the least quality over the walls, and returns the place and that quality.
pub fn best_apex(walls: &[Wall], mut apex: Vec3) -> (Vec3, f64) {
    let least = |qualities: &[f64]| qualities.iter().copied().fold(f64::INFINITY, f64::min);
    let mut qualities: Vec<f64> = walls.iter().map(|wall| wall.quality(apex)).collect();
    let (mut trial, mut slopes) = (Vec::with_capacity(walls.len()), Vec::new());
    let length = (Triangle(walls[0].corners).centroid() - apex).norm();
    let mut step = FIRST_STEP * length;
    for _ in 0..STEPS {
        let worst = least(&qualities);
        let limit = worst + NEARLY_WORST * worst.abs();
        slopes.clear();
        for (wall, &quality) in walls.iter().zip(&qualities).filter(|(_, quality)| **quality <= limit) {
            let rise = |axis, _| wall.quality(apex + Vec3::ith(axis, PROBE * length)) - quality;
            slopes.push(Vec3::from_fn(rise));
        }
        let Some(direction) = common_ascent(&slopes) else { break };
        let helps = |&step: &f64| {
            let moved = apex + step * direction;
            trial.clear();
            trial.extend(walls.iter().map(|wall| wall.quality(moved)).take_while(|&quality| quality > worst));
            trial.len() == walls.len()
        };
        let steps = std::iter::successors(Some(step), |step| Some(0.5 * step));
        let Some(helpful) = steps.take(HALVINGS).find(helps) else { break };
        step = helpful;
        apex += step * direction;
        std::mem::swap(&mut qualities, &mut trial);
        if least(&qualities) > GOOD_ENOUGH {
            break;
        }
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
