//! From the predictor to the volume terms and the traces of a step.
//!
//! The mean flux is F(q̄) at quadrature points, plus the nodal interpolant of the remainder. Collocating all of it,
//! as the paper does, aliases and is unstable from degree 2 on; a space-time rule costs more and gains nothing.

use fearless_simd::Simd;
use physics::{Conserved, Lanes, Vector};

use super::tets::{Pack, PackedSide};
use super::volume_flux::PackScratch;
use super::{Kernel, Now, Scratch};
use crate::chunk::Kind;
use crate::lanes::{Rows, clear, row, vectorized};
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
        clear(self.simd, &mut loads[..members[members.len() - 1].nodes.end]);
        for (index, (pack, fields)) in
            tets.packs.iter().zip(fields.chunks_exact(self.fields_per_pack())).enumerate()
        {
            let mut write = |half: Option<usize>, own: &mut PackScratch<S>| {
                // A side that faces a finer cell gets a trace for each half of the step, and others one for the whole.
                let target = |side: usize| {
                    let other = now.marks.levels[self.mesh.links[side].cell as usize];
                    let trace = half.unwrap_or(schedule::traces(kind.level, other, now.tick).start);
                    ((other < kind.level) == half.is_some()).then_some((side - first_side, trace))
                };
                self.write_traces(&tets.sides[index], target, own, traces);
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
            self.convect_remainder(pack, fields, window, &mut own.fluxes);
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
        let PackScratch { states, at_points, fluxes, loads, folded, .. } = own;
        let operator = |samples: Samples| &self.volume.weak_divergence[samples as usize];
        if self.is_collocated() || kind.is_troubled {
            match self.has_remainder {
                true => self.convect::<true>(pack, states, fluxes),
                false => self.convect::<false>(pack, states, fluxes),
            }
            return operator(Samples::Nodes).apply(self.simd, fluxes, loads, folded);
        }
        let remainder_counts = self.time.whole.nodes.len() > 1 || self.is_viscous();
        let operator = operator(if remainder_counts { Samples::Both } else { Samples::Points });
        self.volume.to_points.apply(self.simd, states, at_points, folded);
        operator.fold(self.simd, 0, self.convection(pack, at_points), folded);
        if remainder_counts {
            operator.fold(self.simd, 1, fluxes.as_chunks().0, folded);
        }
        operator.finish(self.simd, loads, folded);
    }

    /// `target` gives a side's number in the chunk and which of its traces to write, if any.
    fn write_traces(
        &self,
        sides: &[Vec<PackedSide>; 4],
        target: impl Fn(usize) -> Option<(usize, usize)>,
        own: &mut PackScratch<S>,
        traces: &mut Traces,
    ) {
        let PackScratch { states, fluxes, loads: outward, .. } = own;
        let (simd, states, remainders, outward) =
            (self.simd, &states[..], fluxes.as_chunks::<3>().0, &mut outward[..]);
        vectorized!(simd, {
            for (face, sides) in sides.iter().enumerate() {
                if self.has_remainder && !sides.is_empty() {
                    // The face's area vector is −3V ∇λ, and λ is a signed sum of the axes over four.
                    let [a, b, c] = [character(1, face), character(2, face), character(3, face)];
                    let weights =
                        Vector([Lanes::splat(simd, a), Lanes::splat(simd, b), Lanes::splat(simd, c)])
                            .scaled(-0.75);
                    for &node in &self.volume.face_nodes[face] {
                        outward[node] = Conserved::along(&remainders[node], weights);
                    }
                }
                for &PackedSide { index, side, lane } in sides {
                    let Some((in_chunk, trace)) = target(index) else { continue };
                    let (means, rest) = traces.get_mut(in_chunk, trace).split_at_mut(self.face.nodes.len());
                    for (rows, lanes) in [(means, states), (rest, outward)] {
                        for (target, &node) in rows.iter_mut().zip(self.face.nodes_of(side)) {
                            *target = row(&lanes[node], lane % Lanes::<S>::COUNT);
                        }
                    }
                }
            }
        })
    }
}
