//! Writes one file from all ranks. The data passes through the leader a little at a time.

use std::io::{self, Write};

use anyhow::Result;
use cli::Output;
use formats::{Stage, State};

use super::part::Layout;
use super::world::{LEADER, World};
use crate::team::Part;

/// About how many nodes of the whole mesh the leader holds at once, per rank and at most.
const NODES_PER_RANK: u64 = 1 << 13;
const MOST_NODES: u64 = 1 << 20;
const BYTES_PER_MESSAGE: usize = 1 << 20;

/// Runs `fill` on every rank, and to its end even if the leader's file fails, so that no rank is left waiting.
pub fn write(world: &World, output: &Output, fill: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let (mut outcome, mut has_run) = (Ok(()), false);
    if world.rank() == LEADER {
        outcome = output.write_with(|stream| {
            has_run = true;
            let mut stream = Patient { stream, outcome: Ok(()) };
            Ok(fill(&mut stream).and(stream.outcome)?)
        });
    }
    if !has_run {
        outcome = outcome.and(fill(&mut io::sink()).map_err(Into::into));
    }
    world.agree(outcome)
}

/// A stream that keeps its first error for later.
struct Patient<'a> {
    stream: &'a mut dyn Write,
    outcome: io::Result<()>,
}

impl Write for Patient<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.outcome.is_ok() {
            self.outcome = self.stream.write_all(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn state(
    world: &World,
    layout: &Layout,
    part: &Part,
    state: &State,
    stages: &[Stage],
    stream: &mut dyn Write,
) -> io::Result<()> {
    let is_leader = world.rank() == LEADER;
    let mut file =
        is_leader.then(|| state.write_in_pieces(layout.cell_total, layout.node_total, stages, stream));
    let nodes = (NODES_PER_RANK * world.size() as u64).min(MOST_NODES);
    let window = (nodes * layout.cell_total).div_ceil(layout.node_total);

    let (node_starts, cell_starts) = (part.ops.node_starts(), (0..=part.cells.len()).collect());
    let values = [(state.values.as_flattened(), &node_starts, 5)];
    let cell_fields = state.cell_fields.values().map(|field| (&field[..], &cell_starts, 1));
    let node_fields = state.node_fields.values().map(|field| (&field[..], &node_starts, 1));
    for (numbers, starts, width) in values.into_iter().chain(cell_fields).chain(node_fields) {
        let mut own = part.cells.iter().zip(starts.windows(2)).peekable();
        for end in (window..layout.cell_total + window).step_by(window as usize) {
            let mut message = Vec::new();
            while let Some((&cell, rows)) = own.next_if(|&(&cell, _)| u64::from(cell) < end) {
                pack(cell, &numbers[width * rows[0]..width * rows[1]], &mut message);
            }
            let Some(file) = &mut file else {
                world.send(LEADER, &message);
                continue;
            };
            (LEADER + 1..world.size()).for_each(|rank| message.extend(world.receive::<f64>(rank)));
            if let Ok(file) = file {
                unpack(&message).into_iter().try_for_each(|(_, numbers)| file.put(numbers))?;
            }
        }
    }
    file.map_or(Ok(()), |file| file?.finish().map(drop))
}

fn pack(cell: u32, numbers: &[f64], message: &mut Vec<f64>) {
    message.extend([cell.into(), numbers.len() as f64]);
    message.extend(numbers);
}

/// Each cell with its numbers, in the order of the file.
fn unpack(mut message: &[f64]) -> Vec<(u32, &[f64])> {
    let mut cells = Vec::new();
    while let &[cell, length, ref rest @ ..] = message {
        let numbers;
        (numbers, message) = rest.split_at(length as usize);
        cells.push((cell as u32, numbers));
    }
    cells.sort_by_key(|&(cell, _)| cell);
    cells
}

/// One piece per rank.
pub fn vtu(world: &World, mesh: &vtk::Mesh, stream: &mut dyn Write) -> io::Result<()> {
    if world.rank() != LEADER {
        let mut stream = io::BufWriter::with_capacity(BYTES_PER_MESSAGE, ToLeader(world));
        mesh.write_piece(&mut stream)?;
        stream.flush()?;
        world.send::<u8>(LEADER, &[]);
        return Ok(());
    }
    mesh.write_vtu_with(stream, |stream| {
        let piece = |rank| {
            std::iter::repeat_with(move || world.receive::<u8>(rank)).take_while(|bytes| !bytes.is_empty())
        };
        (LEADER + 1..world.size()).flat_map(piece).try_for_each(|bytes| stream.write_all(&bytes))
    })
}

/// Never sends an empty message, which marks the end.
struct ToLeader<'a>(&'a World);

impl Write for ToLeader<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let message = bytes.chunks(BYTES_PER_MESSAGE).next();
        Ok(message.inspect(|message| self.0.send(LEADER, message)).map_or(0, <[u8]>::len))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
