//! Operators on the reference tetrahedron, at a quarter of their dense cost.
//!
//! The half turns that swap corner k with corner k XOR g, for g = 0 to 3, map nodes onto nodes and quadrature
//! points onto quadrature points, and every reference operator commutes with them. Sums and differences over each
//! orbit of four points therefore split an operator into four blocks, one per character of that group.

use std::ops::Range;

use fearless_simd::Simd;
use nalgebra::DMatrix;
use physics::Lanes;

use super::Dense;
use crate::lanes::{Rows, room, vectorized, zero};

/// The sign that a quantity of parity `parity` takes under the half turn `turn`.
pub fn character(parity: usize, turn: usize) -> f64 {
    if (parity & turn).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// What the items on one side of an operator are: each a point, and how its value changes sign under the turns.
#[derive(Clone, Default)]
pub struct Layout(Vec<Item>);

#[derive(Clone, Copy, PartialEq)]
struct Item {
    /// Tells apart sets of points that may have some in common.
    set: usize,
    point: [f64; 4],
    parity: usize,
}

impl Layout {
    pub fn scalars(points: &[[f64; 4]]) -> Self {
        Self(points.iter().map(|&point| Item { set: 0, point, parity: 0 }).collect())
    }

    /// Three components at each point, along the reference axes 1, 2 and 3.
    pub fn vectors(points: &[[f64; 4]]) -> Self {
        Self(
            points.iter().flat_map(|&point| [1, 2, 3].map(|parity| Item { set: 0, point, parity })).collect(),
        )
    }

    pub fn followed_by(mut self, other: Self) -> Self {
        let set = self.0.len();
        self.0.extend(other.0.iter().map(|&item| Item { set, ..item }));
        self
    }
}

/// The items that the turns map onto each other (fewer than four repeat), and where their four signed sums go.
struct Orbit {
    items: [usize; 4],
    sums: [usize; 4],
}

/// The change to signed sums. Sums that always vanish share one spare place at the end.
struct Folding {
    orbits: Vec<Orbit>,
    blocks: [Range<usize>; 4],
    /// A row per sum, with ±1 at the items of its orbit.
    signs: DMatrix<f64>,
}

impl Folding {
    fn new(Layout(items): &Layout) -> Self {
        let turned = |item: &Item, turn: usize| {
            let image = Item { point: [0, 1, 2, 3].map(|corner| item.point[corner ^ turn]), ..*item };
            items.iter().position(|other| *other == image).expect("the points are symmetric")
        };
        let all = items.iter().map(|item| [0, 1, 2, 3].map(|turn| turned(item, turn)));
        let distinct = all.filter(|orbit| orbit.iter().all(|&item| item >= orbit[0]));
        let mut orbits: Vec<_> =
            distinct.map(|orbit| Orbit { items: orbit, sums: [items.len(); 4] }).collect();

        let (mut signs, mut next) = (DMatrix::zeros(items.len(), items.len()), 0);
        let blocks = [0, 1, 2, 3].map(|block| {
            let start = next;
            for orbit in &mut orbits {
                let parity = block ^ items[orbit.items[0]].parity;
                if (0..4).all(|turn| orbit.items[turn] != orbit.items[0] || character(parity, turn) > 0.0) {
                    (0..4).for_each(|turn| signs[(next, orbit.items[turn])] = character(parity, turn));
                    orbit.sums[parity] = next;
                    next += 1;
                }
            }
            start..next
        });
        Self { orbits, blocks, signs }
    }
}

pub struct Symmetric {
    input: Folding,
    output: Folding,
    blocks: Vec<Dense>,
    /// A small operator gains less than the folding costs.
    unfolded: Option<Dense>,
}

impl Symmetric {
    pub fn new<S: Simd>(matrix: &DMatrix<f64>, output: &Layout, input: &Layout) -> Self {
        let (input, output) = (Folding::new(input), Folding::new(output));
        let mut folded = &output.signs * matrix * input.signs.transpose();
        for (mut row, signs) in folded.row_iter_mut().zip(output.signs.row_iter()) {
            row /= 4.0 * signs.norm_squared();
        }
        let ranges = output.blocks.iter().cloned().zip(input.blocks.iter().cloned());
        let blocks =
            ranges.map(|(rows, columns)| Dense::new::<S>(&folded.view_range(rows, columns).into())).collect();
        let is_small = matrix.len() < 5 * (matrix.nrows() + matrix.ncols());
        Self { input, output, blocks, unfolded: is_small.then(|| Dense::new::<S>(matrix)) }
    }

    /// For one lane.
    pub fn flops(&self) -> usize {
        let folding = 8 * 5 * (self.input.orbits.len() + self.output.orbits.len());
        self.unfolded
            .as_ref()
            .map_or(self.blocks.iter().map(Dense::flops).sum::<usize>() + folding, Dense::flops)
    }

    pub fn apply<S: Simd>(
        &self,
        simd: S,
        input: &[Rows<S>],
        output: &mut [Rows<S>],
        scratch: &mut Vec<Rows<S>>,
    ) {
        if let Some(matrix) = &self.unfolded {
            return matrix.apply(simd, input, output);
        }
        vectorized!(simd, {
            let (inputs, outputs) = (self.input.signs.nrows(), self.output.signs.nrows());
            let (sums, results) = room(scratch, inputs + outputs + 2, zero(simd)).split_at_mut(inputs + 1);
            for orbit in &self.input.orbits {
                hadamard(input, orbit.items, sums, orbit.sums);
            }
            for (k, block) in self.blocks.iter().enumerate() {
                block.apply(
                    simd,
                    &sums[self.input.blocks[k].clone()],
                    &mut results[self.output.blocks[k].clone()],
                );
            }
            results[outputs] = zero(simd);
            for orbit in &self.output.orbits {
                hadamard(results, orbit.sums, output, orbit.items);
            }
        })
    }
}

/// Four signed sums of four items. Applied twice it gives four times the items.
#[inline(always)]
fn hadamard<S: Simd>(input: &[Rows<S>], from: [usize; 4], output: &mut [Rows<S>], to: [usize; 4]) {
    let [a, b, c, d] = [&input[from[0]], &input[from[1]], &input[from[2]], &input[from[3]]];
    for k in 0..5 {
        let [plus, minus]: [[Lanes<S>; 2]; 2] =
            [[a.0[k] + b.0[k], c.0[k] + d.0[k]], [a.0[k] - b.0[k], c.0[k] - d.0[k]]];
        output[to[0]].0[k] = plus[0] + plus[1];
        output[to[1]].0[k] = minus[0] + minus[1];
        output[to[2]].0[k] = plus[0] - plus[1];
        output[to[3]].0[k] = minus[0] - minus[1];
    }
}
