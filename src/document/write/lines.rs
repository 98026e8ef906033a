//! The line numbers of the text that a save would write.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::exact::{Output, write_observed};
use crate::document::scan::trivia::{self, is_blank};
use crate::document::{Child, Document, Location, inside, parent};
use crate::ot::Path;

/// When to give up counting.
#[derive(Clone, Copy)]
pub enum Patience<'a> {
    Bytes(usize),
    Until(&'a AtomicBool),
}

/// Follows the writer, and stops it at its goal.
struct LineCounter<'a> {
    goal: Goal,
    patience: Patience<'a>,
    line_end: u8,
    line: usize,
    /// The child that is being written.
    path: Path,
    /// Whether its key or its value comes next.
    is_at_start: bool,
    /// The node around the first text on the wanted line.
    enclosing: Option<Path>,
    found: Option<(Location, usize)>,
}

enum Goal {
    Line(usize),
    Location(Location),
}

/// The line that `location` starts on, counted from 1.
pub fn line_of(document: &Document, location: &Location, patience: Patience<'_>) -> Option<usize> {
    let mut location = location.clone();
    location
        .comment
        .take_if(|_| document.child(&location.path).and_then(Child::bad_line).is_some());
    if location.path.is_empty() {
        return Some(1);
    }
    Some(count_lines(document, Goal::Location(location), patience).found?.1)
}

/// What starts on `line`; or else what it is a part of; or else, if it is blank, what follows.
pub fn at_line(document: &Document, line: usize) -> Option<Location> {
    let counter = count_lines(document, Goal::Line(line), Patience::Bytes(usize::MAX));
    counter.found.map(|(location, _)| location).or(counter.enclosing.map(Location::from))
}

fn count_lines<'a>(document: &Document, goal: Goal, patience: Patience<'a>) -> LineCounter<'a> {
    let line_end = if document.style_in(&document.root()).line_end == "\r" { b'\r' } else { b'\n' };
    let (path, enclosing, found) = Default::default();
    let mut counter = LineCounter {
        goal,
        patience,
        line_end,
        line: 1,
        path,
        is_at_start: false,
        enclosing,
        found,
    };
    write_observed(document.file(), &mut counter);
    counter
}

impl LineCounter<'_> {
    fn breaks(&self, text: &str) -> usize {
        memchr::memchr_iter(self.line_end, text.as_bytes()).count()
    }

    /// Something of the present child starts on `line`.
    fn reach(&mut self, comment: Option<usize>, line: usize) {
        let is_goal = match &self.goal {
            Goal::Line(wanted) => line == *wanted || (line > *wanted && self.enclosing.is_none()),
            Goal::Location(wanted) => wanted.path == self.path && wanted.comment == comment,
        };
        if is_goal && self.found.is_none() {
            self.found = Some((Location { path: self.path.clone(), comment }, line));
        }
    }
}

impl Output for LineCounter<'_> {
    fn text(&mut self, text: &str) {
        if self.is_at_start && !is_blank(text) {
            self.is_at_start = false;
            self.reach(None, self.line);
        }
        if let Patience::Bytes(left) = &mut self.patience {
            *left = left.saturating_sub(text.len());
        }
        if self.is_done() {
            return;
        }
        let first = self.line;
        self.line += self.breaks(text);
        if let Goal::Line(wanted) = self.goal
            && (first..=self.line).contains(&wanted)
            && self.enclosing.is_none()
            && !text.split(char::from(self.line_end)).nth(wanted - first).is_none_or(is_blank)
        {
            self.enclosing = Some(self.path.clone());
        }
    }

    fn takes_whole(&mut self, text: &str, children: Range<usize>) -> bool {
        match &self.goal {
            Goal::Line(wanted) => self.line + self.breaks(text) < *wanted,
            Goal::Location(wanted) => {
                let rest = wanted.path.strip_prefix(&*inside(&self.path));
                rest.and_then(<[usize]>::first).is_none_or(|index| !children.contains(index))
            }
        }
    }

    fn reads_strings(&self) -> bool {
        false
    }

    fn enter(&mut self, index: usize) {
        self.path = inside(&self.path).join(&[index]);
    }

    fn comments(&mut self, text: &str) {
        let (mut line, mut counted) = (self.line, 0);
        for (nth, shown) in trivia::lines(text).enumerate() {
            let start = shown.as_ptr().addr() - text.as_ptr().addr();
            line += self.breaks(&text[std::mem::replace(&mut counted, start)..start]);
            self.reach(Some(nth), line);
        }
    }

    fn start(&mut self) {
        self.is_at_start = true;
    }

    fn leave(&mut self) {
        self.path = parent(&self.path).into();
    }

    fn is_done(&self) -> bool {
        let is_past = matches!(self.goal, Goal::Line(wanted) if self.line > wanted);
        let is_tired = match self.patience {
            Patience::Bytes(left) => left == 0,
            Patience::Until(cancelled) => cancelled.load(Ordering::Relaxed),
        };
        self.found.is_some() || is_tired || (is_past && self.enclosing.is_some())
    }
}
