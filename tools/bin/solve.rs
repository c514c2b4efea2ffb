fn main() -> std::process::ExitCode {
    cli::main(solve::run)
}
