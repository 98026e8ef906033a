//! The characters of a string.

use super::rope::{Leaf, Rope, Size};
use super::{Quotes, Text};
use crate::document::escape::{self, SEAM, Unit};

/// A piece is split once it has more bytes than this, into pieces of about half as many characters.
const PIECE: usize = 512;

/// A run of characters, each in its own spelling: a string's content, or what is typed into one.
#[derive(Clone, Debug, Default)]
pub struct Chars {
    pieces: Rope<Piece>,
    quotes: Quotes,
}

#[derive(Clone, Debug, Default)]
struct Piece {
    spelling: Text,
    count: usize,
}

impl Chars {
    /// The characters of `text`, spelt the usual way.
    pub fn new(text: &str) -> Chars {
        Chars::spelt(escape::encode(text).into())
    }

    /// The characters of a checked JSON spelling.
    pub(in crate::document) fn spelt(spelling: Text) -> Chars {
        Chars::between(Quotes::Json, spelling)
    }

    /// The characters of a checked string with its quotes, which may be JSON5.
    pub(in crate::document) fn read(token: &Text) -> Chars {
        let (quotes, spelling) = Quotes::split(token);
        Chars::between(quotes, spelling)
    }

    pub(in crate::document) fn between(quotes: Quotes, spelling: Text) -> Chars {
        let piece = Piece { count: escape::count(&spelling), spelling };
        Chars { pieces: piece.split().map_or(Rope::Leaf(piece), Rope::from_leaves), quotes }
    }

    pub(crate) fn quotes(&self) -> &Quotes {
        &self.quotes
    }

    /// The same characters between other quotes.
    pub(in crate::document) fn quoted(&self, quotes: &Quotes) -> Chars {
        if *quotes == self.quotes {
            return self.clone();
        }
        Chars::between(quotes.clone(), (*quotes.respell(&self.spelling(), &self.quotes)).into())
    }

    /// How many characters there are.
    pub fn len(&self) -> usize {
        self.pieces.size().nodes
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The characters from `start` on.
    pub fn units_from(&self, start: usize) -> impl Iterator<Item = Unit> {
        let mut next = start;
        let pieces = std::iter::from_fn(move || {
            let (piece, before) = self.pieces.find(next, |size| size.nodes);
            let index = next - before.nodes;
            next = next.max(before.nodes + piece.count);
            (index < piece.count).then(|| &piece.spelling[piece.offset(index)..])
        });
        pieces.flat_map(escape::units)
    }

    /// Where the first line break from `start` on is.
    pub fn next_break(&self, mut start: usize) -> Option<usize> {
        while start < self.len() {
            let (piece, before) = self.pieces.find(start, |size| size.nodes);
            if let Some(at) = piece.breaks(before.nodes).find(|&at| at >= start) {
                return Some(at);
            }
            start = (before.nodes + piece.count).max(start + 1);
        }
        None
    }

    /// Where the last line break in `range` is.
    pub fn last_break(&self, range: std::ops::Range<usize>) -> Option<usize> {
        let mut end = range.end.min(self.len());
        while end > range.start {
            let (piece, before) = self.pieces.find(end - 1, |size| size.nodes);
            if let Some(at) = piece.breaks(before.nodes).filter(|at| range.contains(at)).last() {
                return Some(at);
            }
            end = before.nodes;
        }
        None
    }

    /// The characters in `range`, which must be within them.
    pub(crate) fn slice(&self, range: std::ops::Range<usize>) -> Chars {
        self.clone().remove(range.start, range.len())
    }

    /// The text, with U+FFFD for each lone surrogate.
    pub fn decode(&self) -> String {
        self.pieces.leaves().map(|piece| escape::decode(&piece.spelling)).collect()
    }

    /// A spelling that stands for the same characters between the same quotes.
    pub(crate) fn spelling(&self) -> Text {
        if let Rope::Leaf(piece) = &self.pieces {
            return piece.spelling.clone();
        }
        let mut whole = String::new();
        for piece in self.pieces.leaves() {
            escape::append(&mut whole, &piece.spelling);
        }
        whole.into()
    }

    /// Gives `out` the string as a file has it, quotes included.
    pub(in crate::document) fn write(&self, out: &mut dyn FnMut(&str)) {
        out(self.quotes.opening());
        if self.quotes == Quotes::Json {
            for part in self.pieces.leaves().flat_map(|piece| piece.spelling.split(SEAM)) {
                out(part);
            }
        } else {
            for part in escape::without_octal_escapes(&self.spelling()).split(SEAM) {
                out(part);
            }
        }
        out(self.quotes.closing());
    }

    /// Inserts `more` at `at`, which must be in range.
    pub(crate) fn insert(&mut self, at: usize, more: &Chars) {
        let spelling = more.spelling();
        let spelling = self.quotes.respell(&spelling, &more.quotes);
        self.pieces.edit(at, |piece, index| {
            let (head, tail) = piece.spelling.split_at(piece.offset(index));
            *piece = Piece::join([head, &spelling, tail], piece.count + more.len());
        });
    }

    /// Takes out `count` characters at `at`, which must be in range.
    pub(in crate::document) fn remove(&mut self, at: usize, count: usize) -> Chars {
        let (mut removed, mut left) = (String::new(), count);
        while left > 0 {
            self.pieces.edit(at, |piece, index| {
                let taken = left.min(piece.count - index);
                let (head, rest) = piece.spelling.split_at(piece.offset(index));
                let (middle, tail) = rest.split_at(escape::offset(rest, taken));
                escape::append(&mut removed, middle);
                left -= taken;
                *piece = Piece::join([head, tail], piece.count - taken);
            });
        }
        Chars::between(self.quotes.clone(), removed.into())
    }
}

impl Piece {
    fn join<const N: usize>(parts: [&str; N], count: usize) -> Piece {
        let mut spelling = String::with_capacity(parts.iter().map(|part| part.len()).sum());
        for part in &parts {
            escape::append(&mut spelling, part);
        }
        Piece { spelling: spelling.into(), count }
    }

    /// Where its line breaks are, if it starts at `start`. Each is spelt with a backslash.
    fn breaks(&self, start: usize) -> impl Iterator<Item = usize> {
        let units = escape::units(if self.spelling.contains('\\') { &self.spelling } else { "" });
        (start..).zip(units).filter(|(_, unit)| *unit == Unit::Char('\n')).map(|(at, _)| at)
    }

    fn offset(&self, index: usize) -> usize {
        let one_byte_each = self.count == self.spelling.len();
        if one_byte_each { index } else { escape::offset(&self.spelling, index) }
    }
}

impl Leaf for Piece {
    fn size(&self) -> Size {
        Size { nodes: self.count, entries: 0 }
    }

    fn split(&self) -> Option<Vec<Piece>> {
        if self.spelling.len() <= PIECE || self.count <= PIECE / 2 {
            return None;
        }
        let each = self.count.div_ceil(self.count.div_ceil(PIECE / 2));
        let mut start = 0;
        let piece = |done: usize| {
            let count = each.min(self.count - done);
            let end = start + escape::offset(&self.spelling[start..], count);
            Piece { spelling: self.spelling.slice(std::mem::replace(&mut start, end)..end), count }
        };
        Some((0..self.count).step_by(each).map(piece).collect())
    }
}
