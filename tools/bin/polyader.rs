use clap::Parser;

/// Polyhedral mesher and high-order solver for 3D compressible flow
#[derive(Parser)]
#[command(name = "polyader", version)]
enum Command {
    Cdt(cdt::Args),
    MeshImport(mesh_import::Args),
    LprMesh(lpr_mesh::Args),
    Subgrid(subgrid::Args),
    Precompute(precompute::Args),
    Init(init::Args),
    Solve(solve::Args),
    Postprocess(postprocess::Args),
    Errnorm(errnorm::Args),
    Info(info::Args),
}

fn main() -> std::process::ExitCode {
    cli::main(|command| match command {
        Command::Cdt(args) => cdt::run(args),
        Command::MeshImport(args) => mesh_import::run(args),
        Command::LprMesh(args) => lpr_mesh::run(args),
        Command::Subgrid(args) => subgrid::run(args),
        Command::Precompute(args) => precompute::run(args),
        Command::Init(args) => init::run(args),
        Command::Solve(args) => solve::run(args),
        Command::Postprocess(args) => postprocess::run(args),
        Command::Errnorm(args) => errnorm::run(args),
        Command::Info(args) => info::run(args),
    })
}
