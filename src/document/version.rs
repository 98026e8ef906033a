//! Which version of the log and of the wire it takes to hold something.
//!
//! The later one is used only once it is needed, so that older programs go on reading the rest.

use super::Op;
use super::tree::{Container, Form, Kind, Nodes};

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

    /// The latest that any of `ops` takes.
    pub fn of_ops<'a>(ops: impl IntoIterator<Item = &'a Op>) -> Version {
        ops.into_iter().map(Version::of_op).max().unwrap_or_default()
    }

    pub(super) fn of_op(op: &Op) -> Version {
        match op {
            Op::Insert { trees: Nodes::Children(children), .. }
                if children.iter().any(|child| child.bad_line().is_some()) =>
            {
                Version::Two
            }
            _ => Version::One,
        }
    }

    pub(super) fn of_file(file: &Container) -> Version {
        let is_later_form = matches!(file.kind(), Kind::File(Form::Concatenated | Form::Sequence));
        if is_later_form || file.bad_lines() > 0 { Version::Two } else { Version::One }
    }
}
