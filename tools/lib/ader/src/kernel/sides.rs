//! The sides of a batch of cells, each with its two traces, side by side in lanes.

use fearless_simd::Simd;
use formats::Side;
use physics::{Lanes, Vector};

use super::ghost::Ghosts;
use super::{Kernel, Member, Now};
use crate::chunk::Chunk;
use crate::lanes::{MAX_LANES, Row, Rows, rows_by_lane, vectorized, vectors, zero};
use crate::mesh::{Link, SideInChunk};
use crate::schedule;
use crate::traces::Traces;

/// One side over one interval.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// Its cell, counted within the batch.
    pub member: usize,
    pub cell: usize,
    pub side: Side,
    pub link: Link,
    pub own: SideInChunk,
    pub trace: usize,
    /// At a boundary, its number among the batch's ghost traces.
    pub ghost: usize,
    /// The interval's share of the cell's step.
    pub share: f64,
}

#[derive(Default)]
pub struct Sides {
    pub crossings: Vec<Crossing>,
    ghosts: Ghosts,
}

/// Working memory for one pack of sides.
pub struct FaceScratch<S: Simd> {
    /// The traces on either side.
    pub inner: Vec<Rows<S>>,
    pub outer: Vec<Rows<S>>,
    pub inner_at_points: Vec<Rows<S>>,
    pub outer_at_points: Vec<Rows<S>>,
    /// At the quadrature points, then at the nodes.
    pub fluxes: Vec<Rows<S>>,
    /// The flux that tests gradients: three parts at the nodes.
    pub symmetrizer: Vec<Rows<S>>,
    pub face_loads: Vec<Rows<S>>,
    pub tet_loads: Vec<Rows<S>>,
}

impl<S: Simd> FaceScratch<S> {
    pub fn new(kernel: &Kernel<S>) -> Self {
        let (nodes, points) = (kernel.face.nodes.len(), kernel.face.point_count);
        let rows = |count: usize| vec![zero(kernel.simd); count];
        Self {
            inner: rows(kernel.trace_length()),
            outer: rows(kernel.trace_length()),
            inner_at_points: rows(points),
            outer_at_points: rows(points),
            fluxes: rows(points + nodes),
            symmetrizer: rows(3 * nodes),
            face_loads: rows(nodes),
            tet_loads: rows(kernel.volume.nodes.len()),
        }
    }
}

/// As many crossings as there are lanes. Spare lanes repeat the last one.
pub struct SidePack<'a, S: Simd> {
    pub used: &'a [Crossing],
    pub lanes: [&'a Crossing; MAX_LANES],
    pub normal: Vector<Lanes<S>>,
    pub area: Lanes<S>,
}

impl Sides {
    /// Lists what the members' current steps must cross, and makes up the traces beyond boundaries.
    pub fn collect<S: Simd>(
        &mut self,
        kernel: &Kernel<S>,
        now: Now,
        chunk: &Chunk,
        members: &[Member],
        traces: &[Traces],
    ) {
        let (mesh, levels) = (&kernel.mesh, &now.marks.levels);
        let first_side = mesh.sides(&chunk.cells).start;
        self.crossings.clear();
        for (member, &Member { cell, .. }) in members.iter().enumerate() {
            for index in mesh.ops.grid.sides.range(cell) {
                let (side, link) = (mesh.ops.grid.sides.items()[index], mesh.links[index]);
                let own = SideInChunk { chunk: chunk.index as u32, side: (index - first_side) as u32 };
                let intervals = schedule::traces(levels[cell], levels[link.cell as usize], now.tick);
                let share = if intervals.len() == 1 { 1.0 } else { 0.5 };
                self.crossings.extend(intervals.map(|trace| Crossing {
                    member,
                    cell,
                    side,
                    link,
                    own,
                    trace,
                    ghost: 0,
                    share,
                }));
            }
        }
        self.ghosts.make(kernel, now, chunk, &mut self.crossings, &traces[chunk.index]);
    }

    /// Brings the first `rows` rows of some crossings' traces into lanes.
    pub fn load<'a, S: Simd>(
        &self,
        simd: S,
        used: &'a [Crossing],
        traces: &[Traces],
        rows: usize,
        scratch: &mut FaceScratch<S>,
    ) -> SidePack<'a, S> {
        let lanes: [&Crossing; MAX_LANES] = std::array::from_fn(|lane| &used[lane.min(used.len() - 1)]);
        vectorized!(simd, {
            let (mut inner, mut outer): ([&[Row]; MAX_LANES], [&[Row]; MAX_LANES]) = Default::default();
            let mut outward = [&[0.0; 3]; MAX_LANES];
            for lane in 0..Lanes::<S>::COUNT {
                let crossing = lanes[lane];
                let stored =
                    |at: SideInChunk| traces[at.chunk as usize].get(at.side as usize, crossing.trace);
                inner[lane] = &stored(crossing.own)[..rows];
                outer[lane] =
                    &crossing.link.twin.map_or_else(|| self.ghosts.trace(crossing.ghost), stored)[..rows];
                outward[lane] = crossing.link.outward.as_ref();
            }
            for (targets, sources) in [(&mut scratch.inner, inner), (&mut scratch.outer, outer)] {
                for (node, target) in targets[..rows].iter_mut().enumerate() {
                    *target = rows_by_lane!(simd, |lane| sources[lane][node]);
                }
            }
            let outward = vectors(simd, &outward);
            let area = outward.norm();
            SidePack { used, lanes, normal: outward * physics::Real::recip(area), area }
        })
    }
}
