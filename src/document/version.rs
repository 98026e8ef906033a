//! Which version of the log and of the wire it takes to hold something.
//!
//! The later one is used only once it is needed, so that older programs go on reading the rest.

use super::tree::Form;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    #[default]
    One = 1,
    /// Adds JSON5, bad lines, concatenated values and RFC 7464 sequences.
    Two = 2,
}

impl Version {
    pub const LATEST: Version = Version::Two;

    pub fn number(self) -> u8 {
        self as u8
    }

    pub(super) fn of_form(form: Form) -> Version {
        match form {
            Form::Single | Form::Lines | Form::Stream => Version::One,
            Form::Concatenated | Form::Sequence => Version::Two,
        }
    }
}
