//! What is drawn on top of the document: people, errors and changes.

use ratatui::style::Style;

use super::marks::{ChangeMark, ChangeMarks, Sign};
use crate::ot::Path;
use crate::session::Selection;

/// One cell.
pub type Symbol = (&'static str, Style);

/// What is drawn on top of the document.
#[derive(Clone, Default)]
pub struct Decorations<'a> {
    /// This person's caret, in the string under the cursor.
    pub caret: Option<usize>,
    /// Whether that string has a box of its own, which shows the carets in it.
    pub is_boxed: bool,
    /// Some of the nodes with conflicts, for the scroll bar.
    pub conflicts: &'a [Path],
    pub people: Vec<PeerCursor>,
    /// Nodes that somebody has just edited, each with that person's style.
    pub flashes: Vec<(Path, Style)>,
    /// Schema errors, in document order.
    pub errors: &'a [(Path, String)],
    pub changes: Option<&'a ChangeMarks>,
    /// The colours of those who are here. Changes by anybody else have none.
    pub authors: Vec<(&'a str, Style)>,
    /// Where the document breaks off, if more of it is being read.
    pub cut_at: Option<Path>,
    /// What is being moved.
    pub picked: Vec<&'a Path>,
    /// What to say beside the cursor if its container is empty.
    pub fill_hint: Option<String>,
    /// The keys that pick the first three candidates of a conflict.
    pub pick_keys: Option<[String; 3]>,
}

impl Decorations<'_> {
    /// The others' carets in the string at `node`.
    pub fn carets_in(&self, node: &Path) -> Vec<(usize, Style)> {
        let there = self.people.iter().filter(|person| person.node == *node);
        there.filter_map(|person| Some((person.caret?, person.style))).collect()
    }

    pub fn marks_at(&self, row: &Path) -> &[ChangeMark] {
        self.changes.map_or(&[], |marks| marks.at(row))
    }

    /// The sign for `row`, which stands for all that is inside it if it `is_closed`.
    pub fn sign(&self, row: &Path, is_closed: bool) -> Option<Symbol> {
        let own = self.marks_at(row).first().map(|mark| self.sign_of(mark));
        own.or_else(|| self.sign_inside(row).filter(|_| is_closed))
    }

    pub fn sign_of(&self, mark: &ChangeMark) -> Symbol {
        (mark.sign.symbol(), self.author(mark))
    }

    /// The sign that stands for all the changes inside `node`.
    pub fn sign_inside(&self, node: &Path) -> Option<Symbol> {
        Some((Sign::Changed.symbol(), self.author(self.changes?.inside(node).first()?)))
    }

    pub fn author(&self, mark: &ChangeMark) -> Style {
        let known = self.authors.iter().find(|(name, _)| *name == mark.by.name());
        known.map_or(Style::new(), |(_, style)| *style).bold()
    }
}

/// Another person's cursor.
#[derive(Clone)]
pub struct PeerCursor {
    pub node: Path,
    pub caret: Option<usize>,
    pub selection: Option<Selection>,
    pub name: String,
    pub style: Style,
}

impl PeerCursor {
    /// One cell that stands for the person.
    pub fn initial(&self) -> &str {
        self.name
            .get(..1)
            .filter(|first| first.bytes().all(|it| it.is_ascii_graphic()))
            .unwrap_or("•")
    }
}
