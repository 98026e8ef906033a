//! Why a check has stopped. `diagnose` puts it into words.

/// Where the check stopped, and what it wanted there.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    pub at: usize,
    pub wanted: Wanted,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    Value,
    Key,
    Colon,
    CommaOrClose,
    /// The end, or another top-level value.
    End,
    /// The record separator of a sequence.
    Separator,
    Digit,
    /// The rest of a string.
    Quote,
    Escape,
    CommentEnd,
    NoComment,
    ShorterNumber,
    LessNesting,
}
