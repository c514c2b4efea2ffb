use fearless_simd::Simd;
use nalgebra::DMatrix;
use physics::Lanes;

use super::{for_height, tile_heights};
use crate::lanes::{Rows, vectorized, zero};

/// A reference matrix, cut into tiles of rows. Columns at the end of a tile that hold only zeros are dropped.
pub struct Dense {
    /// The height and the width of each tile.
    tiles: Vec<(usize, usize)>,
    /// Tile after tile, and within a tile column after column.
    entries: Vec<f64>,
}

impl Dense {
    pub fn new<S: Simd>(matrix: &DMatrix<f64>) -> Self {
        let (mut tiles, mut entries, mut top) = (Vec::new(), Vec::new(), 0);
        for height in tile_heights::<S>(matrix.nrows(), 5) {
            let tile = matrix.rows(top, height);
            let width = (0..tile.ncols())
                .rfind(|&column| tile.column(column).amax() > 0.0)
                .map_or(0, |last| last + 1);
            entries.extend(tile.columns(0, width).iter());
            tiles.push((height, width));
            top += height;
        }
        Self { tiles, entries }
    }

    /// For one lane.
    pub fn flops(&self) -> usize {
        2 * 5 * self.entries.len()
    }

    pub fn apply<S: Simd>(&self, simd: S, input: &[Rows<S>], mut output: &mut [Rows<S>]) {
        vectorized!(simd, {
            let mut entries = &self.entries[..];
            for &(height, width) in &self.tiles {
                let (tile, rows);
                (tile, entries) = entries.split_at(height * width);
                (rows, output) = output.split_at_mut(height);
                for_height!(height, multiply_tile(simd, tile, &input[..width], rows));
            }
        })
    }
}

#[inline(always)]
fn multiply_tile<S: Simd, const HEIGHT: usize>(
    simd: S,
    tile: &[f64],
    input: &[Rows<S>],
    output: &mut [Rows<S>],
) {
    let mut sums = [zero(simd); HEIGHT];
    for (column, values) in tile.as_chunks::<HEIGHT>().0.iter().zip(input) {
        for row in 0..HEIGHT {
            sums[row] = values.mul_add(Lanes::splat(simd, column[row]), sums[row]);
        }
    }
    for (output, sum) in output[..HEIGHT].iter_mut().zip(&sums) {
        *output = *sum;
    }
}
