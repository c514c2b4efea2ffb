//! Sweeps over all cells: integrals, and values at the nodes.

use std::ops::Range;

use basis::Rule;
use rayon::prelude::*;

use crate::sampler::{Sampler, Stencil, add_scaled, join};
use crate::{Columns, Field, Quantities};

/// Fixed, so that sums do not depend on the number of threads.
const CELLS_PER_TASK: usize = 16;

impl Field<'_> {
    /// The integral of each quantity over the mesh, by a rule of degree 2N + 1.
    pub fn integrate(&self, quantities: &Quantities) -> Vec<f64> {
        let parts = self.map_quadrature(2 * self.ops.degree + 1, quantities, |weights, columns| {
            let sum =
                |column: &Vec<f64>| column.iter().zip(weights).map(|(value, weight)| value * weight).sum();
            columns.iter().map(sum).collect::<Vec<f64>>()
        });
        (0..quantities.count()).map(|k| parts.iter().map(|part| part[k]).sum()).collect()
    }

    /// Hands `reduce` the weights of a rule of this degree and the quantities at its points, for a few cells
    /// at a time, and returns its results in the order of the cells.
    pub fn map_quadrature<T: Send>(
        &self,
        degree: usize,
        quantities: &Quantities,
        reduce: impl Fn(&[f64], Columns) -> T + Sync,
    ) -> Vec<T> {
        let rule = Rule::<4>::of_degree(degree);
        self.sweep(quantities, &rule.points, |cells, columns| {
            let volumes = self.tets(cells).map(|(cell, tet)| self.tet(cell, tet).volume());
            let weights = volumes.flat_map(|volume| rule.weights.iter().map(move |weight| volume * weight));
            reduce(&weights.collect::<Vec<_>>(), columns)
        })
    }

    /// The quantities at each node. A gradient jumps between the sub-tetrahedra that share a node;
    /// what depends on it is their mean, weighted by volume.
    pub fn at_nodes(&self, quantities: &Quantities) -> Columns {
        let parts = self.sweep(quantities, &self.basis.points(), |cells, columns| {
            let (first, end) = (self.node_starts[cells.start], self.node_starts[cells.end]);
            let mut volumes = vec![0.0; end - first];
            let mut means = vec![volumes.clone(); columns.len()];
            let samples = self.tets(cells).flat_map(|(cell, tet)| {
                let volume = self.tet(cell, tet).volume();
                self.nodes(cell, tet).map(move |node| (node - first, volume))
            });
            for (sample, (node, volume)) in samples.enumerate() {
                volumes[node] += volume;
                // In this form the mean of equal values is exact.
                for (mean, column) in means.iter_mut().zip(&columns) {
                    mean[node] += (column[sample] - mean[node]) * (volume / volumes[node]);
                }
            }
            means
        });
        join(quantities, parts)
    }

    /// The integral of each node's basis function. From degree 2 on, some are negative or zero.
    pub fn node_weights(&self) -> Vec<f64> {
        let (mut weights, means) = (vec![0.0; self.values.len()], self.basis.means());
        for (cell, tet) in self.tets(0..self.ops.grid.cell_count()) {
            let volume = self.tet(cell, tet).volume();
            self.nodes(cell, tet).zip(&means).for_each(|(node, mean)| weights[node] += volume * mean);
        }
        weights
    }

    /// The mean of the conserved values over a cell.
    pub fn cell_mean(&self, cell: usize) -> [f64; 5] {
        let (means, volume) = (self.basis.means(), self.ops.grid.cell_volume(cell));
        self.tets(cell..cell + 1).fold([0.0; 5], |sum, (_, tet)| {
            let (share, terms) = (self.tet(cell, tet).volume() / volume, self.nodes(cell, tet).zip(&means));
            terms.fold(sum, |sum, (node, mean)| add_scaled(sum, share * mean, &self.values[node]))
        })
    }

    /// Each cell with each of its sub-tetrahedra.
    pub(crate) fn tets(&self, cells: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        cells.flat_map(|cell| (0..self.ops.grid.tets[cell].len()).map(move |tet| (cell, tet)))
    }

    /// Evaluates the quantities at the same barycentric points of every sub-tetrahedron.
    fn sweep<T: Send>(
        &self,
        quantities: &Quantities,
        points: &[[f64; 4]],
        reduce: impl Fn(Range<usize>, Columns) -> T + Sync,
    ) -> Vec<T> {
        let stencil = Stencil::new(&self.basis, points, quantities.needs_gradients);
        let count = self.ops.grid.cell_count();
        let task = |sampler: &mut Sampler, first: usize| {
            let cells = first..count.min(first + CELLS_PER_TASK);
            self.tets(cells.clone()).for_each(|(cell, tet)| sampler.push(cell, tet, &stencil));
            reduce(cells, sampler.evaluate())
        };
        let firsts = (0..count).into_par_iter().step_by(CELLS_PER_TASK);
        firsts.map_init(|| Sampler::new(self, quantities), task).collect()
    }
}
