//! Where keys go.

use super::external::Rejected;
use super::interruption::{DeletedPlace, Interruption};
use super::prompt::{Prompt, Purpose};
use super::save_quit::Question;
use super::typing::Typing;
use crate::ot::Path;
use crate::ui::{Anchored, Shift};

#[derive(Default)]
pub enum Mode {
    #[default]
    Browsing,
    Typing(Box<Typing>),
    Prompting(Box<Prompt>),
    Interrupted(Interruption),
    /// Before quitting.
    Asking(Question),
    /// Whether a text should go back to the other editor.
    Reopening(Rejected),
}

impl Mode {
    pub fn typing(node: &[usize], caret: usize) -> Mode {
        Mode::Typing(Box::new(Typing::new(node, caret)))
    }

    pub fn prompt(node: impl Into<Option<Path>>, purpose: Purpose, text: &str) -> Mode {
        Mode::Prompting(Box::new(Prompt::new(node.into(), purpose, text)))
    }

    /// Where the person was typing, if that can be deleted or has been.
    pub fn deleted_place(&mut self) -> Option<&mut Option<DeletedPlace>> {
        match self {
            Mode::Prompting(prompt) => Some(&mut prompt.deleted),
            Mode::Interrupted(interruption) => Some(&mut interruption.deleted),
            Mode::Browsing | Mode::Typing(_) | Mode::Asking(_) | Mode::Reopening(_) => None,
        }
    }
}

impl Anchored for Mode {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        match self {
            Mode::Typing(typing) => {
                let caret = typing.presence.path.clone();
                if !Anchored::track(&mut typing.presence, shift) {
                    let deleted = DeletedPlace::of(&caret, shift);
                    *self = Mode::Interrupted(Interruption { held: String::new(), deleted });
                }
            }
            Mode::Prompting(prompt) if shift.op().is_none() => {
                let held = prompt.field.text().into();
                *self = Mode::Interrupted(Interruption { held, deleted: None });
            }
            Mode::Prompting(prompt) => _ = prompt.track(shift),
            Mode::Interrupted(interruption) => {
                _ = interruption.deleted.take_if(|_| shift.op().is_none())
            }
            Mode::Browsing | Mode::Asking(_) | Mode::Reopening(_) => {}
        }
        true
    }
}
