//! The polyader stage that divides cells into conforming sub-tetrahedra.

#[derive(clap::Parser)]
#[command(name = "subgrid", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
