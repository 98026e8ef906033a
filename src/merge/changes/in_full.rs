//! Changes in words that leave out nothing which differs, for a diff that stands in for git's.

use std::ops::Range;

use super::{ChangeKind, Changes, NodeChange};
use crate::document::{Chars, Document, Value, visible};
use crate::merge::align::Hunk;
use crate::merge::words::Words;

/// A width that no text has.
const WHOLE: usize = usize::MAX / 2;
/// A change whose summary is longer gets several lines.
const ONE_LINE: usize = 200;
/// How many characters are shown on each side of what has changed in a long string.
const CONTEXT: usize = 30;

impl Changes {
    /// The summary of `change`, or else its headline over old and new lines. They are safe to put on a terminal.
    pub fn in_full(&self, change: &NodeChange) -> Vec<String> {
        let (has_old, has_new) = match change.kind {
            ChangeKind::Added => (false, true),
            ChangeKind::Deleted => (true, false),
            ChangeKind::Set => (true, true),
            _ => (false, false),
        };
        let with_own_comments = change.kind != ChangeKind::Set;
        let side = |has: bool, document, node| {
            has.then(|| Source::of(document, node, with_own_comments)).flatten()
        };
        let sides =
            [side(has_old, &self.old, &change.origin), side(has_new, &self.new, &change.place)];
        let summary = self.summary_within(change, WHOLE);
        let fits = |it: &Source| !it.has_comments && summary.chars().nth(ONE_LINE).is_none();
        if sides.iter().flatten().all(fits) {
            return vec![summary];
        }
        let values = self.old.value(&change.origin).zip(self.new.value(&change.place));
        let strings =
            values.filter(|_| has_old && has_new).and_then(|(a, b)| a.chars().zip(b.chars()));
        let mut pairs = strings.map(|(old, new)| differing_parts(old, new)).unwrap_or_default();
        if pairs.is_empty() {
            pairs.push(sides.map(|side| side.map(|it| it.text).unwrap_or_default()));
        }
        let lines = pairs.iter().flat_map(|[old, new]| [("-", old), ("+", new)]).flat_map(
            |(sign, text)| {
                text.lines()
                    .map(move |line| format!("  {sign} {}", visible(&line.replace('\t', "    "))))
            },
        );
        [self.headline(change) + ":"].into_iter().chain(lines).collect()
    }
}

/// A value as its file has it.
struct Source {
    text: String,
    has_comments: bool,
}

impl Source {
    fn of(document: &Document, node: &[usize], with_own_comments: bool) -> Option<Source> {
        if !node.is_empty() && document.entry(node).is_none() {
            return None;
        }
        let own = document
            .entry(node)
            .filter(|_| with_own_comments)
            .into_iter()
            .flat_map(|it| it.comments());
        let text =
            own.map(|line| format!("{line}\n")).collect::<String>() + &document.text_of(node)?;
        let slashes = |text: &str| text.matches('/').count();
        Some(Source {
            has_comments: slashes(&text) > slashes(&document.value(node)?.compact()),
            text,
        })
    }
}

/// Each stretch in which the two differ, with some of what stands around it.
fn differing_parts(old: &Chars, new: &Chars) -> Vec<[String; 2]> {
    let mut hunks = Vec::<Hunk>::new();
    for hunk in Words::new(old).changes_to(&Words::new(new)) {
        match hunks.last_mut().filter(|last| hunk.old.start <= last.old.end + 2 * CONTEXT) {
            Some(last) => (last.old.end, last.new.end) = (hunk.old.end, hunk.new.end),
            None => hunks.push(hunk),
        }
    }
    let part = |chars: &Chars, range: Range<usize>| {
        let range = range.start.saturating_sub(CONTEXT)..chars.len().min(range.end + CONTEXT);
        let [head, tail] =
            [range.start > 0, range.end < chars.len()].map(|is_cut| if is_cut { "…" } else { "" });
        format!("{head}{}{tail}", Value::String(chars.slice(range)).glimpse(WHOLE))
    };
    hunks.into_iter().map(|hunk| [part(old, hunk.old), part(new, hunk.new)]).collect()
}
