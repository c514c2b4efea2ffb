//! The ADER discontinuous Galerkin scheme, on vector kernels. It knows nothing of files.
//!
//! [`start`] picks the instruction set and returns a [`Solver`]. Its results are the same, bit for bit,
//! on any number of threads.

// Kernels index several short arrays by lane or by axis, which reads better than zipping them.
#![allow(clippy::needless_range_loop)]

mod chunk;
mod clusters;
mod engine;
mod halo;
mod instruction_set;
mod kernel;
mod lanes;
mod linear;
mod mesh;
mod peers;
mod prefetch;
mod reference;
mod schedule;
mod time_basis;
mod traces;

use case::{Boundary, Case};
use formats::{Ops, Point};

pub use instruction_set::{InstructionSet, start};
pub use peers::{Alone, Peers};
pub use schedule::TOP_LEVEL;

/// What a run starts from.
pub struct Setup<'a> {
    /// The whole mesh, or this process's part of it.
    pub ops: &'a Ops,
    pub case: &'a Case,
    /// One per patch.
    pub boundaries: Vec<Boundary>,
    pub peers: &'a dyn Peers,
    pub values: Vec<[f64; 5]>,
    pub clock: Clock,
}

/// With the values, all that the future of a run depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    pub time: f64,
    /// The steps that the finest cells have taken.
    pub step: u64,
    /// How many recent failures still shorten the step.
    pub caution: u8,
    /// The good steps since `caution` last changed.
    pub calm_steps: u32,
}

/// A flow that can be advanced. Methods marked *collective* must be called by all [`Peers`] together.
pub trait Solver {
    /// Takes one step of the whole mesh, but not past `until`. After a failure the flow is as before. Collective.
    fn step(&mut self, until: f64) -> Result<(), Failure>;

    fn clock(&self) -> Clock;

    /// The step that the finest cells take next.
    fn next_tick(&self) -> f64;

    /// Where the stable step is shortest. Collective.
    fn slowest_cell(&self) -> Point;

    /// Copies out this part's conserved values.
    fn values(&self, values: &mut Vec<[f64; 5]>);

    /// Per cell of this part: the viscosity that the limiter adds, which is zero unless the cell is troubled.
    fn added_viscosity(&self) -> &[f64];

    /// Per cell of this part: the longest step that it may take.
    fn stable_steps(&self) -> &[f64];

    /// The integrals of the conserved variables over all parts. Collective.
    fn totals(&self) -> [f64; 5];

    /// What this part has done since the start.
    fn work(&self) -> Work;
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// Updates of one node by one step of its own cell.
    pub dof_steps: u64,
    /// Useful floating-point operations, by a count.
    pub flops: u64,
    /// Steps of the whole mesh that failed and were taken again.
    pub retries: u64,
}

/// Why a run cannot go on. All parts get the same.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub time: f64,
    pub place: Point,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// Density or pressure is not positive, or not a number.
    NonPhysical,
    /// The flow sped up beyond what a cell's step allows.
    Outrun,
    /// The step is too short to change the time.
    Stalled,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let what = match self.cause {
            Cause::NonPhysical => "density or pressure is no longer positive",
            Cause::Outrun => "the flow speeds up without bound",
            Cause::Stalled => "the time step has shrunk to nothing",
        };
        write!(f, "{what} at t = {} near {}", text::short(self.time, 6), geometry::place(self.place))
    }
}

impl std::error::Error for Failure {}

/// About how many bytes a solver for these operators takes, beyond the operators themselves.
pub fn memory_estimate(ops: &Ops) -> f64 {
    let nodes = ops.dof_count();
    let face_nodes = ops.grid.sides.items().len() * (ops.degree + 1) * (ops.degree + 2) / 2;
    (size_of::<lanes::Row>() * (4 * nodes + 2 * face_nodes)
        + 40 * ops.grid.sides.items().len()
        + 120 * ops.grid.cell_count()) as f64
}
