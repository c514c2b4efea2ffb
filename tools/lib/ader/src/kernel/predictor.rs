//! The first phase of a step: each cell's evolution, as if it had no neighbours.

use std::ops::Range;

use case::Predictor;
use fearless_simd::prelude::*;
use physics::{Lanes, Real};

use super::{Kernel, Now, Scratch};
use crate::Cause;
use crate::chunk::{Chunk, Kind, batch_length};
use crate::lanes::{Row, Rows, clear, room, vectorized, zero};
use crate::schedule;
use crate::traces::Traces;

/// The iterated predictor settles in about ten passes, or never.
const MOST_PASSES: usize = 50;

/// How far past the stable step a cell may get, as its flow speeds up between two choices of levels.
const OVERRUN: f64 = 1.25;

impl<S: Simd> Kernel<'_, S> {
    /// Works on the cells whose step starts in this tick.
    pub fn predict(&self, now: Now, chunk: &mut Chunk, traces: &mut Traces, scratch: &mut Scratch<S>) {
        let mut next = 0;
        while let Some(&(kind, _)) =
            chunk.order.get(next).filter(|(kind, _)| schedule::starts(kind.level, now.tick))
        {
            let cells =
                chunk.order[next..].iter().take_while(|entry| entry.0 == kind).map(|entry| entry.1 as usize);
            let length = batch_length(
                cells.clone().map(|cell| self.mesh.ops.grid.tets[cell].len()),
                Lanes::<S>::COUNT,
            );
            let nodes = self.enrol(cells.take(length), &mut scratch.members);
            next += length;

            self.expect(now, chunk, next..next + length, traces, &[]);
            self.check_pace(now, kind, chunk, scratch);
            let cells = chunk.cells.clone();
            let (values, loads) = chunk.start_and_loads(now.is_first_step(kind.level));
            self.start_from(now, values, &cells, nodes, scratch);
            match self.is_taylor_galerkin {
                true => self.differentiate(now.schedule.step(kind.level), scratch),
                false => self.evolve(now, kind, nodes, scratch),
            }
            self.integrate(now, kind, self.mesh.sides(&cells).start, traces, scratch);
            for member in &scratch.members {
                loads[self.mesh.nodes(&cells, member.cell)]
                    .copy_from_slice(&scratch.loads[member.nodes.clone()]);
            }
        }
    }

    fn check_pace(&self, now: Now, kind: Kind, chunk: &mut Chunk, scratch: &Scratch<S>) {
        let limit = 2.0 * OVERRUN * self.case.time.cfl.max(1.0) / now.schedule.step(kind.level);
        for cell in scratch.members.iter().map(|member| member.cell) {
            if chunk.speeds[cell - chunk.cells.start].wave * now.marks.surface_bounds[cell] > limit {
                chunk.fail(now.tick, cell, Cause::Outrun);
            }
        }
    }

    fn start_from(
        &self,
        now: Now,
        start: &[Row],
        cells: &Range<usize>,
        nodes: usize,
        scratch: &mut Scratch<S>,
    ) {
        let Scratch { members, changes, loads, tets, fields, .. } = scratch;
        let values = room(changes, nodes, Row::default());
        room(loads, nodes, Row::default());
        for member in members.iter() {
            values[member.nodes.clone()].copy_from_slice(&start[self.mesh.nodes(cells, member.cell)]);
        }
        tets.load(self, members, &now.marks.added);
        let fields = room(fields, tets.packs.len() * self.fields_per_pack(), zero(self.simd));
        if self.case.scheme.predictor == Predictor::Iterate {
            fields.fill(zero(self.simd));
        }
        for (pack, fields) in fields.chunks_exact_mut(self.fields_per_pack()).enumerate() {
            tets.gather(self.simd, pack, values, fields, self.field_count());
        }
    }

    pub(super) fn fields_per_pack(&self) -> usize {
        self.volume.nodes.len() * self.field_count()
    }

    /// The only rate of the Taylor–Galerkin step: −Δt ∇·F, on each tetrahedron by itself.
    fn differentiate(&self, step: f64, Scratch { tets, fields, pack: own, .. }: &mut Scratch<S>) {
        for (pack, fields) in tets.packs.iter().zip(fields.chunks_exact_mut(self.fields_per_pack())) {
            self.evaluate(fields, &self.time.stages[0], &mut own.states);
            self.volume.nodal_divergence.fold(
                self.simd,
                0,
                self.convection(pack, &own.states),
                &mut own.folded,
            );
            self.volume.nodal_divergence.finish(self.simd, &mut own.loads, &mut own.folded);
            let divergences = &own.loads;
            vectorized!(self.simd, {
                let scale = pack.volume.recip() * step;
                for ([_, rate], &divergence) in fields.as_chunks_mut().0.iter_mut().zip(divergences) {
                    *rate = divergence * scale;
                }
            })
        }
    }

    /// Computes each stage's rate, projected on the cell's continuous space.
    fn evolve(&self, now: Now, kind: Kind, nodes: usize, scratch: &mut Scratch<S>) {
        let Scratch { members, matrices, .. } = scratch;
        for (member, matrix) in members.iter().zip(room(matrices, members.len(), Vec::new())) {
            self.mass.prepare(member.cell, matrix);
        }
        let iterates = self.case.scheme.predictor == Predictor::Iterate;
        for _ in 0..if iterates { MOST_PASSES } else { 1 } {
            let mut has_settled = true;
            for stage in 0..self.time.stages.len() {
                self.compute_rate(now, kind, stage, nodes, scratch);
                let Scratch { changes, tets, fields, pack: own, .. } = scratch;
                for (pack, fields) in
                    fields.chunks_exact_mut(self.fields_per_pack()).take(tets.packs.len()).enumerate()
                {
                    if iterates {
                        tets.gather(self.simd, pack, changes, &mut own.states, 1);
                        has_settled &= self.replace_rate(stage, &own.states, fields);
                    } else {
                        tets.gather(self.simd, pack, changes, &mut fields[1 + stage..], self.field_count());
                    }
                    if self.case.scheme.limiter {
                        self.keep_rate_positive(stage, fields);
                    }
                }
            }
            if has_settled {
                break;
            }
        }
    }

    /// Sets the batch's changes to Δt M⁻¹ ∫ φ (S − ∇·F) at one stage.
    fn compute_rate(&self, now: Now, kind: Kind, stage: usize, nodes: usize, scratch: &mut Scratch<S>) {
        let Scratch { members, changes, loads, matrices, tets, fields, pack: own, .. } = scratch;
        let (moment, divergence) = (&self.time.stages[stage], &self.volume.divergence);
        clear(self.simd, &mut loads[..nodes]);
        for (index, (pack, fields)) in
            tets.packs.iter().zip(fields.chunks_exact(self.fields_per_pack())).enumerate()
        {
            self.evaluate(fields, moment, &mut own.states);
            if self.is_viscous() || kind.is_troubled {
                self.convect::<false>(pack, &own.states, &mut own.fluxes);
                self.diffuse(pack, kind.is_troubled, 1.0, own);
                divergence.apply(self.simd, &own.fluxes, &mut own.loads, &mut own.folded);
            } else {
                divergence.fold(self.simd, 0, self.convection(pack, &own.states), &mut own.folded);
                divergence.finish(self.simd, &mut own.loads, &mut own.folded);
            }
            if let Some(source) = &self.case.source {
                self.add_source(source, pack, now.time(kind.level, moment.tau), 1.0, own);
            }
            tets.scatter_add(self.simd, index, &own.loads, loads);
        }
        for (member, matrix) in members.iter().zip(matrices.iter()) {
            let scale = now.schedule.step(kind.level) / self.mesh.volumes[member.cell];
            self.mass.apply(
                member.cell,
                matrix,
                scale,
                &loads[member.nodes.clone()],
                &mut changes[member.nodes.clone()],
            );
        }
    }

    /// Returns whether the rate has moved by less than the tolerance, relative to density and energy.
    fn replace_rate(&self, stage: usize, rates: &[Rows<S>], fields: &mut [Rows<S>]) -> bool {
        vectorized!(self.simd, {
            let mut largest = Lanes::splat(self.simd, 0.0);
            for (fields, &rate) in fields.chunks_exact_mut(self.field_count()).zip(rates) {
                let (u, change) = (fields[0], rate - std::mem::replace(&mut fields[1 + stage], rate));
                let of_momentum = change.momentum().norm() / (u.rho() * u.energy()).sqrt();
                largest = largest
                    .max((change.rho() / u.rho()).abs())
                    .max(of_momentum)
                    .max((change.energy() / u.energy()).abs());
            }
            largest.0.reduce_max() <= self.case.scheme.predictor_tolerance
        })
    }
}
