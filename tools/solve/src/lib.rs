//! `solve`: advances a state in time.

use std::time::Instant;

use ader::{Alone, Clock, InstructionSet, Setup};
use anyhow::{Context, Result};
use case::{Case, CellSizes};
use cli::{Input, MemoryLimit, Output, Progress, Threads};
use formats::{Ops, State};

/// Advance a state in time
#[derive(clap::Parser)]
#[command(name = "solve", version, after_help = "Example:\n  solve case.toml wing.ops t0.state -o t1.state")]
pub struct Args {
    /// The case file
    case: Input,
    /// The .ops file from `precompute`
    ops: Input,
    /// The .state file to start from
    #[arg(default_value = "-")]
    state: Input,
    /// The .state file to write
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: Output,
    /// The time to stop at [default: `end` in the case file]
    #[arg(long, value_name = "T")]
    end: Option<f64>,
    /// Write steps, timings and conserved totals as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<Output>,
    /// Vector instructions: avx512, avx2, sse2 or neon [default: the fastest that this processor has]
    #[arg(long, value_name = "SET")]
    simd: Option<String>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    memory: MemoryLimit,
}

pub fn run(args: Args) -> Result<()> {
    args.output.check_binary([&args.case, &args.ops, &args.state])?;
    let threads = args.threads.start()?;
    let is_wanted = |set: &InstructionSet| args.simd.as_ref().is_none_or(|name| name == set.name());
    let simd = InstructionSet::available()
        .into_iter()
        .find(is_wanted)
        .context("this processor lacks those instructions")?;
    let ops = args.ops.read::<Ops>()?;
    let case = Case::read(&args.case, CellSizes::of(&ops.grid))?;
    let boundaries = case.boundaries(&ops.grid.patches, |patch| ops.grid.is_periodic(patch))?;
    let start = args.state.read_state(&ops, &args.ops)?;
    let end = args.end.or(case.time.end).context("no end time: set `end` under [time], or pass --end")?;
    args.memory.check(ader::memory_estimate(&ops), "the run", "choose a coarser mesh or a lower degree")?;
    let stages = start.followed_by(cli::stage("solve").option("end", end).input(case.hash));

    let clock = Clock { time: start.time, step: start.step, ..Clock::default() };
    let setup =
        Setup { ops: &ops, case: &case, boundaries, peers: &Alone, values: start.content.values, clock };
    let mut solver = ader::start(simd, setup)?;
    let totals_start = solver.totals();
    let (progress, began) = (Progress::new("solve", 1000), Instant::now());
    while solver.clock().time < end {
        solver.step(end)?;
        let time = solver.clock().time;
        let status = format!("t = {}, dt = {}", text::short(time, 4), text::short(solver.next_tick(), 2));
        progress.set((1000.0 * (time - clock.time) / (end - clock.time)) as u64, status);
    }
    let (seconds, work) = (began.elapsed().as_secs_f64(), solver.work());

    let mut state = State::default();
    (state.ops, state.time, state.step, state.gas) =
        (ops.identity, solver.clock().time, solver.clock().step, case.gas);
    solver.values(&mut state.values);
    if case.scheme.limiter {
        state.cell_fields.insert(
            "troubled".into(),
            solver.added_viscosity().iter().map(|&added| f64::from(added > 0.0)).collect(),
        );
    }
    args.output.write(&state, &stages)?;
    let report = serde_json::json!({
        "steps": state.step - clock.step, "dofs": state.values.len(), "stepping_seconds": seconds, "threads": threads,
        "simd": simd.name(), "totals_start": totals_start, "totals_end": solver.totals(),
        "dof_steps": work.dof_steps, "flops": work.flops, "retries": work.retries,
    });
    args.report.map_or(Ok(()), |output| output.write_with(|stream| Ok(writeln!(stream, "{report}")?)))
}
