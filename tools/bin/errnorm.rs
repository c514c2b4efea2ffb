fn main() -> std::process::ExitCode {
    cli::main(errnorm::run)
}
