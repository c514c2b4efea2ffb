//! The polyader stage that makes the initial state.

#[derive(clap::Parser)]
#[command(name = "init", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
