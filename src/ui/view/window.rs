//! Which rows are on screen.

use super::{MARGIN, Row, View};
use crate::document::Document;
use crate::ot::Path;
use crate::ui::command::ScrollCommand;

impl View {
    pub fn run_scroll(&mut self, command: ScrollCommand, times: usize, document: &Document) {
        let (times, page) = (times as isize, self.height.max(2) as isize);
        match command {
            ScrollCommand::HalfDown => self.page(document, times * (page / 2)),
            ScrollCommand::HalfUp => self.page(document, -times * (page / 2)),
            ScrollCommand::PageDown => self.page(document, times * (page - 1)),
            ScrollCommand::PageUp => self.page(document, -times * (page - 1)),
            ScrollCommand::ScrollDown => self.scroll(document, times),
            ScrollCommand::ScrollUp => self.scroll(document, -times),
        }
    }

    /// Moves the window and not the cursor.
    pub fn scroll(&mut self, document: &Document, rows: isize) {
        match &mut self.table {
            Some(table) => table.top = table.top.saturating_add_signed(rows),
            None => self.top = self.walk(document, &self.top, rows),
        }
        self.adrift = true;
    }

    /// The rows to show in a window of `height`, scrolled so that the cursor is among them.
    pub fn rows(&mut self, document: &Document, height: usize) -> Vec<Row> {
        self.height = height;
        let outline = self.outline(document);
        let from = |top: &Row| {
            std::iter::successors(Some(top.clone()), |row| outline.next_row(row))
                .take(height)
                .collect::<Vec<_>>()
        };
        let (cursor, shape) = (self.cursor_row(document), outline.shape(self.block()));
        let room = height.saturating_sub(1);
        let below = MARGIN.max(shape.all.saturating_sub(shape.comments + 1)).min(room * 2 / 3);
        let pins = outline.depth(&cursor.block).saturating_sub(1).min(most_pinned(height));
        let above = MARGIN.max(cursor.line + pins).min(room / 3);
        let mut rows = from(&self.top);
        let near = |rows: &[Row]| {
            rows.last().is_some_and(|last| self.walk(document, last, page_third(height)) >= cursor)
        };
        let wanted = match rows.iter().position(|row| *row == cursor) {
            _ if self.adrift => None,
            Some(at) => Some(at.clamp(above, room - below)).filter(|&wanted| wanted != at),
            None if cursor < self.top
                && self.walk(document, &cursor, page_third(height)) >= self.top =>
            {
                Some(above)
            }
            None if cursor > self.top && near(&rows) => Some(room - below),
            None => Some(room / 2),
        };
        if let Some(wanted) = wanted {
            rows = from(&self.walk(document, &cursor, -(wanted as isize)));
        }
        // Leave no room unused below while there are rows above.
        if let Some(first) = rows.first()
            && rows.len() < height
        {
            rows = from(&self.walk(document, first, rows.len() as isize - height as isize));
        }
        self.top = rows.first().cloned().unwrap_or(cursor);
        rows
    }

    /// The rows to pin over the top of `rows`. Each is an ancestor of the row that it covers, and
    /// none is the root.
    pub fn pinned(&self, document: &Document, rows: &[Row]) -> Vec<Row> {
        let (outline, cursor) = (self.outline(document), self.cursor_row(document));
        let mut pinned = Vec::<Row>::new();
        for covered in rows.iter().take(most_pinned(rows.len())) {
            let ancestor = outline.ancestors(&covered.block).nth(pinned.len() + 1).map(Path::from);
            let is_nested =
                |it: &Path| pinned.last().is_none_or(|outer| it.is_inside(&outer.block));
            match ancestor.filter(is_nested).map(|ancestor| outline.row_of(&ancestor)) {
                Some(row) if row < *covered && *covered != cursor => pinned.push(row),
                _ => break,
            }
        }
        pinned
    }

    fn page(&mut self, document: &Document, rows: isize) {
        if self.table.is_some() {
            self.scroll(document, rows);
            return self.move_by_records(document, rows);
        }
        let outline = self.outline(document);
        let Row { block, .. } =
            self.walk(document, &self.cursor_row(document), rows.clamp(-99_999, 99_999));
        let (after, before) =
            (outline.nodes_after(&block).next(), outline.nodes_before(&block).next());
        let node = match rows > 0 {
            _ if outline.is_node(&block) && block != self.cursor => Some(block),
            true => after.or(before.filter(|_| block != self.cursor)),
            false => before.or(after.filter(|_| block != self.cursor)),
        };
        self.scroll(document, rows.clamp(-99_999, 99_999));
        self.go(node);
    }

    /// The row that many down from `from`, or up; or the last there is that way.
    fn walk(&self, document: &Document, from: &Row, rows: isize) -> Row {
        let outline = self.outline(document);
        let step =
            |row: &Row| if rows > 0 { outline.next_row(row) } else { outline.previous_row(row) };
        std::iter::successors(Some(from.clone()), step)
            .take(rows.unsigned_abs() + 1)
            .last()
            .unwrap_or_default()
    }
}

fn most_pinned(height: usize) -> usize {
    height / 4
}

/// A cursor that is further off screen than this has jumped, and is shown in the middle.
fn page_third(height: usize) -> isize {
    (height / 3 + 1) as isize
}
