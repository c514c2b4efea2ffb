//! `init`: projects a flow onto the basis of an `.ops` file.

mod formula;
mod projection;

use anyhow::{Context, Result};
use case::{Case, CellSizes};
use cli::{Input, Output, Threads};
use formats::{Ops, State};
use physics::IdealGas;

use formula::Formula;

/// Make the initial state of a case
#[derive(clap::Parser)]
#[command(name = "init", version, after_help = "Example:\n  init case.toml wing.ops -o t0.state")]
pub struct Args {
    /// The case file
    case: Input,
    /// The .ops file from `precompute`
    #[arg(default_value = "-")]
    ops: Input,
    /// The .state file to write
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: Output,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: Args) -> Result<()> {
    args.output.check_binary([&args.case, &args.ops])?;
    args.threads.start()?;
    let ops = args.ops.read::<Ops>()?;
    let case = Case::read(&args.case, CellSizes::of(&ops.grid))?;
    let stages = ops.followed_by(cli::stage("init").input(case.hash));

    let mut state = State::default();
    (state.ops, state.gas) = (ops.identity, case.gas);
    let formula = Formula::of(&case, &ops.grid).with_context(|| args.case.to_string())?;
    let projection =
        projection::project(&formula, &ops, IdealGas(case.gas)).with_context(|| args.case.to_string())?;
    state.values = projection.values;
    args.output.write(&state, &stages)?;
    cli::note(summary(&state, projection.scaled_cells));
    Ok(())
}

fn summary(state: &State, scaled_cells: usize) -> String {
    let scaled = match scaled_cells {
        0 => String::new(),
        count => format!("; {count} cells were scaled towards their mean against undershoots"),
    };
    format!("init: {} DOFs at t = {}{scaled}", state.values.len(), text::short(state.time, 6))
}
