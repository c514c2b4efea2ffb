//! Operators on the reference tetrahedron, at a quarter of their dense cost.
//!
//! The half turns that swap corner k with corner k XOR g, for g = 0 to 3, map nodes onto nodes and quadrature
//! points onto quadrature points, and every reference operator commutes with them. *Folding*, which takes sums and
//! differences over each orbit of points, therefore splits an operator into four blocks, one per character.

use fearless_simd::Simd;
use nalgebra::DMatrix;

use super::Dense;
use crate::lanes::{Rows, room, vectorized, zero};

/// The sign that a quantity of parity `parity` takes under the half turn `turn`.
pub fn character(parity: usize, turn: usize) -> f64 {
    if (parity & turn).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// An operator's input: `PARTS` rows at each point. A scalar field has one part, and a vector field three,
/// along the reference axes. A field that computes its rows as they are folded never has to store them.
pub trait Field<S: Simd, const PARTS: usize>: Copy {
    /// What a point's parts have in common.
    type Point: Copy;

    fn point(&self, index: usize) -> Self::Point;
    fn part(&self, point: &Self::Point, part: usize) -> Rows<S>;
}

impl<'a, S: Simd, const PARTS: usize> Field<S, PARTS> for &'a [[Rows<S>; PARTS]] {
    type Point = &'a [Rows<S>; PARTS];

    #[inline(always)]
    fn point(&self, index: usize) -> Self::Point {
        &self[index]
    }

    #[inline(always)]
    fn part(&self, point: &Self::Point, part: usize) -> Rows<S> {
        point[part]
    }
}

/// Points that the turns map onto each other, and for each part where their signed sums go.
struct Orbit<const PARTS: usize> {
    /// Four, two or one.
    size: usize,
    points: [usize; 4],
    sums: [[usize; 4]; PARTS],
}

/// The orbits of one set of points.
type Orbits<const PARTS: usize> = Vec<Orbit<PARTS>>;

/// The change to signed sums, for some sets of points one after another.
struct Folding<const PARTS: usize> {
    sets: Vec<Orbits<PARTS>>,
    /// Where each block's sums start, and the last one's end.
    blocks: [usize; 5],
    /// The inverse of the change, transposed.
    dual: DMatrix<f64>,
}

impl<const PARTS: usize> Folding<PARTS> {
    fn new(points: &[&[[f64; 4]]]) -> Self {
        let (mut sets, mut parities): (Vec<Orbits<PARTS>>, Vec<Vec<_>>) = (Vec::new(), Vec::new());
        for points in points {
            let (orbits, of_sums) = (0..points.len()).filter_map(|first| orbit_from(points, first)).unzip();
            sets.push(orbits);
            parities.push(of_sums);
        }
        let size = PARTS * points.iter().map(|set| set.len()).sum::<usize>();
        let (mut blocks, mut dual, mut next) = ([0; 5], DMatrix::zeros(size, size), 0);
        for block in 0..4 {
            let mut offset = 0;
            for (set, (orbits, parities)) in sets.iter_mut().zip(&parities).enumerate() {
                for (orbit, parities) in orbits.iter_mut().zip(parities) {
                    for part in 0..PARTS {
                        let parity = block ^ if PARTS == 1 { 0 } else { part + 1 };
                        let Some(sum) = parities.iter().position(|&other| other == parity) else { continue };
                        for (member, point) in orbit.points[..orbit.size].iter().enumerate() {
                            dual[(next, offset + PARTS * point + part)] =
                                character(sum, member) / orbit.size as f64;
                        }
                        orbit.sums[part][sum] = next;
                        next += 1;
                    }
                }
                offset += PARTS * points[set].len();
            }
            blocks[block + 1] = next;
        }
        Self { sets, blocks, dual }
    }

    fn flops(&self) -> usize {
        self.sets.iter().flatten().map(|orbit| 5 * PARTS * orbit.size * orbit.size.ilog2() as usize).sum()
    }
}

/// The orbit of a point, with the parity of each of its sums. `None` unless the point is the orbit's first.
fn orbit_from<const PARTS: usize>(points: &[[f64; 4]], first: usize) -> Option<(Orbit<PARTS>, Vec<usize>)> {
    let images = [0, 1, 2, 3].map(|turn| {
        let image = [0, 1, 2, 3].map(|corner| points[first][corner ^ turn]);
        points.iter().position(|&point| point == image).expect("the points are symmetric")
    });
    // Sums that a turn negates while it leaves the point in place vanish.
    let survives =
        |&parity: &usize| (0..4).all(|turn| images[turn] != first || character(parity, turn) > 0.0);
    let parities: Vec<usize> = (0..4).filter(survives).collect();
    let second = images.into_iter().find(|&image| image != first).unwrap_or(first);
    let orbit =
        Orbit { size: parities.len(), points: [first, second, images[2], images[3]], sums: [[0; 4]; PARTS] };
    images.iter().all(|&image| image >= first).then_some((orbit, parities))
}

/// An operator from `FROM` rows per point to `TO` rows per point.
pub struct Symmetric<const FROM: usize, const TO: usize> {
    input: Folding<FROM>,
    output: Folding<TO>,
    blocks: Dense,
}

impl<const FROM: usize, const TO: usize> Symmetric<FROM, TO> {
    /// The columns of `matrix` run over the sets of points in `from`, then their points, then the parts.
    pub fn new<S: Simd>(matrix: &DMatrix<f64>, from: &[&[[f64; 4]]], to: &[[f64; 4]]) -> Self {
        let (input, output) = (Folding::new(from), Folding::new(&[to]));
        let folded = &output.dual * matrix * input.dual.transpose();
        let block = |k: usize| {
            folded
                .view_range(output.blocks[k]..output.blocks[k + 1], input.blocks[k]..input.blocks[k + 1])
                .into()
        };
        let blocks = Dense::of_blocks::<S>(&[0, 1, 2, 3].map(block));
        Self { input, output, blocks }
    }

    /// For one lane.
    pub fn flops(&self) -> usize {
        self.input.flops() + self.blocks.flops() + self.output.flops()
    }

    /// Applies an operator with one set of points to stored rows.
    pub fn apply<S: Simd>(
        &self,
        simd: S,
        input: &[Rows<S>],
        output: &mut [Rows<S>],
        scratch: &mut Vec<Rows<S>>,
    ) {
        self.fold(simd, 0, input.as_chunks().0, scratch);
        self.finish(simd, output, scratch);
    }

    /// Takes in the field on one set of points.
    pub fn fold<S: Simd>(&self, simd: S, set: usize, field: impl Field<S, FROM>, scratch: &mut Vec<Rows<S>>) {
        vectorized!(simd, {
            let sums = room(scratch, self.input.blocks[4] + self.output.blocks[4], zero(simd));
            for Orbit { size, points, sums: places } in &self.input.sets[set] {
                let first = field.point(points[0]);
                if *size == 1 {
                    for part in 0..FROM {
                        sums[places[part][0]] = field.part(&first, part);
                    }
                    continue;
                }
                let second = field.point(points[1]);
                if *size == 2 {
                    for (part, &[plus, minus, ..]) in places.iter().enumerate() {
                        [sums[plus], sums[minus]] =
                            butterfly(field.part(&first, part), field.part(&second, part));
                    }
                    continue;
                }
                let (third, fourth) = (field.point(points[2]), field.point(points[3]));
                for (part, &[a, b, c, d]) in places.iter().enumerate() {
                    let near = butterfly(field.part(&first, part), field.part(&second, part));
                    let far = butterfly(field.part(&third, part), field.part(&fourth, part));
                    [sums[a], sums[c]] = butterfly(near[0], far[0]);
                    [sums[b], sums[d]] = butterfly(near[1], far[1]);
                }
            }
        })
    }

    /// Multiplies what has been folded, and unfolds the result.
    pub fn finish<S: Simd>(&self, simd: S, output: &mut [Rows<S>], scratch: &mut [Rows<S>]) {
        let (sums, results) = scratch.split_at_mut(self.input.blocks[4]);
        self.blocks.apply(simd, sums, results);
        vectorized!(simd, {
            let output = output.as_chunks_mut::<TO>().0;
            for &Orbit { size, points: [a, b, c, d], ref sums } in &self.output.sets[0] {
                for (part, sums) in sums.iter().enumerate() {
                    match size {
                        1 => output[a][part] = results[sums[0]],
                        2 => {
                            [output[a][part], output[b][part]] = butterfly(results[sums[0]], results[sums[1]])
                        }
                        _ => {
                            let near = butterfly(results[sums[0]], results[sums[1]]);
                            let far = butterfly(results[sums[2]], results[sums[3]]);
                            [output[a][part], output[c][part]] = butterfly(near[0], far[0]);
                            [output[b][part], output[d][part]] = butterfly(near[1], far[1]);
                        }
                    }
                }
            }
        })
    }
}

#[inline(always)]
fn butterfly<S: Simd>(a: Rows<S>, b: Rows<S>) -> [Rows<S>; 2] {
    [a + b, a - b]
}
