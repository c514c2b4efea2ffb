//! A count of the useful arithmetic in a step, for benchmarks.

use fearless_simd::Simd;

use super::Kernel;
use crate::reference::Samples;

/// Additions, multiplications, divisions and roots at one point.
const CONVECTIVE_FLUX: usize = 13 + 3 * 17;
const RIEMANN_FLUX: usize = 2 * (13 + 17 + 5) + 30;
const VISCOUS_FLUX: usize = 75 + 3 * 22 + 40 + 3 * 24;

impl<S: Simd> Kernel<'_, S> {
    /// The floating-point operations of one step of an untroubled cell, with the sweep and quadrature.
    /// Spare lanes, padding, geometry and the second evaluation of each side's flux are left out.
    pub fn useful_flops(&self, cell: usize) -> usize {
        let (volume, face, grid) = (&self.volume, &self.face, &self.mesh.ops.grid);
        let (stages, times) = (self.time.stages.len(), self.time.whole.nodes.len());
        let samples = if self.has_remainder { Samples::Both } else { Samples::Points } as usize;
        let is_viscous = usize::from(self.is_viscous());

        let terms = self
            .time
            .stages
            .iter()
            .chain([&self.time.whole.mean])
            .map(|moment| moment.terms.len())
            .sum::<usize>();
        let remainder = if times > 1 {
            (times + 1) * (CONVECTIVE_FLUX + 30) + 10 * times * self.time.whole.mean.terms.len()
        } else {
            0
        };
        let per_tet = stages * volume.divergence.flops()
            + volume.nodes.len() * (stages * CONVECTIVE_FLUX + 10 * terms + remainder + 5 * (stages + 1))
            + is_viscous * (stages + times) * (volume.gradient.flops() + volume.nodes.len() * VISCOUS_FLUX)
            + volume.to_points.flops()
            + volume.point_count * CONVECTIVE_FLUX
            + volume.weak_divergence[samples].flops();
        let per_face =
            2 * face.to_points.flops() + face.point_count * RIEMANN_FLUX + face.lift[samples].flops();
        let per_side =
            per_face / 2 + is_viscous * (face.lift_gradient.flops() + face.nodes.len() * VISCOUS_FLUX / 2);
        grid.tets[cell].len() * per_tet
            + grid.sides[cell].len() * per_side
            + if self.is_taylor_galerkin { 1 } else { stages + 1 } * 10 * self.mesh.node_count(cell).pow(2)
    }
}
