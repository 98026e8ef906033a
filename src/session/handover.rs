//! Changing roles: a guest takes over as the host, and a host becomes the guest of another.

use super::guest::{Guest, Preamble, say_hello};
use super::host::{Host, Succession};
use super::replica::Replica;
use super::{
    Access, ConnectionId, Effect, Event, FileId, Header, Message, Meta, Record, RoleState,
    SavedVersion, Session, Ticket, Time, Welcome,
};
use crate::merge::are_related;

/// A host's call to another host. The caller stays a host until it has the other's document.
pub(super) struct Application {
    connection: ConnectionId,
    preamble: Preamble,
}

/// What an unfinished session has for a host that has just been joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kinship {
    /// The two have no version in common, and their documents are not alike.
    Unrelated,
    /// The host has all of it.
    Included,
    /// It has a version in common with the host, and transactions that the host lacks.
    Ahead,
    /// It is only like the host's document.
    Alike,
    /// The same, and it was made for another file.
    OtherFile,
}

impl Session {
    /// Makes a guest the host of its copy, with the edits that it has not delivered. The guest must
    /// not be connected.
    pub fn take_over(&mut self, now: Time) {
        let RoleState::Guest(guest) = &self.role else { return };
        let mut host = Host::default();
        host.succession = guest.end.common.version().ok().map(|version| Succession {
            digest: version.digest(),
            own_edits: guest.end.acknowledged(),
        });
        self.role = RoleState::Host(Box::new(host));
        if self.replica.saved.serial == 0 {
            // No file here has any of it.
            self.replica.mark_file(self.replica.saved.document.clone(), None, true);
        }
        self.replica.log(Record::TakeOver { time: now });
    }

    /// What a later session may [inherit](Header::inherit) with the saved document. There is nothing
    /// if nobody else could know its name.
    pub fn saved_version(&self) -> Option<SavedVersion> {
        let Replica { saved, lineage, .. } = &self.replica;
        let name = saved.name.clone().filter(|it| lineage.is_shared() && it.has_room())?;
        let files = lineage.files_in(&name);
        let file_differs = saved.document.file().conflict_count() > 0;
        Some(SavedVersion { name, files, file_differs })
    }

    /// Whether the session that began with `header` has had a version in common with this one.
    pub fn is_akin_to(&self, header: &Header) -> bool {
        header.version_name().is_akin_to(self.replica.lineage.name())
    }

    /// Whether it began with the same file of a host as this guest's, or with a like document.
    pub fn is_like(&self, header: &Header) -> bool {
        let file = header.descent.as_ref().and_then(|it| it.file);
        file.is_some_and(|it| Some(it) == self.host_file_id())
            || are_related(&header.document, self.document())
    }

    /// How this unfinished session stands to the host that `joined` has just joined.
    pub fn kinship(&self, joined: &Session) -> Kinship {
        let (own, hosts) = (self.replica.lineage.name(), joined.replica.lineage.name());
        let is_alike = match &self.role {
            _ if hosts.includes(own) => return Kinship::Included,
            _ if hosts.is_akin_to(own) => return Kinship::Ahead,
            RoleState::Host(_) => false,
            RoleState::Guest(guest) => {
                guest.end.common.version().is_ok_and(|base| are_related(&base, joined.document()))
            }
        };
        match self.host_file_id().zip(joined.host_file_id()) {
            _ if !is_alike => Kinship::Unrelated,
            Some((own, hosts)) if own != hosts => Kinship::OtherFile,
            _ => Kinship::Alike,
        }
    }

    /// This host has reached another.
    pub(super) fn apply_to(&mut self, connection: ConnectionId, ticket: Ticket) {
        let earlier =
            self.application.replace(Application { connection, preamble: Preamble::default() });
        self.replica.effects.extend(earlier.map(|it| Effect::Close(it.connection)));
        say_hello(&mut self.replica, connection, ticket, None);
    }

    pub(super) fn is_applying_on(&self, connection: ConnectionId) -> bool {
        self.application.as_ref().is_some_and(|it| it.connection == connection)
    }

    /// Takes the other host's answer, or a part of it.
    pub(super) fn receive_answer(&mut self, now: Time, message: Message) {
        let Some(application) = &mut self.application else { return };
        let outcome = match message {
            Message::Welcome(welcome) => self.step_down(now, *welcome),
            Message::Refuse(refusal) => Err(refusal.to_string()),
            other => application.preamble.take(other).map_err(|it| format!("that host sent {it}")),
        };
        outcome.unwrap_or_else(|cause| self.withdraw_application(cause));
    }

    pub(super) fn withdraw_application(&mut self, cause: String) {
        let Some(Application { connection, .. }) = self.application.take() else { return };
        let goodbye = [Effect::Send(connection, Message::Bye), Effect::Close(connection)];
        self.replica.effects.extend(goodbye);
        self.replica.notify(Event::StillHost(cause));
    }

    /// Makes a host a guest that has not delivered what it has not saved. A new link must follow.
    pub(super) fn become_guest(&mut self) {
        let baseline = &self.replica.baseline;
        let mut guest = Guest::new(0, Access::Edit, baseline.document.clone(), None);
        for each in baseline.since.iter() {
            guest.end.link.send(each.ops.clone(), Meta::by(each.by.clone()));
        }
        // Any of them may have reached the other host by way of a guest.
        guest.end.transmitted = guest.end.link.sent();
        self.replica.lineage.begin(&self.replica.document);
        self.replica.saved.since = None;
        self.role = RoleState::Guest(Box::new(guest));
    }

    fn step_down(&mut self, now: Time, welcome: Welcome) -> Result<(), String> {
        let descent = self.application.as_ref().and_then(|it| it.preamble.descent.as_ref());
        if welcome.access == Access::View {
            return Err("that invite is for viewing only, so your edits could not go there".into());
        }
        if !descent.is_some_and(|it| it.name.is_akin_to(self.replica.lineage.name()))
            && !are_related(self.document(), &welcome.document)
        {
            return Err("that host's document has too little in common with this one".into());
        }
        self.leave(now);
        if let RoleState::Host(host) = &self.role {
            self.replica.effects.extend(host.callers().map(Effect::Close));
        }
        self.become_guest();
        if let (Some(Application { connection, preamble }), RoleState::Guest(guest)) =
            (self.application.take(), &mut self.role)
        {
            guest.preamble = preamble;
            guest.start_new_link(&mut self.replica, now, connection, welcome);
        }
        Ok(())
    }

    fn host_file_id(&self) -> Option<FileId> {
        match &self.role {
            RoleState::Host(_) => None,
            RoleState::Guest(guest) => guest.host_file_id,
        }
    }
}
