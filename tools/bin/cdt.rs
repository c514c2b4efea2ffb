fn main() -> std::process::ExitCode {
    cli::main(cdt::run)
}
