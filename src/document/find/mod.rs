//! Searching keys, values and comments. Source that cannot hold a match is skipped without being read.

mod pattern;
mod replace;
mod word;

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

pub use pattern::Pattern;
pub use replace::{Field, Replaced, Substitution, substitute};

use super::scan::Span;
use super::tree::{Child, Chunk, Container, Kind, deeper};
use super::{Document, Location, inside};
use crate::ot::Path;

/// From this many chunks on, a second thread is worth starting.
const MANY_CHUNKS: usize = 256;
/// A container with more source than this is ruled out chunk by chunk, and not whole.
const SMALL: usize = 1 << 16;

/// Which way a search goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchDirection {
    Forward,
    Backward,
}

/// The next match from `from`, going round the end if need be. Once `cancelled` is set it gives up soon.
pub fn find(
    document: &Document,
    from: &Location,
    direction: SearchDirection,
    pattern: &Pattern,
    cancelled: &AtomicBool,
) -> Option<Location> {
    let search = Searcher {
        direction,
        from_comment: from.comment,
        ..searcher(document, pattern, cancelled)
    };
    let (file, root) = (document.file(), Path::default());
    // From the root, the way round leads to nothing but the root itself.
    let is_before_the_rest = direction == SearchDirection::Forward
        && from.path == document.root()
        && !search.has_comments;
    let round = || match document.entry(&from.path) {
        _ if from.path.is_empty() => None,
        Some(entry) if is_before_the_rest => {
            pattern.matches_entry(entry, file.kind()).then(|| from.clone())
        }
        _ => search.list(file, &root, &[]),
    };
    search.list(file, &root, &from.path).or_else(round)
}

/// How many matches there are up to and including `here`, and how many in all.
pub fn count_matches(
    document: &Document,
    here: &Location,
    pattern: &Pattern,
    cancelled: &AtomicBool,
) -> (usize, usize) {
    let (mut passed, mut all) = (0, 0);
    searcher(document, pattern, cancelled).walk(
        document.file(),
        &Path::default(),
        &mut |path, child, kind| {
            let itself = child.entry().is_some_and(|entry| pattern.matches_entry(entry, kind));
            for line in
                pattern.matching_comments(child).into_iter().chain(itself.then_some(usize::MAX))
            {
                all += 1;
                passed +=
                    usize::from((path, line) <= (&here.path, here.comment.unwrap_or(usize::MAX)));
            }
        },
    );
    (passed, all)
}

fn searcher<'a>(
    document: &Document,
    pattern: &'a Pattern,
    cancelled: &'a AtomicBool,
) -> Searcher<'a> {
    let (direction, has_comments) = (SearchDirection::Forward, document.extensions().comments);
    Searcher { pattern, direction, from_comment: None, has_comments, cancelled }
}

struct Searcher<'a> {
    pattern: &'a Pattern,
    direction: SearchDirection,
    /// The line of comments that the search starts from, unless it starts from a node.
    from_comment: Option<usize>,
    has_comments: bool,
    cancelled: &'a AtomicBool,
}

impl Searcher<'_> {
    /// Visits, in order and at any depth, the shown children of `container` that may match.
    fn walk(&self, container: &Container, list: &Path, visit: &mut dyn FnMut(&Path, &Child, Kind)) {
        if self.rules_out(container.untouched()) {
            return;
        }
        for (first, chunk) in container.children().chunks() {
            if self.cancelled.load(Relaxed) || !self.may_match(chunk, self.pattern) {
                continue;
            }
            for (index, child) in (first..).zip(chunk.peek().iter()) {
                if container.shadowed_by(index).is_some() {
                    continue;
                }
                let path = list.join(&[index]);
                visit(&path, child, container.kind());
                if let Some(within) = child.entry().and_then(|entry| entry.value().container()) {
                    deeper(|| self.walk(within, &inside(&path), visit));
                }
            }
        }
    }

    fn may_match(&self, chunk: &Chunk, pattern: &Pattern) -> bool {
        chunk.source().is_none_or(|it| pattern.may_match(it.text(), it.span(), self.has_comments))
    }

    /// Whether a container with this `source` has no match.
    fn rules_out(&self, source: Option<&Span>) -> bool {
        let small = source.filter(|span| span.text().len() < SMALL);
        small.is_some_and(|span| !self.pattern.may_match(span.text(), span, self.has_comments))
    }

    /// The first match in `container` beyond `from`, which is relative to it. Empty means anywhere.
    fn list(&self, container: &Container, list: &Path, from: &[usize]) -> Option<Location> {
        let is_behind = |indices: Range<usize>| match (from.first(), self.direction) {
            (None, _) => false,
            (Some(&start), SearchDirection::Forward) => indices.end <= start,
            (Some(&start), SearchDirection::Backward) => indices.start > start,
        };
        let mut chunks: Vec<_> = container.children().chunks().collect();
        if self.direction == SearchDirection::Backward {
            chunks.reverse();
        }
        chunks.retain(|(first, chunk)| {
            chunk.source().is_none_or(|unread| !is_behind(*first..first + unread.count()))
        });
        self.search_chunks(&chunks, |(first, chunk)| {
            let children = chunk.peek();
            let mut indices = first..first + children.len();
            let visit = |index: usize| {
                if is_behind(index..index + 1) || container.shadowed_by(index).is_some() {
                    return None;
                }
                let from = if from.first() == Some(&index) { from } else { &[] };
                self.child(&children[index - first], container.kind(), &list.join(&[index]), from)
            };
            if self.direction == SearchDirection::Forward {
                indices.find_map(visit)
            } else {
                indices.rev().find_map(visit)
            }
        })
    }

    /// The first result of `look` on those of `chunks` that may hold a match. If there are many,
    /// another thread rules them out from the far end meanwhile.
    fn search_chunks(
        &self,
        chunks: &[(usize, &Chunk)],
        look: impl FnMut((usize, &Chunk)) -> Option<Location>,
    ) -> Option<Location> {
        let ruled_out: Vec<_> = chunks.iter().map(|_| AtomicBool::new(false)).collect();
        let reached = AtomicUsize::new(0);
        let help = || {
            let pattern = self.pattern.clone();
            for nth in (0..chunks.len()).rev().take_while(|&nth| nth > reached.load(Relaxed)) {
                ruled_out[nth].store(!self.may_match(chunks[nth].1, &pattern), Relaxed);
            }
        };
        let lead = || {
            let found = (0..chunks.len())
                .take_while(|_| !self.cancelled.load(Relaxed))
                .inspect(|&nth| reached.store(nth, Relaxed))
                .filter(|&nth| {
                    !ruled_out[nth].load(Relaxed) && self.may_match(chunks[nth].1, self.pattern)
                })
                .map(|nth| chunks[nth])
                .find_map(look);
            reached.store(usize::MAX, Relaxed);
            found
        };
        if chunks.len() < MANY_CHUNKS || self.cancelled.load(Relaxed) {
            return lead();
        }
        std::thread::scope(|scope| {
            scope.spawn(help);
            lead()
        })
    }

    /// `from` is the start of the search if that is at or in this child, and otherwise empty.
    fn child(&self, child: &Child, kind: Kind, path: &Path, from: &[usize]) -> Option<Location> {
        let comments = || self.pattern.matching_comments(child).into_iter();
        let comment = |line| Location { path: path.clone(), comment: Some(line) };
        let itself =
            || self.pattern.matches_entry(child.entry()?, kind).then(|| path.clone().into());
        let within = || {
            let container = child.entry()?.value().container()?;
            if self.rules_out(container.untouched()) {
                return None;
            }
            deeper(|| self.list(container, &inside(path), from.get(3..).unwrap_or(&[])))
        };
        match (self.direction, from, self.from_comment) {
            (SearchDirection::Forward, [], _) => {
                comments().next().map(comment).or_else(itself).or_else(within)
            }
            (SearchDirection::Forward, [_], Some(start)) => {
                comments().find(|&line| line > start).map(comment).or_else(itself).or_else(within)
            }
            (SearchDirection::Forward, ..) => within(),
            (SearchDirection::Backward, [_], start) => {
                comments().rfind(|&line| start.is_none_or(|start| line < start)).map(comment)
            }
            (SearchDirection::Backward, ..) => {
                within().or_else(itself).or_else(|| comments().next_back().map(comment))
            }
        }
    }
}
