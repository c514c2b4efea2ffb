//! The polyader stage that advances a state in time.

#[derive(clap::Parser)]
#[command(name = "solve", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
