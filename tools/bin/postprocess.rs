fn main() -> std::process::ExitCode {
    cli::main(postprocess::run)
}
