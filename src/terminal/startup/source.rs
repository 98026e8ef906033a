//! Reading the document that was named.

use std::path::{Path, PathBuf};

use crate::document::{Charset, Document, Hints};
use crate::store::{self, Input, ReadError};
use crate::terminal::{Progress, print_error};

/// Where a document comes from.
pub struct Source {
    /// Without one, or with `-`, it is stdin.
    pub file: Option<PathBuf>,
    pub encoding: Option<Charset>,
}

impl Source {
    /// What is known about the document apart from its bytes.
    pub fn hints(&self) -> Hints {
        let by_name = self.file.as_deref().map(store::hints_from_name).unwrap_or_default();
        Hints { charset: self.encoding, ..by_name }
    }

    pub fn read(&self) -> Result<Input, ReadError> {
        let progress = Progress::start("reading");
        match self.file.as_deref().filter(|&file| file != Path::new("-")) {
            Some(file) => Input::read_file(file, &|share| progress.set("reading", Some(share))),
            None => Input::read_stdin(),
        }
    }
}

pub fn check(input: Input, hints: Hints) -> Result<Document, ReadError> {
    let _progress = Progress::start("checking");
    input.open(hints)
}

pub fn warn_of_a_guess(document: &Document) {
    let encoding = document.encoding();
    if encoding.guessed {
        print_error(format!(
            "read as {}, which is a guess; --encoding overrides it",
            encoding.charset
        ));
    }
}
