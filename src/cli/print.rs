//! `--print`: the document as compact JSON.

use crate::document::{Hints, Spelling};
use crate::driver::BoxError;
use crate::terminal::output;
use crate::terminal::startup::{Source, check, warn_of_a_guess};

pub fn run(source: &Source) -> Result<(), BoxError> {
    let document = check(source.read()?, Hints { strict: true, ..source.hints() })?;
    warn_of_a_guess(&document);
    output::print(|out| {
        let mut result = Ok(());
        document.root_value().write_compact(Spelling::Json, &mut |part| {
            if result.is_ok() {
                result = out.write_all(part.as_bytes());
            }
        });
        result.and_then(|()| out.write_all(b"\n"))
    })
}
