//! The `jsonjam` program.

fn main() {}
