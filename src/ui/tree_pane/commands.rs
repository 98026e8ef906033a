//! The commands that the editor and the player share.

use super::{LineKind, Pager, Scene, TreePane, address, copy};
use crate::document::{Document, SearchDirection, at_line};
use crate::ui::command::{
    Command, FindCommand, Invocation, MoveCommand, ProgramCommand, ShowCommand,
};
use crate::ui::{Request, Services};

/// Runs `invocation` if it only looks at the document. Any other is for the screen to run.
pub fn run(
    pane: &mut TreePane,
    invocation: &Invocation,
    document: &Document,
    services: &mut Services,
) {
    let (count, times) = (invocation.count, invocation.times());
    match invocation.command {
        Command::Move(command) => pane.run_move(command, count, document),
        Command::Select(command) => pane.run_select(command, count, document, services),
        Command::Scroll(command) => pane.view.run_scroll(command, times, document),
        Command::Fold(command) => pane.view.run_fold(command, invocation, document),
        Command::Show(command) => show(pane, command, times, document, services),
        Command::Find(command) => find(pane, command, invocation, document, services),
        Command::Copy(command) => copy::run(pane, command, times, document, services),
        Command::Program(ProgramCommand::Colon) => pane.open_command_line(""),
        Command::Program(ProgramCommand::Cancel) => {
            pane.search.clear();
            pane.end_selection();
        }
        Command::Program(ProgramCommand::Suspend) => services.request(Request::Suspend),
        Command::Program(ProgramCommand::Help) => {
            pane.pager = Some(Pager::help(&services.keymap, services.scope))
        }
        Command::Edit(_)
        | Command::Change(_)
        | Command::Tool(_)
        | Command::Conflict(_)
        | Command::Share(_)
        | Command::File(_)
        | Command::Play(_) => {}
    }
}

/// Whether `invocation` has the argument that it should. If not, this asks for it or says why not.
pub fn check_argument(
    pane: &mut TreePane,
    invocation: &Invocation,
    services: &mut Services,
) -> bool {
    let spec = invocation.command.spec();
    let is_required = spec.argument.starts_with(|first| first != '[');
    if is_required && invocation.argument.is_empty() && invocation.count.is_none() {
        pane.open_command_line(&format!("{} ", spec.names[0]));
        return false;
    }
    if spec.argument.is_empty() && !invocation.argument.is_empty() {
        let name = spec.names[0];
        services.warn(format!(":{name} takes nothing after its name"));
        return false;
    }
    // In vi, these send the text to a program or append it to a file.
    if matches!(invocation.command, Command::File(_))
        && invocation.argument.starts_with(['!', '|', '>'])
    {
        let advice = format!("for a file of that name, write ./{}", invocation.argument);
        services.warn(format!("jsonjam runs no commands and appends to no file; {advice}"));
        return false;
    }
    true
}

fn show(
    pane: &mut TreePane,
    command: ShowCommand,
    times: usize,
    document: &Document,
    services: &mut Services,
) {
    match command {
        ShowCommand::PanRight => pane.view.pan_by(times as isize),
        ShowCommand::PanLeft => pane.view.pan_by(-(times as isize)),
        ShowCommand::View => pane.pager = Pager::value(document, &pane.view.cursor),
        ShowCommand::Table if pane.view.table.is_some() => pane.view.close_table(document),
        ShowCommand::Table => {
            if !pane.view.open_table(document) {
                services.inform("there is no list of records here; go to one first");
            }
        }
        ShowCommand::Operations => pane.shows_operations ^= true,
    }
}

fn find(
    pane: &mut TreePane,
    command: FindCommand,
    invocation: &Invocation,
    document: &Document,
    services: &mut Services,
) {
    use SearchDirection::{Backward, Forward};
    let (times, scene) =
        (invocation.times(), &mut Scene { document, view: &mut pane.view, services });
    match command {
        FindCommand::Search => {
            pane.search.begin(scene.view);
            pane.line.open(LineKind::Search, "");
        }
        FindCommand::Next => pane.search.again(Forward, times, scene),
        FindCommand::Previous => pane.search.again(Backward, times, scene),
        FindCommand::SameKey => pane.search.same_key(scene),
        FindCommand::Find => pane.search.select(&invocation.argument, scene),
        FindCommand::Goto => match address::resolve(&invocation.argument, document) {
            Ok(node) => pane.view.reveal(document, &node),
            Err(error) => services.warn(error),
        },
        FindCommand::Line => match invocation.argument.parse().ok().or(invocation.count) {
            Some(line) => go_to_line(line, scene),
            None => services.warn("a line is a number, as in :123"),
        },
        FindCommand::NextConflict => go_to_conflict(Forward, times, scene),
        FindCommand::PreviousConflict => go_to_conflict(Backward, times, scene),
    }
}

/// Goes to what is on `line` of the text that a save would write.
pub fn go_to_line(line: usize, Scene { document, view, services }: &mut Scene<'_>) {
    match at_line(document, line.max(1)) {
        Some(location) => view.reveal_location(document, location),
        None => {
            view.run_move(MoveCommand::Bottom, None, document);
            services.inform(format!("the file ends before line {line}"));
        }
    }
}

fn go_to_conflict(direction: SearchDirection, times: usize, scene: &mut Scene<'_>) {
    let nodes: Vec<_> = scene.document.conflicts().into_iter().map(|(node, _)| node).collect();
    scene.step_through(&nodes, direction, times, "conflict");
}
