//! The polyader command that describes and checks a file.

#[derive(clap::Parser)]
#[command(name = "info", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
