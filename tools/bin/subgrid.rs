fn main() -> std::process::ExitCode {
    cli::main(subgrid::run)
}
