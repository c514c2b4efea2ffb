//! The second phase of a step: the fluxes through each cell's sides, and its update.

use case::{Boundary, Flux};
use fearless_simd::prelude::*;
use physics::{Conserved, Lanes, Real, Vector};

use super::ghost::{is_isothermal, viscous_jump_factor};
use super::sides::{Crossing, FaceScratch, SidePack};
use super::{Kernel, Member, Now, Scratch};
use crate::chunk::{Chunk, batch_length};
use crate::lanes::{MAX_LANES, Row, Rows, by_lane, room, row, vectorized, vectors, zero};
use crate::reference::Samples;
use crate::schedule;
use crate::traces::Traces;

/// How each lane's convective flux is taken. A flag holds where it is positive.
#[derive(Clone, Copy)]
struct FluxChoice<S: Simd> {
    is_rusanov: Lanes<S>,
    is_isothermal: Lanes<S>,
}

impl<S: Simd> Kernel<'_, S> {
    /// Works on the cells whose step ends with this tick.
    pub fn correct(&self, now: Now, chunk: &mut Chunk, traces: &[Traces], scratch: &mut Scratch<S>) {
        let due = chunk.order.partition_point(|(kind, _)| schedule::ends(kind.level, now.tick));
        let Scratch { members, loads, changes, matrices, sides, faces, .. } = scratch;
        let matrix = &mut room(matrices, 1, Vec::new())[0];
        let mut next = 0;
        while next < due {
            let cells = chunk.order[next..due].iter().map(|entry| entry.1 as usize);
            let length =
                batch_length(cells.clone().map(|cell| self.crossing_count(now, cell)), Lanes::<S>::COUNT);
            let nodes = self.enrol(cells.take(length), members);
            next += length;

            self.expect(now, chunk, next..due.min(next + length), &traces[chunk.index], traces);
            let (loads, cells) = (room(loads, nodes, Row::default()), chunk.cells.clone());
            for member in members.iter() {
                let (_, waiting) = chunk.start_and_loads(now.is_first_step(now.marks.levels[member.cell]));
                loads[member.nodes.clone()].copy_from_slice(&waiting[self.mesh.nodes(&cells, member.cell)]);
            }
            sides.collect(self, now, chunk, members, traces);
            for crossings in sides.crossings.chunks(Lanes::<S>::COUNT) {
                let pack = sides.load(self.simd, crossings, traces, self.trace_length(), faces);
                self.test_side_fluxes(now, &pack, faces);
                self.add_side_loads(&pack, faces, members, loads);
            }
            for Member { cell, nodes } in members.iter().cloned() {
                let (level, changes) = (now.marks.levels[cell], room(changes, nodes.len(), Row::default()));
                self.mass.prepare(cell, matrix);
                self.mass.apply(
                    cell,
                    matrix,
                    now.schedule.step(level) / self.mesh.volumes[cell],
                    &loads[nodes],
                    changes,
                );
                let values = chunk.update(now.is_first_step(level), self.mesh.nodes(&cells, cell), changes);
                let speeds = self.settle(cell, values);
                chunk.record(now.tick, cell, speeds);
            }
        }
    }

    fn crossing_count(&self, now: Now, cell: usize) -> usize {
        let levels = &now.marks.levels;
        self.mesh
            .links_of(cell)
            .iter()
            .map(|link| 1 + usize::from(levels[link.cell as usize] < levels[cell]))
            .sum()
    }

    /// Sets the face loads to −∮ φ F̄·n, and the tetrahedron's to the symmetric viscous term.
    fn test_side_fluxes(&self, now: Now, pack: &SidePack<S>, faces: &mut FaceScratch<S>) {
        let (simd, added) = (self.simd, &now.marks.added[..]);
        let (nodes, points) = (self.face.nodes.len(), self.face.point_count);
        vectorized!(simd, {
            let share = by_lane!(simd, |lane| pack.lanes[lane].share);
            let own_added = by_lane!(simd, |lane| added[pack.lanes[lane].cell]);
            let largest_added =
                own_added.max(by_lane!(simd, |lane| added[pack.lanes[lane].link.cell as usize]));
            // Positive in the lanes that collocate.
            let collocates = largest_added + f64::from(self.is_collocated());
            let (any_collocates, all_collocate) =
                (collocates.0.reduce_max() > 0.0, collocates.0.reduce_min() > 0.0);
            let (weight, none) = (-(share * pack.area), Lanes::splat(simd, 0.0));

            let choice = FluxChoice {
                // HLLC lets strong shocks break up.
                is_rusanov: largest_added + f64::from(self.case.scheme.flux == Flux::Rusanov),
                is_isothermal: by_lane!(simd, |lane| self
                    .boundary_of(pack.lanes[lane])
                    .is_some_and(is_isothermal)
                    .into()),
            };

            let (at_points, at_nodes) = faces.fluxes.split_at_mut(points);
            if !all_collocate {
                self.face.to_points.apply(simd, &faces.inner, &mut faces.inner_at_points);
                self.face.to_points.apply(simd, &faces.outer, &mut faces.outer_at_points);
                let (states, weight) = (
                    [&faces.inner_at_points[..], &faces.outer_at_points],
                    collocates.if_positive(none, weight),
                );
                self.riemann(states, pack.normal, weight, choice, at_points);
            }
            if any_collocates {
                let weight = collocates.if_positive(weight, none);
                self.riemann([&faces.inner, &faces.outer], pack.normal, weight, choice, at_nodes);
            }
            if self.has_remainder {
                let remainders = faces.inner[nodes..].iter().zip(&faces.outer[nodes..]);
                for (flux, (&inner, &outer)) in at_nodes.iter_mut().zip(remainders) {
                    *flux =
                        (outer - inner).mul_add(share * 0.5, if any_collocates { *flux } else { zero(simd) });
                }
            }
            if self.is_viscous() || largest_added.0.reduce_max() > 0.0 {
                self.penalise_jumps(now, pack, weight, largest_added, faces);
            }
            let (samples, first) = match (all_collocate, any_collocates || self.has_remainder) {
                (true, _) => (Samples::Nodes, points),
                (false, true) => (Samples::Both, 0),
                (false, false) => (Samples::Points, 0),
            };
            self.face.lift[samples as usize].apply(simd, &faces.fluxes[first..], &mut faces.face_loads);
        })
    }

    fn boundary_of(&self, crossing: &Crossing) -> Option<&Boundary> {
        crossing.side.patch().filter(|_| crossing.link.twin.is_none()).map(|patch| &self.boundaries[patch])
    }

    /// Lanes of zero weight get zero, whatever their states.
    fn riemann(
        &self,
        [inner, outer]: [&[Rows<S>]; 2],
        n: Vector<Lanes<S>>,
        weight: Lanes<S>,
        FluxChoice { is_rusanov, is_isothermal }: FluxChoice<S>,
        fluxes: &mut [Rows<S>],
    ) {
        let (simd, gas) = (self.simd, self.gas);
        vectorized!(simd, {
            let (any_rusanov, any_hllc) = (is_rusanov.0.reduce_max() > 0.0, is_rusanov.0.reduce_min() <= 0.0);
            let any_isothermal = is_isothermal.0.reduce_max() > 0.0;
            for (target, (&inner, &(mut outer))) in fluxes.iter_mut().zip(inner.iter().zip(outer)) {
                if any_isothermal {
                    outer = Conserved::if_positive(is_isothermal, gas.ghost_insulated(inner, outer), outer);
                }
                let mut flux = if any_rusanov { gas.flux_rusanov(inner, outer, n) } else { zero(simd) };
                if any_hllc {
                    flux = Conserved::if_positive(is_rusanov, flux, gas.flux_hllc(inner, outer, n));
                }
                *target = Conserved::if_positive(-weight, flux * weight, zero(simd));
            }
        })
    }

    /// The interior penalty method: the flux gains ε ν (q⁻ − q⁺), with ε = (Λ⁻ + Λ⁺)/4, and the cell gains
    /// ∮ ∇φ·F_v(q⁻, ½(q⁺ − q⁻)⊗n). Without that symmetric term even degrees lose an order.
    fn penalise_jumps(
        &self,
        now: Now,
        pack: &SidePack<S>,
        weight: Lanes<S>,
        added: Lanes<S>,
        faces: &mut FaceScratch<S>,
    ) {
        let (simd, gas, bounds) = (self.simd, self.gas, &now.marks.surface_bounds[..]);
        let factors = pack.lanes.map(|crossing| self.boundary_of(crossing).map_or(1.0, viscous_jump_factor));
        let mut slopes = [[[0.0; 3]; MAX_LANES]; 3];
        for lane in (0..Lanes::<S>::COUNT).filter(|_| self.is_viscous()) {
            let [_, first, second, normal] =
                self.mesh.tet_behind(pack.lanes[lane].cell, pack.lanes[lane].side).barycentric_gradients();
            (slopes[0][lane], slopes[1][lane], slopes[2][lane]) =
                (normal.into(), first.into(), second.into());
        }
        vectorized!(simd, {
            let weight = weight * by_lane!(simd, |lane| factors[lane]);
            let penalty = by_lane!(simd, |lane| bounds[pack.lanes[lane].cell]
                + bounds[pack.lanes[lane].link.cell as usize])
                * 0.25;
            let slopes = [vectors(simd, &slopes[0]), vectors(simd, &slopes[1]), vectors(simd, &slopes[2])];
            let nodes = self.face.nodes.len();
            for (node, flux) in faces.fluxes[self.face.point_count..].iter_mut().enumerate() {
                let (inner, outer) = (faces.inner[node], faces.outer[node]);
                let (jump, w) = ((inner - outer) * weight, gas.primitive(inner));
                let viscosity = gas.viscosity(w);
                let physical = gas
                    .diffusivity(w.rho, viscosity)
                    .max(gas.diffusivity(outer.rho(), gas.viscosity(gas.primitive(outer))));
                *flux = jump.mul_add(
                    penalty * (physical + self.added_diffusivity(added, w.rho.min(outer.rho()))),
                    *flux,
                );
                if self.is_viscous() {
                    let gradients = gas.gradients_across(inner, jump.scaled(0.5), pack.normal);
                    let parts = gas.flux_viscous(w.velocity, &gradients, viscosity);
                    for (part, &slope) in slopes.iter().enumerate() {
                        faces.symmetrizer[part * nodes + node] = Conserved::along(&parts, slope);
                    }
                }
            }
        })
    }

    fn add_side_loads(
        &self,
        pack: &SidePack<S>,
        faces: &mut FaceScratch<S>,
        members: &[Member],
        loads: &mut [Row],
    ) {
        vectorized!(self.simd, {
            let mut lanes = &faces.face_loads;
            if self.is_viscous() {
                self.face.lift_gradient.apply(self.simd, &faces.symmetrizer, &mut faces.tet_loads);
                for (total, &load) in faces.tet_loads.iter_mut().zip(&faces.face_loads) {
                    *total += load;
                }
                lanes = &faces.tet_loads;
            }
            for (lane, crossing) in pack.used.iter().enumerate().take(Lanes::<S>::COUNT) {
                let loads = &mut loads[members[crossing.member].nodes.clone()];
                let in_cell = self.mesh.tet_nodes(crossing.cell, crossing.side.tet());
                for (values, &node) in lanes.iter().zip(self.face.nodes_of(crossing.side)) {
                    loads[in_cell[node] as usize] += row(values, lane);
                }
            }
        })
    }
}
