//! Finds the troubled cells from the jumps across their sides, and sets the viscosity to add in them.

use fearless_simd::Simd;
use physics::{Lanes, Real};

use super::sides::{FaceScratch, SidePack};
use super::{Kernel, Now, Scratch};
use crate::chunk::{Chunk, batch_length};
use crate::lanes::vectorized;
use crate::traces::Traces;

/// What the sides of a cell show: integrals over its surface, and least values on it.
#[derive(Clone, Copy)]
pub struct Evidence {
    area: f64,
    outflow: f64,
    jump: f64,
    density: f64,
    least_density: f64,
    least_sound_speed: f64,
}

/// Each sign of trouble counts from the first of its values, and in full from the second.
/// Compression is in sound speeds per cell size (Balsara's flattener); roughness is the mean relative jump.
const COMPRESSION: [f64; 2] = [0.1, 0.4];
const ROUGHNESS: [f64; 2] = [0.015, 0.075];

impl<S: Simd> Kernel<'_, S> {
    /// Writes the values themselves as traces, for [`detect`](Self::detect).
    pub fn expose(&self, chunk: &Chunk, traces: &mut Traces) {
        let grid = &self.mesh.ops.grid;
        let sides =
            chunk.cells.clone().flat_map(|cell| grid.sides[cell].iter().map(move |&side| (cell, side)));
        for (in_chunk, (cell, side)) in sides.enumerate() {
            let (values, in_cell) =
                (&chunk.values[self.mesh.nodes(&chunk.cells, cell)], self.mesh.tet_nodes(cell, side.tet()));
            let trace = &mut traces.get_mut(in_chunk, 0)[..self.face.nodes.len()];
            trace
                .iter_mut()
                .zip(self.face.nodes_of(side))
                .for_each(|(row, &node)| *row = values[in_cell[node] as usize]);
        }
    }

    /// Sets each cell's added viscosity, and the diffusivity that this amounts to.
    pub fn detect(&self, now: Now, chunk: &mut Chunk, traces: &[Traces], scratch: &mut Scratch<S>) {
        const NONE: Evidence = Evidence {
            area: 0.0,
            outflow: 0.0,
            jump: 0.0,
            density: 0.0,
            least_density: f64::INFINITY,
            least_sound_speed: f64::INFINITY,
        };
        let Scratch { members, sides, faces, evidence, .. } = scratch;
        let mut cells = chunk.cells.clone();
        while !cells.is_empty() {
            let length =
                batch_length(cells.clone().map(|cell| self.mesh.links_of(cell).len()), Lanes::<S>::COUNT);
            self.enrol(cells.by_ref().take(length), members);
            sides.collect(self, now, chunk, members, traces);
            evidence.clear();
            evidence.resize(length, NONE);
            for crossings in sides.crossings.chunks(Lanes::<S>::COUNT) {
                self.examine(
                    &sides.load(self.simd, crossings, traces, self.face.nodes.len(), faces),
                    faces,
                    evidence,
                );
            }
            for (member, evidence) in members.iter().zip(evidence.iter()) {
                let speeds = &mut chunk.speeds[member.cell - chunk.cells.start];
                speeds.added = self.viscosity_to_add(member.cell, speeds.wave, evidence);
                speeds.added_diffusivity = self.added_diffusivity(speeds.added, evidence.least_density);
            }
        }
    }

    fn examine(&self, pack: &SidePack<S>, faces: &FaceScratch<S>, evidence: &mut [Evidence]) {
        let (simd, gas) = (self.simd, self.gas);
        vectorized!(simd, {
            let [mut outflow, mut jump, mut density] = [Lanes::splat(simd, 0.0); 3];
            let [mut least_density, mut least_sound_speed] = [Lanes::splat(simd, f64::INFINITY); 2];
            for ((&inner, &outer), &mean) in faces.inner.iter().zip(&faces.outer).zip(&self.face.means) {
                let (inner, outer) = (gas.primitive(inner), gas.primitive(outer));
                let (inner_sound, outer_sound) = (gas.sound_speed(inner), gas.sound_speed(outer));
                let (inner_speed, outer_speed) =
                    (inner.velocity.dot(pack.normal), outer.velocity.dot(pack.normal));
                let in_pressure = ((inner.p - outer.p) / (inner.p + outer.p)).abs();
                let in_velocity = ((inner_speed - outer_speed) / (inner_sound + outer_sound)).abs();
                jump = jump + in_pressure.max(in_velocity);
                outflow = outflow + (inner_speed + outer_speed) * (0.5 * mean);
                density = density + inner.rho;
                least_density = least_density.min(inner.rho);
                least_sound_speed = least_sound_speed.min(inner_sound).min(outer_sound);
            }
            for (lane, crossing) in pack.used.iter().enumerate() {
                let (sum, area) = (&mut evidence[crossing.member], pack.area.0[lane]);
                let per_node = area / self.face.nodes.len() as f64;
                sum.area += area;
                sum.outflow += area * outflow.0[lane];
                sum.jump += per_node * jump.0[lane];
                sum.density += per_node * density.0[lane];
                sum.least_density = sum.least_density.min(least_density.0[lane]);
                sum.least_sound_speed = sum.least_sound_speed.min(least_sound_speed.0[lane]);
            }
        })
    }

    fn viscosity_to_add(&self, cell: usize, wave_speed: f64, evidence: &Evidence) -> f64 {
        let ramp = |value: f64, [start, full]: [f64; 2]| ((value - start) / (full - start)).clamp(0.0, 1.0);
        let (volume, resolution) = (self.mesh.volumes[cell], (2 * self.mesh.ops.degree + 1) as f64);
        let size = volume.cbrt();
        let compression = ramp(-evidence.outflow / volume * size / evidence.least_sound_speed, COMPRESSION);
        if self.adds_laplacian() {
            let roughness = ramp(evidence.jump / evidence.area, ROUGHNESS);
            2.0 * compression.max(roughness) * wave_speed * (volume / evidence.area) / resolution
        } else if compression > 0.0 {
            // The paper's rule: a mesh Reynolds number of one.
            (evidence.density / evidence.area * wave_speed * size / resolution - self.case.gas.viscosity)
                .max(0.0)
        } else {
            0.0
        }
    }
}
