//! Keeps the ghosts of a partitioned mesh up to date.

use physics::Conserved;

use crate::Peers;
use crate::mesh::{Mesh, SideInChunk};
use crate::schedule::{self, Level};
use crate::traces::Traces;

/// A side whose twin is in another part.
#[derive(Clone, Copy)]
struct Cut {
    cell: usize,
    side: SideInChunk,
    ghost: usize,
}

pub struct Halo<'a> {
    pub peers: &'a dyn Peers,
    /// Per neighbouring part.
    cuts: Vec<Vec<Cut>>,
    send: Vec<Vec<f64>>,
    receive: Vec<Vec<f64>>,
    first_ghost: usize,
}

impl<'a> Halo<'a> {
    pub fn new(mesh: &Mesh, peers: &'a dyn Peers) -> Self {
        let cut = |&side: &u32| {
            let side = side as usize;
            Cut {
                cell: mesh.ops.grid.sides.list_of(side),
                side: mesh.locate(side),
                ghost: mesh.links[side].cell as usize,
            }
        };
        let cuts: Vec<Vec<_>> = peers.cuts().iter().map(|sides| sides.iter().map(cut).collect()).collect();
        let buffers = vec![Vec::new(); cuts.len()];
        Self { peers, cuts, send: buffers.clone(), receive: buffers, first_ghost: mesh.cell_count() }
    }

    pub fn ghost_count(&self) -> usize {
        self.cuts.iter().map(Vec::len).sum()
    }

    /// Fills in the ghosts' entries of an array with one value per cell.
    pub fn share<T: Copy + Into<f64>>(&mut self, values: &mut [T], from: impl Fn(f64) -> T) {
        for ((cuts, send), receive) in self.cuts.iter().zip(&mut self.send).zip(&mut self.receive) {
            send.clear();
            send.extend(cuts.iter().map(|cut| values[cut.cell].into()));
            receive.resize(cuts.len(), 0.0);
        }
        self.peers.exchange(&self.send, &mut self.receive, &mut || ());
        for (cut, &value) in self.cuts.iter().flatten().zip(self.receive.iter().flatten()) {
            values[cut.ghost] = from(value);
        }
    }

    /// Gives the ghosts' traces the same form as their twins'.
    pub fn arrange(&self, ghosts: &mut Traces, levels: &[Level]) {
        ghosts.arrange(self.cuts.iter().flatten().map(|cut| levels[cut.cell] != levels[cut.ghost]));
    }

    /// Swaps the traces that the outer chunks wrote in this tick, while `meanwhile` works on the inner ones.
    pub fn swap_traces(
        &mut self,
        traces: &mut [Traces],
        levels: &[Level],
        tick: u32,
        mut meanwhile: impl FnMut(&mut [Traces]),
    ) {
        let fresh = |own: usize, other: usize| {
            let is_due = schedule::starts(levels[own], tick);
            schedule::traces(levels[own], levels[other], tick).filter(move |_| is_due)
        };
        let (ghosts, traces) = traces.split_last_mut().expect("the ghosts' traces come last");
        for ((cuts, send), receive) in self.cuts.iter().zip(&mut self.send).zip(&mut self.receive) {
            send.clear();
            let mut expected = 0;
            for &Cut { cell, side, ghost } in cuts {
                let own = |trace| traces[side.chunk as usize].get(side.side as usize, trace);
                send.extend(fresh(cell, ghost).flat_map(own).flat_map(|row| row.0));
                expected += 5 * own(0).len() * fresh(ghost, cell).count();
            }
            receive.resize(expected, 0.0);
        }
        self.peers.exchange(&self.send, &mut self.receive, &mut || meanwhile(traces));
        let mut received = self.receive.iter().flat_map(|message| message.as_chunks().0);
        for cut in self.cuts.iter().flatten() {
            for trace in fresh(cut.ghost, cut.cell) {
                let rows = ghosts.get_mut(cut.ghost - self.first_ghost, trace);
                rows.iter_mut().zip(&mut received).for_each(|(row, &values)| *row = Conserved(values));
            }
        }
    }
}
