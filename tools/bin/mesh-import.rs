fn main() -> std::process::ExitCode {
    cli::main(mesh_import::run)
}
