//! The seam between the run and the processes that share it.

use ader::{Alone, Peers};
use anyhow::Result;
use cli::{Input, Output};
use field::Field;
use formats::{Hash, Ops, Stage, State, Stored};

/// The processes of a run, each with a [`Part`] of the mesh.
///
/// All of them must make the same calls in the same order. What fails on one fails on all, so that `?` never
/// leaves a process waiting.
pub trait Team: Peers {
    fn size(&self) -> usize;

    /// The leader writes the files and the messages.
    fn is_leader(&self) -> bool;

    /// How many of the processes run on the same cores as this one.
    fn sharing_cores(&self) -> usize;

    /// Fails if any process has failed.
    fn agree(&self, own: Result<()>) -> Result<()>;

    /// The leader's bytes.
    fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8>;

    /// Divides the mesh and reads this process's part. The cost of a cell depends on `local_stepping`.
    fn read_ops(&mut self, input: &Input, local_stepping: bool) -> Result<Part>;

    /// Reads this process's part of a state.
    fn read_state(&self, input: &Input, part: &Part, ops_input: &Input) -> Result<Saved>;

    /// Writes the parts of a state as one.
    fn write_state(&self, output: &Output, part: &Part, state: &State, stages: &[Stage]) -> Result<()>;

    /// Writes the parts of a field as one `.vtu` file.
    fn write_vtu(&self, output: &Output, part: &Part, field: &Field) -> Result<()>;
}

impl dyn Team + '_ {
    /// The value of each process, unless any has failed.
    pub fn all_ok<T>(&self, own: Result<T>) -> Result<T> {
        match own {
            Ok(value) => self.agree(Ok(())).map(|()| value),
            Err(error) => Err(self.agree(Err(error)).expect_err("this process has failed")),
        }
    }

    /// Lets the leader work, and the others wait for the outcome. They get a default value.
    pub fn on_leader<T: Default>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.all_ok(if self.is_leader() { work() } else { Ok(T::default()) })
    }

    /// Whether each condition holds on any process.
    pub fn any<const N: usize>(&self, conditions: [bool; N]) -> [bool; N] {
        self.total(conditions.map(f64::from)).map(|count| count > 0.0)
    }

    pub fn total<const N: usize>(&self, mut own: [f64; N]) -> [f64; N] {
        self.sum(&mut own);
        own
    }
}

/// The cells that one process holds.
pub struct Part {
    pub ops: Ops,
    /// That of the whole file.
    pub identity: Hash,
    /// The number in the file of each cell, rising.
    pub cells: Vec<u32>,
}

/// A part of a state, and what its file says of itself.
pub struct Saved {
    pub state: State,
    pub stages: Vec<Stage>,
    pub identity: Hash,
}

impl Team for Alone {
    fn size(&self) -> usize {
        1
    }

    fn is_leader(&self) -> bool {
        true
    }

    fn sharing_cores(&self) -> usize {
        1
    }

    fn agree(&self, own: Result<()>) -> Result<()> {
        own
    }

    fn broadcast(&self, bytes: Vec<u8>) -> Vec<u8> {
        bytes
    }

    fn read_ops(&mut self, input: &Input, _: bool) -> Result<Part> {
        let Stored { content: ops, identity, .. } = input.read::<Ops>()?;
        Ok(Part { cells: (0..ops.grid.cell_count() as u32).collect(), ops, identity })
    }

    fn read_state(&self, input: &Input, part: &Part, ops_input: &Input) -> Result<Saved> {
        let Stored { content: state, stages, identity, .. } = input.read::<State>()?;
        let belongs = state.ops == part.identity && state.values.len() == part.ops.dof_count();
        cli::require_state_of(belongs, input, ops_input)?;
        Ok(Saved { state, stages, identity })
    }

    fn write_state(&self, output: &Output, _: &Part, state: &State, stages: &[Stage]) -> Result<()> {
        output.write(state, stages)
    }

    fn write_vtu(&self, output: &Output, _: &Part, field: &Field) -> Result<()> {
        output.write_with(|stream| Ok(field.to_vtk().write_vtu(stream)?))
    }
}
