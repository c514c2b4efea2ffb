//! A cell's inverse mass matrix times its loads. Here the lanes run along the matrix's rows.

use fearless_simd::prelude::*;
use formats::Ops;
use physics::{Lanes, Real};

use super::{for_height, tile_heights};
use crate::lanes::{Row, room, row, vectorized, zero};

/// A matrix column after column, each padded to whole vectors.
pub type Unpacked<S> = Vec<Lanes<S>>;

/// Shapes with at least this many cells stay unpacked. The others would fill the memory, and take as long to
/// fetch from it as to unpack from the stored triangle.
const SHARED_FROM: u32 = 3;

pub struct InverseMass<'a, S: Simd> {
    simd: S,
    ops: &'a Ops,
    shared: Vec<Unpacked<S>>,
}

impl<'a, S: Simd> InverseMass<'a, S> {
    pub fn new(simd: S, ops: &'a Ops) -> Self {
        let mut users = vec![0u32; ops.inverse_masses.len()];
        ops.cell_shapes.iter().for_each(|&shape| users[shape as usize] += 1);
        let mut mass = Self { simd, ops, shared: vec![Vec::new(); users.len()] };
        for shape in (0..users.len()).filter(|&shape| users[shape] >= SHARED_FROM) {
            let mut matrix = Vec::new();
            mass.unpack(shape, &mut matrix);
            mass.shared[shape] = matrix;
        }
        mass
    }

    /// Readies `spare` for [`apply`](Self::apply) on this cell.
    pub fn prepare(&self, cell: usize, spare: &mut Unpacked<S>) {
        let shape = self.ops.cell_shapes[cell] as usize;
        if self.shared[shape].is_empty() {
            self.unpack(shape, spare);
        }
    }

    /// `result = scale M⁻¹ load`, with the M of unit volume.
    pub fn apply(&self, cell: usize, spare: &Unpacked<S>, scale: f64, load: &[Row], result: &mut [Row]) {
        let shared = &self.shared[self.ops.cell_shapes[cell] as usize];
        let (simd, matrix) = (self.simd, if shared.is_empty() { spare } else { shared });
        vectorized!(simd, {
            let (stride, mut top) = (load.len().div_ceil(Lanes::<S>::COUNT), 0);
            for height in tile_heights::<S>(stride, 4) {
                let result = &mut result[top * Lanes::<S>::COUNT..load.len()];
                for_height!(height, multiply_tile(simd, &matrix[top..], stride, scale, load, result));
                top += height;
            }
        })
    }

    fn unpack(&self, shape: usize, matrix: &mut Unpacked<S>) {
        let (simd, triangle, size) =
            (self.simd, &self.ops.inverse_masses[shape], self.ops.shape_node_count(shape));
        vectorized!(simd, {
            let width = Lanes::<S>::COUNT;
            let stride = size.div_ceil(width);
            let matrix = room(matrix, size * stride, Lanes::splat(simd, 0.0));
            // Row i of the triangle is the top of column i, and entry i of the columns before it.
            for i in 0..size {
                let stored = &triangle[i * (i + 1) / 2..][..=i];
                let (earlier, column) = matrix.split_at_mut(i * stride);
                for (vector, entries) in column.iter_mut().zip(stored.chunks_exact(width)) {
                    *vector = Lanes(S::f64s::from_slice(simd, entries));
                }
                for j in stored.len() / width * width..=i {
                    column[j / width].0[j % width] = stored[j];
                }
                for (j, &entry) in stored[..i].iter().enumerate() {
                    earlier[j * stride + i / width].0[i % width] = entry;
                }
            }
        })
    }
}

#[inline(always)]
fn multiply_tile<S: Simd, const HEIGHT: usize>(
    simd: S,
    matrix: &[Lanes<S>],
    stride: usize,
    scale: f64,
    load: &[Row],
    result: &mut [Row],
) {
    let mut sums = [zero(simd); HEIGHT];
    for (j, values) in load.iter().enumerate() {
        let column = &matrix[j * stride..][..HEIGHT];
        for k in 0..5 {
            let value = Lanes::splat(simd, values.0[k]);
            for i in 0..HEIGHT {
                sums[i].0[k] = column[i].mul_add(value, sums[i].0[k]);
            }
        }
    }
    let mut scaled = [zero(simd); HEIGHT];
    for i in 0..HEIGHT {
        scaled[i] = sums[i].scaled(scale);
    }
    for (rows, sums) in result.chunks_mut(Lanes::<S>::COUNT).zip(&scaled) {
        for (lane, result) in rows.iter_mut().enumerate() {
            *result = row(sums, lane);
        }
    }
}
