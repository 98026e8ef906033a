//! One replica of a shared document: its links, its people, their cursors, and undo.
//!
//! Events go in and [`Effect`]s come out. This layer never knows of sockets, clocks or files, so it
//! runs the same under the real network and under the simulator. Effects must be carried out in
//! order: that is what puts an edit in the log before it is on the wire.

mod common_version;
mod disk;
mod drift;
mod effect;
mod fork;
mod guest;
mod handover;
mod history;
mod host;
mod host_file;
mod lineage;
mod link_end;
mod origins;
mod people;
mod presence;
mod protocol;
mod rebase;
mod record;
mod replica;
mod restore;
mod selection;
mod stale;
mod unsaved;
mod unseen;
mod windows;

pub use disk::{Difference, DiskBase, Reloaded};
pub use drift::{DigestJob, DigestResult};
pub use effect::{Applied, Departure, Effect, Event, Overriding, SetAside, describe, places};
pub use fork::{Fork, Joined};
pub use handover::Kinship;
pub use history::{Direction, Grouping};
pub use lineage::{Descent, FileId, Missed, Origin, SavedVersion, Stream, VersionName};
pub use people::{Access, MAX_GUESTS, Name, Person, Seat, Ticket};
pub use presence::{Activity, Presence};
pub use protocol::{
    Authorship, ConnectionId, Edition, Hello, HostFile, LinkClaim, LinkId, Message, Meta, Refusal,
    Transaction, Violation, Welcome,
};
pub use record::{Arrival, EditKind, Header, InitialRole, Record, Time};
pub use replica::Obstacle;
pub use restore::RestoreError;
pub use selection::Selection;
pub use windows::Windows;

use self::guest::Guest;
use self::handover::Application;
use self::host::Host;
use self::link_end::LinkEnd;
use self::replica::Replica;
use self::restore::AnnouncedEdit;
use self::unseen::Unseen;
use crate::document::{Document, Edit, EditError, Ops};
use crate::ot::Path;

/// One person's side of an editing session. Somebody who edits alone is a host without guests.
pub struct Session {
    replica: Replica,
    role: RoleState,
    /// While a log is being restored: the edit that its last record has announced.
    announced: Option<AnnouncedEdit>,
    application: Option<Application>,
}

enum RoleState {
    Host(Box<Host>),
    Guest(Box<Guest>),
}

/// A request to learn when the links have caught up: see [`Session::sync`].
#[derive(Clone, Copy, Debug)]
pub struct SyncPoint(u64);

impl Session {
    /// Starts a session from the first line of its log.
    pub fn new(header: Header) -> Session {
        let role = match header.role {
            InitialRole::Host => RoleState::Host(Box::new(Host::starting_from(&header))),
            InitialRole::Guest { generation, access } => {
                let (document, descent) = (header.document.clone(), header.descent.as_deref());
                RoleState::Guest(Box::new(Guest::new(generation, access, document, descent)))
            }
        };
        let mut replica = Replica::new(header);
        replica.saved.since = matches!(role, RoleState::Host(_)).then(Vec::new);
        Session { replica, role, announced: None, application: None }
    }

    /// Starts a guest's session from the host's answer to its first [`Hello`].
    pub fn join(
        welcome: Welcome,
        descent: Option<Box<Descent>>,
        connection: ConnectionId,
        now: Time,
    ) -> (Session, Header) {
        let Welcome { name, generation, access, document } = welcome;
        let role = InitialRole::Guest { generation, access };
        let header = Header { descent, ..Header::new(now, name, role, document) };
        let mut session = Session::new(header.clone());
        if let RoleState::Guest(guest) = &mut session.role {
            guest.end.open(connection).go_live(0);
        }
        (session, header)
    }

    pub fn set_windows(&mut self, windows: Windows) {
        self.replica.windows = windows;
    }

    /// The document as it is here and now.
    pub fn document(&self) -> &Document {
        &self.replica.document
    }

    /// The name that this person goes by.
    pub fn name(&self) -> &Name {
        &self.replica.name
    }

    /// Whether this is the host.
    pub fn is_host(&self) -> bool {
        matches!(self.role, RoleState::Host(_))
    }

    /// What this person may do.
    pub fn access(&self) -> Access {
        match &self.role {
            RoleState::Host(_) => Access::Edit,
            RoleState::Guest(guest) => guest.access,
        }
    }

    /// The others who are connected now.
    pub fn peers(&self) -> impl Iterator<Item = &Person> {
        self.replica.people.iter().filter(|person| person.name != self.replica.name)
    }

    /// Everybody who is connected now, this person too. Empty for somebody who is alone.
    pub fn people(&self) -> &[Person] {
        &self.replica.people
    }

    /// Where `name` is in the document, if that is known.
    pub fn presence_of(&self, name: &Name) -> Option<&Presence> {
        self.replica.presences.get(name)
    }

    /// Tells the others where this person is.
    pub fn set_presence(&mut self, presence: Presence) {
        let name = self.replica.name.clone();
        if self.replica.presences.get(&name) != Some(&presence) {
            self.replica.presences.insert(name.clone(), presence);
            for end in self.ends_mut() {
                end.mark_moved(&name);
            }
        }
    }

    /// Asks those who are connected now to look at `node`.
    pub fn point_at(&mut self, node: Path) {
        let name = self.replica.name.clone();
        self.replica.pointers.insert(name.clone(), Presence::at(node));
        for end in self.ends_mut() {
            end.mark_pointed(&name);
        }
    }

    /// Makes one transaction of what `build` does, and returns its operations.
    pub fn edit<R>(
        &mut self,
        now: Time,
        grouping: Grouping,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Result<(R, Ops), EditError> {
        self.check_access()?;
        let kind = if grouping == Grouping::SameStep { EditKind::Same } else { EditKind::New };
        let (result, ops) = self.replica.edit(now, kind, build)?;
        self.broadcast_own(&ops, &Unseen::NOTHING);
        Ok((result, ops))
    }

    /// Whether there is a step to undo or redo, even if it would be declined.
    pub fn can_undo_or_redo(&self, direction: Direction) -> bool {
        self.replica.can_undo_or_redo(direction)
    }

    /// Undoes or redoes this person's last step, and returns its operations. There are none if there
    /// is no step, or if it is [declined](Event::Declined).
    pub fn undo_or_redo(
        &mut self,
        now: Time,
        direction: Direction,
    ) -> Result<Option<Ops>, EditError> {
        if self.can_undo_or_redo(direction) {
            self.check_access()?;
        }
        let Some(step) = self.replica.undo_or_redo(now, direction)? else { return Ok(None) };
        self.broadcast_own(&step.ops, &step.unseen);
        Ok(Some(step.ops))
    }

    /// Brings back what somebody last deleted from under this person's edit, if there is any such.
    pub fn rescue(&mut self, now: Time) -> Result<Option<Ops>, EditError> {
        if self.access() == Access::View {
            return Ok(None);
        }
        let Some(rescued) = self.replica.rescue(now)? else { return Ok(None) };
        self.broadcast_own(&rescued.ops, &rescued.unseen);
        Ok(Some(rescued.ops))
    }

    /// How many deleted subtrees [`Session::rescue`] can still bring back.
    pub fn rescuable(&self) -> usize {
        self.replica.rescuable()
    }

    /// Whether the document has changed since it was opened or saved.
    pub fn is_dirty(&self) -> bool {
        self.replica.is_dirty()
    }

    /// Whether the file is still the broken one that the document was repaired from.
    pub fn has_unsaved_repair(&self) -> bool {
        self.replica.has_unsaved_repair
    }

    /// The document as it was opened or last saved.
    pub fn saved_document(&self) -> &Document {
        &self.replica.saved.document
    }

    /// Notes that the document is what its file holds: it has just been saved, or its edits have
    /// all been undone.
    pub fn mark_matches_file(&mut self, now: Time) {
        self.watch_file_if_host();
        self.replica.mark_saved(now);
    }

    /// The most edits that any one link has not had acknowledged.
    pub fn pending(&self) -> usize {
        self.ends().map(|end| end.link.pending()).max().unwrap_or(0)
    }

    /// Whether a guest has its host, or a host has any guest.
    pub fn is_connected(&self) -> bool {
        self.ends().any(LinkEnd::is_live)
    }

    /// Why a guest should stop trying to reach its host, if it should.
    pub fn refusal(&self) -> Option<&Refusal> {
        match &self.role {
            RoleState::Host(_) => None,
            RoleState::Guest(guest) => guest.refusal.as_ref(),
        }
    }

    /// Whether changes on disk are merged. They can be only once the file is known to hold a version
    /// of the document, which a host that was a guest knows from its first save on.
    pub fn watches_file(&self) -> bool {
        self.replica.saved.since.is_some()
    }

    /// A host has been reached, and both have proved that they hold the invite. If this is a host
    /// too, it becomes that one's guest once it has the document.
    pub fn dialled(&mut self, connection: ConnectionId, ticket: Ticket) {
        match &mut self.role {
            RoleState::Host(_) => self.apply_to(connection, ticket),
            RoleState::Guest(guest) => guest.send_hello(&mut self.replica, connection, ticket),
        }
    }

    /// Somebody has reached the host and proved that they hold the invite for `access`.
    pub fn accepted(&mut self, connection: ConnectionId, access: Access) {
        if let RoleState::Host(host) = &mut self.role {
            host.accept(connection, access);
        }
    }

    /// A message has arrived. One from a connection that the session has closed is ignored.
    pub fn received(&mut self, now: Time, connection: ConnectionId, message: Message) {
        let message = message.with_selection();
        if self.is_applying_on(connection) {
            return self.receive_answer(now, message);
        }
        match &mut self.role {
            RoleState::Host(host) => host.receive(&mut self.replica, now, connection, message),
            RoleState::Guest(guest) => guest.receive(&mut self.replica, now, connection, message),
        }
    }

    /// Something arrived that is not a message. The connection is dropped.
    pub fn garbled(&mut self, now: Time, connection: ConnectionId, cause: String) {
        let violation = Violation::Garbled(cause);
        if self.is_applying_on(connection) {
            return self.withdraw_application(format!("that host sent {violation}"));
        }
        match &mut self.role {
            RoleState::Host(host) => {
                host.drop_for_violation(&mut self.replica, now, connection, &violation)
            }
            RoleState::Guest(guest) => {
                guest.drop_for_violation(&mut self.replica, now, connection, &violation)
            }
        }
    }

    /// A connection has ended. Its link is kept for the next one.
    pub fn closed(&mut self, now: Time, connection: ConnectionId) {
        if self.is_applying_on(connection) {
            return self.withdraw_application("the connection to that host was lost".into());
        }
        match &mut self.role {
            RoleState::Host(host) => host.connection_closed(&mut self.replica, now, connection),
            RoleState::Guest(guest) => guest.connection_closed(&mut self.replica, now, connection),
        }
    }

    /// The host sends `name` away. Returns whether there was such a guest.
    pub fn remove(&mut self, now: Time, name: &str) -> bool {
        match &mut self.role {
            RoleState::Host(host) => host.remove(&mut self.replica, now, name),
            RoleState::Guest(_) => false,
        }
    }

    /// The host gives its connected guests the token of a new invite, for when they next dial.
    pub fn reinvite(&mut self, token: impl Fn(Access) -> String) {
        if let RoleState::Host(host) = &self.role {
            let send =
                |(connection, access)| Effect::Send(connection, Message::Invite(token(access)));
            self.replica.effects.extend(host.connections().map(send));
        }
    }

    /// Asks each link to catch up in both directions. [`Session::is_synced`] tells when they have.
    pub fn sync(&mut self) -> SyncPoint {
        self.replica.pings += 1;
        SyncPoint(self.replica.pings)
    }

    /// Whether each connected link has applied all that was made here at `point`, and all that its
    /// other end had then is applied here. A guest without its host is never in sync.
    pub fn is_synced(&self, point: SyncPoint) -> bool {
        self.ends().all(|end| end.has_answered(point.0).unwrap_or(self.is_host()))
    }

    /// Says goodbye on every connection, after whatever is still to be sent.
    pub fn leave(&mut self, now: Time) {
        self.flush(now);
        let open: Vec<_> = self.ends_mut().filter_map(LinkEnd::close).collect();
        for connection in open {
            self.replica
                .effects
                .extend([Effect::Send(connection, Message::Bye), Effect::Close(connection)]);
        }
    }

    /// A [`DigestJob`] is done.
    pub fn digest_finished(&mut self, now: Time, result: DigestResult) {
        match &mut self.role {
            RoleState::Host(host) => host.digest_finished(&mut self.replica, now, result),
            RoleState::Guest(guest) => guest.digest_finished(&mut self.replica, result),
        }
    }

    /// Everything that is to be done now. Call it after each batch of events, and at the deadline.
    pub fn effects(&mut self, now: Time) -> std::vec::Drain<'_, Effect> {
        self.flush(now);
        self.replica.effects.drain(..)
    }

    /// When [`Session::effects`] will have more even if nothing happens.
    pub fn deadline(&self) -> Option<Time> {
        let check = match &self.role {
            RoleState::Host(_) => None,
            RoleState::Guest(guest) => guest.check_due(&self.replica),
        };
        self.ends().filter_map(LinkEnd::deadline).chain(check).min()
    }

    fn flush(&mut self, now: Time) {
        match &mut self.role {
            RoleState::Host(host) => host.flush(&mut self.replica, now),
            RoleState::Guest(guest) => guest.flush(&mut self.replica, now),
        }
    }

    fn watch_file_if_host(&mut self) {
        if self.is_host() {
            self.replica.saved.since.get_or_insert_default();
        }
    }

    fn check_access(&self) -> Result<(), EditError> {
        if self.access() == Access::Edit { Ok(()) } else { Err(EditError::ViewOnly) }
    }

    /// Queues a transaction of this person's on every link.
    fn broadcast_own(&mut self, ops: &Ops, unseen: &Unseen) {
        match &mut self.role {
            _ if ops.is_empty() => {}
            RoleState::Host(host) => {
                let work =
                    Authorship { by: self.replica.name.author(), earlier: self.replica.made - 1 };
                let meta = Meta { work: Some(work), ..Meta::default() };
                host.broadcast(&mut self.replica, None, ops, meta, unseen);
            }
            RoleState::Guest(guest) => guest.send(&mut self.replica, ops, unseen),
        }
    }

    fn ends(&self) -> impl Iterator<Item = &LinkEnd> {
        let (guests, own) = match &self.role {
            RoleState::Host(host) => (host.guests.as_slice(), None),
            RoleState::Guest(guest) => (&[][..], Some(&guest.end)),
        };
        guests.iter().map(|guest| &guest.end).chain(own)
    }

    fn ends_mut(&mut self) -> impl Iterator<Item = &mut LinkEnd> {
        let (guests, own) = match &mut self.role {
            RoleState::Host(host) => (host.guests.as_mut_slice(), None),
            RoleState::Guest(guest) => (&mut [][..], Some(&mut guest.end)),
        };
        guests.iter_mut().map(|guest| &mut guest.end).chain(own)
    }
}
