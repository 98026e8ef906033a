//! The `jsonjam` program.

/// Edits and merges spend much of their time in the allocator, and this one is quicker than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    jsonjam::cli::main()
}
