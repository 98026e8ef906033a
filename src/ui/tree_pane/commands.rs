//! The commands that the editor and the player share, but for those that only move the view.

use super::{LineKind, Pager, TreePane, address};
use crate::document::{Document, SearchDirection};
use crate::ui::command::{
    Command, FindCommand, Invocation, MoveCommand, ProgramCommand, ShowCommand,
};
use crate::ui::field::Field;
use crate::ui::{Request, Severity};

impl TreePane {
    /// Whether `invocation` has the argument that it should. If not, this asks for it or says why not.
    pub fn check_argument(&mut self, invocation: &Invocation) -> bool {
        let spec = invocation.command.spec();
        let is_required = spec.argument.starts_with(|first| first != '[');
        if is_required && invocation.argument.is_empty() && invocation.count.is_none() {
            self.open_command_line(&format!("{} ", spec.names[0]));
            return false;
        }
        if spec.argument.is_empty() && !invocation.argument.is_empty() {
            let name = spec.names[0];
            self.notify(Severity::Warning, format!(":{name} takes nothing after its name"));
            return false;
        }
        // In vi, these send the text to a program or append it to a file.
        if matches!(invocation.command, Command::File(_))
            && invocation.argument.starts_with(['!', '|', '>'])
        {
            let advice = format!("for a file of that name, write ./{}", invocation.argument);
            self.notify(
                Severity::Warning,
                format!("jsonjam runs no commands and appends to no file; {advice}"),
            );
            return false;
        }
        true
    }

    pub fn run_show(&mut self, command: ShowCommand, times: usize, document: &Document) {
        match command {
            ShowCommand::PanRight => self.view.pan_by(times as isize),
            ShowCommand::PanLeft => self.view.pan_by(-(times as isize)),
            ShowCommand::View => self.pager = Pager::value(document, &self.view.cursor),
            ShowCommand::Table if self.view.table.is_some() => self.view.close_table(document),
            ShowCommand::Table => {
                if !self.view.open_table(document) {
                    self.notify(
                        Severity::Info,
                        "there is no list of records here; go to one first",
                    );
                }
            }
            ShowCommand::Operations => self.shows_operations ^= true,
        }
    }

    pub fn run_find(&mut self, command: FindCommand, invocation: &Invocation, document: &Document) {
        use SearchDirection::{Backward, Forward};
        let times = invocation.times();
        match command {
            FindCommand::Search => {
                self.begin_search();
                self.line = Some((LineKind::Search, Field::default()));
            }
            FindCommand::Next => self.search_again(Forward, times, document),
            FindCommand::Previous => self.search_again(Backward, times, document),
            FindCommand::SameKey => self.search_key(document),
            FindCommand::Find => self.select(&invocation.argument, document),
            FindCommand::Goto => match address::resolve(&invocation.argument, document) {
                Ok(node) => self.view.reveal(document, &node),
                Err(error) => self.notify(Severity::Warning, error),
            },
            FindCommand::Line => match invocation.argument.parse().ok().or(invocation.count) {
                Some(line) => self.go_to_line(line, document),
                None => self.notify(Severity::Warning, "a line is a number, as in :123"),
            },
            FindCommand::NextConflict => self.go_to_conflict(Forward, times, document),
            FindCommand::PreviousConflict => self.go_to_conflict(Backward, times, document),
        }
    }

    pub fn run_program(&mut self, command: ProgramCommand) {
        match command {
            ProgramCommand::Colon => self.open_command_line(""),
            ProgramCommand::Cancel => {
                self.clear_search();
                self.end_selection();
            }
            ProgramCommand::Suspend => self.requests.push_back(Request::Suspend),
            ProgramCommand::Help => self.pager = Some(Pager::help(&self.keymap, self.scope)),
        }
    }

    /// Goes to what is on `line` of the text that a save would write.
    pub fn go_to_line(&mut self, line: usize, document: &Document) {
        match document.at_line(line.max(1)) {
            Some(location) => self.view.reveal_location(document, location),
            None => {
                self.view.run_move(MoveCommand::Bottom, None, document);
                self.notify(Severity::Info, format!("the file ends before line {line}"));
            }
        }
    }

    fn go_to_conflict(&mut self, direction: SearchDirection, times: usize, document: &Document) {
        let nodes: Vec<_> = document.conflicts().into_iter().map(|(node, _)| node).collect();
        self.step_through(&nodes, direction, times, "conflict", document);
    }
}
