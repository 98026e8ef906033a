//! The connections of one replica: a host's listener, or a guest's dialling and dialling again.

use std::collections::HashMap;
use std::time::Duration;

use tokio::sync::mpsc::{self, Receiver};
use tokio::task::JoinHandle;
use tokio::time::Instant;

use super::hosting::{Hosting, Venue};
use super::relay_environment::relay_environment;
use super::{BoxError, Credentials, now};
use crate::document::FormatVersion;
use crate::net::{
    self, DialError, HostKey, Invite, NetEvent, NetEventSender, PeerConnection, Requirements,
    Route, Secret, Secrets, Transit,
};
use crate::session::{
    Access, ConnectionId, Descent, Effect, Hello, MAX_GUESTS, Message, Name, Session, Ticket,
    Welcome,
};

/// The pause before a guest dials again doubles from the first of these to the second.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(2)];
/// Connections beyond this are closed at once, though they hold the invite.
const MAX_PEERS: usize = 3 * MAX_GUESTS;

pub struct Network {
    sender: NetEventSender,
    events: Receiver<NetEvent>,
    peers: HashMap<ConnectionId, PeerConnection>,
    closing: Vec<JoinHandle<()>>,
    hosting: Option<Hosting>,
    dialler: Option<Dialler>,
    /// The version of the protocol that a host's session has come to need.
    version: FormatVersion,
}

struct Dialler {
    invite: Invite,
    /// The secret of the invite that the session was first joined with.
    first: Secret,
    ticket: Ticket,
    state: Dialling,
    pause: Duration,
    receiving: Option<f32>,
    /// Kept so that the same error is not reported at each attempt.
    last_error: Option<DialError>,
}

/// A host's answer to a first join.
pub struct Admitted {
    pub connection: ConnectionId,
    pub welcome: Welcome,
    pub descent: Option<Box<Descent>>,
    /// What has come behind the welcome.
    pub rest: Vec<Message>,
}

enum Dialling {
    Off,
    /// A pause, and then an attempt.
    Under(JoinHandle<()>),
    Through(Instant),
}

impl Network {
    /// Without any connection.
    pub fn alone() -> Network {
        let (sender, events) = mpsc::channel(256);
        Network {
            sender,
            events,
            peers: HashMap::new(),
            closing: Vec::new(),
            hosting: None,
            dialler: None,
            version: FormatVersion::One,
        }
    }

    /// A guest's network, which dials in the background.
    pub fn guest(invite: Invite, first: Secret, ticket: Ticket) -> Network {
        let dialler = Some(Dialler::new(invite, first, ticket));
        let mut network = Network { dialler, ..Network::alone() };
        network.go_online(None);
        network
    }

    /// A first join, which is not retried.
    pub async fn join(
        invite: Invite,
        name: Name,
        progress: impl Fn(f32),
    ) -> Result<(Network, Admitted), BoxError> {
        let (first, ticket) = (invite.secret, Ticket(net::random()));
        let (mut network, mut descent) = (Network::guest(invite, first, ticket), None);
        loop {
            let Some(event) = network.next_event().await else { continue };
            match event {
                NetEvent::Dialled(peer) => {
                    let peer = peer?;
                    peer.send(Message::Hello(Hello { ticket, name: name.clone(), link: None }));
                    network.add_host(peer);
                }
                NetEvent::Receiving(share) => progress(share),
                NetEvent::Switched(connection, path) => network.switch(connection, path),
                NetEvent::Received { connection, messages, .. } => {
                    let mut messages = messages.into_iter();
                    while let Some(message) = messages.next() {
                        match message {
                            Message::Descent(said) => descent = Some(said),
                            Message::Welcome(welcome) => {
                                let (welcome, rest) = (*welcome, messages.collect());
                                let admitted = Admitted { connection, welcome, descent, rest };
                                return Ok((network, admitted));
                            }
                            Message::Refuse(refusal) => return Err(refusal.into()),
                            _ => return Err("the host did not send the document; try again".into()),
                        }
                    }
                }
                NetEvent::Garbled(_, cause) => {
                    return Err(format!("the host sent something unreadable: {cause}").into());
                }
                NetEvent::Closed(_) | NetEvent::Accepted(..) | NetEvent::Relay(_) => {
                    return Err(
                        "the connection was lost before the document arrived; try again".into()
                    );
                }
            }
        }
    }

    /// Starts hosting, in place of any earlier listener.
    pub fn listen(&mut self, venue: Venue, key: HostKey, secrets: Secrets) -> Result<(), BoxError> {
        let requirements = Requirements { secrets, version: self.version };
        self.hosting = Some(Hosting::start(venue, key, requirements, self.sender.clone())?);
        Ok(())
    }

    pub fn hosting(&self) -> Option<&Hosting> {
        self.hosting.as_ref()
    }

    /// Notes that what is sent from now on may need `version`. Connections that were made under an
    /// earlier one are closed: their guests dial again, and are asked for it.
    pub fn require(&mut self, version: FormatVersion) {
        if version <= self.version {
            return;
        }
        self.version = version;
        let Some(hosting) = &self.hosting else { return };
        hosting.listener.require(version);
        self.closing.extend(self.peers.drain().map(|(_, peer)| peer.close()));
    }

    /// The best invite, once there is one.
    pub fn invite(&self, access: Access) -> Option<String> {
        self.invites(access).first().map(|(invite, _)| invite.to_string())
    }

    /// See [`Hosting::invites`]. Only a host has any.
    pub fn invites(&self, access: Access) -> Vec<(Invite, String)> {
        self.hosting().map(|hosting| hosting.invites(access)).unwrap_or_default()
    }

    pub fn set_secret(&mut self, secret: Secret) {
        if let Some(dialler) = &mut self.dialler {
            dialler.invite.secret = secret;
        }
    }

    /// What it takes to be the same host or guest again.
    pub fn credentials(&self) -> Credentials {
        match (&self.hosting, &self.dialler) {
            (Some(hosting), _) => hosting.credentials(),
            (_, Some(Dialler { invite, first, ticket, .. })) => {
                Credentials::Guest { invite: invite.clone(), first: *first, ticket: *ticket }
            }
            (None, None) => Credentials::Alone,
        }
    }

    /// Whether no more connections will be made from here.
    pub fn is_offline(&self) -> bool {
        self.dialler.as_ref().is_none_or(|dialler| matches!(dialler.state, Dialling::Off))
    }

    pub fn receiving(&self) -> Option<f32> {
        self.dialler.as_ref()?.receiving
    }

    /// Of the slowest connection.
    pub fn round_trip(&self) -> Option<Duration> {
        self.peers.values().filter_map(|peer| peer.round_trip).max()
    }

    /// Relayed if any connection is, and `None` without one.
    pub fn transit(&self) -> Option<Transit> {
        self.peers.values().map(|peer| peer.path).max()
    }

    pub fn go_online(&mut self, invite: Option<Invite>) {
        if let (None, Some(invite)) = (&self.dialler, &invite) {
            self.dialler = Some(Dialler::new(invite.clone(), invite.secret, Ticket(net::random())));
        }
        let Some(dialler) = &mut self.dialler else { return };
        if matches!(dialler.state, Dialling::Through(_)) {
            return;
        }
        if let Some(invite) = invite {
            dialler.invite = invite;
        }
        (dialler.pause, dialler.last_error) = (BACK_OFF[0], None);
        dialler.dial(Duration::ZERO, &self.sender);
    }

    /// Forgets the host, and stops dialling it.
    pub fn stop_being_guest(&mut self) {
        if let Some(mut dialler) = self.dialler.take() {
            dialler.enter(Dialling::Off);
        }
    }

    /// Takes no more guests. Those who are connected stay so until the session closes that.
    pub fn stop_hosting(&mut self) {
        self.hosting = None;
    }

    /// Stops dialling, and returns the connections that the session should give up.
    pub fn go_offline(&mut self) -> Vec<ConnectionId> {
        if let Some(dialler) = &mut self.dialler {
            dialler.enter(Dialling::Off);
        }
        self.peers.keys().copied().collect()
    }

    /// The next event, or `None` if only this machine's addresses have changed.
    pub async fn next_event(&mut self) -> Option<NetEvent> {
        let Some(hosting) = &mut self.hosting else { return self.events.recv().await };
        tokio::select! {
            event = self.events.recv() => event,
            () = hosting.addresses_changed() => None,
        }
    }

    pub fn try_next_event(&mut self) -> Option<NetEvent> {
        self.events.try_recv().ok()
    }

    /// Hands `event` to the session. Returns anything that the person should be told.
    pub fn handle_event(&mut self, event: NetEvent, session: &mut Session) -> Option<String> {
        let dialler =
            self.dialler.as_mut().filter(|dialler| !matches!(dialler.state, Dialling::Off));
        match (event, dialler) {
            (NetEvent::Accepted(peer, admission), _)
                if self.hosting.is_some()
                    && self.peers.len() < MAX_PEERS
                    && admission.version >= self.version =>
            {
                session.accepted(self.add_peer(peer), admission.access)
            }
            (
                NetEvent::Dialled(Ok(peer)),
                Some(&mut Dialler { state: Dialling::Under(_), ticket, .. }),
            ) => session.dialled(self.add_host(peer), ticket),
            // A host tries only once, and goes on as it was.
            (NetEvent::Dialled(Err(error)), Some(_)) if session.is_host() => {
                self.stop_being_guest();
                return Some(format!("{error}. Nothing has changed here"));
            }
            (
                NetEvent::Dialled(Err(error)),
                Some(dialler @ Dialler { state: Dialling::Under(_), .. }),
            ) => {
                dialler.retry(&self.sender);
                let is_passing = matches!(
                    error,
                    DialError::NoAnswer(..)
                        | DialError::Unknown(_)
                        | DialError::Interrupted(_)
                        | DialError::NotAtRelay(_)
                );
                let is_new = !is_passing
                    && dialler.last_error.replace(error.clone()).as_ref() != Some(&error);
                return is_new.then(|| {
                    format!("{error}. Your edits are kept; :connect INVITE tries another invite")
                });
            }
            (NetEvent::Received { connection, messages, round_trip }, _) => {
                self.peers.get_mut(&connection)?.round_trip = Some(round_trip);
                let now = now();
                for message in messages {
                    session.received(now, connection, message);
                }
            }
            (NetEvent::Relay(state), _) => {
                let warning = self.hosting.as_mut()?.note_relay(state);
                // Direct connections go on without the relay. The status line shows that it is lost.
                return if self.peers.is_empty() { warning } else { None };
            }
            (NetEvent::Switched(connection, path), _) => self.switch(connection, path),
            (NetEvent::Receiving(share), Some(dialler)) => dialler.receiving = Some(share),
            (NetEvent::Garbled(connection, cause), _) => session.garbled(now(), connection, cause),
            (NetEvent::Closed(connection), _) => {
                self.peers.remove(&connection);
                session.closed(now(), connection);
            }
            _ => {}
        }
        None
    }

    /// Sends or closes. Returns a connection that had to be dropped because its other end does not read.
    pub fn handle_effect(&mut self, effect: Effect) -> Option<ConnectionId> {
        let (connection, stalled) = match effect {
            Effect::Send(connection, message) => {
                if self.peers.get(&connection)?.send(message) {
                    return None;
                }
                (connection, Some(connection))
            }
            Effect::Close(connection) => (connection, None),
            _ => return None,
        };
        self.closing.retain(|task| !task.is_finished());
        self.closing.extend(self.peers.remove(&connection).map(PeerConnection::close));
        stalled
    }

    /// Dials again if a guest has lost its connection and is still welcome.
    pub fn redial_if_lost(&mut self, session: &Session) {
        let Some(dialler @ &mut Dialler { state: Dialling::Through(since), .. }) =
            self.dialler.as_mut().filter(|_| self.peers.is_empty())
        else {
            return;
        };
        if since.elapsed() > BACK_OFF[1] {
            dialler.pause = BACK_OFF[0];
        }
        match session.refusal() {
            Some(_) => dialler.enter(Dialling::Off),
            None => dialler.retry(&self.sender),
        }
    }

    /// Closes every connection, and waits until what was sent has left.
    pub async fn close(mut self) {
        drop((self.go_offline(), self.hosting, self.events));
        self.closing.extend(self.peers.into_values().map(PeerConnection::close));
        for task in self.closing {
            task.await.ok();
        }
    }

    fn switch(&mut self, connection: ConnectionId, path: Transit) {
        if let Some(peer) = self.peers.get_mut(&connection) {
            peer.path = path;
        }
    }

    fn add_host(&mut self, peer: PeerConnection) -> ConnectionId {
        if let Some(dialler) = &mut self.dialler {
            dialler.enter(Dialling::Through(Instant::now()));
            dialler.last_error = None;
        }
        self.add_peer(peer)
    }

    fn add_peer(&mut self, peer: PeerConnection) -> ConnectionId {
        let connection = peer.connection;
        self.peers.insert(connection, peer);
        connection
    }
}

impl Dialler {
    fn new(invite: Invite, first: Secret, ticket: Ticket) -> Dialler {
        let (state, pause) = (Dialling::Off, BACK_OFF[0]);
        Dialler { invite, first, ticket, state, pause, receiving: None, last_error: None }
    }

    fn retry(&mut self, events: &NetEventSender) {
        self.dial(self.pause, events);
        self.pause = (self.pause * 2).min(BACK_OFF[1]);
    }

    fn dial(&mut self, pause: Duration, events: &NetEventSender) {
        let (invite, events) = (self.invite.clone(), events.clone());
        self.enter(Dialling::Under(tokio::spawn(async move {
            if !pause.is_zero() {
                tokio::time::sleep(pause).await;
            }
            let is_relayed = matches!(invite.route, Route::Relayed { .. });
            let environment = is_relayed.then(relay_environment).unwrap_or_default();
            net::dial(invite, environment, events).await;
        })));
    }

    fn enter(&mut self, state: Dialling) {
        self.receiving = None;
        if let Dialling::Under(attempt) = std::mem::replace(&mut self.state, state) {
            attempt.abort();
        }
    }
}
