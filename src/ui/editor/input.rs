//! Routes a key, a paste or a click to the mode, and a command to the handler of its block.

use crossterm::event::{Event as Input, KeyCode, MouseEvent, MouseEventKind};

use super::{Context, Mode, Parts, Status, clipboard, commit, conflicts, edits, sharing, tools};
use crate::ui::Keystroke;
use crate::ui::command::{
    Command, ConflictCommand, EditCommand, FileCommand, FoldCommand, Invocation, ProgramCommand,
    Scope, ShareCommand,
};
use crate::ui::draw::Action;
use crate::ui::field::line_editing;
use crate::ui::keymap::Focus;
use crate::ui::tree_pane::commands;

pub fn handle(input: &Input, parts: &mut Parts, status: &Status, cx: &mut Context<'_>) {
    match input {
        Input::Key(event) => {
            let focus = match cx.mode {
                Mode::Browsing | Mode::Asking(_) | Mode::Reopening(_) => cx.pane.focus(),
                Mode::Prompting(_) | Mode::Interrupted(_) => Focus::Line,
                Mode::Typing(_) => Focus::String,
            };
            for key in cx.services.keymap.decode(*event, focus) {
                handle_key(key, parts, status, cx);
            }
        }
        Input::Paste(text) => handle_paste(&text.replace("\r\n", "\n").replace('\r', "\n"), cx),
        Input::Mouse(event) => handle_mouse(*event, parts, status, cx),
        _ => {}
    }
}

fn handle_key(key: Keystroke, parts: &mut Parts, status: &Status, cx: &mut Context<'_>) {
    cx.pane.key_pressed(cx.services);
    cx.pane.view.normalize(cx.session.document());
    cx.pane.refresh_selection();
    let is_for_the_text = key.char().is_some() || line_editing(key).is_some();
    let command = if is_for_the_text { None } else { cx.services.keymap.command(key) };
    match std::mem::take(cx.mode) {
        Mode::Browsing if parts.preview.answer(key, cx) => {}
        Mode::Browsing => {
            let names: Vec<_> = cx.session.peers().map(|it| String::from(&*it.name)).collect();
            if let Some(call) = cx.pane.handle_key(key, &names, cx.session.document(), cx.services)
            {
                run(&call, parts, status, cx);
            }
        }
        Mode::Asking(question) => parts.leaving.answer(question, key, status, cx),
        Mode::Reopening(rejected) => parts.external.answer(rejected, key, cx),
        mode if let Some(command) = command.filter(works_while_typing) => {
            *cx.mode = mode;
            run(&Invocation::new(command), parts, status, cx);
        }
        Mode::Typing(typing) => typing.press(key, parts.validation.schema(), cx),
        Mode::Prompting(_) if key.cancels() => {}
        Mode::Prompting(prompt) if key == Keystroke::plain(KeyCode::Enter) => {
            commit::enter(prompt, cx)
        }
        Mode::Prompting(mut prompt) => {
            prompt.press(key, cx.session.document(), parts.validation.schema());
            *cx.mode = Mode::Prompting(prompt);
        }
        Mode::Interrupted(interruption) => interruption.press(key, cx),
    }
}

fn handle_paste(text: &str, cx: &mut Context<'_>) {
    cx.pane.key_pressed(cx.services);
    match cx.mode {
        Mode::Browsing if cx.pane.is_modal() => {
            cx.pane.handle_paste(text, cx.session.document(), cx.services)
        }
        Mode::Browsing => clipboard::paste_json(text, cx),
        Mode::Typing(typing) => typing.clone().paste(text, cx),
        Mode::Prompting(prompt) => prompt.field.paste(text.trim_end_matches('\n')),
        Mode::Interrupted(interruption) => interruption.held += text,
        Mode::Asking(_) | Mode::Reopening(_) => {}
    }
}

fn handle_mouse(event: MouseEvent, parts: &mut Parts, status: &Status, cx: &mut Context<'_>) {
    let is_wheel = matches!(event.kind, MouseEventKind::ScrollDown | MouseEventKind::ScrollUp);
    let is_click = matches!(event.kind, MouseEventKind::Down(_));
    let action = match (&*cx.mode, cx.pane.mouse.button(event)) {
        (_, Some(action)) => Some(action),
        (Mode::Browsing | Mode::Typing(_), None) if is_click => {
            (*cx.mode, parts.others.following) = (Mode::Browsing, None);
            cx.pane.handle_mouse(event, cx.session.document(), Scope::Editor, cx.now)
        }
        (mode, None) if is_wheel || matches!(mode, Mode::Browsing) => {
            cx.pane.handle_mouse(event, cx.session.document(), Scope::Editor, cx.now)
        }
        (_, None) => None,
    };
    match action {
        Some(Action::Press(key)) => handle_key(key, parts, status, cx),
        // The hints on screen may be those of the mode before.
        Some(Action::Run(command))
            if matches!(cx.mode, Mode::Browsing) && cx.pane.pager.is_none() =>
        {
            cx.pane.key_pressed(cx.services);
            cx.pane.line.close_commands();
            run(&Invocation::new(command), parts, status, cx);
        }
        Some(Action::Run(_)) | None => {}
    }
}

/// Hands a command to the handler of its block in the table.
fn run(invocation: &Invocation, parts: &mut Parts, status: &Status, cx: &mut Context<'_>) {
    end_what_it_interrupts(invocation.command, parts, cx);
    if !commands::check_argument(cx.pane, invocation, cx.services) {
        return;
    }
    let (document, times) = (cx.session.document(), invocation.times());
    match invocation.command {
        Command::Fold(FoldCommand::Open) if cx.pane.view.is_on_leaf(document) => {
            edits::run(EditCommand::Edit, &Invocation::new(EditCommand::Edit), cx);
        }
        Command::Edit(command) => edits::run(command, invocation, cx),
        Command::Change(command) => parts.changes.run(command, times, &mut parts.preview, cx),
        Command::Tool(command) => tools::run(command, invocation, parts, cx),
        Command::Conflict(command) => conflicts::run(command, invocation, cx),
        Command::Share(command) => {
            sharing::run(command, &invocation.argument, &status.link, &mut parts.others, cx)
        }
        Command::File(command) => {
            let gives_up = command == FileCommand::Quit && invocation.force;
            if gives_up || !parts.preview.holds_up(cx.services) {
                parts.leaving.run(command, invocation, status, cx);
            }
        }
        _ => commands::run(cx.pane, invocation, document, cx.services),
    }
}

/// Cancelling stops a running filter. It and copying let go of what is picked up. Most commands
/// also stop following a person.
fn end_what_it_interrupts(command: Command, parts: &mut Parts, cx: &mut Context<'_>) {
    match command {
        Command::Program(ProgramCommand::Cancel) => {
            (*cx.picked, parts.others.following) = (Vec::new(), None);
            parts.preview.cancel();
        }
        Command::Copy(_) => (*cx.picked, parts.others.following) = (Vec::new(), None),
        Command::Share(ShareCommand::Follow) | Command::File(_) | Command::Program(_) => {}
        _ => parts.others.following = None,
    }
}

fn works_while_typing(command: &Command) -> bool {
    matches!(
        command,
        Command::File(FileCommand::Save)
            | Command::Program(ProgramCommand::Suspend)
            | Command::Conflict(ConflictCommand::Rescue)
    )
}
