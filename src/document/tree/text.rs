//! A piece of a shared string.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A string that is cloned and sliced without copying. Most are slices of the file as it was read.
#[derive(Clone, Default)]
pub struct Text {
    buffer: Option<Arc<String>>,
    start: u32,
    end: u32,
}

impl Text {
    /// The part of this text in `range`.
    pub fn slice(&self, range: Range<usize>) -> Text {
        if range.is_empty() {
            return Text::default();
        }
        debug_assert!(self.get(range.clone()).is_some());
        let (start, end) = (self.start + range.start as u32, self.start + range.end as u32);
        Text { buffer: self.buffer.clone(), start, end }
    }

    /// Whether both are the very same slice, which is quicker to tell than equality.
    pub fn is_same(&self, other: &Text) -> bool {
        std::ptr::eq::<str>(&**self, &**other)
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        self.buffer.as_ref().map_or("", |buffer| &buffer[self.start as usize..self.end as usize])
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        let end =
            u32::try_from(text.len()).expect("files, frames and lines are refused below 4 GiB");
        Text { buffer: (end > 0).then(|| Arc::new(text)), start: 0, end }
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        text.to_owned().into()
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Text) -> bool {
        self.is_same(other) || **self == **other
    }
}

impl Eq for Text {}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Text, D::Error> {
        let text = String::deserialize(deserializer)?;
        match u32::try_from(text.len()) {
            Ok(_) => Ok(text.into()),
            Err(_) => Err(serde::de::Error::custom("a text of 4 GiB or more")),
        }
    }
}
