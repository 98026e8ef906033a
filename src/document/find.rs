//! Searching keys and values. Source that cannot hold a match is skipped without being read.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use regex::{Regex, RegexBuilder};

use super::scan::{Span, Token, atom_end, tokens};
use super::tree::{Chunk, Container, Entry, Kind, Value, deeper};
use super::{Document, escape, inside};
use crate::ot::Path;

/// From this many chunks on, a second thread is worth starting.
const MANY_CHUNKS: usize = 256;

/// A regular expression, which ignores case unless it has a capital letter.
#[derive(Clone, Debug)]
pub struct Pattern {
    regex: Regex,
    /// Whether it may care where a key or a value starts or ends.
    anchored: bool,
    keys_only: bool,
}

/// Which way a search goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchDirection {
    Forward,
    Backward,
}

impl Pattern {
    /// Text that is not a valid expression is looked for as it is.
    pub fn new(text: &str) -> Option<Pattern> {
        let mut letters = text.chars().zip(" ".chars().chain(text.chars()));
        let has_capital = letters.any(|(c, before)| c.is_uppercase() && before != '\\');
        let build =
            |text: &str| RegexBuilder::new(text).case_insensitive(!has_capital).build().ok();
        let regex =
            build(text).or_else(|| build(&regex::escape(text))).filter(|_| !text.is_empty())?;
        let anchored = ["^", "$", "\\A", "\\z"].iter().any(|anchor| text.contains(anchor));
        Some(Pattern { regex, anchored, keys_only: false })
    }

    /// Matches the key `text` and nothing else.
    pub fn key(text: &str) -> Option<Pattern> {
        Some(Pattern {
            regex: Regex::new(&format!("^{}$", regex::escape(text))).ok()?,
            anchored: true,
            keys_only: true,
        })
    }

    /// The expression.
    pub fn as_str(&self) -> &str {
        self.regex.as_str()
    }

    /// Where its first match in `text` starts.
    pub fn first_match(&self, text: &str) -> Option<usize> {
        self.regex.find(text).map(|found| found.start())
    }

    /// The byte ranges of its matches in `text`.
    pub fn matches(&self, text: &str) -> Vec<Range<usize>> {
        self.regex.find_iter(text).map(|found| found.range()).collect()
    }

    fn matches_entry(&self, entry: &Entry, kind: Kind) -> bool {
        (kind == Kind::Object && self.regex.is_match(&entry.name()))
            || match entry.value() {
                _ if self.keys_only => false,
                Value::Literal(text) => self.regex.is_match(text),
                Value::String(chars) => self.regex.is_match(&chars.decode()),
                Value::Container(_) => false,
            }
    }

    /// If false, no key or value matches in `source`, which is text from `within`.
    fn may_match(&self, source: &str, within: &Span) -> bool {
        if within.is_json5() {
            return true;
        }
        let matches_atom = |atom: &str| {
            let inner = atom.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            self.regex.is_match(&escape::decode(inner.unwrap_or(atom)))
        };
        if self.anchored {
            return tokens(source)
                .any(|token| matches!(token, Token::Atom(atom) if matches_atom(atom)));
        }
        if self.regex.is_match(source) {
            return true;
        }
        // What is left are the strings with an escape, which read differently from their source.
        let mut done = 0;
        while let Some(backslash) =
            memchr::memchr(b'\\', &source.as_bytes()[done..]).map(|at| done + at)
        {
            let start = source[done..backslash].rfind('"').map_or(backslash, |at| done + at);
            done = atom_end(source.as_bytes(), start);
            // Unless that is a string around the backslash, this is a comment: look closer.
            if done <= backslash || done == source.len() || matches_atom(&source[start..done]) {
                return true;
            }
        }
        false
    }
}

impl Document {
    /// The next node from `from` whose key or value matches, going round the end if need be.
    /// Once `cancelled` is set it gives up soon.
    pub fn find(
        &self,
        from: &[usize],
        direction: SearchDirection,
        pattern: &Pattern,
        cancelled: &AtomicBool,
    ) -> Option<Path> {
        let search = Searcher { pattern, direction, cancelled };
        let (file, root) = (self.file(), Path::default());
        // From the root, the way round leads to nothing but the root itself.
        let is_before_the_rest = direction == SearchDirection::Forward && *from == *self.root();
        let round = || match self.entry(from).filter(|_| is_before_the_rest) {
            Some(entry) => pattern.matches_entry(entry, file.kind()).then(|| from.into()),
            None => search.list(file, &root, &[]),
        };
        search.list(file, &root, from).or_else(round)
    }
}

struct Searcher<'a> {
    pattern: &'a Pattern,
    direction: SearchDirection,
    cancelled: &'a AtomicBool,
}

impl Searcher<'_> {
    /// The first match in `container` beyond `from`, which is relative to it. Empty means anywhere.
    fn list(&self, container: &Container, list: &Path, from: &[usize]) -> Option<Path> {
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
                let entry = children[index - first].entry();
                let entry = entry.filter(|_| {
                    !is_behind(index..index + 1) && container.shadowed_by(index).is_none()
                })?;
                self.entry(
                    entry,
                    container.kind(),
                    list,
                    index,
                    Some(from).filter(|from| from.first() == Some(&index)),
                )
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
        look: impl FnMut((usize, &Chunk)) -> Option<Path>,
    ) -> Option<Path> {
        let may_match = |chunk: &Chunk, pattern: &Pattern| {
            chunk.source().is_none_or(|unread| pattern.may_match(unread.text(), unread.span()))
        };
        let ruled_out: Vec<_> = chunks.iter().map(|_| AtomicBool::new(false)).collect();
        let reached = AtomicUsize::new(0);
        let help = || {
            let pattern = self.pattern.clone();
            for nth in (0..chunks.len()).rev().take_while(|&nth| nth > reached.load(Relaxed)) {
                ruled_out[nth].store(!may_match(chunks[nth].1, &pattern), Relaxed);
            }
        };
        let lead = || {
            let found = (0..chunks.len())
                .take_while(|_| !self.cancelled.load(Relaxed))
                .inspect(|&nth| reached.store(nth, Relaxed))
                .filter(|&nth| {
                    !ruled_out[nth].load(Relaxed) && may_match(chunks[nth].1, self.pattern)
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

    /// `from` is the start of the search, if that is at or in this entry.
    fn entry(
        &self,
        entry: &Entry,
        kind: Kind,
        list: &Path,
        index: usize,
        from: Option<&[usize]>,
    ) -> Option<Path> {
        let below = from.and_then(|from| from.get(3..)).unwrap_or(&[]);
        let itself = || self.pattern.matches_entry(entry, kind).then(|| list.join(&[index]));
        let within = || {
            let container = entry.value().container()?;
            // A large one is looked at chunk by chunk instead.
            let small = container.untouched().filter(|span| span.text().len() < 1 << 16);
            if small.is_some_and(|span| !self.pattern.may_match(span.text(), span)) {
                return None;
            }
            deeper(|| self.list(container, &inside(&list.join(&[index])), below))
        };
        match (self.direction, from) {
            (SearchDirection::Forward, None) => itself().or_else(within),
            (SearchDirection::Forward, Some(_)) => within(),
            (SearchDirection::Backward, Some([_])) => None,
            (SearchDirection::Backward, _) => within().or_else(itself),
        }
    }
}
