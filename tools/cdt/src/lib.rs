//! The polyader stage that fills a surface with tetrahedra.

mod block;
mod lattice;
#[allow(dead_code)]
mod mesh;
mod output;

use anyhow::{Result, ensure};
use cli::{MemoryLimit, Output};

use block::Block;
use lattice::Lattice;

/// Fills a closed surface, or a box, with tetrahedra
#[derive(clap::Parser)]
#[command(name = "cdt", version)]
pub struct Args {
    /// Mesh this box
    #[arg(long = "box", value_name = "X0,Y0,Z0,X1,Y1,Z1", allow_hyphen_values = true)]
    block: Block,
    /// Distance between points
    #[arg(long, value_name = "H")]
    size: f64,
    /// Arrangement of the inner points
    #[arg(long, value_enum, default_value_t = Lattice::Bcc)]
    lattice: Lattice,
    /// The .cells file to write
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: Output,
    #[command(flatten)]
    memory: MemoryLimit,
}

pub fn run(args: Args) -> Result<()> {
    args.output.check_binary([])?;
    ensure!(args.size > 0.0, "--size must be positive");
    let tets = 12.0 * args.block.cubes(args.lattice.side() * args.size).product();
    args.memory.check(130.0 * tets, "the mesh", "choose a larger --size")?;
    let volume = args.block.fill(args.lattice, args.size);
    let summary = volume.verify()?;
    let stage = cli::stage("cdt").option("box", args.block).option("size", args.size);
    args.output.write(&volume.into_cells(), &[stage.option("lattice", args.lattice.name())])?;
    cli::note(format_args!("cdt: {summary}"));
    Ok(())
}
