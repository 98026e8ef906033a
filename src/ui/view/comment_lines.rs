//! The lines of comments by their numbers, without reading a long comment again for each row.

use std::cell::RefCell;
use std::collections::VecDeque;

use crate::document::{Child, Text};

/// A comment with more bytes than this is remembered, but only so many of them.
const LONG: usize = 1024;
const REMEMBERED: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct CommentLines(RefCell<VecDeque<(Text, Vec<String>)>>);

impl CommentLines {
    /// How many lines of comments `child` has above it, or is.
    pub fn count(&self, child: &Child) -> usize {
        self.of_long(child, <[String]>::len).unwrap_or_else(|| child.lines_above().count())
    }

    pub fn nth(&self, child: &Child, nth: usize) -> Option<String> {
        let short = || child.lines_above().nth(nth).map(String::from);
        self.of_long(child, |lines| lines.get(nth).cloned()).unwrap_or_else(short)
    }

    fn of_long<R>(&self, child: &Child, look: impl FnOnce(&[String]) -> R) -> Option<R> {
        let text = child.text_above().filter(|text| text.len() > LONG)?;
        let mut known = self.0.borrow_mut();
        let at = known.iter().position(|(each, _)| each.is_same(text)).unwrap_or_else(|| {
            known.truncate(REMEMBERED - 1);
            known.push_front((text.clone(), child.lines_above().map(String::from).collect()));
            0
        });
        Some(look(&known[at].1))
    }
}
