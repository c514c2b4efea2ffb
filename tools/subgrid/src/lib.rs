//! The polyader stage that divides cells into conforming sub-tetrahedra.

mod assemble;
mod carve;
mod cone;
mod divide;
mod faces;
mod hanging;
mod improve;
mod periodic;
mod polygon;
mod split;

use anyhow::{Context, Result};
use cli::{Input, Output, Threads};
use formats::{Cells, Grid};

use crate::faces::Faces;
use crate::periodic::Pair;

/// Divide every cell into tetrahedra that match across faces, and join periodic patches
#[derive(clap::Parser)]
#[command(
    name = "subgrid",
    version,
    after_help = "Example:\n  subgrid box.cells --periodic xmin=xmax --periodic ymin=ymax -o box.grid"
)]
pub struct Args {
    /// The .cells file to read
    #[arg(default_value = "-")]
    input: Input,
    /// The .grid file to write
    #[arg(short, long, default_value = "-", value_name = "FILE")]
    output: Output,
    /// Join two patches that differ by a translation; repeatable
    #[arg(long, value_name = "A=B")]
    periodic: Vec<Pair>,
    /// Split cells that have more sub-tetrahedra than this
    #[arg(long, default_value_t = 64, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_tets: u32,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: Args) -> Result<()> {
    args.output.check_binary([&args.input])?;
    args.threads.start()?;
    let mesh = args.input.read::<Cells>()?;
    let stage =
        args.periodic.iter().fold(cli::stage("subgrid"), |stage, pair| stage.option("periodic", pair));
    let stages = mesh.followed_by(stage.option("max-tets", args.max_tets));
    let cells_before = mesh.cell_count();
    let grid = subgrid(mesh.content, &args.periodic, args.max_tets as usize)
        .with_context(|| args.input.to_string())?;
    args.output.write(&grid, &stages)?;

    let added = grid.cell_count() - cells_before;
    let splits = if added > 0 { format!(" ({added} added by splitting)") } else { String::new() };
    let tets = grid.tets.items().len();
    cli::note(format_args!("subgrid: {tets} sub-tetrahedra in {} cells{splits}", grid.cell_count()));
    Ok(())
}

fn subgrid(mut mesh: Cells, pairs: &[Pair], max_tets: usize) -> Result<Grid> {
    hanging::stitch(&mut mesh);
    let joins = periodic::join(&mut mesh, pairs)?;
    let mut faces = Faces::new(&mesh, &joins.twins)?;
    improve::diagonals(&mut faces);
    assemble::grid(&faces, joins.patches, max_tets)
}
