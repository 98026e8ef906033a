//! What the editor shows around and on top of the tree.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::prompt::{Prompt, Purpose, interpret};
use super::{Editor, LinkState, Mode, Status};
use crate::document::{Author, Document, Kind, Value, counted};
use crate::session::{Access, Seat, Session};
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
        let decorations = Decorations {
            caret: if let Mode::Typing(typing) = &self.mode {
                typing.presence.caret()
            } else {
                None
            },
            people: people.collect(),
            flashes: self
                .flashes
                .iter()
                .map(|flash| (flash.node.clone(), theme.person(seat_of(session, &flash.by))))
                .collect(),
            is_boxed: false,
            cut_at: None,
            conflicts: self.conflicts.as_deref().unwrap_or_default(),
            errors: self.validation.errors(),
            changes: Some(&self.changes.marks),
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
            panel: self.panel(session, area.width.into()),
            title: title(session, status),
            flags: self.flags(session, status),
            footer: flow(self.sharing_status(session, status), area.width.into()),
            message: self.message(document, status),
            asks: matches!(self.mode, Mode::Asking(_)),
            entry: if let Mode::Prompting(prompt) = &self.mode {
                Some(InputLine { label: prompt.label(), field: &prompt.field })
            } else {
                None
            },
            hints: self.hints(session, status),
            ..Chrome::default()
        };
        self.pane.draw(document, &decorations, chrome, &self.services, area, buffer).0
    }

    fn flags(&self, session: &Session, status: &Status) -> Vec<String> {
        let count = |count: usize, what: &str| (count > 0).then(|| counted(count, what));
        let document = session.document();
        let flags = [
            self.preview.activity().map(|activity| format!("{activity}… Esc stops")),
            status.unlogged.then(|| "NOT LOGGED".into()),
            count(document.file().conflict_count(), "conflict").map(|text| format!("◆ {text}")),
            count(self.validation.errors().len(), "error").map(|text| format!("✗ {text}")),
            count(document.file().bad_lines(), "line").map(|text| format!("✗ {text} not JSON")),
            (session.rescuable() > 0).then(|| format!("{} overridden", session.rescuable())),
            self.pointer.as_ref().filter(|it| it.jumps == 0).map(|it| format!("{} points", it.by)),
            self.following.as_ref().map(|name| format!("following {name}")),
            (session.access() == Access::View).then(|| "view only".into()),
            self.pane.line_number.text(),
            Some(document.dialect()),
        ];
        flags.into_iter().flatten().collect()
    }

    /// The invite or the state of the link, and who is here.
    fn sharing_status(&self, session: &Session, status: &Status) -> Vec<Span<'static>> {
        let theme = &self.services.settings.theme;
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
            spans.extend([
                Span::styled(format!(" {} ", person.name), theme.person(person.seat)),
                Span::raw(" "),
            ]);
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
            // Otherwise it is the title.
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

    fn panel(&self, session: &Session, width: usize) -> Vec<Line<'static>> {
        let (document, theme) = (session.document(), &self.services.settings.theme);
        let mut lines = Vec::new();
        if self.pane.shows_operations {
            for applied in self.recent.iter().rev().take(OPERATIONS).rev() {
                let author = Span::styled(
                    format!(" {} ", applied.by),
                    theme.person(seat_of(session, &applied.by)),
                );
                lines.extend(
                    operations(
                        &author,
                        &applied.ops,
                        applied.arrived.as_deref(),
                        OPERATIONS,
                        theme,
                    )
                    .into_iter()
                    .flat_map(|line| flow(line.spans, width)),
                );
            }
            lines.drain(..lines.len().saturating_sub(OPERATIONS));
            lines.insert(0, rule("operations, ← as they arrived", width, theme));
        }
        if let Some(schema) = self.validation.schema() {
            let steps: Vec<_> = Schema::steps(document, self.cursor());
            let description =
                schema.description(&steps).and_then(|text| text.lines().next()).unwrap_or_default();
            lines.push(Line::styled(format!(" {description}"), theme.comment));
        }
        lines
    }

    fn message(&self, document: &Document, status: &Status) -> Option<Span<'static>> {
        let theme = &self.services.settings.theme;
        let rescue = self.services.keymap.label(ConflictCommand::Rescue);
        let warning = match &self.mode {
            Mode::Browsing | Mode::Typing(_) => return None,
            Mode::Prompting(prompt) if !prompt.has_lost_node() => {
                return Some(self.prompt_help(prompt, document));
            }
            Mode::Prompting(_) => {
                format!("this node was deleted; {rescue} brings it back, Esc gives up")
            }
            Mode::Asking(question) => question.text(status),
            Mode::Interrupted(held) if self.deleted_caret.is_some() => {
                format!("your string is gone; {rescue} brings it back, Esc gives up. Held: {held}")
            }
            Mode::Interrupted(held) => {
                format!("your typing was interrupted; Esc goes on. Held: {held}")
            }
        };
        Some(Span::styled(warning, theme.warning))
    }

    /// How the text in `prompt` will be taken, and what Tab offers.
    fn prompt_help(&self, prompt: &Prompt, document: &Document) -> Span<'static> {
        let (theme, text) = (&self.services.settings.theme, prompt.field.text());
        let kind = match prompt.takes_value().then(|| interpret(text, document.extensions())) {
            None if matches!(prompt.purpose, Purpose::Comment(_)) => "a comment",
            None if matches!(prompt.purpose, Purpose::BadLine) => "a record, once it is JSON",
            None => "a key",
            Some(Err(error)) => {
                return Span::styled(format!(" ✗ not JSON yet: {}", error.cause), theme.error);
            }
            Some(Ok(fragment)) => match fragment.value() {
                Value::String(_) | Value::Absent(_) => "a string",
                Value::Container(container) if container.kind() == Kind::Object => "an object",
                Value::Container(_) => "an array",
                Value::Literal(word) if &**word == "null" => "null",
                Value::Literal(word) if word.starts_with(['t', 'f']) => "a boolean",
                Value::Literal(_) => "a number",
            },
        };
        let choices = prompt
            .field
            .cycle()
            .unwrap_or_else(|| prompt.choices(text, document, self.validation.schema()));
        let more = if choices.is_empty() {
            "Enter commits, Esc cancels".into()
        } else {
            format!("Tab: {}", choices[..choices.len().min(8)].join("  "))
        };
        Span::styled(format!(" → {kind} · {more}"), theme.faint)
    }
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
    session
        .people()
        .iter()
        .find(|person| *author == person.name)
        .map_or(Seat(someone_gone), |person| person.seat)
}
