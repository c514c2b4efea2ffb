//! Fluxes inside a pack of tetrahedra, as three parts per point: along each of [`Pack::directions`].

use fearless_simd::Simd;
use physics::{Conserved, IdealGas, Lanes, Primitive, Vector};

use super::Kernel;
use super::source::SourceScratch;
use super::tets::Pack;
use crate::lanes::{Rows, vectorized, zero};
use crate::linear::Field;
use crate::time_basis::{Moment, Window};

/// Working memory for one pack.
pub struct PackScratch<S: Simd> {
    /// At the nodes.
    pub states: Vec<Rows<S>>,
    pub at_points: Vec<Rows<S>>,
    /// Three parts at each node.
    pub fluxes: Vec<Rows<S>>,
    /// What the pack adds to its cells' loads.
    pub loads: Vec<Rows<S>>,
    pub gradients: Vec<Rows<S>>,
    pub folded: Vec<Rows<S>>,
    pub source: SourceScratch<S>,
}

impl<S: Simd> PackScratch<S> {
    pub fn new(kernel: &Kernel<S>) -> Self {
        let (nodes, points) = (kernel.volume.nodes.len(), kernel.volume.point_count);
        let rows = |count: usize| vec![zero(kernel.simd); count];
        Self {
            states: rows(nodes),
            at_points: rows(points),
            fluxes: rows(3 * nodes),
            loads: rows(nodes),
            gradients: rows(3 * nodes),
            folded: Vec::new(),
            source: SourceScratch::new(kernel.simd, nodes),
        }
    }
}

/// The convective flux of some states, computed as an operator asks for it.
#[derive(Clone, Copy)]
pub struct Convection<'a, S: Simd> {
    gas: &'a IdealGas,
    directions: &'a [Vector<Lanes<S>>; 3],
    states: &'a [Rows<S>],
}

impl<'a, S: Simd> Field<S, 3> for Convection<'a, S> {
    type Point = (&'a Rows<S>, Primitive<Lanes<S>>);

    #[inline(always)]
    fn point(&self, index: usize) -> Self::Point {
        (&self.states[index], self.gas.primitive(self.states[index]))
    }

    #[inline(always)]
    fn part(&self, (q, w): &Self::Point, axis: usize) -> Rows<S> {
        w.flux(**q, self.directions[axis])
    }
}

impl<S: Simd> Kernel<'_, S> {
    pub(super) fn convection<'a>(&'a self, pack: &'a Pack<S>, states: &'a [Rows<S>]) -> Convection<'a, S> {
        Convection { gas: &self.gas, directions: &pack.directions, states }
    }

    /// Entries per node in the predictor's fields.
    #[inline(always)]
    pub(super) fn field_count(&self) -> usize {
        1 + self.time.stages.len()
    }

    /// The predictor at a pack's nodes.
    pub(super) fn evaluate(&self, fields: &[Rows<S>], moment: &Moment, states: &mut [Rows<S>]) {
        vectorized!(self.simd, {
            for (state, fields) in states.iter_mut().zip(fields.chunks_exact(self.field_count())) {
                *state = self.state_at(fields, moment);
            }
        })
    }

    #[inline(always)]
    fn state_at(&self, fields: &[Rows<S>], moment: &Moment) -> Rows<S> {
        let mut state = fields[0];
        for &(rate, weight) in &moment.terms {
            state = fields[1 + rate].mul_add(Lanes::splat(self.simd, weight), state);
        }
        state
    }

    /// Sets `fluxes` to the convective flux of `states`, or adds that to them.
    pub(super) fn convect<const ADD: bool>(
        &self,
        pack: &Pack<S>,
        states: &[Rows<S>],
        fluxes: &mut [Rows<S>],
    ) {
        let gas = self.gas;
        vectorized!(self.simd, {
            let directions = pack.directions;
            for (fluxes, &q) in fluxes.as_chunks_mut::<3>().0.iter_mut().zip(states) {
                let w = gas.primitive(q);
                for axis in 0..3 {
                    let flux = w.flux(q, directions[axis]);
                    fluxes[axis] = if ADD { fluxes[axis] + flux } else { flux };
                }
            }
        })
    }

    /// Sets `fluxes` to the window's mean convective flux at the nodes, less the flux of the mean state.
    pub(super) fn convect_remainder(
        &self,
        pack: &Pack<S>,
        fields: &[Rows<S>],
        window: &Window,
        fluxes: &mut [Rows<S>],
    ) {
        let (threes, rest) = window.remainder.as_chunks::<3>();
        match threes.split_first() {
            Some((first, more)) => {
                self.sum_fluxes::<3, false>(pack, fields, first, fluxes);
                more.iter().for_each(|three| self.sum_fluxes::<3, true>(pack, fields, three, fluxes));
                rest.as_chunks()
                    .0
                    .iter()
                    .for_each(|one| self.sum_fluxes::<1, true>(pack, fields, one, fluxes));
            }
            None => vectorized!(self.simd, fluxes.fill(zero(self.simd))),
        }
    }

    /// Takes several times at once, so that their divisions overlap. All of them draw on the same rates.
    fn sum_fluxes<const TIMES: usize, const ADD: bool>(
        &self,
        pack: &Pack<S>,
        fields: &[Rows<S>],
        moments: &[(Moment, f64); TIMES],
        fluxes: &mut [Rows<S>],
    ) {
        let (simd, gas) = (self.simd, self.gas);
        vectorized!(simd, {
            for (fluxes, fields) in
                fluxes.as_chunks_mut::<3>().0.iter_mut().zip(fields.chunks_exact(self.field_count()))
            {
                let mut states = [fields[0]; TIMES];
                for term in 0..moments[0].0.terms.len() {
                    let rate = fields[1 + moments[0].0.terms[term].0];
                    for time in 0..TIMES {
                        states[time] =
                            rate.mul_add(Lanes::splat(simd, moments[time].0.terms[term].1), states[time]);
                    }
                }
                let mut primitives = [gas.primitive(states[0]); TIMES];
                for time in 1..TIMES {
                    primitives[time] = gas.primitive(states[time]);
                }
                for axis in 0..3 {
                    let mut sum = if ADD { fluxes[axis] } else { zero(simd) };
                    for time in 0..TIMES {
                        let flux = primitives[time].flux(states[time], pack.directions[axis]);
                        sum = flux.mul_add(Lanes::splat(simd, moments[time].1), sum);
                    }
                    fluxes[axis] = sum;
                }
            }
        })
    }

    /// Adds `weight` times the viscous flux of the states in `scratch`, physical and artificial, to its nodal fluxes.
    pub(super) fn diffuse(
        &self,
        pack: &Pack<S>,
        is_troubled: bool,
        weight: f64,
        scratch: &mut PackScratch<S>,
    ) {
        let PackScratch { states, fluxes, gradients, folded, .. } = scratch;
        self.volume.gradient.apply(self.simd, states, gradients, folded);
        let fluxes = fluxes.as_chunks_mut::<3>().0;
        let has_laplacian = is_troubled && self.adds_laplacian();
        let (gas, has_stress) = (self.gas, self.is_viscous() || !self.adds_laplacian());
        vectorized!(self.simd, {
            let ([x, y, z], [a, b, c]) = (pack.directions, pack.axes);
            let directions = [x.scaled(weight), y.scaled(weight), z.scaled(weight)];
            let by_coordinate = [
                Vector([a.0[0], b.0[0], c.0[0]]),
                Vector([a.0[1], b.0[1], c.0[1]]),
                Vector([a.0[2], b.0[2], c.0[2]]),
            ];
            for ((fluxes, by_axis), &q) in
                fluxes.iter_mut().zip(gradients.as_chunks::<3>().0).zip(states.iter())
            {
                let gradient = [
                    Conserved::along(by_axis, by_coordinate[0]),
                    Conserved::along(by_axis, by_coordinate[1]),
                    Conserved::along(by_axis, by_coordinate[2]),
                ];
                if has_stress {
                    let w = gas.primitive(q);
                    let viscosity =
                        if self.adds_laplacian() { gas.viscosity(w) } else { gas.viscosity(w) + pack.added };
                    let flux = gas.flux_viscous(w.velocity, &gas.gradients(q, &gradient), viscosity);
                    for axis in 0..3 {
                        fluxes[axis] += Conserved::along(&flux, directions[axis]);
                    }
                }
                if has_laplacian {
                    for axis in 0..3 {
                        fluxes[axis] =
                            Conserved::along(&gradient, directions[axis]).mul_add(-pack.added, fluxes[axis]);
                    }
                }
            }
        })
    }
}
