//! `--repair`: the file with its mistakes mended.

use crate::document::Repaired;
use crate::driver::BoxError;
use crate::terminal::startup::{Source, warn_of_a_guess};
use crate::terminal::{output, print_error};

pub fn run(source: &Source) -> Result<(), BoxError> {
    let input = source.read()?;
    let name = input.name.clone();
    let Repaired { document, repairs, .. } = input.repair(source.hints())?;
    warn_of_a_guess(&document);
    for repair in repairs {
        print_error(format!("{name}:{repair}"));
    }
    output::print(|out| document.write_to(out))
}
