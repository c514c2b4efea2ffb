//! Boundary conditions, as traces of a neighbour that is not there.

use std::cell::LazyCell;

use case::{Boundary, Input, Program};
use fearless_simd::Simd;
use geometry::Tet;
use physics::{Conserved, IdealGas, Primitive, Vector};

use super::sides::Crossing;
use super::{Kernel, Now};
use crate::chunk::Chunk;
use crate::lanes::{Row, room};
use crate::schedule::Level;
use crate::traces::Traces;

#[derive(Default)]
pub struct Ghosts {
    /// The boundary crossings, by patch and level: those alike share one evaluation of the expressions.
    order: Vec<(usize, Level, usize)>,
    rows: Vec<Row>,
    length: usize,
    points: [Vec<f64>; 3],
    outputs: [Vec<f64>; 5],
    /// What the condition prescribes at each node, as a mean over the step.
    given: Vec<Row>,
    registers: case::Scratch,
}

impl Ghosts {
    #[inline]
    pub fn trace(&self, ghost: usize) -> &[Row] {
        &self.rows[ghost * self.length..][..self.length]
    }

    pub fn make<S: Simd>(
        &mut self,
        kernel: &Kernel<S>,
        now: Now,
        chunk: &Chunk,
        crossings: &mut [Crossing],
        traces: &Traces,
    ) {
        let mut order = std::mem::take(&mut self.order);
        order.clear();
        for (index, crossing) in
            crossings.iter().enumerate().filter(|(_, crossing)| crossing.link.twin.is_none())
        {
            let patch = crossing.side.patch().expect("a side without a twin has a patch");
            order.push((patch, now.marks.levels[crossing.cell], index));
        }
        order.sort_unstable();
        self.length = kernel.trace_length();
        room(&mut self.rows, order.len() * self.length, Row::default());

        let (nodes, mut ghost) = (kernel.face.nodes.len(), 0);
        for alike in order.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (boundary, level) = (&kernel.boundaries[alike[0].0], alike[0].1);
            self.prescribe(kernel, now, boundary, level, alike.iter().map(|entry| &crossings[entry.2]));
            for (&(.., index), given) in alike.iter().zip(self.given.chunks(nodes)) {
                let crossing = &mut crossings[index];
                let (inner, n) = (
                    traces.get(crossing.own.side as usize, 0),
                    Vector(crossing.link.outward.normalize().into()),
                );
                let outer = &mut self.rows[ghost * self.length..][..self.length];
                let is_troubled = now.marks.added[crossing.cell] > 0.0;
                let values =
                    &chunk.start(now.is_first_step(level))[kernel.mesh.nodes(&chunk.cells, crossing.cell)];
                let mean = LazyCell::new(|| kernel.gas.primitive(kernel.mean(crossing.cell, values)));
                for (node, &given) in given.iter().enumerate() {
                    outer[node] = state_beyond(&kernel.gas, boundary, inner[node], n, given, || *mean);
                    if let Some(&own) = inner.get(nodes + node) {
                        outer[nodes + node] =
                            own - remainder_through(boundary, own, n, given, is_troubled) * 2.0;
                    }
                }
                crossing.ghost = ghost;
                ghost += 1;
            }
        }
        self.order = order;
    }

    fn prescribe<'c, S: Simd>(
        &mut self,
        kernel: &Kernel<S>,
        now: Now,
        boundary: &Boundary,
        level: Level,
        crossings: impl ExactSizeIterator<Item = &'c Crossing>,
    ) {
        let count = crossings.len() * kernel.face.nodes.len();
        self.given.clear();
        self.given.resize(count, Row::default());
        let programs = programs(boundary);
        if programs[0].is_none() {
            return;
        }
        self.points.iter_mut().for_each(Vec::clear);
        for crossing in crossings {
            let tet: Tet = kernel.mesh.tet_behind(crossing.cell, crossing.side);
            for point in kernel.face.nodes.iter().map(|&[a, b, c]| tet.at([a, b, c, 0.0])) {
                (0..3).for_each(|axis| self.points[axis].push(point[axis]));
            }
        }
        self.outputs.iter_mut().for_each(|numbers| {
            numbers.clear();
            numbers.resize(count, 0.0);
        });

        let is_steady = !programs.iter().flatten().any(|program| program.uses("t"));
        for (moment, weight) in kernel.time.whole.nodes.iter().take(if is_steady { 1 } else { usize::MAX }) {
            let [x, y, z] = self.points.each_ref().map(|numbers| Input::Each(numbers));
            let (inputs, mut first) = ([x, y, z, Input::Same(now.time(level, moment.tau))], 0);
            for program in programs.iter().flatten() {
                program.evaluate(
                    &inputs,
                    &mut self.outputs[first..][..program.output_count()],
                    &mut self.registers,
                );
                first += program.output_count();
            }
            for (node, given) in self.given.iter_mut().enumerate() {
                let values = self.outputs.each_ref().map(|numbers| numbers[node]);
                let is_state = matches!(boundary, Boundary::State(_) | Boundary::FarField(_));
                let values = if is_state { kernel.gas.conserved(values.into()) } else { Conserved(values) };
                *given += values * if is_steady { 1.0 } else { *weight };
            }
        }
    }
}

/// Their outputs, one after another, are the values that a condition gives.
fn programs(boundary: &Boundary) -> [Option<&Program>; 2] {
    match boundary {
        Boundary::Periodic | Boundary::SlipWall => [None, None],
        Boundary::State(state) | Boundary::FarField(state) => [Some(state), None],
        Boundary::NoSlipWall { velocity, temperature } => [Some(velocity), temperature.as_ref()],
        Boundary::Inflow { totals, direction } => [Some(totals), direction.as_ref()],
        Boundary::Outflow(p) => [p.as_ref(), None],
    }
}

/// What enters through an outflow, and the condition does not give, comes from the `mean` of the cell. Taken from
/// the side itself it would grow without bound.
fn state_beyond(
    gas: &IdealGas,
    boundary: &Boundary,
    q: Row,
    n: Vector<f64>,
    given: Row,
    mean: impl Fn() -> Primitive<f64>,
) -> Row {
    let (inner, [first, second, third, fourth, fifth]) = (gas.primitive(q), given.0);
    gas.conserved(match boundary {
        Boundary::State(_) => return given,
        Boundary::Periodic => return q,
        Boundary::SlipWall => gas.ghost_slip_wall(inner, n),
        Boundary::NoSlipWall { temperature, .. } => gas.ghost_no_slip_wall(
            inner,
            n,
            Vector([first, second, third]),
            temperature.as_ref().map(|_| fourth),
        ),
        Boundary::FarField(_) => gas.ghost_far_field(inner, n, gas.primitive(given)),
        Boundary::Inflow { .. } => {
            let reservoir = Primitive {
                rho: first / (gas.0.gas_constant * second),
                velocity: Vector::default(),
                p: first,
            };
            let direction = Vector([third, fourth, fifth]);
            let direction =
                if direction.norm() > 0.0 { direction * direction.norm().recip() } else { n * -1.0 };
            gas.ghost_inflow(inner, n, reservoir, direction)
        }
        Boundary::Outflow(Some(_)) => gas.ghost_outflow(inner, n, first, mean()),
        Boundary::Outflow(None) => gas.ghost_far_field(inner, n, mean()),
    })
}

/// The part of a cell's own remainder, mostly its viscous flux, that the boundary lets through.
fn remainder_through(boundary: &Boundary, own: Row, n: Vector<f64>, given: Row, is_troubled: bool) -> Row {
    let traction = own.momentum();
    match boundary {
        Boundary::SlipWall => Conserved::new(0.0, n * traction.dot(n), 0.0),
        Boundary::NoSlipWall { temperature: Some(_), .. } => Conserved::new(0.0, traction, own.energy()),
        Boundary::NoSlipWall { temperature: None, .. } => {
            let velocity = Vector([given.0[0], given.0[1], given.0[2]]);
            Conserved::new(0.0, traction, traction.dot(velocity - n * velocity.dot(n)))
        }
        // Without a full state to hold on to, strong artificial diffusion through the boundary would feed itself.
        Boundary::Outflow(_) | Boundary::Inflow { .. } | Boundary::FarField(_) if is_troubled => {
            Row::default()
        }
        _ => own,
    }
}

/// What turns the jump to the ghost into a viscous jump. Walls mirror the state about the value on the boundary,
/// while a given state is that value itself, at half the distance.
pub fn viscous_jump_factor(boundary: &Boundary) -> f64 {
    if matches!(boundary, Boundary::State(_)) { 2.0 } else { 1.0 }
}

pub fn is_isothermal(boundary: &Boundary) -> bool {
    matches!(boundary, Boundary::NoSlipWall { temperature: Some(_), .. })
}
