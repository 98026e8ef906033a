//! Dividing the screen among the tree or the table, and what stands around them.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use super::{LineKind, TreePane, address, palette};
use crate::document::{Document, Value, depth_of};
use crate::ui::command::Spec;
use crate::ui::draw::{
    Action, Chrome, Decorations, InputLine, MAX_CELL, TableWidget, TextBox, TreeWidget,
    fit_columns, scroll_bar, width,
};
use crate::ui::view::Row;
use crate::ui::{Services, Severity, Theme};

/// How many commands are listed above the command line.
const LISTED: usize = 8;

/// What the rows show, and in which colours.
#[derive(Clone, Copy)]
struct Subject<'a> {
    document: &'a Document,
    decorations: &'a Decorations<'a>,
    theme: &'a Theme,
}

impl TreePane {
    /// Draws the tree, or the pager, over `chrome`. Returns where the caret is, and the chrome's top row.
    pub fn draw(
        &mut self,
        document: &Document,
        decorations: &Decorations<'_>,
        chrome: Chrome<'_>,
        services: &Services,
        area: Rect,
        buffer: &mut Buffer,
    ) -> (Option<Position>, u16) {
        self.width = area.width;
        let theme = &services.settings.theme;
        let mut commands = match self.line.shown() {
            Some((LineKind::Command, field)) => palette::listed(field, services.scope),
            _ => Vec::new(),
        };
        commands.truncate(LISTED.min(usize::from(area.height).saturating_sub(4) / 2));
        let (above, caret, mut buttons) =
            self.complete(chrome, &commands, document, services).draw(area, buffer, theme);
        let rows = (above.bottom()..).map(|y| Rect { y, height: 1, ..area });
        buttons.extend(rows.zip(commands.iter().map(|spec| Action::Run(spec.command))));
        (self.mouse.buttons, self.mouse.scroll_bar) = (buttons, Rect::ZERO);
        if let Some(pager) = &mut self.pager {
            pager.draw(above, buffer, theme);
            return (caret, above.bottom());
        }
        let subject = Subject { document, decorations, theme };
        let (rest, in_box) = self.draw_text_box(subject, above, buffer);
        let decorations = &Decorations { is_boxed: rest != above, ..decorations.clone() };
        let subject = Subject { decorations, ..subject };
        let in_rows = match self.view.table {
            Some(_) => self.draw_table(subject, rest, buffer),
            None => self.draw_tree(subject, rest, buffer),
        };
        (caret.or(in_box).or(in_rows), above.bottom())
    }

    /// `chrome` with what this pane has to show in it.
    fn complete<'a>(
        &'a self,
        mut chrome: Chrome<'a>,
        commands: &[&Spec],
        document: &Document,
        services: &Services,
    ) -> Chrome<'a> {
        let theme = &services.settings.theme;
        let path = document.pointer(&self.view.cursor);
        chrome.path = if path.is_empty() { "(root)".into() } else { path };
        let flags = [
            Some(services.keymap.pending()).filter(|keys| !keys.is_empty()),
            self.search.is_running().then(|| "searching… Esc stops".into()),
            self.selection().map(|selection| format!("{} selected", selection.count(document))),
            self.search.tally(&self.view.location()),
        ];
        chrome.flags.splice(0..0, flags.into_iter().flatten());
        if let Some(pager) = &self.pager {
            (chrome.hints, chrome.message) = (pager.hints(), None);
            chrome.panel.clear();
            chrome.footer.clear();
        }
        if let Some((kind, field)) = self.line.shown() {
            let label = if *kind == LineKind::Command { ":" } else { "/" };
            chrome.entry = Some(InputLine { label: label.into(), field });
            let advice = (*kind == LineKind::Command)
                .then(|| address::suggestions(field, services.scope, document));
            chrome.message = advice.flatten().map(|text| Span::styled(text, theme.faint));
        }
        if !commands.is_empty() {
            let line = |(nth, spec): (usize, &&Spec)| {
                palette::line(spec, nth == 0, &services.keymap, theme)
            };
            chrome.panel = commands.iter().enumerate().map(line).collect();
        }
        if let Some((severity, text)) = services.notices.shown().filter(|_| !chrome.asks) {
            let style =
                if *severity == Severity::Warning { theme.warning } else { Default::default() };
            chrome.message = Some(Span::styled(text.clone(), style));
        }
        chrome
    }

    /// Draws the string that is being typed in at the bottom of `area`, if its own row cannot show
    /// it. Returns what is left above, and where the caret is.
    fn draw_text_box(
        &self,
        subject: Subject<'_>,
        area: Rect,
        buffer: &mut Buffer,
    ) -> (Rect, Option<Position>) {
        let Subject { document, decorations, theme } = subject;
        let cursor = &self.view.cursor;
        let typed = decorations.caret.zip(document.value(cursor).and_then(Value::chars));
        let Some((caret, text)) = typed.filter(|_| area.height >= 4) else { return (area, None) };
        let room = match &self.view.table {
            Some(_) if depth_of(cursor) > depth_of(&self.view.item()) + 1 => 0,
            Some(_) => MAX_CELL,
            None => {
                let key = document.entry(cursor).map_or(0, |entry| width(&entry.name()).max(3));
                usize::from(area.width)
                    .saturating_sub(2 * self.view.outline(document).depth(cursor) + key + 8)
            }
        };
        let first = TextBox::wrap(text, room as u16).row(0, None);
        if room > 0 && first.next > text.len() {
            return (area, None);
        }
        let text_box = TextBox::new(text, caret.min(text.len()), area);
        let (rest, below) = split_off(area, text_box.height());
        (rest, text_box.draw(&decorations.carets_in(cursor), below, buffer, theme))
    }

    /// Returns where the caret is.
    fn draw_tree(
        &mut self,
        subject: Subject<'_>,
        area: Rect,
        buffer: &mut Buffer,
    ) -> Option<Position> {
        let document = subject.document;
        let rows = self.view.rows(document, area.height.into());
        let outline = self.view.outline(document);
        let previous = rows.first().filter(|first| outline.previous_row(first).is_some());
        let next = rows.last().and_then(|last| outline.next_row(last));
        let window = (previous.is_some() || next.is_some()).then(|| {
            let position = |row: &Row| self.view.position(document, &row.block);
            previous.map_or(0.0, position)..next.as_ref().map_or(1.0, position)
        });
        let area = self.draw_scroll_bar(subject, window, area, buffer);
        let pinned = self.view.pinned(document, &rows);
        let (targets, caret) = self.tree(subject).draw(&pinned, &rows, area, buffer);
        self.mouse.targets = targets;
        caret
    }

    /// The same for the table. Below it stands what its cursor's cell has no room for.
    fn draw_table(
        &mut self,
        subject: Subject<'_>,
        area: Rect,
        buffer: &mut Buffer,
    ) -> Option<Position> {
        let document = subject.document;
        let mut details = self.cell_details(document, subject.decorations);
        details.truncate(usize::from(area.height) / 3);
        let (area, below) = split_off(area, details.len() as u16);
        let height = usize::from(area.height).saturating_sub(1);
        self.view.fit_table(document, height);
        let (top, length) = self.view.table.as_ref().map(|it| (it.top, it.len(document)))?;
        let window = (length > height)
            .then(|| top as f64 / length as f64..(top + height) as f64 / length as f64);
        let area = self.draw_scroll_bar(subject, window, area, buffer);
        fit_columns(self.view.table.as_mut()?, document, area);
        let (tree, table) = (&self.tree(subject), self.view.table.as_ref()?);
        tree.draw(&[], &details, below, buffer);
        let (targets, caret) = TableWidget { tree, table }.draw(area, buffer);
        self.mouse.targets = targets;
        caret
    }

    /// Takes the last column of `area` if only a `window` of the document is on screen. Returns the rest.
    fn draw_scroll_bar(
        &mut self,
        subject: Subject<'_>,
        window: Option<Range<f64>>,
        area: Rect,
        buffer: &mut Buffer,
    ) -> Rect {
        let Some(window) = window else { return area };
        let width = area.width.saturating_sub(1);
        self.mouse.scroll_bar = Rect { x: area.x + width, width: area.width - width, ..area };
        scroll_bar(&self.tree(subject), window, self.mouse.scroll_bar, buffer);
        Rect { width, ..area }
    }

    /// The cursor's rows of the tree, if it has a conflict, an error or comments, or is deeper than a cell.
    fn cell_details(&self, document: &Document, decorations: &Decorations<'_>) -> Vec<Row> {
        let cursor = &self.view.cursor;
        let lines = self.view.outline(document).shape(cursor).all;
        let is_notable = lines > 1
            || decorations.errors.binary_search_by(|(node, _)| node.cmp(cursor)).is_ok()
            || document.entry(cursor).is_some_and(|entry| entry.comments_beside().next().is_some())
            || depth_of(cursor) > depth_of(&self.view.item()) + 1;
        let shown = if is_notable && decorations.caret.is_none() { lines } else { 0 };
        (0..shown).map(|line| Row { block: cursor.clone(), line }).collect()
    }

    fn tree<'a>(&'a self, Subject { document, decorations, theme }: Subject<'a>) -> TreeWidget<'a> {
        let (pattern, selection) = (self.search.highlight(), self.selection());
        TreeWidget { document, view: &self.view, decorations, pattern, selection, theme }
    }
}

/// The top of `area`, and its last `rows`.
fn split_off(area: Rect, rows: u16) -> (Rect, Rect) {
    let height = area.height.saturating_sub(rows);
    (Rect { height, ..area }, Rect { y: area.y + height, height: area.height - height, ..area })
}
