//! Two jsonjam sessions in one process, with their messages going through real frames.

use std::time::Duration;

use jsonjam::document::{Document, Edit, EditError, Extensions, Fragment};
use jsonjam::net::frame;
use jsonjam::session::{
    Access, ConnectionId, Direction, Effect, Grouping, Header, Hello, InitialRole, Message,
    Session, Ticket, Time,
};
use jsonjam::store::LogWriter;

use crate::workload::{Step, record};

const TICKET: Ticket = Ticket([1; 16]);

/// The host, and the guest.
pub struct Pair {
    sessions: [Session; 2],
    pub logs: Option<[LogWriter; 2]>,
    pub headers: [Header; 2],
    connection: ConnectionId,
    now: Time,
    /// All that has been sent in either direction, acknowledgements included.
    pub bytes: usize,
    wire: Vec<u8>,
}

impl Pair {
    pub fn new(text: &str) -> Pair {
        let (now, connection) = (Time(1_800_000_000_000), ConnectionId(0));
        let header =
            Header::new(now, "ana".into(), InitialRole::Host, Document::parse(text).unwrap());
        let mut host = Session::new(header.clone());
        host.accepted(connection, Access::Edit);
        host.received(
            now,
            connection,
            Message::Hello(Hello { ticket: TICKET, name: "ben".into(), link: None }),
        );
        let mut wire = Vec::new();
        for effect in host.effects(now) {
            if let Effect::Send(_, message @ Message::Welcome(_)) = effect {
                frame::encode(&message, &mut wire)
            }
        }
        let Ok(Message::Welcome(welcome)) =
            frame::decode(&wire[frame::extent(&wire, usize::MAX).unwrap().unwrap().head..])
        else {
            panic!("no welcome")
        };
        let (guest, joined) = Session::join(*welcome, None, connection, now);
        Pair {
            sessions: [host, guest],
            logs: None,
            headers: [header, joined],
            connection,
            now,
            bytes: 0,
            wire,
        }
    }

    /// One edit by `side`, a millisecond after the last, and all that it sends.
    pub fn edit(
        &mut self,
        side: usize,
        build: impl FnOnce(&mut Edit<'_>) -> Result<(), EditError>,
    ) {
        self.edit_unsent(side, build);
        self.exchange(side);
    }

    /// The same, but it is sent only with the next exchange.
    pub fn edit_unsent(
        &mut self,
        side: usize,
        build: impl FnOnce(&mut Edit<'_>) -> Result<(), EditError>,
    ) {
        self.now = self.now.plus(Duration::from_millis(1));
        self.sessions[side].edit(self.now, Grouping::NewStep, build).unwrap();
    }

    pub fn undo(&mut self, side: usize) {
        assert!(self.sessions[side].undo_or_redo(self.now, Direction::Undo).unwrap().is_some());
        self.exchange(side);
    }

    pub fn cut(&mut self) {
        for session in &mut self.sessions {
            session.closed(self.now, self.connection);
        }
    }

    /// Connects again, and goes on until nothing more is sent.
    pub fn restore(&mut self) {
        self.connection.0 += 1;
        self.sessions[0].accepted(self.connection, Access::Edit);
        self.sessions[1].dialled(self.connection, TICKET);
        self.exchange(1);
    }

    /// The document, once it is known that both have the same bytes.
    pub fn agreed(&self) -> serde_json::Value {
        let [host, guest] = self.sessions.each_ref().map(|session| session.document().text());
        assert!(host == guest, "the replicas differ");
        serde_json::from_str(&host).unwrap()
    }

    /// Delivers what `from` has to send, and goes on until nothing more is sent.
    pub fn exchange(&mut self, mut from: usize) {
        loop {
            self.wire.clear();
            for effect in self.sessions[from].effects(self.now) {
                match (effect, &mut self.logs) {
                    (Effect::Send(_, message), _) => frame::encode(&message, &mut self.wire),
                    (Effect::Log(record), Some(logs)) => logs[from].append(record),
                    _ => {}
                }
            }
            if let Some(logs) = &mut self.logs {
                assert!(logs[from].flush(Duration::MAX).unwrap());
            }
            if self.wire.is_empty() {
                return;
            }
            (from, self.bytes) = (1 - from, self.bytes + self.wire.len());
            let mut rest = &self.wire[..];
            while let Some(extent) = frame::extent(rest, usize::MAX).unwrap() {
                self.sessions[from].received(
                    self.now,
                    self.connection,
                    frame::decode(&rest[extent.head..extent.end]).unwrap(),
                );
                rest = &rest[extent.end..];
            }
        }
    }
}

/// Looks up the place by its pointer, as a headless call does, and makes the edit.
pub fn make(step: Step, edit: &mut Edit<'_>) -> Result<(), EditError> {
    let (document, parse) =
        (edit.document(), |text: String| Fragment::parse(&text, Extensions::default()));
    match step {
        Step::Set { record, field, value } => {
            edit.set(&document.resolve(&format!("/{record}/{field}"))?, &parse(value.to_string())?)
        }
        Step::Type { record, at, character } => edit.splice(
            &document.resolve(&format!("/{record}/name"))?,
            at,
            0,
            character.encode_utf8(&mut [0; 4]),
        ),
        Step::Insert { at, id } => {
            edit.insert(&document.root(), at, None, &parse(record(id))?).map(drop)
        }
        Step::Delete { at } => edit.remove(&document.resolve(&format!("/{at}"))?),
        Step::Move { from, to } => edit
            .move_to(&document.resolve(&format!("/{from}"))?, &document.root(), to, None)
            .map(drop),
    }
}
