//! The mesh as the scheme walks it: chunks of neighbouring cells, and what lies beyond each side.

use std::ops::Range;

use formats::{Ops, Side};
use geometry::{Tet, Triangle, Vec3};

/// What lies beyond a side.
#[derive(Clone, Copy)]
pub struct Link {
    /// The neighbour; at a boundary, the side's own cell.
    /// Each side on a cut between parts has a *ghost* cell, numbered after the real ones.
    pub cell: u32,
    /// Where the twin's traces are. Those of the ghosts form one more chunk.
    pub twin: Option<SideInChunk>,
    /// As long as the area is large. Twins have exactly opposite vectors, so what leaves one enters the other.
    pub outward: Vec3,
}

#[derive(Clone, Copy)]
pub struct SideInChunk {
    pub chunk: u32,
    pub side: u32,
}

pub struct Mesh<'a> {
    pub ops: &'a Ops,
    pub node_starts: Vec<usize>,
    pub volumes: Vec<f64>,
    pub links: Vec<Link>,
    /// The cells of each chunk, which is one task for a thread.
    pub chunks: Vec<Range<usize>>,
}

impl<'a> Mesh<'a> {
    pub fn new(ops: &'a Ops, cut_sides: impl Iterator<Item = usize>) -> Self {
        let grid = &ops.grid;
        let volumes = (0..grid.cell_count()).map(|cell| grid.cell_volume(cell)).collect();
        let mut mesh =
            Self { ops, node_starts: ops.node_starts(), volumes, links: Vec::new(), chunks: chunks(ops) };

        let link = |cell: usize, side: &Side| {
            let Tet([a, b, c, _]) = mesh.tet_behind(cell, *side);
            Link {
                cell: side.twin().map_or(cell, |twin| grid.sides.list_of(twin)) as u32,
                twin: side.twin().map(|twin| mesh.locate(twin)),
                outward: Triangle([a, b, c]).area_vector()
                    * if is_counter_clockwise(*side) { 1.0 } else { -1.0 },
            }
        };
        let mut links = Vec::with_capacity(grid.sides.items().len());
        links.extend(
            (0..grid.cell_count()).flat_map(|cell| grid.sides[cell].iter().map(move |side| link(cell, side))),
        );
        for (side, ghost) in cut_sides.zip(0..) {
            let twin = Some(SideInChunk { chunk: mesh.chunks.len() as u32, side: ghost });
            links[side] = Link { cell: grid.cell_count() as u32 + ghost, twin, ..links[side] };
        }
        mesh.links = links;
        mesh
    }

    pub fn cell_count(&self) -> usize {
        self.volumes.len()
    }

    #[inline]
    pub fn node_count(&self, cell: usize) -> usize {
        self.node_starts[cell + 1] - self.node_starts[cell]
    }

    pub fn locate(&self, side: usize) -> SideInChunk {
        let chunk = self.chunks.partition_point(|cells| self.sides(cells).end <= side);
        SideInChunk { chunk: chunk as u32, side: (side - self.sides(&self.chunks[chunk]).start) as u32 }
    }

    /// The sides of a run of cells.
    #[inline]
    pub fn sides(&self, cells: &Range<usize>) -> Range<usize> {
        let starts = self.ops.grid.sides.starts();
        starts[cells.start] as usize..starts[cells.end] as usize
    }

    /// The nodes of a cell, counted from the first of its chunk.
    #[inline]
    pub fn nodes(&self, chunk: &Range<usize>, cell: usize) -> Range<usize> {
        let first = self.node_starts[chunk.start];
        self.node_starts[cell] - first..self.node_starts[cell + 1] - first
    }

    #[inline]
    pub fn links_of(&self, cell: usize) -> &[Link] {
        &self.links[self.ops.grid.sides.range(cell)]
    }

    /// The cell's numbers for the nodes of one of its tetrahedra.
    #[inline]
    pub fn tet_nodes(&self, cell: usize, tet: usize) -> &'a [u32] {
        let count = self.ops.reference_nodes.len();
        &self.ops.shape_nodes[self.ops.cell_shapes[cell] as usize][tet * count..][..count]
    }

    #[inline(always)]
    pub fn tet(&self, cell: usize, tet: usize) -> Tet {
        Tet::new(self.ops.grid.tet_points(self.ops.grid.tets[cell][tet]))
    }

    /// The tetrahedron behind a side, with the side's corners first. Its volume may have either sign.
    #[inline]
    pub fn tet_behind(&self, cell: usize, side: Side) -> Tet {
        let (Tet(corners), [a, b, c]) = (self.tet(cell, side.tet()), side.corners());
        Tet([corners[a], corners[b], corners[c], corners[side.opposite_corner()]])
    }

    /// A point inside the cell, to name it by.
    pub fn place(&self, cell: usize) -> Vec3 {
        self.tet(cell, 0).centroid()
    }
}

/// Large enough to fill the lanes when only some cells are due, small enough to balance the threads.
fn chunks(ops: &Ops) -> Vec<Range<usize>> {
    let tets_per_chunk = (4096 / ops.reference_nodes.len()).next_power_of_two().clamp(128, 512) as u64;
    let (starts, mut chunks, mut first) = (ops.grid.tets.starts(), Vec::new(), 0);
    for end in 1..starts.len() {
        if starts[end] - starts[first] >= tets_per_chunk || end + 1 == starts.len() {
            chunks.push(first..end);
            first = end;
        }
    }
    chunks
}

/// As seen from outside. The corners with the opposite one are then an odd permutation.
fn is_counter_clockwise(side: Side) -> bool {
    let ([a, b, c], d) = (side.corners(), side.opposite_corner());
    (a > b) ^ (a > c) ^ (a > d) ^ (b > c) ^ (b > d) ^ (c > d)
}
