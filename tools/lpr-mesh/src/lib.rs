//! The polyader stage that turns tetrahedra into polyhedra.

#[derive(clap::Parser)]
#[command(name = "lpr-mesh", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
