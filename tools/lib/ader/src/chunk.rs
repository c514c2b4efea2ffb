//! The flow in a run of neighbouring cells, which one thread owns at a time.

use std::ops::Range;

use crate::Cause;
use crate::lanes::Row;
use crate::mesh::Mesh;
use crate::schedule::Level;

pub struct Chunk {
    pub index: usize,
    pub cells: Range<usize>,
    /// Whether it has a side on a cut between parts.
    pub is_outer: bool,
    pub values: Vec<Row>,
    /// The values at the start of the step of the whole mesh, to go back to if it fails.
    pub saved: Vec<Row>,
    /// The volume terms of each cell's current step, which wait for the terms of its sides.
    pub loads: Vec<Row>,
    pub speeds: Vec<Speeds>,
    /// The cells by kind, so that those due in a tick come first.
    pub order: Vec<(Kind, u32)>,
    pub failure: Option<Failed>,
}

/// How fast a cell's flow spreads.
#[derive(Clone, Copy, Default)]
pub struct Speeds {
    /// The largest |v| + c at a node.
    pub wave: f64,
    /// The largest of the gas itself.
    pub diffusivity: f64,
    /// The viscosity that the detector asks for, and the diffusivity that this adds.
    pub added: f64,
    pub added_diffusivity: f64,
}

/// Cells of one kind take the same path through the predictor, and so can share lanes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    pub level: Level,
    pub is_troubled: bool,
    pub has_finer_neighbour: bool,
}

#[derive(Clone, Copy)]
pub struct Failed {
    pub tick: u32,
    pub cell: usize,
    pub cause: Cause,
}

impl Chunk {
    pub fn new(mesh: &Mesh, index: usize, values: &[[f64; 5]]) -> Self {
        let cells = mesh.chunks[index].clone();
        let values = &values[mesh.node_starts[cells.start]..mesh.node_starts[cells.end]];
        Self {
            index,
            is_outer: mesh.links[mesh.sides(&cells)]
                .iter()
                .any(|link| link.cell as usize >= mesh.cell_count()),
            values: values.iter().map(|&row| physics::Conserved(row)).collect(),
            saved: Vec::new(),
            loads: Vec::new(),
            speeds: vec![Speeds::default(); cells.len()],
            order: cells.clone().map(|cell| (Kind::default(), cell as u32)).collect(),
            failure: None,
            cells,
        }
    }

    /// Remembers the chunk's first failure.
    pub fn fail(&mut self, tick: u32, cell: usize, cause: Cause) {
        self.failure.get_or_insert(Failed { tick, cell, cause });
    }
}

/// How many of the first items to take together, so that their tetrahedra or sides nearly fill the lanes.
#[inline]
pub fn batch_length(sizes: impl Iterator<Item = usize>, lanes: usize) -> usize {
    let (mut length, mut total) = (0, 0);
    for size in sizes {
        (length, total) = (length + 1, total + size);
        if total >= 8 && 16 * (total.next_multiple_of(lanes) - total) <= total {
            break;
        }
    }
    length
}
