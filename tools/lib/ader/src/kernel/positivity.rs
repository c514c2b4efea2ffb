//! Measures a cell's speeds, and keeps its density and pressure positive.

use fearless_simd::prelude::*;
use physics::{Lanes, Real};

use super::Kernel;
use crate::chunk::{Chunk, Speeds};
use crate::lanes::{Row, Rows, rows_by_lane, vectorized};

/// The limiter keeps nodal density and pressure above this share of the mean state's,
/// and the predictor above this share of where it starts.
const FLOOR: f64 = 0.1;

/// Over the nodes of a cell.
struct Extremes {
    speeds: Speeds,
    /// The lesser of min ρ / max ρ and min p / max p; NaN or not positive where a node is not physical.
    contrast: f64,
}

impl Extremes {
    fn speeds_if_physical(&self) -> Option<Speeds> {
        (self.contrast > 0.0).then_some(self.speeds)
    }
}

impl<S: Simd> Kernel<'_, S> {
    /// Measures every cell as it is.
    pub fn measure(&self, chunk: &mut Chunk) {
        for cell in chunk.cells.clone() {
            let speeds =
                self.extremes(&chunk.values[self.mesh.nodes(&chunk.cells, cell)]).speeds_if_physical();
            chunk.record(0, cell, speeds);
        }
    }

    /// Limits and measures a cell that has just been updated. `None` if it is not physical.
    pub(super) fn settle(&self, cell: usize, values: &mut [Row]) -> Option<Speeds> {
        let mut extremes = self.extremes(values);
        if self.case.scheme.limiter && extremes.contrast < FLOOR {
            self.scale_towards_mean(cell, values);
            extremes = self.extremes(values);
        }
        extremes.speeds_if_physical()
    }

    /// ∫ q over a cell.
    pub fn integral(&self, cell: usize, values: &[Row]) -> Row {
        let mut sum = Row::default();
        for (tet, nodes) in self.mesh.ops.tet_nodes(cell).enumerate() {
            let terms = nodes.iter().zip(&self.volume.means);
            let mean = terms
                .fold(Row::default(), |mean, (&node, &weight)| values[node as usize].mul_add(weight, mean));
            sum += mean * self.mesh.tet(cell, tet).volume();
        }
        sum
    }

    pub(super) fn mean(&self, cell: usize, values: &[Row]) -> Row {
        self.integral(cell, values) * self.mesh.volumes[cell].recip()
    }

    fn scale_towards_mean(&self, cell: usize, values: &mut [Row]) {
        let mean = self.mean(cell, values);
        let w = self.gas.primitive(mean);
        let share = |&q: &Row| self.gas.positive_share(mean, q, FLOOR * w.rho, FLOOR * w.p);
        let share = values.iter().map(share).fold(1.0, f64::min);
        if share < 1.0 {
            values.iter_mut().for_each(|q| *q = (*q - mean).mul_add(share, mean));
        }
    }

    /// Shortens a rate at the nodes where a whole step along it would empty them. The predictor need not conserve.
    pub(super) fn keep_rate_positive(&self, stage: usize, fields: &mut [Rows<S>]) {
        let gas = self.gas;
        vectorized!(self.simd, {
            for fields in fields.chunks_exact_mut(self.field_count()) {
                let (u, rate) = (fields[0], fields[1 + stage]);
                let (start, end) = (gas.primitive(u), gas.primitive(u + rate));
                let (rho_floor, p_floor) = (start.rho * (2.0 * FLOOR), start.p * (2.0 * FLOOR));
                if (end.rho - rho_floor).min(end.p - p_floor).0.reduce_min() < 0.0 {
                    fields[1 + stage] = rate * gas.positive_share(u, u + rate, rho_floor, p_floor);
                }
            }
        })
    }

    fn extremes(&self, values: &[Row]) -> Extremes {
        let (simd, gas) = (self.simd, self.gas);
        vectorized!(simd, {
            let [mut wave, mut diffusivity, mut rho_max, mut p_max, mut sum] = [Lanes::splat(simd, 0.0); 5];
            let [mut rho_min, mut p_min] = [Lanes::splat(simd, f64::INFINITY); 2];
            for rows in values.chunks(Lanes::<S>::COUNT) {
                let w = gas.primitive(rows_by_lane!(simd, |lane| rows[lane.min(rows.len() - 1)]));
                let speed = w.velocity.norm() + gas.sound_speed(w);
                (wave, sum) = (wave.max(speed), sum + speed);
                (rho_min, rho_max, p_min, p_max) =
                    (rho_min.min(w.rho), rho_max.max(w.rho), p_min.min(w.p), p_max.max(w.p));
                if self.is_viscous() {
                    diffusivity = diffusivity.max(gas.diffusivity(w.rho, gas.viscosity(w)));
                }
            }
            let ratio = |least: Lanes<S>, most: Lanes<S>| {
                least.0.reduce_min() / most.0.reduce_max().max(f64::MIN_POSITIVE)
            };
            // Minima and maxima may drop a NaN, but a sum keeps it.
            let contrast = if sum.0.reduce_sum().is_nan() {
                f64::NAN
            } else {
                ratio(rho_min, rho_max).min(ratio(p_min, p_max))
            };
            Extremes {
                speeds: Speeds {
                    wave: wave.0.reduce_max(),
                    diffusivity: diffusivity.0.reduce_max(),
                    ..Speeds::default()
                },
                contrast,
            }
        })
    }
}
