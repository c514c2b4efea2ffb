//! The polyader stage that fills a surface with tetrahedra.

#[derive(clap::Parser)]
#[command(name = "cdt", version)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<()> {
    anyhow::bail!("this stage is not built yet")
}
