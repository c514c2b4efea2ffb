//! The polyader stage that measures errors against an exact solution.

#[derive(clap::Parser)]
#[command(name = "errnorm", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
