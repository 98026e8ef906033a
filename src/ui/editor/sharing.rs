//! The commands for working with others.

use super::others::Others;
use super::{Context, LinkState};
use crate::session::{Access, Person};
use crate::ui::Request;
use crate::ui::command::ShareCommand;
use crate::ui::tree_pane::Pager;

pub fn run(
    command: ShareCommand,
    argument: &str,
    link: &LinkState,
    others: &mut Others,
    cx: &mut Context<'_>,
) {
    use ShareCommand::{
        Addresses, Connect, CopyInvite, Disconnect, Follow, Here, NewInvite, People, Remove, Share,
        There,
    };
    let given = (!argument.is_empty()).then(|| argument.to_owned());
    let is_host = cx.session.is_host();
    match (command, link) {
        (Follow, _) => others.follow(argument, cx.session, cx.services),
        (Here, _) => point(cx),
        (There, _) => others.jump_to_pointer(&mut cx.scene()),
        (People, _) => list_people(cx),
        (Connect, _) if is_host && given.is_none() => {
            cx.services.warn("only a guest can do that without an invite")
        }
        (Disconnect, _) if is_host => cx.services.warn("only a guest can do that"),
        (Connect, _) => cx.services.request(Request::Connect(given)),
        (Disconnect, _) => cx.services.request(Request::Disconnect),
        (Share | CopyInvite | Addresses | NewInvite, LinkState::FindingRelay)
            if given.is_none() =>
        {
            cx.services.inform("there is no invite until a relay has answered");
        }
        (Share, link) if given.is_some() || !matches!(link, LinkState::Hosting { .. }) => {
            cx.services.request(Request::Share(given));
        }
        (CopyInvite | Addresses | NewInvite | Remove, _) if !is_host => {
            cx.services.warn("only the host can do that")
        }
        (Share | CopyInvite, LinkState::Hosting { invite, view_invite }) => {
            let (what, word) = match argument {
                "view" => ("the invite for viewing only", view_invite),
                _ => ("the invite", invite),
            };
            cx.services.send_to_clipboard(&format!("{what}: {word}"), word.clone());
        }
        (NewInvite, LinkState::Hosting { .. }) => cx.services.request(Request::NewInvite),
        (Addresses, LinkState::Hosting { .. }) => cx.services.request(Request::ListInvites),
        (Remove, LinkState::Hosting { .. }) => remove(argument, cx),
        (Share | CopyInvite | Addresses | NewInvite | Remove, _) => {
            cx.services.warn("this document is not shared; :share starts hosting")
        }
    }
}

fn point(cx: &mut Context<'_>) {
    if cx.session.peers().next().is_none() {
        return cx.services.inform("nobody else is here");
    }
    cx.session.point_at(cx.pane.view.cursor.clone());
    cx.services.inform("asked the others to look here");
}

fn list_people(cx: &mut Context<'_>) {
    let session = &*cx.session;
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
    if session.people().len() <= 1 {
        return cx.services.inform("nobody else is here");
    }
    let text: String = session.people().iter().map(line).collect();
    cx.pane.pager = Some(Pager::new("Who is here".into(), &text));
}

fn remove(name: &str, cx: &mut Context<'_>) {
    let message = match cx.session.remove(cx.now, name) {
        true => format!("removed {name}, who still has the invite; :new-invite replaces it"),
        false => format!("no guest is called {name}"),
    };
    cx.services.warn(message);
}
