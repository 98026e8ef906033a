//! Typing into a string, live: each key is a transaction.

use std::collections::VecDeque;

use crossterm::event::KeyCode;
use tui_input::{Input, InputRequest};

use super::{Context, Editor, Mode};
use crate::document::{Chars, Document, Value, inside};
use crate::ot::Path;
use crate::session::{Activity, Grouping, Presence};
use crate::tools::Schema;
use crate::ui::Keystroke;
use crate::ui::draw::TextBox;
use crate::ui::field::{completes, line_editing};

/// How far a word or a grapheme is looked for on each side of the caret.
const REACH: usize = 256;

pub struct Typing {
    pub presence: Presence,
    /// A burst of typing is one undo step. It ends when the caret is moved.
    pub grouping: Grouping,
    /// The column that Up and Down keep to, while they follow each other.
    goal: Option<usize>,
    /// What Tab is going through, while it is pressed again and again. The one in the string is last.
    choices: VecDeque<String>,
}

impl Editor {
    pub(super) fn begin_typing(&mut self, node: &[usize], caret: usize) {
        let presence = Presence::busy(inside(node).join(&[caret]), Activity::Typing);
        let (grouping, choices) = (Grouping::NewStep, VecDeque::new());
        self.mode = Mode::Typing(Box::new(Typing { presence, grouping, goal: None, choices }));
    }

    pub(super) fn type_key(
        &mut self,
        mut typing: Box<Typing>,
        key: Keystroke,
        cx: &mut Context<'_>,
    ) {
        use InputRequest as Do;
        let chars = cx.session.document().value(typing.presence.node()).and_then(Value::chars);
        let (Some(chars), Some(caret)) = (chars, typing.presence.caret()) else { return };
        let to = |request| destination(chars, caret, request);
        let (goal, cycle) = (typing.goal.take(), std::mem::take(&mut typing.choices));
        let erase_to = match line_editing(key) {
            None if matches!(key.code, KeyCode::Up | KeyCode::Down) => {
                let (rows, at) = TextBox::wrap(chars, self.pane.width).around(caret, 1);
                let goal = goal.or_else(|| Some(rows.get(at)?.column(caret)));
                let next = if key.code == KeyCode::Up { at.checked_sub(1) } else { Some(at + 1) };
                let gap = next.and_then(|next| Some(rows.get(next)?.gap(goal?))).unwrap_or(caret);
                typing.presence.path = inside(typing.presence.node()).join(&[gap]);
                (typing.grouping, typing.goal) = (Grouping::NewStep, goal);
                self.mode = Mode::Typing(typing);
                return;
            }
            Some(Do::InsertChar(c)) => {
                return self.splice(typing, caret..caret, c.encode_utf8(&mut [0; 4]), cx);
            }
            None if key.code == KeyCode::Tab
                && let Some(listed) = self.listed_strings(&typing, cx.session.document()) =>
            {
                let text = chars.decode();
                typing.choices =
                    if cycle.back() == Some(&text) { cycle } else { choices_for(&text, listed) };
                let Some(next) = typing.choices.pop_front() else {
                    self.mode = Mode::Typing(typing);
                    return self.services.inform("the schema lists nothing that starts so");
                };
                typing.choices.push_back(next.clone());
                return self.splice(typing, 0..chars.len(), &next, cx);
            }
            None if key.code == KeyCode::Tab => return self.splice(typing, caret..caret, "\t", cx),
            None if key.code == KeyCode::Enter || key.cancels() => return,
            None | Some(Do::Yank | Do::SetCursor(_) | Do::DeleteLine) => caret,
            Some(Do::DeletePrevChar) => to(Do::GoToPrevChar),
            Some(Do::DeleteNextChar) => to(Do::GoToNextChar),
            Some(Do::DeletePrevWord) => to(Do::GoToPrevWord),
            Some(Do::DeleteNextWord) => to(Do::GoToNextWord),
            Some(Do::DeleteFromStart) => to(Do::GoToStart),
            Some(Do::DeleteTillEnd) => to(Do::GoToEnd),
            Some(movement) => return self.begin_typing(typing.presence.node(), to(movement)),
        };
        self.splice(typing, caret.min(erase_to)..caret.max(erase_to), "", cx);
    }

    /// A paste is one transaction, and an undo step of its own.
    pub(super) fn type_paste(&mut self, mut typing: Box<Typing>, text: &str, cx: &mut Context<'_>) {
        let Some(caret) = typing.presence.caret() else { return };
        typing.grouping = Grouping::NewStep;
        self.splice(typing, caret..caret, text, cx);
        if let Mode::Typing(typing) = &mut self.mode {
            typing.grouping = Grouping::NewStep;
        }
    }

    /// Stops the typing if its string has become the losing side of a conflict.
    pub(super) fn check_typing(&mut self, document: &Document) {
        let Mode::Typing(typing) = &self.mode else { return };
        let presence = &typing.presence;
        let node = Path::from(presence.node());
        if presence.caret().is_none() || document.nearest_shown(&node) != node {
            self.mode = Mode::Interrupted(String::new());
            self.pane.view.reveal(document, &node);
            self.services.warn(
                "somebody else has set this too; yours is kept as a candidate of the conflict",
            );
        }
    }

    /// The strings that the schema lists here, if there are any.
    fn listed_strings(&self, typing: &Typing, document: &Document) -> Option<VecDeque<String>> {
        let listed =
            self.validation.schema()?.values(&Schema::steps(document, typing.presence.node()));
        let strings: VecDeque<_> =
            listed.iter().filter_map(|json| serde_json::from_str(json).ok()).collect();
        (!strings.is_empty()).then_some(strings)
    }

    fn splice(
        &mut self,
        typing: Box<Typing>,
        range: std::ops::Range<usize>,
        text: &str,
        cx: &mut Context<'_>,
    ) {
        let (node, grouping) = (Path::from(typing.presence.node()), typing.grouping);
        self.mode = Mode::Typing(typing);
        if range.is_empty() && text.is_empty() {
            return;
        }
        match (
            self.try_edit(cx, grouping, |edit| edit.splice(&node, range.start, range.len(), text)),
            &mut self.mode,
        ) {
            (Ok(()), Mode::Typing(typing)) => typing.grouping = Grouping::SameStep,
            (Ok(()), _) => {}
            (Err(error), _) => self.services.warn(error),
        }
    }
}

/// If `text` is `listed`, all of those from the next on; and otherwise those that complete it.
fn choices_for(text: &str, mut listed: VecDeque<String>) -> VecDeque<String> {
    match listed.iter().position(|choice| choice == text) {
        Some(at) => listed.rotate_left(at + 1),
        None => listed.retain(|choice| completes(choice, text)),
    }
    listed
}

/// Where `movement` takes the caret. The line editor is shown only the text around it.
fn destination(chars: &Chars, caret: usize, movement: InputRequest) -> usize {
    let start = caret.saturating_sub(REACH);
    let around =
        chars.units_from(start).take(caret - start + REACH).map(|unit| unit.lossy()).collect();
    let mut input = Input::new(around).with_cursor(caret - start);
    input.handle(movement);
    match movement {
        InputRequest::GoToStart => chars.last_break(0..caret).map_or(0, |at| at + 1),
        InputRequest::GoToEnd => chars.next_break(caret).unwrap_or(chars.len()),
        _ => start + input.cursor(),
    }
}
