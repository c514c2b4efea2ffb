fn main() -> std::process::ExitCode {
    cli::main(lpr_mesh::run)
}
