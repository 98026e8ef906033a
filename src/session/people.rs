//! Who is who.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};

use crate::document::Author;

/// How many guests may be connected at once.
pub const MAX_GUESTS: usize = 64;
const MAX_NAME: usize = 40;

/// A person's name: any 1 to 40 characters. It is untrusted text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "String")]
pub struct Name(Arc<str>);

/// A person's number in a session, in order of arrival. The host's is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seat(pub u32);

/// What an invite lets its holder do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Access {
    /// Look and edit.
    Edit,
    /// Only look.
    View,
}

/// Somebody who is connected.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Person {
    /// No two who are connected at once have the same.
    pub name: Name,
    /// It decides their colour.
    pub seat: Seat,
    /// What they may do.
    pub access: Access,
}

/// A random secret by which a guest claims its link when it returns.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ticket(pub [u8; 16]);

impl Name {
    /// This name, or else the first of "name 2", "name 3", … that is not taken, nor another kind of author's.
    pub fn first_free(&self, taken: impl Fn(&Name) -> bool) -> Name {
        let stem: String = self.chars().take(MAX_NAME - 4).collect();
        let numbered = (2..).map(|number| Name::from(format!("{stem} {number}")));
        let free = [self.clone()]
            .into_iter()
            .chain(numbered)
            .find(|name| !taken(name) && Author::unnamed(name).is_none());
        free.expect("there are more numbers than people")
    }

    pub fn author(&self) -> Author {
        Author::Named(self.0.clone())
    }
}

impl PartialEq<Name> for Author {
    fn eq(&self, name: &Name) -> bool {
        matches!(self, Author::Named(own) if *own == name.0)
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Name {
        let text = text.trim();
        let end = text.char_indices().nth(MAX_NAME).map_or(text.len(), |(end, _)| end);
        Name(if end == 0 { "anonymous".into() } else { text[..end].trim_end().into() })
    }
}

impl From<String> for Name {
    fn from(text: String) -> Name {
        text.as_str().into()
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// Safe to put on a terminal.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&crate::document::visible(self))
    }
}

impl Ticket {
    /// Recognises the ticket without giving it away, so that a log may hold it.
    pub(super) fn fingerprint(&self) -> String {
        data_encoding::HEXLOWER.encode(&digest(&SHA256, &self.0).as_ref()[..16])
    }
}

impl fmt::Debug for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Ticket")
    }
}
