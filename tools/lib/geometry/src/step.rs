//! How the shape of a cell limits its time step.

use nalgebra::Matrix3;

use crate::{Tet, Triangle, Vec3};

/// Λ per area over volume of the one, two, three and four largest exposed faces of a tetrahedron:
/// the worst mode sits on a face, along an edge or at a corner. Fitted at degree 4.
const MODES: [f32; 4] = [11.0, 8.4, 6.78, 5.7];

/// Faces inside a cell carry no numerical flux; but a thin tetrahedron limits the step even there.
const INNER_WEIGHT: f32 = 0.1;

/// What a sub-tetrahedron's shape costs in time steps.
#[derive(Clone, Copy, Debug, Default)]
pub struct StepRate {
    /// Each face's area over the volume.
    faces: [f32; 4],
}

impl StepRate {
    /// The rate is infinite for a flat or inverted tetrahedron. Lengths are counted in `unit`s.
    #[inline]
    pub fn new(tet: &Tet, unit: f64) -> Self {
        let volume = tet.volume();
        let ratio = |face| (unit * tet.face(face).area() / volume) as f32;
        Self { faces: if volume > 0.0 { [0, 1, 2, 3].map(ratio) } else { [f32::INFINITY; 4] } }
    }

    /// The rate of a tetrahedron of this height over its only exposed face.
    pub fn of_height(height: f64) -> f64 {
        3.0 * f64::from(MODES[0]) / height.max(0.0)
    }

    /// An estimate of Λ at degree 4, given which faces lie on the cell's boundary. A cell's worst
    /// sub-tetrahedron sets its Λ, and the time step is inversely proportional to that.
    #[inline]
    pub fn with(&self, exposed: [bool; 4]) -> f64 {
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| self.faces[k] * if exposed[k] { 1.0 } else { INNER_WEIGHT });
        let one = a.max(b).max(c.max(d));
        let two = (a.max(b) + c.max(d)).max(a + b).max(c + d);
        let three = (a + b + c.max(d)).max(a.max(b) + c + d);
        let four = a + b + c + d;
        f64::from((MODES[0] * one).max(MODES[1] * two).max(MODES[2] * three).max(MODES[3] * four))
    }
}

/// The point that lies about as far as can be behind the planes of all the triangles, and its least
/// distance from them. If that is positive, the surface is star-shaped from the point.
///
/// It maximises a smoothed minimum, which unlike the true one has a single peak that moves
/// continuously with the corners: congruent cells get congruent answers.
pub fn deepest_point(triangles: &[Triangle]) -> (Vec3, f64) {
    let origin = triangles.iter().map(Triangle::centroid).sum::<Vec3>() / triangles.len() as f64;
    let plane = |triangle: &Triangle| {
        let normal = triangle.area_vector().normalize();
        (normal, normal.dot(&(triangle.0[0] - origin)))
    };
    let planes = Planes(triangles.iter().map(plane).collect());
    let mut blur = 0.5 * planes.0.iter().map(|plane| plane.1.abs()).sum::<f64>() / triangles.len() as f64;
    if !blur.is_normal() {
        return (origin, f64::NEG_INFINITY);
    }
    let mut point = Vec3::zeros();
    for _ in 0..10 {
        point = planes.climb(point, blur);
        if blur < 0.05 * planes.depth(point).abs() {
            break;
        }
        blur /= 4.0;
    }
    (origin + point, planes.depth(point))
}

/// Unit normals, and distances from the origin.
struct Planes(Vec<(Vec3, f64)>);

impl Planes {
    fn depth(&self, point: Vec3) -> f64 {
        self.0.iter().map(|(normal, offset)| offset - normal.dot(&point)).fold(f64::INFINITY, f64::min)
    }

    /// The soft minimum of the distances, its gradient, and minus its Hessian times `blur`.
    fn soft_depth(&self, point: Vec3, blur: f64) -> (f64, Vec3, Matrix3<f64>) {
        let depth = self.depth(point);
        let (mut total, mut mean, mut moment) = (0.0, Vec3::zeros(), Matrix3::zeros());
        for (normal, offset) in &self.0 {
            let weight = ((depth - offset + normal.dot(&point)) / blur).exp();
            total += weight;
            mean += weight * normal;
            moment += weight * normal * normal.transpose();
        }
        mean /= total;
        (depth - blur * total.ln(), -mean, moment / total - mean * mean.transpose())
    }

    /// Damped Newton steps up the soft minimum.
    fn climb(&self, mut point: Vec3, blur: f64) -> Vec3 {
        let mut here = self.soft_depth(point, blur);
        let mut damping = 1e-3;
        for _ in 0..40 {
            let (height, slope, curvature) = here;
            let Some(inverse) = (curvature + Matrix3::identity() * damping).try_inverse() else { break };
            let step = blur * inverse * slope;
            if step.dot(&slope) < 1e-3 * blur {
                if damping < 1e-9 {
                    break;
                }
                // Along a flat cell the slope is slight, and it may be only the damping that holds the point back.
                damping /= 32.0;
                continue;
            }
            let there = self.soft_depth(point + step, blur);
            if there.0 > height {
                (point, here, damping) = (point + step, there, damping / 4.0);
            } else {
                damping = (8.0 * damping).max(0.03 * slope.norm_squared());
            }
        }
        point
    }
}

/// A height along a direction that no lattice has. Breaking ties by it gives the same answer for
/// every translated copy of a cell, whatever the numbering and the rounding.
#[inline]
pub fn tie_break(point: Vec3) -> f64 {
    point.dot(&Vec3::new(0.428_513_7, 0.568_219_3, 0.702_487_1))
}

#[cfg(test)]
mod tests {
    use super::*;

    const KUHN: [[f64; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [1., 1., 1.]];

    #[test]
    fn the_rate_predicts_the_eigenvalue_of_a_kuhn_tetrahedron() {
        let estimate = StepRate::new(&Tet::new(KUHN), 1.0).with([true; 4]);
        assert!((estimate / 83.265 - 1.0).abs() < 0.02);
    }

    #[test]
    fn the_deepest_point_of_a_tetrahedron_is_near_its_incentre() {
        for stretch in [1.0, 30.0, 1e-3] {
            let tet = Tet::new(KUHN.map(|[x, y, z]| [x + 7.0, y * stretch, z]));
            let (_, depth) = deepest_point(&[0, 1, 2, 3].map(|face| tet.face(face)));
            let share = 2.0 * depth / tet.insphere_diameter();
            assert!((0.95..=1.0 + 1e-9).contains(&share), "{stretch}: {share}");
        }
    }
}
