//! The polyader stage that numbers nodes and builds cell operators.

#[derive(clap::Parser)]
#[command(name = "precompute", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
