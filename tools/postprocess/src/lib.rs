//! The polyader stage that turns meshes and states into VTK files, tables and pictures.

#[derive(clap::Parser)]
#[command(name = "postprocess", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
