//! The work on one chunk. Lanes hold sub-tetrahedra or sides, of whichever cells, so every shape of cell takes
//! the same path.
//!
//! A step has two phases. [`predictor`] evolves each cell by itself, integrates the volume terms and writes the
//! traces. [`corrector`] reads both traces of each side, adds its flux and updates the cell. Both cells of a side
//! compute its flux, which saves a third pass over memory and a second exchange between parts.

mod corrector;
mod detector;
mod ghost;
mod mean_flux;
mod positivity;
mod predictor;
mod sides;
mod source;
mod tets;
mod volume_flux;
mod work;

use std::ops::Range;

use basis::Lagrange;
use case::{ArtificialViscosity, Boundary, Case, Integration, Predictor};
use fearless_simd::Simd;
use physics::IdealGas;

use crate::chunk::Chunk;
use crate::clusters::Marks;
use crate::lanes::{Row, Rows};
use crate::linear::{InverseMass, Unpacked};
use crate::mesh::Mesh;
use crate::prefetch;
use crate::reference::{Face, Volume};
use crate::schedule::{Level, Schedule};
use crate::time_basis::TimeBasis;
use crate::traces::Traces;

/// All that stays the same through a run.
pub struct Kernel<'a, S: Simd> {
    simd: S,
    pub mesh: Mesh<'a>,
    case: &'a Case,
    gas: IdealGas,
    boundaries: Vec<Boundary>,
    volume: Volume,
    face: Face,
    time: TimeBasis,
    mass: InverseMass<'a, S>,
    /// Whether traces carry a remainder. With one time node and no viscosity it is zero.
    has_remainder: bool,
    /// At second order in plain inviscid flow, the predictor's one rate need not be continuous. Leaving it as it
    /// is saves an M⁻¹ and is a little more accurate. Higher derivatives of it would blow up in thin tetrahedra.
    is_taylor_galerkin: bool,
}

/// Where a step of the whole mesh stands.
#[derive(Clone, Copy)]
pub struct Now<'a> {
    /// The time at tick 0.
    pub start: f64,
    pub schedule: Schedule,
    pub tick: u32,
    pub marks: &'a Marks,
}

impl Now<'_> {
    /// Whether cells of this level are in their first step since tick 0.
    fn is_first_step(&self, level: Level) -> bool {
        self.tick >> level == 0
    }

    /// The time at `tau` of the way through the current step of this level.
    fn time(&self, level: Level, tau: f64) -> f64 {
        self.start + (f64::from(self.tick >> level) + tau) * self.schedule.step(level)
    }
}

/// One thread's working memory. It grows in the first step and is then only reused.
pub struct Scratch<S: Simd> {
    members: Vec<Member>,
    /// The nodes of a batch, cell after cell.
    loads: Vec<Row>,
    changes: Vec<Row>,
    /// Per member.
    matrices: Vec<Unpacked<S>>,
    tets: tets::Tets<S>,
    /// Per pack and node: u, then each rate.
    fields: Vec<Rows<S>>,
    pack: volume_flux::PackScratch<S>,
    sides: sides::Sides,
    faces: sides::FaceScratch<S>,
    evidence: Vec<detector::Evidence>,
}

/// A cell of a batch, and where its nodes are among the batch's.
#[derive(Clone)]
struct Member {
    cell: usize,
    nodes: Range<usize>,
}

impl<'a, S: Simd> Kernel<'a, S> {
    pub fn new(simd: S, mesh: Mesh<'a>, case: &'a Case, boundaries: Vec<Boundary>) -> Self {
        let basis = Lagrange::tet(mesh.ops.degree);
        let time =
            TimeBasis::new(case.scheme.predictor, case.scheme.time_order.unwrap_or(mesh.ops.degree + 1));
        let has_remainder = time.whole.nodes.len() > 1 || case.gas.viscosity > 0.0 || case.scheme.limiter;
        Self {
            simd,
            case,
            gas: IdealGas(case.gas),
            boundaries,
            volume: Volume::new::<S>(&basis),
            face: Face::new::<S>(&basis),
            has_remainder,
            is_taylor_galerkin: !has_remainder
                && case.source.is_none()
                && case.scheme.predictor == Predictor::Sweep
                && time.stages.len() == 1,
            time,
            mass: InverseMass::new(simd, mesh.ops),
            mesh,
        }
    }

    /// Λ misses thin tetrahedra inside a cell, which √K sees, so the convective step counts Λ as at least this
    /// share of √K. On Voronoi meshes the projected predictor needed 0.27; Taylor–Galerkin needs λ Δt √K < 2.
    pub fn stiffness_share(&self) -> f64 {
        if self.is_taylor_galerkin { 1.2 } else { 0.4 }
    }

    /// Rows per trace.
    pub fn trace_length(&self) -> usize {
        self.face.nodes.len() * if self.has_remainder { 2 } else { 1 }
    }

    pub fn scratch(&self) -> Scratch<S> {
        Scratch {
            members: Vec::new(),
            loads: Vec::new(),
            changes: Vec::new(),
            matrices: Vec::new(),
            tets: tets::Tets::new(),
            fields: Vec::new(),
            pack: volume_flux::PackScratch::new(self),
            sides: sides::Sides::default(),
            faces: sides::FaceScratch::new(self),
            evidence: Vec::new(),
        }
    }

    /// The diffusivity that a cell's added viscosity amounts to at this density.
    #[inline(always)]
    pub fn added_diffusivity<R: physics::Real>(&self, added: R, rho: R) -> R {
        if self.adds_laplacian() { added } else { self.gas.diffusivity(rho, added) }
    }

    fn adds_laplacian(&self) -> bool {
        self.case.scheme.artificial_viscosity == ArtificialViscosity::Laplacian
    }

    fn is_viscous(&self) -> bool {
        self.case.gas.viscosity > 0.0
    }

    fn is_collocated(&self) -> bool {
        self.case.scheme.integration == Integration::Collocated
    }

    /// Queues the rows and traces of the cells at these places in a chunk's order, and their twins' among `all`.
    fn expect(&self, now: Now, chunk: &Chunk, places: Range<usize>, own: &Traces, all: &[Traces]) {
        let first_side = self.mesh.sides(&chunk.cells).start;
        prefetch::expect(|queue| {
            for &(kind, cell) in chunk.order[..places.end.min(chunk.order.len())][places.start..].iter().rev()
            {
                let sides = self.mesh.ops.grid.sides.range(cell as usize);
                let is_first_step = now.is_first_step(kind.level);
                chunk
                    .rows(is_first_step, self.mesh.nodes(&chunk.cells, cell as usize))
                    .into_iter()
                    .for_each(|rows| queue.add(rows));
                queue.add(own.firsts(sides.start - first_side..sides.end - first_side));
                for at in
                    self.mesh.links[sides].iter().take_while(|_| !all.is_empty()).filter_map(|link| link.twin)
                {
                    queue.add(all[at.chunk as usize].get(at.side as usize, 0));
                }
            }
        });
    }

    /// Lists a batch's cells, and returns its number of nodes.
    fn enrol(&self, cells: impl Iterator<Item = usize>, members: &mut Vec<Member>) -> usize {
        members.clear();
        cells.fold(0, |start, cell| {
            let end = start + self.mesh.node_count(cell);
            members.push(Member { cell, nodes: start..end });
            end
        })
    }
}
