//! The polyader stage that reads other programs' volume meshes.

#[derive(clap::Parser)]
#[command(name = "mesh-import", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
