//! What the editor and the player have in common: moving, folding, searching, copying, the command
//! line and the help.

mod address;
mod command_line;
pub mod commands;
mod copy;
mod layout;
mod line_number;
mod mouse;
mod pager;
mod palette;
mod scene;
mod search;
mod selecting;

use self::command_line::{CommandLine, LineKind, Typed};
pub use self::copy::clippings;
use self::line_number::LineNumber;
use self::mouse::Mouse;
pub use self::pager::Pager;
pub use self::scene::Scene;
use self::search::Search;
use self::selecting::Selecting;
use super::command::{Command, FileCommand, FindCommand, Invocation, ProgramCommand};
use super::keymap::Focus;
use super::view::View;
use super::{Keystroke, Services};
use crate::document::{Document, SearchDirection};
use crate::ui::{Anchored, Shift};

#[derive(Default)]
pub struct TreePane {
    pub view: View,
    pub pager: Option<Pager>,
    pub line: CommandLine,
    pub search: Search,
    pub line_number: LineNumber,
    pub mouse: Mouse,
    pub shows_operations: bool,
    /// How wide the screen last was.
    pub width: u16,
    selecting: Option<Selecting>,
}

impl TreePane {
    pub fn new(document: &Document) -> TreePane {
        TreePane { view: View::new(document), width: 80, ..TreePane::default() }
    }

    /// Notes that a key was pressed, whoever handles it.
    pub fn key_pressed(&mut self, services: &mut Services) {
        services.notices.dismiss();
        self.view.anchor();
    }

    /// Whether keys go to the command line or the pager.
    pub fn is_modal(&self) -> bool {
        self.line.shown().is_some() || self.pager.is_some()
    }

    pub fn focus(&self) -> Focus {
        if self.line.shown().is_some() { Focus::Line } else { Focus::Commands }
    }

    /// Opens the command line with `text` in it.
    pub fn open_command_line(&mut self, text: &str) {
        self.line.open(LineKind::Command, text);
    }

    /// Takes a key, and returns the call that it completes. `names` complete a person's name.
    pub fn handle_key(
        &mut self,
        key: Keystroke,
        names: &[String],
        document: &Document,
        services: &mut Services,
    ) -> Option<Invocation> {
        if let Some(typed) = self.line.press(key, services.scope, document, names) {
            return self.handle_line(typed, document, services);
        }
        let Some(pager) = &mut self.pager else { return services.keymap.press(key) };
        match services.keymap.command(key) {
            // What is typed behind these is text, and must not run as commands.
            Some(Command::Find(FindCommand::Search)) => self.line.open(LineKind::SearchInText, ""),
            Some(command @ Command::Program(ProgramCommand::Colon)) => {
                self.pager = None;
                return Some(Invocation::new(command));
            }
            Some(command @ Command::File(FileCommand::Save)) if !pager.is_preview() => {
                self.pager = None;
                return Some(Invocation::new(command));
            }
            Some(Command::Find(FindCommand::Next)) => {
                self.search_text("", SearchDirection::Forward, services)
            }
            Some(Command::Find(FindCommand::Previous)) => {
                self.search_text("", SearchDirection::Backward, services)
            }
            command if !pager.press(key, command) => self.pager = None,
            _ => {}
        }
        None
    }

    /// Pastes into the command line, if that is open.
    pub fn handle_paste(&mut self, text: &str, document: &Document, services: &mut Services) {
        if let Some(typed) = self.line.paste(text) {
            self.handle_line(typed, document, services);
        }
    }

    /// Takes what a search has found meanwhile, and puts the cursor on a node that is there.
    pub fn refresh(&mut self, document: &Document, services: &mut Services) {
        self.search.refresh(&mut Scene { document, view: &mut self.view, services });
        self.view.normalize(document);
    }

    fn handle_line(
        &mut self,
        typed: (LineKind, Typed),
        document: &Document,
        services: &mut Services,
    ) -> Option<Invocation> {
        let scene = &mut Scene { document, view: &mut self.view, services };
        match typed {
            (LineKind::Search, Typed::Changed(text)) => self.search.preview(&text, scene),
            (LineKind::Search, Typed::Entered(text)) => self.search.commit(&text, scene),
            (LineKind::Search, Typed::Cancelled) => self.search.abandon(scene),
            (LineKind::SearchInText, Typed::Entered(text)) => {
                self.search_text(&text, SearchDirection::Forward, services)
            }
            (LineKind::Command, Typed::Entered(text)) if !text.trim().is_empty() => {
                match Invocation::parse(&text, services.scope) {
                    Ok(invocation) => return Some(invocation),
                    Err(name) => {
                        let help = services.keymap.label(ProgramCommand::Help);
                        let advice = format!("Tab completes, and {help} lists them");
                        services.warn(format!("there is no command `{name}`; {advice}"));
                    }
                }
            }
            (LineKind::Command | LineKind::SearchInText, _) => {}
        }
        None
    }

    /// Looks for `text` in the pager, or again for the last if it is empty.
    fn search_text(&mut self, text: &str, direction: SearchDirection, services: &mut Services) {
        if let Some(Err(words)) = self.pager.as_mut().map(|pager| pager.search(text, direction)) {
            services.inform(words);
        }
    }
}

impl Anchored for TreePane {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let TreePane {
            view,
            search,
            line_number,
            mouse,
            selecting,
            pager: _,
            line: _,
            shows_operations: _,
            width: _,
        } = self;
        search.track(shift);
        line_number.track(shift);
        mouse.track(shift);
        selecting.track(shift);
        view.track(shift)
    }
}
