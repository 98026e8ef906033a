//! What the editor and the player have in common: moving, folding, searching, copying, the command
//! line and the help.

mod address;
mod command_line;
mod commands;
mod copy;
mod line_number;
mod pager;
mod search;

use std::collections::VecDeque;

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

pub use self::copy::{Clip, clippings};
use self::line_number::LineNumber;
pub use self::pager::Pager;
use self::search::SearchState;
use super::command::{Command, Invocation, Scope};
use super::draw::{Chrome, ClickTarget, Decorations, Hint, InputLine, TreeWidget};
use super::field::Field;
use super::keymap::{Focus, Keymap};
use super::view::{View, follow_node};
use super::{Keystroke, Request, Settings, Severity};
use crate::document::{Document, Op, SearchDirection};
use crate::ot::Path;
use crate::session::Time;

const NOTICE: std::time::Duration = std::time::Duration::from_secs(4);
const WHEEL_ROWS: isize = 3;

pub struct TreePane {
    pub view: View,
    pub keymap: Keymap,
    pub settings: Settings,
    pub requests: VecDeque<Request>,
    pub clip: Clip,
    pub pager: Option<Pager>,
    pub shows_operations: bool,
    pub line_number: LineNumber,
    scope: Scope,
    search: SearchState,
    line: Option<(LineKind, Field)>,
    /// The lines that were entered, the latest last.
    entered: Vec<(LineKind, String)>,
    notice: Option<(Severity, String)>,
    /// When a notice that is only for information gives way to the hints.
    expiry: Option<Time>,
    targets: Vec<ClickTarget>,
}

#[derive(Clone, Copy, PartialEq)]
enum LineKind {
    Command,
    Search,
}

impl TreePane {
    pub fn new(document: &Document, scope: Scope, settings: Settings) -> TreePane {
        let warning = settings.warning().map(|warning| (Severity::Warning, warning));
        TreePane {
            view: View::new(document),
            keymap: Keymap::new(scope, &settings.bindings),
            settings,
            requests: VecDeque::new(),
            clip: Clip::new(),
            pager: None,
            shows_operations: false,
            line_number: LineNumber::default(),
            scope,
            search: SearchState::default(),
            line: None,
            entered: Vec::new(),
            notice: warning,
            expiry: None,
            targets: Vec::new(),
        }
    }

    pub fn notify(&mut self, severity: Severity, text: impl ToString) {
        if self.notice.as_ref().is_none_or(|(shown, _)| *shown <= severity) {
            (self.notice, self.expiry) = (Some((severity, text.to_string())), None);
        }
    }

    pub fn withdraw_notice(&mut self, text: &str) {
        self.notice.take_if(|(_, shown)| shown == text);
    }

    /// Starts or ends the time of a notice that is only for information.
    pub fn expire(&mut self, now: Time) {
        let is_passing = matches!(self.notice, Some((Severity::Info, _)));
        self.expiry = is_passing.then(|| self.expiry.unwrap_or(now.plus(NOTICE)));
        if self.expiry.take_if(|expiry| *expiry <= now).is_some() {
            self.notice = None;
        }
    }

    /// When [`TreePane::expire`] has something to do.
    pub fn deadline(&self) -> Option<Time> {
        self.expiry
    }

    /// Notes that a key was pressed, whoever handles it.
    pub fn key_pressed(&mut self) {
        self.notice = None;
        self.view.anchor();
    }

    /// Whether keys go to the command line or the pager.
    pub fn is_modal(&self) -> bool {
        self.line.is_some() || self.pager.is_some()
    }

    pub fn focus(&self) -> Focus {
        if self.line.is_some() { Focus::Line } else { Focus::Commands }
    }

    /// Takes a key, and returns the call that it completes. `names` complete a person's name.
    pub fn handle_key(
        &mut self,
        key: Keystroke,
        document: &Document,
        names: &[String],
    ) -> Option<Invocation> {
        if let Some(pager) = &mut self.pager {
            if !pager.press(key, self.keymap.command(key)) {
                self.pager = None;
            }
            return None;
        }
        match self.line.take() {
            Some((kind, field)) => self.handle_line_key(kind, field, key, document, names),
            None => self.keymap.press(key),
        }
    }

    pub fn handle_mouse(&mut self, event: MouseEvent, document: &Document) {
        let rows = match event.kind {
            MouseEventKind::ScrollDown => WHEEL_ROWS,
            MouseEventKind::ScrollUp => -WHEEL_ROWS,
            MouseEventKind::Down(MouseButton::Left) if !self.is_modal() => {
                return self.click(event, document);
            }
            _ => return,
        };
        match &mut self.pager {
            Some(pager) => pager.scroll(rows),
            None => self.view.scroll(document, rows),
        }
    }

    /// Keeps everything on its node through `op`.
    pub fn follow(&mut self, op: &Op) {
        self.view.follow(op);
        self.search.follow(op);
        self.line_number.follow(op);
        self.targets.retain_mut(|target| follow_node(&mut target.block, op));
    }

    /// Forgets all paths but the cursor's, which is only a guess in `document`.
    pub fn restart(&mut self, document: &Document) {
        let cursor = std::mem::replace(&mut self.view, View::new(document)).cursor;
        self.view.cursor = cursor;
        self.search.forget_paths();
        self.line_number = LineNumber::default();
        self.targets.clear();
    }

    /// Goes to the one of `nodes`, which are in order, that is `times` on from the cursor, and
    /// returns its index.
    pub fn step_through(
        &mut self,
        nodes: &[Path],
        direction: SearchDirection,
        times: usize,
        what: &str,
        document: &Document,
    ) -> Option<usize> {
        let Some(steps) = times.checked_rem(nodes.len()) else {
            self.notify(Severity::Info, format!("there is no {what}"));
            return None;
        };
        let here = self.view.block();
        let at = match direction {
            SearchDirection::Forward => {
                nodes.partition_point(|node| node <= here) + nodes.len() + steps - 1
            }
            SearchDirection::Backward => {
                nodes.partition_point(|node| node < here) + nodes.len() - steps
            }
        } % nodes.len();
        self.view.reveal(document, &nodes[at]);
        self.notify(Severity::Info, format!("{what} {} of {}", at + 1, nodes.len()));
        Some(at)
    }

    pub fn hint(&self, command: impl Into<Command>, action: &'static str) -> Hint {
        (self.keymap.label(command), action)
    }

    /// Draws the tree, or the pager, over `chrome`. Returns where the caret is, and the chrome's top row.
    pub fn draw(
        &mut self,
        document: &Document,
        decorations: &Decorations<'_>,
        chrome: Chrome<'_>,
        area: Rect,
        buffer: &mut Buffer,
    ) -> (Option<Position>, u16) {
        let (theme, mut chrome) = (&self.settings.theme, chrome);
        chrome.path = Some(document.pointer(&self.view.cursor))
            .filter(|path| !path.is_empty())
            .unwrap_or_else(|| "(root)".into());
        let pending = Some(self.keymap.pending()).filter(|keys| !keys.is_empty());
        chrome.flags.splice(
            0..0,
            pending
                .into_iter()
                .chain(self.search.is_running().then(|| "searching… Esc stops".into()))
                .chain(self.search.tally(&self.view.location())),
        );
        if let Some(pager) = &self.pager {
            (chrome.hints, chrome.message) = (pager.hints(), None);
            chrome.panel.clear();
            chrome.footer.clear();
        }
        if let Some((kind, field)) = &self.line {
            chrome.entry = Some(InputLine {
                label: if *kind == LineKind::Search { "/" } else { ":" }.into(),
                field,
            });
            let choices = (*kind == LineKind::Command)
                .then(|| address::suggestions(field, self.scope, document));
            chrome.message = choices.flatten().map(|text| Span::styled(text, theme.faint));
        }
        if let Some((severity, text)) = self.notice.as_ref()
            && !chrome.asks
        {
            chrome.message = Some(Span::styled(
                text.clone(),
                if *severity == Severity::Warning { theme.warning } else { Default::default() },
            ));
        }
        let (above, caret) = chrome.draw(area, buffer, theme);
        if let Some(pager) = &mut self.pager {
            pager.draw(above, buffer, theme);
            return (caret, above.bottom());
        }
        let rows = self.view.rows(document, above.height.into());
        let tree = TreeWidget {
            document,
            view: &self.view,
            decorations,
            pattern: self.search.highlight(),
            theme,
        };
        let (targets, in_tree) = tree.draw(&rows, above, buffer);
        self.targets = targets;
        (caret.or(in_tree), above.bottom())
    }

    /// A click selects a row. On its marker, or on the selected row, it folds or unfolds.
    fn click(&mut self, event: MouseEvent, document: &Document) {
        let position = Position::new(event.column, event.row);
        let target = self.targets.iter().find(|target| target.area.contains(position));
        let Some(target) =
            target.filter(|target| self.view.outline(document).is_node(&target.block))
        else {
            return;
        };
        let toggles = target.block == self.view.cursor
            || (target.marker..target.marker + 2).contains(&event.column);
        self.view.reveal(document, &target.block);
        if toggles {
            self.view.toggle_fold(document);
        }
        // The row stays under the pointer.
        self.view.scroll(document, 0);
    }
}
