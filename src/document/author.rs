//! Who has made a transaction, or has put a candidate in its slot.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::visible;

/// Logs and messages have each as the text that [`Author::name`] gives.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Author {
    /// A person or a branch. The name is untrusted text.
    Named(Arc<str>),
    /// Another program, which has changed the file.
    Disk,
    /// A review. So is a text that it has woven from both sides'.
    Review,
    /// Both sides, in the candidate that has their changes to what may or may not be one entry.
    LikelyReading,
}

impl Author {
    /// The one that is no person and is called `name`. A person must go by another.
    pub fn unnamed(name: &str) -> Option<Author> {
        let mut all = [Author::Disk, Author::Review, Author::LikelyReading].into_iter();
        all.find(|it| it.name() == name)
    }

    pub fn name(&self) -> &str {
        match self {
            Author::Named(name) => name,
            Author::Disk => "disk",
            Author::Review => "merge",
            Author::LikelyReading => "the likely reading",
        }
    }
}

/// For a change whose author is not known.
impl Default for Author {
    fn default() -> Author {
        Author::Named(Arc::default())
    }
}

impl From<&str> for Author {
    fn from(name: &str) -> Author {
        Author::Named(name.into())
    }
}

impl<'de> Deserialize<'de> for Author {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Author, D::Error> {
        let name = Arc::<str>::deserialize(deserializer)?;
        Ok(Author::unnamed(&name).unwrap_or(Author::Named(name)))
    }
}

impl Serialize for Author {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.name().serialize(serializer)
    }
}

/// Safe to put on a terminal.
impl fmt::Display for Author {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&visible(self.name()))
    }
}
