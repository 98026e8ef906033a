//! Telling the heading of a section from a comment on the section's first entry.

use super::labels::{label_in, starts_group};
use crate::document::scan::trivia::{self, has_break};
use crate::document::tree::{Child, Container, Text};

/// A title has no more words than this.
const TITLE_WORDS: usize = 5;
const RULES: [&str; 8] = ["--", "==", "##", "**", "~~", "__", "──", "══"];
const MARKERS: [&str; 3] = ["#region", "MARK:", "SECTION"];

/// The first of the comments above an entry.
pub struct Heading {
    pub comment: Text,
    /// The whitespace behind it.
    pub gap: Text,
}

/// The heading above the child at `index`: a comment with a rule or a marker in it, or else a short
/// title that starts a group of entries and does not name this one.
pub fn heading(container: &Container, index: usize) -> Option<Heading> {
    let entry = container.entry(index)?;
    let above = label_in(container.layout(), entry).above;
    let comments: Vec<_> = trivia::comments(above.as_bytes(), 0).collect();
    let first = &above[comments.first()?.clone()];
    let end = if is_marked(first) {
        // A banner has a second rule below its title.
        comments
            .iter()
            .take(3)
            .rfind(|comment| is_ruled(&above[(*comment).clone()]))
            .unwrap_or(&comments[0])
            .end
    } else {
        let follows_a_blank = match index.checked_sub(1).and_then(|before| container.child(before))
        {
            None => true,
            Some(Child::Note(note)) if !note.after.is_empty() => true,
            Some(_) => starts_group(container.child(index)?),
        };
        let is_block = first.starts_with("/*");
        // Two line comments are one remark, and a remark above each entry is nobody's heading.
        let heads_others = container.child(index + 1).is_some_and(|next| {
            let has_own_comment =
                next.entry().is_some_and(|next| next.comments_above().next().is_some());
            !starts_group(next) && !has_own_comment && comments.len() == 1
        });
        let is_heading = follows_a_blank
            && (is_block || heads_others)
            && is_title(inner(first), &entry.name(), is_block);
        is_heading.then_some(comments[0].end)?
    };
    let gap = above.slice(end..trivia::skip_space(above.as_bytes(), end));
    has_break(&gap).then(|| Heading { comment: above.slice(0..end), gap })
}

/// Whether `comment` is a heading by its looks alone.
pub fn is_marked(comment: &str) -> bool {
    is_ruled(comment) || MARKERS.iter().any(|marker| inner(comment).starts_with(marker))
}

/// Whether `comment` is a title for a group of entries, the first of which has this `key`.
pub fn heads_a_group(comment: &str, key: &str) -> bool {
    is_title(inner(comment), key, comment.starts_with("/*"))
}

fn is_ruled(comment: &str) -> bool {
    RULES.iter().any(|rule| inner(comment).starts_with(rule) || inner(comment).ends_with(rule))
}

/// Whether `text` reads as a title, for a section whose first key is `key`.
fn is_title(text: &str, key: &str, is_block: bool) -> bool {
    let words: Vec<_> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
    let names_the_key = !key.is_empty() && words.iter().any(|word| word.eq_ignore_ascii_case(key));
    (1..=TITLE_WORDS).contains(&words.len())
        && (!text.starts_with(char::is_lowercase) || (is_block && words.len() <= 2))
        // `/** … */` documents what follows.
        && !text.starts_with('*')
        && !text.ends_with(['.', '!', '?'])
        && !["TODO", "FIXME", "NOTE"].iter().any(|tag| text.starts_with(tag))
        && !has_break(text)
        && !names_the_key
}

/// A comment without its marks.
fn inner(comment: &str) -> &str {
    let text = &comment[2..];
    if comment.starts_with("/*") {
        text.strip_suffix("*/").unwrap_or(text).trim()
    } else {
        text.trim()
    }
}
