//! What the editor shows around and on top of the tree.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::hints::hints;
use super::interruption::Interruption;
use super::{Editor, LinkState, Mode, Status};
use crate::document::{Author, Document, counted};
use crate::session::{Access, Applied, Seat, Session};
use crate::tools::Schema;
use crate::ui::Theme;
use crate::ui::command::{ConflictCommand, EditCommand};
use crate::ui::draw::{Chrome, Decorations, InputLine, PeerCursor, flow, operations, rule};

/// How many people are named under the status line, and how many operations are listed.
const NAMED: usize = 6;
const OPERATIONS: usize = 8;

impl Editor {
    /// Draws the whole screen, and returns where the caret is.
    pub fn draw(
        &mut self,
        session: &Session,
        status: &Status,
        area: Rect,
        buffer: &mut Buffer,
    ) -> Option<Position> {
        let (document, theme) = (session.document(), &self.services.settings.theme);
        let keymap = &self.services.keymap;
        let can_edit = session.access() == Access::Edit;
        let people = session.peers().filter_map(|person| {
            let presence = session.presence_of(&person.name)?;
            let node = document.nearest_shown(presence.node());
            Some(PeerCursor {
                caret: presence.caret().filter(|_| *node == *presence.node()),
                node,
                selection: presence.selection.clone(),
                name: person.name.to_string(),
                style: theme.person(person.seat),
            })
        });
        let flashes = self.parts.others.flashes.iter();
        let decorations = Decorations {
            caret: if let Mode::Typing(typing) = &self.mode {
                typing.presence.caret()
            } else {
                None
            },
            people: people.collect(),
            flashes: flashes
                .map(|flash| (flash.node.clone(), theme.person(seat_of(session, &flash.by))))
                .collect(),
            is_boxed: false,
            cut_at: None,
            conflicts: self.parts.conflicts.as_deref().unwrap_or_default(),
            errors: self.parts.validation.errors(),
            changes: Some(&self.parts.changes.marks),
            authors: authors(session, theme),
            picked: self.picked.iter().map(|picked| &picked.node).collect(),
            fill_hint: can_edit
                .then(|| format!("empty: {} adds to it", keymap.label(EditCommand::AddInside))),
            pick_keys: can_edit.then(|| {
                [ConflictCommand::Keep, ConflictCommand::Take, ConflictCommand::TakeThird]
                    .map(|it| keymap.label(it))
            }),
        };
        let chrome = Chrome {
            panel: panel(self, session, area.width.into()),
            title: title(session, status),
            flags: flags(self, session, status),
            footer: flow(sharing_status(self, session, status), area.width.into()),
            message: message(self, document, status),
            asks: matches!(self.mode, Mode::Asking(_) | Mode::Reopening(_)),
            entry: if let Mode::Prompting(prompt) = &self.mode {
                Some(InputLine { label: prompt.label(), field: &prompt.field })
            } else {
                None
            },
            hints: hints(self, session, status),
            ..Chrome::default()
        };
        self.pane.draw(document, &decorations, chrome, &self.services, area, buffer).0
    }
}

fn flags(editor: &Editor, session: &Session, status: &Status) -> Vec<String> {
    let count = |count: usize, what: &str| (count > 0).then(|| counted(count, what));
    let (document, others) = (session.document(), &editor.parts.others);
    let flags = [
        editor.parts.preview.activity(),
        status.unlogged.then(|| "NOT LOGGED".into()),
        count(document.file().conflict_count(), "conflict").map(|text| format!("◆ {text}")),
        count(editor.parts.validation.errors().len(), "error").map(|text| format!("✗ {text}")),
        count(document.file().bad_lines(), "line").map(|text| format!("✗ {text} not JSON")),
        (session.rescuable() > 0).then(|| format!("{} overridden", session.rescuable())),
        others.pointer.as_ref().filter(|it| it.jumps == 0).map(|it| format!("{} points", it.by)),
        others.following.as_ref().map(|name| format!("following {name}")),
        (session.access() == Access::View).then(|| "view only".into()),
        editor.pane.line_number.text(),
        Some(document.dialect()),
    ];
    flags.into_iter().flatten().collect()
}

/// The invite or the state of the link, and who is here.
fn sharing_status(editor: &Editor, session: &Session, status: &Status) -> Vec<Span<'static>> {
    let theme = &editor.services.settings.theme;
    let mut spans = match (&status.link, session.refusal()) {
        (LinkState::Alone, _) => return Vec::new(),
        (LinkState::Hosting { invite, .. }, _) => {
            vec![Span::styled(" invite ", theme.faint), Span::raw(format!("{invite} "))]
        }
        (LinkState::FindingRelay, _) => {
            vec![Span::styled(" ◐ looking for a relay… ", theme.warning)]
        }
        (_, Some(_)) => vec![Span::styled(" ○ no longer in the session ", theme.warning)],
        (LinkState::Connected, _) => {
            vec![Span::styled(" ● ", theme.string), Span::raw("connected ")]
        }
        (LinkState::Receiving(share), _) => vec![Span::styled(
            format!(" ◐ receiving the document, {:.0}% ", share * 100.0),
            theme.warning,
        )],
        (LinkState::Reconnecting, _) => {
            vec![Span::styled(" ○ offline, reconnecting… ", theme.warning)]
        }
        (LinkState::Offline, _) => vec![Span::styled(" ○ offline ", theme.warning)],
    };
    if status.has_lost_relay {
        spans.push(Span::styled(" ○ no relay ", theme.warning));
    }
    for person in session.peers().take(NAMED) {
        spans.push(Span::styled(format!(" {} ", person.name), theme.person(person.seat)));
        spans.push(Span::raw(" "));
    }
    let (here, pending) = (session.peers().count(), session.pending());
    let facts = [
        (here > NAMED).then(|| format!("+{} more", here - NAMED)),
        (here == 0 && session.is_host()).then(|| "nobody here".into()),
        status.path.map(|path| path.name().into()),
        status
            .round_trip
            .filter(|_| here > 0)
            .map(|time| format!("{} ms", time.as_millis().max(1))),
        // For a guest without a file of its own, the title already shows the host's.
        status.file.as_ref().and_then(|_| host_file(session)),
        // A key or two on their way are not worth a flicker.
        (pending > 2 || (pending > 0 && !session.is_connected()))
            .then(|| format!("{pending} unsent")),
    ];
    spans.extend(
        facts.into_iter().flatten().map(|fact| Span::styled(format!("{fact} "), theme.faint)),
    );
    spans
}

fn panel(editor: &Editor, session: &Session, width: usize) -> Vec<Line<'static>> {
    let (document, theme) = (session.document(), &editor.services.settings.theme);
    let mut lines = Vec::new();
    if editor.pane.shows_operations {
        for applied in editor.parts.others.recent.iter().rev().take(OPERATIONS).rev() {
            let Applied { by, ops, arrived, .. } = applied;
            let author = Span::styled(format!(" {by} "), theme.person(seat_of(session, by)));
            let listed = operations(&author, &ops.head(), arrived.as_deref(), OPERATIONS, theme);
            lines.extend(listed.into_iter().flat_map(|line| flow(line.spans, width)));
        }
        lines.drain(..lines.len().saturating_sub(OPERATIONS));
        lines.insert(0, rule("operations, ← as they arrived", width, theme));
    }
    if let Some(schema) = editor.parts.validation.schema() {
        let steps: Vec<_> = Schema::steps(document, editor.cursor());
        let description =
            schema.description(&steps).and_then(|text| text.lines().next()).unwrap_or_default();
        lines.push(Line::styled(format!(" {description}"), theme.comment));
    }
    lines
}

fn message(editor: &Editor, document: &Document, status: &Status) -> Option<Span<'static>> {
    let theme = &editor.services.settings.theme;
    let rescue = editor.services.keymap.label(ConflictCommand::Rescue);
    let warning = match &editor.mode {
        Mode::Browsing | Mode::Typing(_) => return None,
        Mode::Prompting(prompt) if !prompt.has_lost_node() => {
            return Some(prompt.help(document, editor.parts.validation.schema(), theme));
        }
        Mode::Prompting(_) => {
            format!("this node was deleted; {rescue} brings it back, Esc gives up")
        }
        Mode::Asking(question) => question.text(status),
        Mode::Reopening(rejected) => format!("{}. Open it again? y/n", rejected.error),
        Mode::Interrupted(Interruption { held, deleted: Some(_) }) => {
            format!("your string is gone; {rescue} brings it back, Esc gives up. Held: {held}")
        }
        Mode::Interrupted(Interruption { held, deleted: None }) => {
            format!("your typing was interrupted; Esc goes on. Held: {held}")
        }
    };
    Some(Span::styled(warning, theme.warning))
}

/// The file that a save goes to, and whether that has everything.
fn title(session: &Session, status: &Status) -> String {
    let name = match (&status.file, host_file(session)) {
        (Some(own), _) => own,
        (None, Some(hosts)) => return hosts,
        (None, None) if session.is_host() => "(no file)",
        (None, None) => "(shared)",
    };
    format!("{name}{}", unsaved_mark(session.is_dirty()))
}

/// On a guest, such as `ana's config.json [+]`.
fn host_file(session: &Session) -> Option<String> {
    let (host, file) = session.host_file()?;
    Some(format!("{host}'s {}{}", file.name?, unsaved_mark(file.is_dirty)))
}

fn unsaved_mark(is_dirty: bool) -> &'static str {
    if is_dirty { " [+]" } else { "" }
}

/// The colour of each person who is here.
fn authors<'a>(session: &'a Session, theme: &Theme) -> Vec<(&'a str, Style)> {
    let names = session.peers().map(|person| &person.name).chain([session.name()]);
    names.map(|name| (&**name, theme.trace(seat_of(session, &name.author())))).collect()
}

fn seat_of(session: &Session, author: &Author) -> Seat {
    let someone_gone = if author == session.name() { 0 } else { 7 };
    let person = session.people().iter().find(|person| *author == person.name);
    person.map_or(Seat(someone_gone), |person| person.seat)
}
