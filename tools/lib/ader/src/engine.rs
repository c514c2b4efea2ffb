//! Steps of the whole mesh: the phases in order, on all threads, with a retry when one fails.

use std::sync::{Mutex, MutexGuard};

use case::Case;
use fearless_simd::Simd;
use formats::Point;
use rayon::prelude::*;

use crate::chunk::{Chunk, Failed};
use crate::clusters::Clusters;
use crate::halo::Halo;
use crate::kernel::{Kernel, Now, Scratch};
use crate::lanes::Row;
use crate::mesh::Mesh;
use crate::schedule::{self, Schedule};
use crate::traces::Traces;
use crate::{Cause, Clock, Failure, Setup, Solver, Work, peers};

/// A run gives up when its step has been halved this often.
const MOST_CAUTION: u8 = 10;
/// After this many good steps, the step doubles again.
const CALM_STEPS: u32 = 4;

pub struct Engine<'a, S: Simd> {
    case: &'a Case,
    kernel: Kernel<'a, S>,
    scratch: PerThread<Scratch<S>>,
    chunks: Vec<Chunk>,
    /// One per chunk, then the ghosts'.
    traces: Vec<Traces>,
    halo: Halo<'a>,
    clusters: Clusters,
    /// The next step, unless the end comes first.
    schedule: Schedule,
    useful_flops: Vec<u64>,
    clock: Clock,
    work: Work,
}

struct PerThread<T>(Vec<Mutex<T>>);

impl<T> PerThread<T> {
    fn mine(&self) -> MutexGuard<'_, T> {
        self.0[rayon::current_thread_index().unwrap_or(0) % self.0.len()]
            .lock()
            .expect("no thread has panicked")
    }
}

impl<'a, S: Simd> Engine<'a, S> {
    pub fn new(
        simd: S,
        Setup { ops, case, boundaries, peers, values, clock }: Setup<'a>,
    ) -> Result<Self, Failure> {
        let mesh = Mesh::new(ops, peers.cuts().iter().flatten().map(|&side| side as usize));
        let mut chunks: Vec<_> =
            (0..mesh.chunks.len()).map(|index| Chunk::new(&mesh, index, &values)).collect();
        drop(values);
        chunks.par_iter_mut().for_each(|chunk| chunk.begin(0));
        let mut halo = Halo::new(&mesh, peers);
        let clusters = Clusters::new(&mesh, &mut halo);
        let kernel = Kernel::new(simd, mesh, case, boundaries);
        let side_counts =
            kernel.mesh.chunks.iter().map(|cells| kernel.mesh.sides(cells).len()).chain([halo.ghost_count()]);
        let mut engine = Self {
            case,
            scratch: PerThread(
                (0..rayon::current_num_threads()).map(|_| Mutex::new(kernel.scratch())).collect(),
            ),
            traces: side_counts.map(|sides| Traces::new(sides, kernel.trace_length())).collect(),
            useful_flops: (0..kernel.mesh.cell_count())
                .map(|cell| kernel.useful_flops(cell) as u64)
                .collect(),
            kernel,
            chunks,
            halo,
            clusters,
            schedule: Schedule::default(),
            clock,
            work: Work::default(),
        };
        engine.measure();
        if let Some(failure) = engine.take_failure(Schedule::default()) {
            return Err(failure);
        }
        engine.survey();
        Ok(engine)
    }

    fn measure(&mut self) {
        let kernel = &self.kernel;
        self.chunks.par_iter_mut().for_each(|chunk| kernel.measure(chunk));
    }

    /// Finds troubled cells and plans the next step, from the values and the clock alone: a resumed run does the same.
    fn survey(&mut self) {
        let Self { case, kernel, scratch, chunks, traces, halo, clusters, .. } = self;
        if case.scheme.limiter {
            clusters.marks.levels.fill(0);
            let now = Now {
                start: self.clock.time,
                schedule: Schedule::default(),
                tick: 0,
                marks: &clusters.marks,
            };
            write_and_swap_traces(now, chunks, traces, halo, |chunk, traces| kernel.expose(chunk, traces));
            chunks.par_iter_mut().for_each(|chunk| kernel.detect(now, chunk, traces, &mut scratch.mine()));
        }
        clusters.assess(&kernel.mesh, chunks, halo, case, kernel.stiffness_share());

        // Caution costs a level each. With the limiter it also halves the step; without, that would only turn
        // an unstable run into a wrong one.
        let shrink = if case.scheme.limiter { 0.5f64.powi(self.clock.caution.into()) } else { 1.0 };
        self.schedule = clusters.plan(&kernel.mesh, halo, &case.time, self.clock.caution, shrink);
    }

    fn attempt(&mut self, schedule: Schedule) -> Option<Failure> {
        let Self { kernel, scratch, chunks, traces, halo, clusters, .. } = self;
        if schedule != self.schedule {
            clusters.assign(&kernel.mesh, halo, schedule);
        }
        chunks.par_iter_mut().zip(&mut *traces).for_each(|(chunk, traces)| {
            clusters.arrange(&kernel.mesh, chunk, traces);
            chunk.begin(schedule.top);
        });
        halo.arrange(&mut traces[chunks.len()], &clusters.marks.levels);
        for tick in 0..schedule.ticks() {
            let now = Now { start: self.clock.time, schedule, tick, marks: &clusters.marks };
            write_and_swap_traces(now, chunks, traces, halo, |chunk, traces| {
                kernel.predict(now, chunk, traces, &mut scratch.mine())
            });
            let due = chunks
                .par_iter_mut()
                .with_max_len(1)
                .filter(|chunk| schedule::ends(chunk.order[0].0.level, tick));
            due.for_each(|chunk| kernel.correct(now, chunk, traces, &mut scratch.mine()));
        }
        self.count_work(schedule);
        self.take_failure(schedule)
    }

    fn count_work(&mut self, schedule: Schedule) {
        let (mesh, levels, flops) = (&self.kernel.mesh, &self.clusters.marks.levels, &self.useful_flops);
        let of_cell = |cell: usize| {
            let steps = u64::from(schedule.ticks() >> levels[cell]);
            [steps * mesh.node_count(cell) as u64, steps * flops[cell]]
        };
        let add = |[a, b]: [u64; 2], [c, d]: [u64; 2]| [a + c, b + d];
        let cells = mesh.chunks.par_iter().flat_map_iter(|cells| cells.clone());
        let [dof_steps, flops] = cells.map(of_cell).reduce(|| [0; 2], add);
        self.work.dof_steps += dof_steps;
        self.work.flops += flops;
    }

    /// The earliest failure in any part.
    fn take_failure(&mut self, schedule: Schedule) -> Option<Failure> {
        let failures = self.chunks.iter_mut().filter_map(|chunk| chunk.failure.take());
        let record = |failed: Failed| {
            let place = self.kernel.mesh.place(failed.cell);
            [failed.tick.into(), f64::from(failed.cause == Cause::NonPhysical), place.x, place.y, place.z]
        };
        let own = failures.map(record).reduce(|first, other| if other < first { other } else { first });
        let [tick, is_non_physical, x, y, z] = peers::first(self.halo.peers, own)?;
        let cause = if is_non_physical > 0.0 { Cause::NonPhysical } else { Cause::Outrun };
        Some(Failure { time: self.clock.time + (tick + 1.0) * schedule.tick, place: [x, y, z], cause })
    }
}

/// Runs `write` on the chunks at a cut, and then on the others while the first traces travel.
fn write_and_swap_traces(
    now: Now,
    chunks: &mut [Chunk],
    traces: &mut [Traces],
    halo: &mut Halo,
    write: impl Fn(&mut Chunk, &mut Traces) + Sync,
) {
    let mut write_where = |is_outer: bool, traces: &mut [Traces]| {
        let all = chunks.par_iter_mut().zip(traces).with_max_len(1);
        all.filter(|(chunk, _)| chunk.is_outer == is_outer).for_each(|(chunk, traces)| write(chunk, traces));
    };
    if halo.ghost_count() > 0 {
        write_where(true, traces);
    }
    halo.swap_traces(traces, &now.marks.levels, now.tick, |traces| write_where(false, traces));
}

impl<S: Simd> Solver for Engine<'_, S> {
    fn step(&mut self, until: f64) -> Result<(), Failure> {
        loop {
            let (full, remaining) = (self.schedule, until - self.clock.time);
            let schedule = full.within(remaining);
            let end =
                if full.step(full.top) >= remaining { until } else { self.clock.time + full.step(full.top) };
            if end <= self.clock.time {
                return Err(Failure {
                    time: self.clock.time,
                    place: self.slowest_cell(),
                    cause: Cause::Stalled,
                });
            }
            let Some(failure) = self.attempt(schedule) else {
                self.chunks.iter_mut().for_each(Chunk::accept);
                let clock = &mut self.clock;
                (clock.time, clock.step) = (end, clock.step + u64::from(schedule.ticks()));
                clock.calm_steps = (clock.calm_steps + 1) % CALM_STEPS;
                clock.caution = clock.caution.saturating_sub(u8::from(clock.calm_steps == 0));
                self.survey();
                return Ok(());
            };
            let may_retry =
                self.clock.caution < MOST_CAUTION && (self.case.scheme.limiter || schedule.top > 0);
            if may_retry {
                (self.clock.caution, self.clock.calm_steps) = (self.clock.caution + 1, 0);
                self.work.retries += 1;
            }
            self.measure();
            self.survey();
            if !may_retry {
                return Err(failure);
            }
        }
    }

    fn clock(&self) -> Clock {
        self.clock
    }

    fn next_tick(&self) -> f64 {
        self.schedule.tick
    }

    fn slowest_cell(&self) -> Point {
        let slowest = self.clusters.stable.iter().position(|&stable| stable == self.clusters.shortest);
        peers::first(self.halo.peers, slowest.map(|cell| self.kernel.mesh.place(cell).into()))
            .unwrap_or_default()
    }

    fn values(&self, values: &mut Vec<[f64; 5]>) {
        values.clear();
        values.reserve_exact(self.kernel.mesh.node_starts[self.kernel.mesh.cell_count()]);
        self.chunks.iter().for_each(|chunk| values.extend(chunk.values.iter().map(|row| row.0)));
    }

    fn added_viscosity(&self) -> &[f64] {
        &self.clusters.marks.added[..self.kernel.mesh.cell_count()]
    }

    fn stable_steps(&self) -> &[f64] {
        &self.clusters.stable
    }

    fn totals(&self) -> [f64; 5] {
        let kernel = &self.kernel;
        let of_chunk = |chunk: &Chunk| {
            let of_cell = |cell| kernel.integral(cell, &chunk.values[kernel.mesh.nodes(&chunk.cells, cell)]);
            chunk.cells.clone().map(of_cell).fold(Row::default(), |sum, term| sum + term)
        };
        let parts: Vec<Row> = self.chunks.par_iter().map(of_chunk).collect();
        let mut totals = parts.into_iter().fold(Row::default(), |sum, term| sum + term).0;
        self.halo.peers.sum(&mut totals);
        totals
    }

    fn work(&self) -> Work {
        self.work
    }
}
