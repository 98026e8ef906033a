//! Real sessions in a world without sockets, files or clocks. Messages cross it as frames, and logs
//! are written and read back as bytes.

use std::collections::VecDeque;
use std::time::Duration;

use jsonjam::document::Document;
use jsonjam::net::frame;
use jsonjam::session::{
    Access, ConnectionId, Descent, Effect, Event, Header, Hello, InitialRole, Message, Record,
    Reloaded, SavedVersion, Session, SetAside, Ticket, Time, Windows,
};
use jsonjam::store::{LogEncoder, LogReader};

pub const HOST: usize = 0;
const NAMES: [&str; 8] = ["ana", "ben", "cy", "dee", "eli", "fay", "gus", "hal"];

pub struct World {
    pub now: Time,
    /// The person whom guests dial. At first that is [`HOST`].
    pub host: usize,
    windows: Windows,
    pub people: Vec<Person>,
    pub pipes: Vec<Pipe>,
    connections: u64,
}

#[derive(Default)]
pub struct Person {
    /// `None` until a guest has been given the document.
    session: Option<Session>,
    pub log: Vec<u8>,
    encoder: Option<LogEncoder>,
    pub events: Vec<Event>,
    /// The copies that were not merged, and those that were and are kept all the same.
    pub set_aside: Vec<Document>,
    pub in_doubt: Vec<Document>,
    /// What has come in front of a first welcome.
    descent: Option<Box<Descent>>,
    /// How many edits the log has.
    pub edits: usize,
}

/// One connection between a host and a guest.
pub struct Pipe {
    host: usize,
    pub guest: usize,
    connection: ConnectionId,
    /// Towards the host, and towards the guest. `None` is the end of the stream.
    pub queues: [VecDeque<Option<Vec<u8>>>; 2],
    /// Whether each of those ends still has the connection.
    open: [bool; 2],
}

impl World {
    /// The host has `text`, and nobody has joined.
    pub fn new(text: &str, people: usize) -> World {
        let mut world = World {
            now: Time(1_800_000_000_000),
            host: HOST,
            windows: Windows::default(),
            people: (0..people).map(|_| Person::default()).collect(),
            pipes: Vec::new(),
            connections: 0,
        };
        world.begin_hosting(text, None);
        world
    }

    /// Everybody has joined.
    pub fn joined(text: &str, people: usize) -> World {
        let mut world = World::new(text, people);
        for guest in 1..people {
            world.dial(guest, Access::Edit);
        }
        world.drain();
        world
    }

    /// From now on everybody remembers only so much.
    pub fn set_windows(&mut self, windows: Windows) {
        self.windows = windows;
        for session in self.people.iter_mut().filter_map(|person| person.session.as_mut()) {
            session.set_windows(windows);
        }
    }

    pub fn has_joined(&self, who: usize) -> bool {
        self.people[who].session.is_some()
    }

    pub fn session(&mut self, who: usize) -> &mut Session {
        self.people[who].session.as_mut().unwrap()
    }

    pub fn document(&self, who: usize) -> &Document {
        self.people[who].session.as_ref().unwrap().document()
    }

    pub fn is_dialled(&self, guest: usize) -> bool {
        self.pipes.iter().any(|pipe| pipe.guest == guest && pipe.open[1])
    }

    /// Whether it is connected to the host whom guests dial.
    pub fn is_with_host(&self, guest: usize) -> bool {
        let is_linked = |it: &Pipe| (it.host, it.guest, it.open[1]) == (self.host, guest, true);
        self.pipes.iter().any(is_linked)
            && self.people[guest].session.as_ref().is_some_and(Session::is_connected)
    }

    pub fn dial(&mut self, guest: usize, access: Access) {
        self.connections += 1;
        let (connection, ticket) = (ConnectionId(self.connections), Ticket([guest as u8; 16]));
        let (host, queues) = (self.host, Default::default());
        self.pipes.push(Pipe { host, guest, connection, queues, open: [true; 2] });
        self.session(host).accepted(connection, access);
        match &mut self.people[guest].session {
            Some(session) => session.dialled(connection, ticket),
            None => self.send(
                guest,
                connection,
                Some(&Message::Hello(Hello { ticket, name: NAMES[guest % 8].into(), link: None })),
            ),
        }
        self.act(guest);
    }

    /// Carries out the effects of `who`.
    pub fn act(&mut self, who: usize) {
        let Some(session) = &mut self.people[who].session else { return };
        let effects: Vec<_> = session.effects(self.now).collect();
        for effect in effects {
            match effect {
                Effect::Log(record) => self.people[who].write(&record),
                Effect::Send(connection, message) => self.send(who, connection, Some(&message)),
                Effect::Close(connection) => self.send(who, connection, None),
                Effect::Digest(job) => {
                    let now = self.now;
                    self.session(who).digest_finished(now, job.run());
                    self.act(who);
                }
                Effect::SetAside(copy, SetAside::Unmerged) => self.people[who].set_aside.push(copy),
                Effect::SetAside(copy, SetAside::InDoubt) => self.people[who].in_doubt.push(copy),
                Effect::Notify(event) => self.people[who].events.push(event),
            }
        }
    }

    /// Delivers the next frame of a pipe, to its host's end (0) or its guest's (1). Returns who got it.
    pub fn deliver(&mut self, pipe: usize, end: usize) -> Option<usize> {
        let Pipe { host, guest, connection, queues, open } = &mut self.pipes[pipe];
        let (who, connection, now) = ([*host, *guest][end], *connection, self.now);
        let frame = queues[end].pop_front()?;
        let message = frame.as_deref().map(decode);
        let was_open = std::mem::replace(&mut open[end], false);
        open[end] = was_open && message.is_some();
        match (&mut self.people[who].session, message) {
            _ if !was_open => {}
            (Some(session), Some(message)) => session.received(now, connection, message),
            (Some(session), None) => session.closed(now, connection),
            (None, Some(Message::Welcome(welcome))) => {
                let descent = self.people[who].descent.take();
                let (session, header) = Session::join(*welcome, descent, connection, now);
                self.people[who].begin(session, header, self.windows);
            }
            (None, Some(Message::Descent(descent))) => self.people[who].descent = Some(descent),
            (None, _) => {}
        }
        self.act(who);
        Some(who)
    }

    /// Delivers everything, and all that comes of it.
    pub fn drain(&mut self) {
        for who in 0..self.people.len() {
            self.act(who);
        }
        while let Some((pipe, end)) = self.waiting().first().copied() {
            while self.deliver(pipe, end).is_some() {}
        }
        self.pipes.retain(|pipe| pipe.open != [false; 2]);
    }

    /// The ends that have something on its way to them.
    pub fn waiting(&self) -> Vec<(usize, usize)> {
        (0..self.pipes.len())
            .flat_map(|pipe| [(pipe, 0), (pipe, 1)])
            .filter(|&(pipe, end)| !self.pipes[pipe].queues[end].is_empty())
            .collect()
    }

    /// Loses all that is on its way to or from `who`. Each end notices when its turn comes.
    pub fn cut(&mut self, who: usize) {
        for pipe in self.pipes.iter_mut().filter(|pipe| pipe.end_of(who).is_some()) {
            pipe.queues = [[None].into(), [None].into()];
        }
    }

    /// The process of `who` ends without a word.
    pub fn kill(&mut self, who: usize) {
        self.cut(who);
        for pipe in &mut self.pipes {
            pipe.end_of(who).inspect(|&end| pipe.open[end] = false);
        }
        self.now = self.now.plus(Duration::from_millis(1));
    }

    /// `who` gives up its host, and is the one whom guests dial from now on.
    pub fn take_over(&mut self, who: usize) {
        self.cut(who);
        self.drain();
        let now = self.now;
        self.session(who).take_over(now);
        self.host = who;
        self.act(who);
    }

    /// The process dies with `length` bytes of its log on disk, and is started again. Returns the
    /// lines that are lost.
    pub fn restart(&mut self, who: usize, length: usize) -> String {
        self.kill(who);
        let person = &mut self.people[who];
        let (mut reader, header) = LogReader::new(&person.log[..length]).unwrap();
        let (mut session, mut edits) = (Session::new(header), 0);
        session.set_windows(self.windows);
        for record in reader.by_ref() {
            edits += edits_in(&record);
            session.restore(record).unwrap();
        }
        let (_, sound, encoder) = reader.into_sound_part();
        let lost = String::from_utf8(person.log.split_off(sound as usize)).unwrap();
        person.log.push(b'\n');
        (person.session, person.encoder, person.edits) = (Some(session), Some(encoder), edits);
        let now = self.now;
        self.session(who).resume(now);
        self.act(who);
        lost
    }

    /// The host's process ends without a word, and a new one starts a new session on `text`.
    pub fn start_afresh(&mut self, text: &str) {
        self.start_afresh_at(text, None);
    }

    /// The same, where the new one may know that to be the version `saved`.
    pub fn start_afresh_at(&mut self, text: &str, saved: Option<SavedVersion>) {
        self.kill(self.host);
        self.now = self.now.plus(Duration::from_secs(1));
        self.begin_hosting(text, saved);
    }

    fn begin_hosting(&mut self, text: &str, saved: Option<SavedVersion>) {
        let (name, document) = (NAMES[self.host].into(), Document::parse(text).unwrap());
        let mut header = Header::new(self.now, name, InitialRole::Host, document);
        if let Some(saved) = saved {
            header.inherit(saved);
        }
        self.people[self.host] = Person::default();
        self.people[self.host].begin(Session::new(header.clone()), header, self.windows);
    }

    /// A guest who is away comes back, even if that takes a second call, and all is delivered.
    pub fn reconnect(&mut self, guest: usize) {
        for _ in 0..2 {
            self.drain();
            if !self.is_dialled(guest) {
                self.dial(guest, Access::Edit);
            }
        }
        self.drain();
    }

    /// Another program has left `file` on the host's disk.
    pub fn reload(&mut self, file: &str) -> Reloaded {
        let (now, session) = (self.now, self.session(self.host));
        let base = session.begin_reload(now);
        let found = base.compare(&Document::parse(file).unwrap()).unwrap();
        let reloaded = session.reload(now, &base, found).unwrap();
        self.drain();
        reloaded
    }

    /// Writes what `who` has to log, and sends nothing: as far as a dying process may get.
    pub fn log_only(&mut self, who: usize) {
        let now = self.now;
        let effects: Vec<_> = self.session(who).effects(now).collect();
        for effect in effects {
            if let Effect::Log(record) = effect {
                self.people[who].write(&record);
            }
        }
    }

    fn send(&mut self, who: usize, connection: ConnectionId, message: Option<&Message>) {
        let mut pipes = self.pipes.iter_mut().filter(|pipe| pipe.connection == connection);
        let Some((own, pipe)) = pipes.find_map(|pipe| Some((pipe.end_of(who)?, pipe))) else {
            return;
        };
        if !pipe.open[own] {
            return;
        }
        pipe.open[own] = message.is_some();
        pipe.queues[1 - own].push_back(message.map(|message| {
            let mut bytes = Vec::new();
            frame::encode(message, &mut bytes);
            bytes
        }));
    }
}

impl Pipe {
    fn end_of(&self, who: usize) -> Option<usize> {
        [self.host, self.guest].iter().position(|&each| each == who)
    }
}

impl Person {
    fn begin(&mut self, mut session: Session, header: Header, windows: Windows) {
        session.set_windows(windows);
        (self.session, self.encoder) = (
            Some(session),
            Some(LogEncoder::start(&mut self.log, Some("doc.json".into()), header).unwrap()),
        );
    }

    fn write(&mut self, record: &Record) {
        self.edits += edits_in(record);
        self.encoder.as_mut().unwrap().record(&mut self.log, record).unwrap();
    }

    /// The log, loaded for replay.
    pub fn timeline(&self) -> jsonjam::timeline::Timeline {
        let (mut reader, header) = LogReader::new(&self.log[..]).unwrap();
        let mut timeline = jsonjam::timeline::Timeline::new(header);
        for record in reader.by_ref() {
            timeline.record(record).unwrap();
        }
        assert_eq!(reader.damage(), None);
        timeline
    }
}

/// The message in a whole frame.
pub fn decode(bytes: &[u8]) -> Message {
    frame::decode(&bytes[frame::extent(bytes, usize::MAX).unwrap().unwrap().head..]).unwrap()
}

fn edits_in(record: &Record) -> usize {
    match record {
        Record::Edit { step, .. } if step.is_skip() => 0,
        Record::Edit { .. } | Record::Reload { .. } | Record::Reset { .. } => 1,
        Record::Merge { edits, .. } => edits.len(),
        _ => 0,
    }
}
