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
    /// The values at the start of the step of the whole mesh, which stay whole in case it fails.
    pub values: Vec<Row>,
    /// The values as they evolve in that step.
    next: Vec<Row>,
    /// The volume terms of a cell's step wait here for those of its sides. In the cell's first step they wait
    /// in `next` instead, so that most cells touch two arrays and not three.
    loads: Vec<Row>,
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
            next: Vec::new(),
            loads: Vec::new(),
            speeds: vec![Speeds::default(); cells.len()],
            order: cells.clone().map(|cell| (Kind::default(), cell as u32)).collect(),
            failure: None,
            cells,
        }
    }

    /// Puts the cells in order of kind. Within a kind, cells of one shape follow each other, so that their matrix
    /// stays in the cache. From step to step the order seldom changes, and the sort then ends after one pass.
    pub fn sort(&mut self, mesh: &Mesh, kind_of: impl Fn(usize) -> Kind) {
        self.order.iter_mut().for_each(|(kind, cell)| *kind = kind_of(*cell as usize));
        self.order.sort_unstable_by_key(|&(kind, cell)| (kind, mesh.ops.cell_shapes[cell as usize], cell));
    }

    /// Makes room for a step of the whole mesh, once the cells are in order.
    pub fn begin(&mut self, top: Level) {
        self.next.resize(self.values.len(), Row::default());
        if self.order[0].0.level < top {
            self.loads.resize(self.values.len(), Row::default());
        }
    }

    /// Keeps the result of a step of the whole mesh.
    pub fn accept(&mut self) {
        std::mem::swap(&mut self.values, &mut self.next);
    }

    /// The values that a cell's step starts from.
    pub fn start(&self, is_first_step: bool) -> &[Row] {
        if is_first_step { &self.values } else { &self.next }
    }

    /// Those values, and the place for the step's volume terms.
    #[inline]
    pub fn start_and_loads(&mut self, is_first_step: bool) -> (&[Row], &mut [Row]) {
        if is_first_step { (&self.values, &mut self.next) } else { (&self.next, &mut self.loads) }
    }

    /// All that a step of a cell touches here.
    #[inline]
    pub fn rows(&self, is_first_step: bool, nodes: Range<usize>) -> [&[Row]; 2] {
        [&self.next[nodes.clone()], if is_first_step { &self.values[nodes] } else { &self.loads[nodes] }]
    }

    /// Ends a cell's step, and returns its new values.
    #[inline]
    pub fn update(&mut self, is_first_step: bool, nodes: Range<usize>, changes: &[Row]) -> &mut [Row] {
        let next = &mut self.next[nodes.clone()];
        if is_first_step {
            next.copy_from_slice(&self.values[nodes]);
        }
        next.iter_mut().zip(changes).for_each(|(row, &change)| *row += change);
        next
    }

    /// Notes a cell's new speeds, or that it has none because it is not physical.
    #[inline]
    pub fn record(&mut self, tick: u32, cell: usize, speeds: Option<Speeds>) {
        match speeds {
            Some(speeds) => self.speeds[cell - self.cells.start] = speeds,
            None => self.fail(tick, cell, Cause::NonPhysical),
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
