//! Chooses the next step of the whole mesh, and each cell's level in it.

use case::{Case, Time};
use rayon::prelude::*;

use crate::chunk::{Chunk, Kind};
use crate::halo::Halo;
use crate::mesh::Mesh;
use crate::schedule::{self, BINS, Level, Schedule, TOP_LEVEL};
use crate::traces::Traces;

/// Troubled cells are found once per step of the whole mesh, in which a shock may cross only this much of one.
const SHOCK_TRAVEL: f64 = 0.5;

/// A cell with a finer neighbour also averages over half steps, and so costs about this many ordinary ones.
const BORDER_COST: f64 = 1.25;

/// Cells per task, in the light loops over all cells.
const TASK: usize = 1 << 13;

/// What a cell's neighbours know of it. Ghosts have entries too.
pub struct Marks {
    pub levels: Vec<Level>,
    /// The viscosity that the limiter adds. A cell is *troubled* where it is not zero.
    pub added: Vec<f64>,
    /// Λ.
    pub surface_bounds: Vec<f64>,
}

impl Marks {
    fn has_finer_neighbour(&self, mesh: &Mesh, cell: usize) -> bool {
        let level = self.levels[cell];
        level > 0 && mesh.links_of(cell).iter().any(|link| self.levels[link.cell as usize] < level)
    }
}

pub struct Clusters {
    pub marks: Marks,
    waves: Vec<f64>,
    diffusivities: Vec<f64>,
    /// The longest step that each cell may take.
    pub stable: Vec<f64>,
    /// The least of those in all parts.
    pub shortest: f64,
    /// The longest step of the whole mesh that the shocks allow.
    longest: f64,
    work: [f64; BINS],
    /// The share of their stable steps that cells may take.
    shrink: f64,
    next_levels: Vec<Level>,
}

impl Clusters {
    pub fn new(mesh: &Mesh, halo: &mut Halo) -> Self {
        let (cells, with_ghosts) = (mesh.cell_count(), mesh.cell_count() + halo.ghost_count());
        let mut surface_bounds: Vec<f64> = mesh.ops.step_bounds.iter().map(|bounds| bounds.surface).collect();
        surface_bounds.resize(with_ghosts, 0.0);
        halo.share(&mut surface_bounds, f64::from);
        Self {
            marks: Marks { levels: vec![0; with_ghosts], added: vec![0.0; with_ghosts], surface_bounds },
            waves: vec![0.0; cells],
            diffusivities: vec![0.0; with_ghosts],
            stable: vec![0.0; cells],
            shortest: 0.0,
            longest: 0.0,
            work: [0.0; BINS],
            shrink: 1.0,
            next_levels: vec![0; with_ghosts],
        }
    }

    /// Finds each cell's stable step, cfl / (λ max(Λ, s√K)/2 + νK/2 + ενΛ), where s is the `stiffness_share`.
    pub fn assess(
        &mut self,
        mesh: &Mesh,
        chunks: &[Chunk],
        halo: &mut Halo,
        case: &Case,
        stiffness_share: f64,
    ) {
        let (cfl, may_diffuse) = (case.time.cfl, case.scheme.limiter || case.gas.viscosity > 0.0);
        self.longest = f64::INFINITY;
        for (cell, speeds) in chunks.iter().flat_map(|chunk| &chunk.speeds).enumerate() {
            self.waves[cell] = speeds.wave;
            (self.marks.added[cell], self.diffusivities[cell]) =
                (speeds.added, speeds.diffusivity + speeds.added_diffusivity);
            if speeds.added > 0.0 {
                self.longest = self.longest.min(SHOCK_TRAVEL * mesh.volumes[cell].cbrt() / speeds.wave);
            }
        }
        if may_diffuse {
            halo.share(&mut self.marks.added, f64::from);
            halo.share(&mut self.diffusivities, f64::from);
        }
        let (waves, diffusivities, surface) = (&self.waves, &self.diffusivities, &self.marks.surface_bounds);
        self.stable.par_iter_mut().with_min_len(TASK).enumerate().for_each(|(cell, stable)| {
            let penalty = |other: usize| {
                0.25 * (surface[cell] + surface[other]) * diffusivities[cell].max(diffusivities[other])
            };
            let links = if may_diffuse { mesh.links_of(cell) } else { &[] };
            let penalty = links.iter().map(|link| penalty(link.cell as usize)).fold(0.0, f64::max);
            let stiffness = mesh.ops.step_bounds[cell].stiffness;
            let convection = 0.5 * waves[cell] * surface[cell].max(stiffness_share * stiffness.sqrt());
            *stable = cfl / (convection + 0.5 * diffusivities[cell] * stiffness + penalty * surface[cell]);
        });
        let mut least = [self.stable.iter().copied().fold(f64::INFINITY, f64::min), self.longest];
        halo.peers.least(&mut least);
        [self.shortest, self.longest] = least;

        // Whole numbers, so that the sum is the same however the mesh is partitioned.
        self.work.fill(0.0);
        for (stable, tets) in self.stable.iter().zip(mesh.ops.grid.tets.iter()) {
            self.work[schedule::bin(stable / self.shortest)] += tets.len() as f64;
        }
        halo.peers.sum(&mut self.work);
    }

    /// Chooses and assigns the best schedule that has `fewer_levels` than usual, and whose steps are `shrink`
    /// times the stable ones.
    pub fn plan(
        &mut self,
        mesh: &Mesh,
        halo: &mut Halo,
        time: &Time,
        fewer_levels: Level,
        shrink: f64,
    ) -> Schedule {
        self.shrink = shrink;
        let fitting = (self.longest / self.shortest).log2().clamp(0.0, TOP_LEVEL.into()) as Level;
        let best =
            Schedule::cheapest(self.shortest, &self.work, if time.local_stepping { fitting } else { 0 });
        let global = Schedule { tick: shrink * self.shortest, top: 0 };
        if best.top > fewer_levels {
            let local = Schedule { tick: shrink * best.tick, top: best.top - fewer_levels };
            self.assign(mesh, halo, local);
            let mut cost = [self.cost(mesh, local)];
            halo.peers.sum(&mut cost);
            if cost[0] / local.step(local.top) < self.work.iter().sum::<f64>() / global.tick {
                return local;
            }
        }
        self.assign(mesh, halo, global);
        global
    }

    /// The work of a schedule once neighbours have had their say. Quarters add up exactly, in any order.
    fn cost(&self, mesh: &Mesh, schedule: Schedule) -> f64 {
        let levels = &self.marks.levels;
        let of_cell = |cell: usize| {
            let updates = mesh.ops.grid.tets[cell].len() * (schedule.ticks() >> levels[cell]) as usize;
            updates as f64 * if self.marks.has_finer_neighbour(mesh, cell) { BORDER_COST } else { 1.0 }
        };
        (0..mesh.cell_count()).into_par_iter().with_min_len(TASK).map(of_cell).sum()
    }

    /// Gives each cell the highest level that its own step and its neighbours allow.
    pub fn assign(&mut self, mesh: &Mesh, halo: &mut Halo, schedule: Schedule) {
        let (cells, shrink) = (mesh.cell_count(), self.shrink);
        if schedule.top == 0 {
            return self.marks.levels.fill(0);
        }
        let own = self.marks.levels.par_iter_mut().zip(&self.stable).with_min_len(TASK);
        own.for_each(|(level, &stable)| *level = schedule.level(shrink * stable));
        halo.share(&mut self.marks.levels, |level| level as Level);
        for _ in 1..schedule.top {
            let levels = &self.marks.levels;
            self.next_levels[..cells].par_iter_mut().with_min_len(TASK).enumerate().for_each(
                |(cell, level)| {
                    *level = mesh
                        .links_of(cell)
                        .iter()
                        .map(|link| levels[link.cell as usize] + 1)
                        .fold(levels[cell], Level::min);
                },
            );
            std::mem::swap(&mut self.marks.levels, &mut self.next_levels);
            halo.share(&mut self.marks.levels, |level| level as Level);
        }
    }

    /// Sorts a chunk's cells by kind, and makes room for its traces.
    pub fn arrange(&self, mesh: &Mesh, chunk: &mut Chunk, traces: &mut Traces) {
        let Marks { levels, added, .. } = &self.marks;
        chunk.sort(mesh, |cell| Kind {
            level: levels[cell],
            is_troubled: added[cell] > 0.0,
            has_finer_neighbour: self.marks.has_finer_neighbour(mesh, cell),
        });
        let neighbours = |cell: usize| mesh.links_of(cell).iter().map(|link| levels[link.cell as usize]);
        traces.arrange(
            chunk.cells.clone().flat_map(|cell| neighbours(cell).map(move |other| other != levels[cell])),
        );
    }
}
