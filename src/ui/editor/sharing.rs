//! The commands for working with others.

use super::{Context, Editor, LinkState};
use crate::document::{Document, Side, candidates, counted};
use crate::session::{Access, Name, Person, Presence, Session};
use crate::ui::Request;
use crate::ui::command::{ConflictCommand, FindCommand, Invocation, ShareCommand};
use crate::ui::tree_pane::Pager;

/// A request to look at a node. It never moves the cursor by itself.
pub struct Pointer {
    pub by: Name,
    /// Where the key goes next: that node, or back from it.
    pub target: Presence,
    /// How often the key has been pressed.
    pub jumps: usize,
}

impl Editor {
    pub(super) fn run_conflict(
        &mut self,
        command: ConflictCommand,
        Invocation { count, force, .. }: &Invocation,
        cx: &mut Context<'_>,
    ) {
        match command {
            ConflictCommand::Keep => self.pick(0, cx),
            ConflictCommand::Take => self.pick(count.map_or(1, |number| number - 1), cx),
            ConflictCommand::TakeThird => self.pick(2, cx),
            ConflictCommand::Ours => self.settle_all(Side::Ours, *force, cx),
            ConflictCommand::Theirs => self.settle_all(Side::Theirs, *force, cx),
            ConflictCommand::Rescue => self.rescue(cx),
        }
    }

    pub(super) fn run_share(
        &mut self,
        command: ShareCommand,
        argument: &str,
        cx: &mut Context<'_>,
    ) {
        use ShareCommand::{
            Addresses, Connect, CopyInvite, Disconnect, Follow, Here, NewInvite, People, Remove,
            Share, There,
        };
        let given = (!argument.is_empty()).then(|| argument.to_owned());
        let is_host = cx.session.is_host();
        match (command, &cx.status.link) {
            (Follow, _) => self.follow_person(argument, cx.session),
            (Here, _) => self.point(cx.session),
            (There, _) => self.jump_to_pointer(cx.session.document()),
            (People, _) => self.list_people(cx.session),
            (Connect, _) if is_host && given.is_none() => {
                self.services.warn("only a guest can do that without an invite");
            }
            (Disconnect, _) if is_host => {
                self.services.warn("only a guest can do that");
            }
            (Connect, _) => self.services.request(Request::Connect(given)),
            (Disconnect, _) => self.services.request(Request::Disconnect),
            (Share | CopyInvite | Addresses | NewInvite, LinkState::FindingRelay)
                if given.is_none() =>
            {
                self.services.inform("there is no invite until a relay has answered");
            }
            (Share, link) if given.is_some() || !matches!(link, LinkState::Hosting { .. }) => {
                self.services.request(Request::Share(given));
            }
            (CopyInvite | Addresses | NewInvite | Remove, _) if !is_host => {
                self.services.warn("only the host can do that");
            }
            (Share | CopyInvite, LinkState::Hosting { invite, view_invite }) => {
                let (what, word) = match argument {
                    "view" => ("the invite for viewing only", view_invite),
                    _ => ("the invite", invite),
                };
                self.services.send_to_clipboard(&format!("{what}: {word}"), word.clone());
            }
            (NewInvite, LinkState::Hosting { .. }) => self.services.request(Request::NewInvite),
            (Addresses, LinkState::Hosting { .. }) => self.services.request(Request::ListInvites),
            (Remove, LinkState::Hosting { .. }) => self.remove(argument, cx),
            (Share | CopyInvite | Addresses | NewInvite | Remove, _) => {
                self.services.warn("this document is not shared; :share starts hosting");
            }
        }
    }

    fn pick(&mut self, choice: usize, cx: &mut Context<'_>) {
        let node = self.cursor().clone();
        match cx.session.document().conflicts_at(&node).first() {
            None => self.services.inform(format!(
                "there is no conflict here; {} goes to the next",
                self.services.keymap.label(FindCommand::NextConflict)
            )),
            Some(conflict) if choice >= conflict.candidates() => {
                self.services.warn(format!("there are only {} candidates", conflict.candidates()))
            }
            Some(conflict) => {
                self.edit(cx, |edit| edit.pick(&node, conflict, choice)).unwrap_or_default()
            }
        }
    }

    fn settle_all(&mut self, side: Side, everywhere: bool, cx: &mut Context<'_>) {
        let node = if everywhere { Default::default() } else { self.cursor().clone() };
        let before = cx.session.document().file().conflict_count();
        if self.edit(cx, |edit| candidates::settle_within(edit, &node, side)).is_none() {
            return;
        }
        let (left, whose) = (cx.session.document().file().conflict_count(), ["our", "their"][side]);
        let settled = match before.saturating_sub(left) {
            0 => "there is no conflict here".into(),
            count => format!("settled {} for {whose} side", counted(count, "conflict")),
        };
        let rest = format!("; :{whose}s! settles the {left} elsewhere");
        self.services.inform(settled + if left > 0 { &rest } else { "" });
    }

    /// Follows the person called `name`; or, without one, the next, and after the last nobody.
    fn follow_person(&mut self, name: &str, session: &Session) {
        let names: Vec<_> = session.peers().map(|person| &person.name).collect();
        let after_present = names
            .iter()
            .position(|name| Some(*name) == self.following.as_ref())
            .map_or(0, |at| at + 1);
        let chosen = if name.is_empty() {
            names.get(after_present)
        } else {
            names.iter().find(|other| ****other == *name)
        };
        self.following = chosen.map(|&name| name.clone());
        match (&self.following, name) {
            (None, "") if names.is_empty() => self.services.inform("nobody else is here"),
            (Some(_), _) | (None, "") => {}
            (None, _) => self.services.warn(format!("nobody here is called {name}")),
        }
    }

    fn point(&mut self, session: &mut Session) {
        if session.peers().next().is_none() {
            return self.services.inform("nobody else is here");
        }
        session.point_at(self.cursor().clone());
        self.services.inform("asked the others to look here");
    }

    fn jump_to_pointer(&mut self, document: &Document) {
        let Some(pointer) = &mut self.pointer else {
            return self.services.inform("nobody has asked you to look anywhere; :here does that");
        };
        let from = Presence::at(self.pane.view.cursor.clone());
        let target = std::mem::replace(&mut pointer.target, from);
        pointer.jumps += 1;
        self.pane.view.reveal(document, &target.path);
    }

    fn list_people(&mut self, session: &Session) {
        let line = |person: &Person| {
            let role = match (person.seat.0, person.access) {
                (0, _) => "host",
                (_, Access::Edit) => "guest",
                (_, Access::View) => "viewer",
            };
            let place = session
                .presence_of(&person.name)
                .map(|presence| session.document().pointer(presence.node()))
                .unwrap_or_default();
            format!("{:20} {role:7} {place}\n", person.name)
        };
        match session.people() {
            [] | [_] => self.services.inform("nobody else is here"),
            people => {
                self.pane.pager = Some(Pager::new(
                    "Who is here".into(),
                    &people.iter().map(line).collect::<String>(),
                ))
            }
        }
    }

    fn remove(&mut self, name: &str, cx: &mut Context<'_>) {
        let message = match cx.session.remove(cx.now, name) {
            true => format!("removed {name}, who still has the invite; :new-invite replaces it"),
            false => format!("no guest is called {name}"),
        };
        self.services.warn(message);
    }
}
