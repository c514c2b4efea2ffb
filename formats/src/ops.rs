//! `.ops`: a grid with its nodes and operators for one degree.

use std::io::Read;

use bytemuck::{Pod, Zeroable};

use crate::container::row;
use crate::error::require;
use crate::{Error, Format, Grid, Kind, Lists, Point, Reader, Value, Writer};

/// A grid with its node numbering and operators. Start from `Ops::default()` and fill the fields.
///
/// Cells whose tetrahedra are joined alike and take the same shares of the volume have one *shape*,
/// and share its numbering and mass matrix.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ops {
    /// The cells, ordered for locality.
    pub grid: Grid,
    /// The polynomial degree N.
    pub degree: usize,
    /// The nodes of a tetrahedron, as N times their barycentric coordinates.
    pub reference_nodes: Vec<[u8; 4]>,
    /// The shape of each cell.
    pub cell_shapes: Vec<u32>,
    /// What limits each cell's time step.
    pub step_bounds: Vec<StepBounds>,
    /// Per shape: for each tetrahedron and each reference node, the node's number within the cell.
    pub shape_nodes: Lists<u32>,
    /// Per shape: the inverse mass matrix of a cell of unit volume; its lower triangle, row after row.
    pub inverse_masses: Lists<f64>,
}

/// The largest eigenvalues of a cell's inverse mass matrix times two other matrices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct StepBounds {
    /// Λ, of the mass matrix of the cell's boundary.
    pub surface: f64,
    /// K, of the Laplace stiffness matrix.
    pub stiffness: f64,
}
row!(StepBounds, "f8", 2);

impl Ops {
    /// The highest degree that a file may have.
    pub const MAX_DEGREE: usize = 6;

    /// The nodes of a tetrahedron of this degree, in the order that every file has.
    pub fn reference_nodes_of(degree: usize) -> Vec<[u8; 4]> {
        let n = degree as u8;
        let layer = |k| (0..=n - k).flat_map(move |j| (0..=n - k - j).map(move |i| [n - i - j - k, i, j, k]));
        (0..=n).flat_map(layer).collect()
    }

    /// The number of nodes of a shape.
    pub fn shape_node_count(&self, shape: usize) -> usize {
        (2 * self.inverse_masses[shape].len()).isqrt()
    }

    /// The number of nodes of a cell.
    pub fn node_count(&self, cell: usize) -> usize {
        self.shape_node_count(self.cell_shapes[cell] as usize)
    }

    /// The number of nodes of all cells, which is the number of rows of a state.
    pub fn dof_count(&self) -> usize {
        (0..self.grid.cell_count()).map(|cell| self.node_count(cell)).sum()
    }

    /// Where each cell's nodes start in a state, then the number of nodes.
    pub fn node_starts(&self) -> Vec<usize> {
        let mut starts = vec![0];
        for cell in 0..self.grid.cell_count() {
            starts.push(starts[cell] + self.node_count(cell));
        }
        starts
    }

    /// For each tetrahedron of a cell, the numbers within the cell of its nodes.
    pub fn tet_nodes(&self, cell: usize) -> std::slice::ChunksExact<'_, u32> {
        self.shape_nodes[self.cell_shapes[cell] as usize].chunks_exact(self.reference_nodes.len())
    }

    /// The coordinates of a cell's nodes.
    pub fn node_points(&self, cell: usize) -> Vec<Point> {
        let mut points = vec![[0.0; 3]; self.node_count(cell)];
        for (&tet, nodes) in self.grid.tets[cell].iter().zip(self.tet_nodes(cell)) {
            let corners = self.grid.tet_points(tet);
            for (&node, weights) in nodes.iter().zip(&self.reference_nodes) {
                let share = |corner: usize| f64::from(weights[corner]) / self.degree as f64;
                points[node as usize] =
                    [0, 1, 2].map(|axis| (0..4).map(|k| share(k) * corners[k][axis]).sum());
            }
        }
        points
    }

    fn check_shape(&self, shape: usize) -> Result<(), String> {
        let (count, entries) = (self.shape_node_count(shape), &self.inverse_masses[shape]);
        let is_triangle = count > 0 && entries.len() == count * (count + 1) / 2;
        require!(
            is_triangle && entries.iter().all(|x| x.is_finite()),
            "shape {shape} has no valid mass matrix"
        );
        let mut used = vec![false; count];
        for &node in &self.shape_nodes[shape] {
            require!((node as usize) < count, "shape {shape} uses a missing node");
            used[node as usize] = true;
        }
        require!(!used.contains(&false), "shape {shape} has a node on no tetrahedron");
        Ok(())
    }
}

impl Format for Ops {
    const KIND: Kind = Kind::Ops;

    fn encode<'a>(&'a self, file: &mut Writer<'a>) {
        self.grid.encode(file);
        file.attribute("degree", Value::Integer(self.degree as u64));
        file.array("reference_nodes", &self.reference_nodes);
        file.array("cell_shapes", &self.cell_shapes);
        file.array("step_bounds", &self.step_bounds);
        file.lists("shape_nodes", &self.shape_nodes);
        file.lists("inverse_masses", &self.inverse_masses);
    }

    fn decode<R: Read>(file: &mut Reader<R>) -> Result<Self, Error> {
        Ok(Self {
            grid: Grid::decode(file)?,
            degree: file.get(|header| header.integer("degree"))? as usize,
            reference_nodes: file.array("reference_nodes")?,
            cell_shapes: file.array("cell_shapes")?,
            step_bounds: file.array("step_bounds")?,
            shape_nodes: file.lists("shape_nodes")?,
            inverse_masses: file.lists("inverse_masses")?,
        })
    }

    fn check(&self) -> Result<(), String> {
        self.grid.check()?;
        require!(
            (1..=Self::MAX_DEGREE).contains(&self.degree),
            "its degree is not 1 to {}",
            Self::MAX_DEGREE
        );
        require!(
            self.reference_nodes == Self::reference_nodes_of(self.degree),
            "its reference nodes are out of order"
        );
        let (cells, shapes) = (self.grid.cell_count(), self.shape_nodes.len());
        require!(
            self.cell_shapes.len() == cells && self.step_bounds.len() == cells,
            "its arrays differ in their number of cells"
        );
        require!(self.inverse_masses.len() == shapes, "its arrays differ in their number of shapes");
        (0..shapes).try_for_each(|shape| self.check_shape(shape))?;
        for (cell, (&shape, bounds)) in self.cell_shapes.iter().zip(&self.step_bounds).enumerate() {
            let (shape, nodes) = (shape as usize, self.grid.tets[cell].len() * self.reference_nodes.len());
            require!(
                shape < shapes && self.shape_nodes[shape].len() == nodes,
                "cell {cell} does not fit its shape"
            );
            let is_bound = |x: f64| x > 0.0 && x.is_finite();
            require!(
                is_bound(bounds.surface) && is_bound(bounds.stiffness),
                "cell {cell} has no valid step bounds"
            );
        }
        Ok(())
    }
}
