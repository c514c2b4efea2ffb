//! The operators of the reference tetrahedron and triangle, for one degree.
//!
//! The tetrahedron's axes join the middles of opposite edges: ξ_c = Σ_k χ_c(k) λ_k for c = 1, 2, 3, with χ the
//! [`character`]s. Each half turn only changes their signs, as [`Symmetric`] requires.

use basis::Lagrange;
use fearless_simd::Simd;
use formats::Side;
use geometry::Tet;
use nalgebra::DMatrix;

use crate::linear::{Dense, Symmetric, character};

/// Where an integrand is given: at quadrature points, at nodes, or as the sum of a part at each.
#[derive(Clone, Copy, PartialEq)]
pub enum Samples {
    Points,
    Nodes,
    Both,
}

pub struct Volume {
    pub nodes: Vec<[f64; 4]>,
    pub point_count: usize,
    /// The mean of each basis function.
    pub means: Vec<f64>,
    /// Values at nodes to values at quadrature points.
    pub to_points: Symmetric<1, 1>,
    /// Values at nodes to their derivatives along the axes, at nodes.
    pub gradient: Symmetric<1, 3>,
    /// A flux at nodes to the means of −φ ∇·F.
    pub divergence: Symmetric<3, 1>,
    /// A flux at nodes to −∇·F at nodes.
    pub nodal_divergence: Symmetric<3, 1>,
    /// A flux to the means of ∇φ·F, by [`Samples`].
    pub weak_divergence: [Symmetric<3, 1>; 3],
    /// A source at nodes to the means of φ S.
    pub mass: Symmetric<1, 1>,
    /// The nodes on the face opposite each corner.
    pub face_nodes: [Vec<usize>; 4],
}

impl Volume {
    pub fn new<S: Simd>(basis: &Lagrange<4>) -> Self {
        let (nodes, rule) = (basis.points(), basis.rule());
        let values = basis.interpolation(&rule.points);
        let slopes = axis_derivatives(basis, &rule.points);
        let by_axis =
            |part: &dyn Fn(&DMatrix<f64>) -> DMatrix<f64>| interleave_columns(slopes.each_ref().map(part));
        let weak_at_points = by_axis(&|slope| rule.tested(slope));
        let weak_at_nodes = by_axis(&|slope| rule.tested(slope) * &values);
        let gradient =
            interleave_columns(axis_derivatives(basis, &nodes).map(|slope| slope.transpose())).transpose();

        let of_flux = |matrix: &DMatrix<f64>, from: &[&[[f64; 4]]]| Symmetric::new::<S>(matrix, from, &nodes);
        Self {
            point_count: rule.points.len(),
            means: basis.means().as_slice().to_vec(),
            to_points: Symmetric::new::<S>(&values, &[&nodes], &rule.points),
            gradient: Symmetric::new::<S>(&gradient, &[&nodes], &nodes),
            divergence: of_flux(&by_axis(&|slope| -rule.tested(&values) * slope), &[&nodes]),
            nodal_divergence: of_flux(&-interleave_columns(axis_derivatives(basis, &nodes)), &[&nodes]),
            weak_divergence: [
                of_flux(&weak_at_points, &[&rule.points]),
                of_flux(&weak_at_nodes, &[&nodes]),
                of_flux(&side_by_side(&[&weak_at_points, &weak_at_nodes]), &[&rule.points, &nodes]),
            ],
            mass: Symmetric::new::<S>(&basis.mass(), &[&nodes], &nodes),
            face_nodes: Tet::FACES.map(|corners| basis.face_nodes(corners)),
            nodes,
        }
    }
}

/// A side is seen as the base of the reference tetrahedron, with its corners in the order that its twin shares.
/// The nodes of the base come first among the tetrahedron's.
pub struct Face {
    pub nodes: Vec<[f64; 3]>,
    pub point_count: usize,
    /// The mean of each basis function over the triangle.
    pub means: Vec<f64>,
    pub to_points: Dense,
    /// A normal flux to the means of φ F, by [`Samples`].
    pub lift: [Dense; 3],
    /// A flux at nodes, as its parts along ∇λ₃, ∇λ₁ and ∇λ₂ one after another, to the means of ∇φ·F.
    pub lift_gradient: Dense,
    /// For each order of a side's corners, the tetrahedron's own numbers of the nodes.
    turned_nodes: Vec<Vec<usize>>,
}

impl Face {
    pub fn new<S: Simd>(tet: &Lagrange<4>) -> Self {
        let triangle = Lagrange::triangle(tet.degree());
        let rule = triangle.rule();
        let values = triangle.interpolation(&rule.points);
        let (at_points, at_nodes) = (rule.tested(&values), triangle.mass());
        let on_base: Vec<_> = rule.points.iter().map(|&[a, b, c]| [a, b, c, 0.0]).collect();
        let [normal, first, second] =
            [3, 1, 2].map(|corner| rule.tested(&tet.differentiation(&on_base, corner)) * &values);
        Self {
            nodes: triangle.points(),
            point_count: rule.points.len(),
            means: triangle.means().as_slice().to_vec(),
            to_points: Dense::new::<S>(&values),
            lift: [&at_points, &at_nodes, &side_by_side(&[&at_points, &at_nodes])].map(Dense::new::<S>),
            lift_gradient: Dense::new::<S>(&side_by_side(&[&normal, &first, &second])),
            turned_nodes: (0..64)
                .map(|code| turned_nodes(tet, [code / 16, code / 4 % 4, code % 4]))
                .collect(),
        }
    }

    /// The numbers in its tetrahedron of the nodes on a side, and then of those off it.
    #[inline(always)]
    pub fn nodes_of(&self, side: Side) -> &[usize] {
        let [a, b, c] = side.corners();
        &self.turned_nodes[16 * a + 4 * b + c]
    }
}

fn turned_nodes(tet: &Lagrange<4>, [a, b, c]: [usize; 3]) -> Vec<usize> {
    if a == b || b == c || c == a {
        return Vec::new();
    }
    let turned = |node: &[u8; 4]| {
        let mut image = [node[3]; 4];
        (image[a], image[b], image[c]) = (node[0], node[1], node[2]);
        tet.index_of(image)
    };
    tet.nodes().iter().map(turned).collect()
}

fn axis_derivatives(basis: &Lagrange<4>, points: &[[f64; 4]]) -> [DMatrix<f64>; 3] {
    let by_edge = [1, 2, 3].map(|corner| basis.differentiation(points, corner));
    [1, 2, 3].map(|axis| (1..4).map(|corner| &by_edge[corner - 1] * (0.25 * character(axis, corner))).sum())
}

fn interleave_columns(parts: [DMatrix<f64>; 3]) -> DMatrix<f64> {
    DMatrix::from_fn(parts[0].nrows(), 3 * parts[0].ncols(), |row, column| {
        parts[column % 3][(row, column / 3)]
    })
}

fn side_by_side(parts: &[&DMatrix<f64>]) -> DMatrix<f64> {
    DMatrix::from_columns(&parts.iter().flat_map(|part| part.column_iter()).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use physics::{Conserved, Lanes};

    use super::*;
    use crate::lanes::zero;

    fn assert_folding_is_exact<S: Simd>(simd: S) {
        for degree in 1..=5 {
            let basis = Lagrange::tet(degree);
            let (points, volume) = (basis.points(), Volume::new::<S>(&basis));
            let values: Vec<f64> = (0..points.len()).map(|node| (node as f64).sin()).collect();
            let input: Vec<_> =
                values.iter().map(|&value| Conserved::uniform(Lanes::splat(simd, value))).collect();
            let mut output = vec![zero(simd); 3 * points.len()];
            volume.gradient.apply(simd, &input, &mut output, &mut Vec::new());
            for (axis, slopes) in axis_derivatives(&basis, &points).iter().enumerate() {
                for (node, plain) in
                    (slopes * nalgebra::DVector::from_column_slice(&values)).iter().enumerate()
                {
                    assert!((output[3 * node + axis].0[4].0[1] - plain).abs() < 1e-11);
                }
            }
        }
    }

    #[test]
    fn folded_operators_equal_the_plain_matrices() {
        fearless_simd::dispatch!(fearless_simd::Level::baseline(), simd => assert_folding_is_exact(simd));
    }
}
