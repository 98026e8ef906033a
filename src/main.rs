//! The `jsonjam` program.

fn main() -> std::process::ExitCode {
    jsonjam::app::main()
}
