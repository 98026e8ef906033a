//! A wrapped text in place of the tree: a long value, a preview, the help.

use std::ops::Range;

use crossterm::event::KeyCode;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::document::escape::Unit;
use crate::document::{Chars, Document, Escaping, Pattern, SearchDirection};
use crate::ui::command::{
    Command, FileCommand, MoveCommand, ProgramCommand, Scope, ScrollCommand, ShowCommand,
};
use crate::ui::draw::{Glyph, Hint, Pen, Wrap, paragraph_start};
use crate::ui::keymap::Keymap;
use crate::ui::{Keystroke, Theme, help};

/// How much of a container is shown.
const MAX_SHOWN: usize = 4 << 20;

/// It holds only where it is in its text, so a huge one opens at once.
pub struct Pager {
    title: String,
    text: Chars,
    escaping: Escaping,
    /// For the help: how many characters at the start of a line are its keys.
    column: usize,
    /// Whether Enter applies what it shows, and `y` copies it.
    is_preview: bool,
    /// Whether its indented lines that start with a sign are old and new text.
    has_signs: bool,
    /// What was last looked for, and the characters of its present match.
    pattern: Option<Pattern>,
    found: Option<Range<usize>>,
    top: usize,
    area: Rect,
}

impl Pager {
    pub fn new(title: String, text: &str) -> Pager {
        let shown = &text[..text.floor_char_boundary(MAX_SHOWN)];
        let text = Chars::new(&[shown, if shown.len() < text.len() { "\n…" } else { "" }].concat());
        Pager {
            title,
            text,
            escaping: Escaping::Hidden,
            column: 0,
            is_preview: false,
            has_signs: false,
            pattern: None,
            found: None,
            top: 0,
            area: Rect::new(0, 0, 80, 20),
        }
    }

    pub fn differences(title: String, text: &str) -> Pager {
        Pager { has_signs: true, ..Pager::new(title, text) }
    }

    /// The same text, which Enter applies.
    pub fn into_preview(self) -> Pager {
        Pager { is_preview: true, ..self }
    }

    pub fn value(document: &Document, node: &[usize]) -> Option<Pager> {
        let (title, value) = (document.pointer(node), document.value(node)?);
        Some(match value.chars() {
            Some(chars) => Pager {
                text: chars.clone(),
                escaping: Escaping::Ambiguous,
                ..Pager::new(format!("{title}  {} characters", chars.len()), "")
            },
            None => Pager::new(
                title,
                &document.text_of(node)?.replace("\r\n", "\n").replace('\t', "    "),
            ),
        })
    }

    pub fn help(keymap: &Keymap, scope: Scope) -> Pager {
        let title = "Keys. The arrows and the mouse work too.".into();
        Pager { column: help::KEYS_WIDTH + 2, ..Pager::new(title, &help::text(keymap, scope)) }
    }

    pub fn is_preview(&self) -> bool {
        self.is_preview
    }

    pub fn hints(&self) -> Vec<Hint> {
        let copies = self.is_preview && !self.has_signs;
        let hints = [
            self.is_preview.then(|| Hint::of_key("enter", "apply")),
            copies.then(|| Hint::of_key("y", "copy")),
            Some(Hint::of_key("esc", "close")),
            Some(Hint { key: "↑↓".into(), ..Hint::of_key("down", "scroll") }),
            Some(Hint::of_key("space", "page")),
        ];
        hints.into_iter().flatten().collect()
    }

    /// Takes a key, which is bound to `command`. Returns false if it closes the pager.
    pub fn press(&mut self, key: Keystroke, command: Option<Command>) -> bool {
        let page = self.area.height.max(2) as isize - 1;
        match command {
            _ if key.char() == Some(' ') => self.scroll(page),
            _ if key.cancels() || key.code == KeyCode::Enter => return false,
            Some(Command::Move(MoveCommand::Down) | Command::Scroll(ScrollCommand::ScrollDown)) => {
                self.scroll(1)
            }
            Some(Command::Move(MoveCommand::Up) | Command::Scroll(ScrollCommand::ScrollUp)) => {
                self.scroll(-1)
            }
            Some(Command::Scroll(ScrollCommand::HalfDown)) => self.scroll(page / 2),
            Some(Command::Scroll(ScrollCommand::HalfUp)) => self.scroll(-page / 2),
            Some(Command::Scroll(ScrollCommand::PageDown)) => self.scroll(page),
            Some(Command::Scroll(ScrollCommand::PageUp)) => self.scroll(-page),
            Some(Command::Move(MoveCommand::Top)) => self.top = 0,
            Some(Command::Move(MoveCommand::Bottom)) => {
                self.top = self.text.len();
                self.scroll(-page - 1);
            }
            Some(
                Command::File(FileCommand::Quit)
                | Command::Program(ProgramCommand::Help)
                | Command::Show(ShowCommand::View),
            ) => return false,
            _ => {}
        }
        true
    }

    /// Shows the next match of `text`, or of the last search if that is empty. The error is in words.
    pub fn search(&mut self, text: &str, direction: SearchDirection) -> Result<(), String> {
        if let Some(pattern) = Pattern::new(text) {
            (self.pattern, self.found) = (Some(pattern), None);
        }
        let (pattern, text) =
            (self.pattern.as_ref().ok_or("there is no search to repeat")?, self.text.decode());
        let from = self.found.as_ref().map_or(self.top, |found| found.start + 1);
        let from = text.char_indices().nth(from).map_or(text.len(), |(at, _)| at);
        let matches = pattern.matches(&text);
        let passed = matches.partition_point(|found| found.start < from);
        let nth = match direction {
            SearchDirection::Forward => passed,
            SearchDirection::Backward => passed + 2 * matches.len().max(1) - 2,
        };
        let nth = nth.checked_rem(matches.len()).ok_or_else(|| pattern.no_match())?;
        let [start, end] =
            [matches[nth].start, matches[nth].end].map(|at| text[..at].chars().count());
        let rows = self.starts(paragraph_start(&self.text, start));
        self.top = rows.take_while(|&row| row <= start).last().unwrap_or(0);
        self.found = Some(start..end);
        self.scroll(-2);
        Ok(())
    }

    pub fn scroll(&mut self, rows: isize) {
        if rows > 0 {
            let height = usize::from(self.area.height);
            let starts: Vec<_> = self.starts(self.top).take(rows as usize + height).collect();
            self.top = starts.get(starts.len().saturating_sub(height)).copied().unwrap_or(self.top);
        }
        for _ in rows..0 {
            let start = paragraph_start(&self.text, self.top.saturating_sub(1));
            self.top = self.starts(start).take_while(|&start| start < self.top).last().unwrap_or(0);
        }
    }

    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        Pen::new(buffer, area, 0).text(&format!(" {}", self.title), theme.key.bold());
        self.area = Rect {
            x: area.x + 1,
            y: area.y + 1,
            width: area.width.saturating_sub(2),
            height: area.height.saturating_sub(1),
        }
        .intersection(area);
        let mut plain = Style::new();
        for (y, start) in self.starts(self.top).take(self.area.height.into()).enumerate() {
            let (mut pen, (glyphs, _)) = (Pen::new(buffer, self.area, y), self.row(start));
            let starts_line = self.starts_line(start);
            pen.text(&" ".repeat(self.hanging(start)), Style::new());
            let heading = glyphs.first().is_some_and(|first| first.text != " ");
            if self.has_signs && starts_line {
                plain = match glyphs.get(2).map(|glyph| glyph.text.as_str()) {
                    Some("-") if !heading => theme.error.not_bold(),
                    Some("+") if !heading => theme.string,
                    _ => Style::new(),
                };
            }
            let mut at = start;
            for (x, glyph) in glyphs.iter().enumerate() {
                let is_found = self.found.as_ref().is_some_and(|found| found.contains(&at));
                at += glyph.chars;
                let style = match starts_line && x < self.column {
                    _ if is_found => Style::new().reversed(),
                    _ if glyph.escaped => theme.escape,
                    true if heading => Style::new().bold(),
                    true => theme.key,
                    false => plain,
                };
                pen.glyph(glyph, style);
            }
        }
    }

    fn starts_line(&self, start: usize) -> bool {
        start == 0 || self.text.units_from(start - 1).next() == Some(Unit::Char('\n'))
    }

    /// How far the row at `start` is indented: in the help, one that continues a line.
    fn hanging(&self, start: usize) -> usize {
        let is_wide = usize::from(self.area.width) > 2 * self.column + 16;
        if self.column == 0 || self.starts_line(start) {
            0
        } else if is_wide {
            self.column + 1
        } else {
            6
        }
    }

    /// Where each row starts, from one that starts at `from`.
    fn starts(&self, from: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(from), |&start| Some(self.row(start).1))
            .take_while(|&start| start < self.text.len())
    }

    /// The glyphs of the row at `start`, broken behind a space if there is one; and the next row's start.
    fn row(&self, start: usize) -> (Vec<Glyph>, usize) {
        let room = usize::from(self.area.width).saturating_sub(self.hanging(start)).max(1);
        // In a narrow help, the keys get a row of their own.
        let is_narrow_help = self.column > 0 && room <= 2 * self.column + 16;
        let keys = (is_narrow_help && self.starts_line(start)).then_some(self.column);
        let row = Wrap { text: &self.text, width: room, escaping: self.escaping }.row(start, keys);
        (row.glyphs, row.next)
    }
}
