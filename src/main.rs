//! The `jsonjam` program.

fn main() -> std::process::ExitCode {
    jsonjam::cli::main()
}
