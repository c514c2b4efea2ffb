//! The case's source terms, interpolated from the nodes.

use case::{Input, Program};
use fearless_simd::prelude::*;
use physics::{Lanes, Real};

use super::Kernel;
use super::tets::Pack;
use super::volume_flux::PackScratch;
use crate::lanes::{Rows, vectorized, zero};

pub struct SourceScratch<S: Simd> {
    /// x y z rho u v w p, node after node and lane after lane.
    inputs: [Vec<f64>; 8],
    outputs: [Vec<f64>; 5],
    registers: case::Scratch,
    at_nodes: Vec<Rows<S>>,
    tested: Vec<Rows<S>>,
}

impl<S: Simd> SourceScratch<S> {
    pub fn new(simd: S, nodes: usize) -> Self {
        let numbers = |_| vec![0.0; nodes * Lanes::<S>::COUNT];
        Self {
            inputs: std::array::from_fn(numbers),
            outputs: std::array::from_fn(numbers),
            registers: case::Scratch::default(),
            at_nodes: vec![zero(simd); nodes],
            tested: vec![zero(simd); nodes],
        }
    }
}

impl<S: Simd> Kernel<'_, S> {
    /// Adds `weight` times the source, for the states in `scratch`, to its loads.
    pub(super) fn add_source(
        &self,
        program: &Program,
        pack: &Pack<S>,
        time: f64,
        weight: f64,
        scratch: &mut PackScratch<S>,
    ) {
        let PackScratch { states, loads, folded, source, .. } = scratch;
        let (simd, width) = (self.simd, Lanes::<S>::COUNT);
        vectorized!(simd, {
            for (node, (&q, shares)) in states.iter().zip(&self.volume.nodes).enumerate() {
                let mut point = pack.corners[0];
                for corner in 1..4 {
                    point += (pack.corners[corner] - pack.corners[0]).scaled(shares[corner]);
                }
                let w = self.gas.primitive(q);
                let ([x, y, z], [u, v, third]) = (point.0, w.velocity.0);
                for (numbers, lanes) in source.inputs.iter_mut().zip([x, y, z, w.rho, u, v, third, w.p]) {
                    lanes.0.store_slice(&mut numbers[node * width..][..width]);
                }
            }
            let [x, y, z, rho, u, v, w, p] = source.inputs.each_ref().map(|numbers| Input::Each(numbers));
            program.evaluate(
                &[x, y, z, Input::Same(time), rho, u, v, w, p],
                &mut source.outputs,
                &mut source.registers,
            );
            for (node, rates) in source.at_nodes.iter_mut().enumerate() {
                for (lanes, numbers) in rates.0.iter_mut().zip(&source.outputs) {
                    *lanes = Lanes(S::f64s::from_slice(simd, &numbers[node * width..][..width]));
                }
            }
            self.volume.mass.apply(simd, &source.at_nodes, &mut source.tested, folded);
            let scale = pack.volume * pack.volume.constant(weight);
            for (load, tested) in loads.iter_mut().zip(&source.tested) {
                *load = tested.mul_add(scale, *load);
            }
        })
    }
}
