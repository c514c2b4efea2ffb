//! From the predictor to the volume terms and the traces of a step.
//!
//! The mean flux is F(q̄) at quadrature points, plus the nodal interpolant of the remainder. Collocating all of it,
//! as the paper does, aliases and is unstable from degree 2 on; a space-time rule costs more and gains nothing.

use fearless_simd::Simd;

use super::tets::{Pack, PackedSide};
use super::volume_flux::PackScratch;
use super::{Kernel, Now, Scratch};
use crate::chunk::Kind;
use crate::lanes::{Row, Rows, row, vectorized};
use crate::linear::character;
use crate::reference::Samples;
use crate::schedule;
use crate::time_basis::Window;
use crate::traces::Traces;

impl<S: Simd> Kernel<'_, S> {
    /// Sets the batch's loads to its volume terms, and writes its traces, which start at `first_side`.
    pub(super) fn integrate(
        &self,
        now: Now,
        kind: Kind,
        first_side: usize,
        traces: &mut Traces,
        scratch: &mut Scratch<S>,
    ) {
        let Scratch { members, loads, tets, fields, pack: own, .. } = scratch;
        loads[..members[members.len() - 1].nodes.end].fill(Row::default());
        for (index, (pack, fields)) in
            tets.packs.iter().zip(fields.chunks_exact(self.fields_per_pack())).enumerate()
        {
            // A side that faces a finer cell gets a trace for each half of the step, and others one for the whole.
            let mut write = |half: Option<usize>, own: &mut PackScratch<S>| {
                let targets = tets.sides[index].iter().filter_map(|side| {
                    let other = now.marks.levels[self.mesh.links[side.index].cell as usize];
                    let trace = half.unwrap_or(schedule::traces(kind.level, other, now.tick).start);
                    ((other < kind.level) == half.is_some()).then_some((side, side.index - first_side, trace))
                });
                self.write_traces(targets, own, traces);
            };
            if kind.has_finer_neighbour {
                for (half, window) in self.time.halves.iter().enumerate() {
                    self.average(pack, fields, window, kind, own);
                    write(Some(half), own);
                }
            }
            self.average(pack, fields, &self.time.whole, kind, own);
            write(None, own);
            self.test_volume_flux(pack, kind, own);
            if let Some(source) = &self.case.source {
                for (moment, weight) in &self.time.whole.nodes {
                    self.evaluate(fields, moment, &mut own.states);
                    self.add_source(source, pack, now.time(kind.level, moment.tau), *weight, own);
                }
            }
            tets.scatter_add(self.simd, index, &own.loads, loads);
        }
    }

    /// Leaves q̄ in the states, and the remainder in the nodal fluxes.
    fn average(
        &self,
        pack: &Pack<S>,
        fields: &[Rows<S>],
        window: &Window,
        kind: Kind,
        own: &mut PackScratch<S>,
    ) {
        if self.has_remainder {
            self.convect_remainder(pack, fields, window, &mut own.fluxes[3 * self.volume.point_count..]);
        }
        if self.is_viscous() || kind.is_troubled {
            for (moment, weight) in &window.nodes {
                self.evaluate(fields, moment, &mut own.states);
                self.diffuse(pack, kind.is_troubled, *weight, own);
            }
        }
        self.evaluate(fields, &window.mean, &mut own.states);
    }

    /// Sets the loads to ∫ ∇φ·F̄. Troubled cells collocate, since only their nodes are sure to be positive.
    fn test_volume_flux(&self, pack: &Pack<S>, kind: Kind, own: &mut PackScratch<S>) {
        let (at_points, at_nodes) = own.fluxes.split_at_mut(3 * self.volume.point_count);
        let (samples, first) = if self.is_collocated() || kind.is_troubled {
            match self.has_remainder {
                true => self.convect::<true>(pack, &own.states, at_nodes),
                false => self.convect::<false>(pack, &own.states, at_nodes),
            }
            (Samples::Nodes, at_points.len())
        } else {
            self.volume.to_points.apply(self.simd, &own.states, &mut own.at_points, &mut own.folded);
            self.convect::<false>(pack, &own.at_points, at_points);
            let is_zero = self.time.whole.nodes.len() == 1 && !self.is_viscous();
            (if is_zero { Samples::Points } else { Samples::Both }, 0)
        };
        self.volume.weak_divergence[samples as usize].apply(
            self.simd,
            &own.fluxes[first..],
            &mut own.loads,
            &mut own.folded,
        );
    }

    /// Each target is a side, its number in the chunk and which of its traces to write.
    fn write_traces<'s>(
        &self,
        targets: impl Iterator<Item = (&'s PackedSide, usize, usize)> + Clone,
        own: &mut PackScratch<S>,
        traces: &mut Traces,
    ) {
        let count = self.face.nodes.len();
        let PackScratch { states, fluxes, loads: outward, .. } = own;
        let remainders = fluxes[3 * self.volume.point_count..].as_chunks::<3>().0;
        vectorized!(self.simd, {
            for (&PackedSide { side, lane, .. }, in_chunk, trace) in targets.clone() {
                for (target, &node) in
                    traces.get_mut(in_chunk, trace)[..count].iter_mut().zip(self.face.nodes_of(side))
                {
                    *target = row(&states[node], lane);
                }
            }
            for face in (0..4).filter(|_| self.has_remainder) {
                let mut targets =
                    targets.clone().filter(|target| target.0.side.opposite_corner() == face).peekable();
                if targets.peek().is_none() {
                    continue;
                }
                // The face's area vector is −3V ∇λ, and λ is a signed sum of the axes over four.
                let weights = physics::Vector(
                    [1, 2, 3].map(|axis| physics::Lanes::splat(self.simd, -0.75 * character(axis, face))),
                );
                for &node in &self.volume.face_nodes[face] {
                    outward[node] = physics::Conserved::along(&remainders[node], weights);
                }
                for (&PackedSide { side, lane, .. }, in_chunk, trace) in targets {
                    for (target, &node) in
                        traces.get_mut(in_chunk, trace)[count..].iter_mut().zip(self.face.nodes_of(side))
                    {
                        *target = row(&outward[node], lane);
                    }
                }
            }
        })
    }
}
