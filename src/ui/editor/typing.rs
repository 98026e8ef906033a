//! Typing into a string, live: each key is a transaction.

use std::collections::VecDeque;

use crossterm::event::KeyCode;
use tui_input::{Input, InputRequest};

use super::{Context, Mode};
use crate::document::{Chars, Document, Value, inside};
use crate::ot::Path;
use crate::session::{Activity, Grouping, Presence};
use crate::tools::Schema;
use crate::ui::Keystroke;
use crate::ui::draw::TextBox;
use crate::ui::field::{completes, line_editing};

/// How far a word or a grapheme is looked for on each side of the caret.
const REACH: usize = 256;

#[derive(Clone)]
pub struct Typing {
    pub presence: Presence,
    /// A burst of typing is one undo step. It ends when the caret is moved.
    grouping: Grouping,
    /// The column that Up and Down keep to, while they follow each other.
    goal: Option<usize>,
    /// What Tab is going through, while it is pressed again and again. The one in the string is last.
    choices: VecDeque<String>,
}

impl Typing {
    pub fn new(node: &[usize], caret: usize) -> Typing {
        let presence = Presence::busy(inside(node).join(&[caret]), Activity::Typing);
        Typing { presence, grouping: Grouping::NewStep, goal: None, choices: VecDeque::new() }
    }

    /// The next key starts another undo step.
    pub fn end_burst(&mut self) {
        self.grouping = Grouping::NewStep;
    }

    /// Whether its string has become the losing side of a conflict.
    pub fn is_shadowed(&self, document: &Document) -> bool {
        let node = self.presence.node();
        self.presence.caret().is_none() || *document.nearest_shown(node) != *node
    }

    /// Takes a key, and goes back into the mode unless that ends the typing.
    pub fn press(
        mut self: Box<Self>,
        key: Keystroke,
        schema: Option<&Schema>,
        cx: &mut Context<'_>,
    ) {
        use InputRequest as Do;
        let chars = cx.session.document().value(self.presence.node()).and_then(Value::chars);
        let (Some(chars), Some(caret)) = (chars, self.presence.caret()) else { return };
        let to = |request| destination(chars, caret, request);
        let (goal, cycle) = (self.goal.take(), std::mem::take(&mut self.choices));
        let erase_to = match line_editing(key) {
            None if matches!(key.code, KeyCode::Up | KeyCode::Down) => {
                let (rows, at) = TextBox::wrap(chars, cx.pane.width).around(caret, 1);
                let goal = goal.or_else(|| Some(rows.get(at)?.column(caret)));
                let next = if key.code == KeyCode::Up { at.checked_sub(1) } else { Some(at + 1) };
                let gap = next.and_then(|next| Some(rows.get(next)?.gap(goal?))).unwrap_or(caret);
                self.presence.path = inside(self.presence.node()).join(&[gap]);
                (self.grouping, self.goal) = (Grouping::NewStep, goal);
                *cx.mode = Mode::Typing(self);
                return;
            }
            Some(Do::InsertChar(c)) => {
                return self.splice(caret..caret, c.encode_utf8(&mut [0; 4]), cx);
            }
            None if key.code == KeyCode::Tab
                && let Some(listed) = self.listed_strings(schema, cx.session.document()) =>
            {
                let text = chars.decode();
                self.choices =
                    if cycle.back() == Some(&text) { cycle } else { choices_for(&text, listed) };
                let Some(next) = self.choices.pop_front() else {
                    *cx.mode = Mode::Typing(self);
                    return cx.services.inform("the schema lists nothing that starts so");
                };
                self.choices.push_back(next.clone());
                return self.splice(0..chars.len(), &next, cx);
            }
            None if key.code == KeyCode::Tab => return self.splice(caret..caret, "\t", cx),
            None if key.code == KeyCode::Enter || key.cancels() => return,
            None | Some(Do::Yank | Do::SetCursor(_) | Do::DeleteLine) => caret,
            Some(Do::DeletePrevChar) => to(Do::GoToPrevChar),
            Some(Do::DeleteNextChar) => to(Do::GoToNextChar),
            Some(Do::DeletePrevWord) => to(Do::GoToPrevWord),
            Some(Do::DeleteNextWord) => to(Do::GoToNextWord),
            Some(Do::DeleteFromStart) => to(Do::GoToStart),
            Some(Do::DeleteTillEnd) => to(Do::GoToEnd),
            Some(movement) => return *cx.mode = Mode::typing(self.presence.node(), to(movement)),
        };
        self.splice(caret.min(erase_to)..caret.max(erase_to), "", cx);
    }

    /// A paste is one transaction, and an undo step of its own.
    pub fn paste(mut self: Box<Self>, text: &str, cx: &mut Context<'_>) {
        let Some(caret) = self.presence.caret() else { return };
        self.grouping = Grouping::NewStep;
        self.splice(caret..caret, text, cx);
        if let Mode::Typing(typing) = cx.mode {
            typing.grouping = Grouping::NewStep;
        }
    }

    /// The strings that the schema lists here, if there are any.
    fn listed_strings(
        &self,
        schema: Option<&Schema>,
        document: &Document,
    ) -> Option<VecDeque<String>> {
        let listed = schema?.values(&Schema::steps(document, self.presence.node()));
        let strings: VecDeque<_> =
            listed.iter().filter_map(|json| serde_json::from_str(json).ok()).collect();
        (!strings.is_empty()).then_some(strings)
    }

    fn splice(self: Box<Self>, range: std::ops::Range<usize>, text: &str, cx: &mut Context<'_>) {
        let (node, grouping) = (Path::from(self.presence.node()), self.grouping);
        *cx.mode = Mode::Typing(self);
        if range.is_empty() && text.is_empty() {
            return;
        }
        if let Err(error) =
            cx.try_edit(grouping, |edit| edit.splice(&node, range.start, range.len(), text))
        {
            cx.services.warn(error);
        } else if let Mode::Typing(typing) = cx.mode {
            typing.grouping = Grouping::SameStep;
        }
    }
}

/// If `text` is one of `listed`: all of them, starting after it. Otherwise those that complete it.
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
