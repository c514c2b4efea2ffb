//! Divides the cells among the ranks with METIS.

use anyhow::{Context, Result, ensure};
use formats::Lists;

use super::graph::{Adjacency, Contact, Graph};
use super::part::Share;

/// With fewer cells in a part, METIS leaves parts empty and says so on standard output.
const FEWEST_CELLS: usize = 16;
/// Levels with less of the work than this are balanced together with the next.
const SMALLEST_BAND: f64 = 0.1;
/// METIS adds weights up in 32 bits.
const TOTAL_WEIGHT: f64 = 5e8;
/// The imbalance that METIS may trade for a shorter cut.
const TOLERANCE: f32 = 1.01;

pub struct Partition {
    /// The part of each cell.
    pub owners: Vec<i32>,
    /// The cells of each part. None is empty.
    pub cells: Lists<u32>,
}

impl Partition {
    /// The best balanced of a few candidates.
    pub fn new(graph: &Graph, parts: usize) -> Result<Self> {
        let count = graph.cell_count();
        ensure!(parts <= count, "the mesh has {count} cells, too few for {parts} ranks; start fewer");
        let mut best = None;
        if count >= FEWEST_CELLS * parts && parts > 1 {
            let adjacency = graph.adjacency();
            let mut choices = vec![bands(graph, f64::INFINITY), bands(graph, SMALLEST_BAND)];
            choices.dedup();
            for bands in choices {
                let candidate = Self::of(divide(graph, &adjacency, &bands, parts)?, parts);
                let is_better = best
                    .as_ref()
                    .is_none_or(|best: &Self| candidate.imbalance(graph) < best.imbalance(graph));
                if is_better && candidate.cells.iter().all(|cells| !cells.is_empty()) {
                    best = Some(candidate);
                }
            }
        }
        // The cells of a file follow a space-filling curve, so runs of them are compact.
        let runs = || Self::of((0..count).map(|cell| (cell * parts / count) as i32).collect(), parts);
        Ok(best.unwrap_or_else(runs))
    }

    /// How much longer a step takes than with perfect balance, if every tick waits for its busiest part.
    pub fn imbalance(&self, graph: &Graph) -> f64 {
        let top = graph.levels.iter().copied().max().unwrap_or(0);
        let busiest_up_to = |level: u8| {
            let due =
                |cell: usize| if graph.levels[cell] <= level { f64::from(graph.costs[cell]) } else { 0.0 };
            self.cells
                .iter()
                .map(|cells| cells.iter().map(|&cell| due(cell as usize)).sum())
                .fold(0.0, f64::max)
        };
        let share_of_ticks = |level: u8| 0.5f64.powi((level + 1).min(top).into());
        let per_tick: f64 = (0..=top).map(|level| share_of_ticks(level) * busiest_up_to(level)).sum();
        per_tick * self.cells.len() as f64 / (0..graph.cell_count()).map(|cell| graph.work(cell)).sum::<f64>()
    }

    /// The sides of a part whose twins are in another.
    pub fn cut(&self, graph: &Graph, part: usize) -> impl Iterator<Item = Contact> {
        let contacts = self.cells[part].iter().flat_map(|&cell| graph.contacts(cell as usize));
        contacts.filter(move |contact| self.owners[contact.cell] as usize != part)
    }

    pub fn share(&self, graph: &Graph, part: usize) -> Share {
        let mut cut: Vec<_> = self.cut(graph, part).collect();
        // The lesser of a side and its twin is the same from both parts.
        cut.sort_unstable_by_key(|contact| (self.owners[contact.cell], contact.side.min(contact.twin)));
        Share {
            cells: self.cells[part].to_vec(),
            first_nodes: self.cells[part].iter().map(|&cell| graph.node_starts[cell as usize]).collect(),
            cut_sides: cut.iter().map(|contact| contact.side).collect(),
            cut_ranks: cut.iter().map(|contact| self.owners[contact.cell] as u32).collect(),
        }
    }

    fn of(owners: Vec<i32>, parts: usize) -> Self {
        Self { cells: Lists::grouped(parts, owners.iter().map(|&owner| owner as usize).zip(0..)), owners }
    }
}

/// The band of each level. Each band is balanced by itself, and has at least the `smallest` share of the work.
fn bands(graph: &Graph, smallest: f64) -> Vec<usize> {
    let mut work = vec![0.0; 1 + usize::from(graph.levels.iter().copied().max().unwrap_or(0))];
    graph.levels.iter().enumerate().for_each(|(cell, &level)| work[usize::from(level)] += graph.work(cell));
    let enough = smallest * work.iter().sum::<f64>();
    let (mut bands, mut band, mut gathered) = (Vec::new(), 0, 0.0);
    for level in 0..work.len() {
        if gathered >= enough && work[level..].iter().sum::<f64>() >= enough {
            (band, gathered) = (band + 1, 0.0);
        }
        gathered += work[level];
        bands.push(band);
    }
    bands
}

fn divide(graph: &Graph, adjacency: &Adjacency, bands: &[usize], parts: usize) -> Result<Vec<i32>> {
    let (count, band_count) = (graph.cell_count(), bands[bands.len() - 1] + 1);
    let scale = TOTAL_WEIGHT / (0..count).map(|cell| graph.work(cell)).sum::<f64>();
    let mut weights = vec![0; count * band_count];
    for (cell, &level) in graph.levels.iter().enumerate() {
        weights[cell * band_count + bands[usize::from(level)]] = ((scale * graph.work(cell)) as i32).max(1);
    }
    let (mut owners, tolerances) = (vec![0; count], vec![TOLERANCE; band_count]);
    metis::Graph::new(band_count as i32, parts as i32, &adjacency.starts, &adjacency.cells)?
        .set_vwgt(&weights)
        .set_adjwgt(&adjacency.sides)
        .set_ubvec(&tolerances)
        .part_kway(&mut owners)
        .context("METIS cannot divide the mesh")?;
    Ok(owners)
}
