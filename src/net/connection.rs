//! A connection whose ends have proved themselves, and the task that reads and writes it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::{mpsc, oneshot};
use tokio::task::{JoinHandle, spawn_blocking};

use super::frame::{self, DOCUMENT_FRAME, Extent, FrameError};
use super::transport::{Stream, Transit, Transport};
use super::{NetEvent, NetEventSender};
use crate::session::{ConnectionId, Edition, Message};

/// How many messages may wait for an end that does not read. The session's window keeps a live one
/// well below this.
const BACKLOG: usize = 16 << 10;
/// How long a connection that was closed here may take to deliver its last messages.
const FAREWELL: Duration = Duration::from_secs(2);
/// A frame of this size is decoded where it cannot hold up other connections.
const LARGE: usize = 1 << 20;
const READ_SIZE: usize = 64 << 10;
const PATH_POLL: Duration = Duration::from_millis(100);

/// The owner's handle on a connection. Dropping it closes the connection in good order.
#[derive(Debug)]
pub struct PeerConnection {
    pub connection: ConnectionId,
    /// As it was at the start. [`NetEvent::Switched`] tells of changes.
    pub path: Transit,
    /// For the owner to keep up to date, from [`NetEvent::Received`].
    pub round_trip: Option<Duration>,
    edition: Edition,
    outgoing: mpsc::Sender<Message>,
    alive: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

/// The largest size that is accepted for the next frame, and for those after it.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub next: usize,
    pub later: usize,
}

impl PeerConnection {
    /// Reports the new connection as the event that `announce` makes, before anything that arrives.
    pub(super) async fn start<T: Transport>(
        quic: T,
        (send, receive): Stream<T>,
        limits: Limits,
        events: NetEventSender,
        announce: impl FnOnce(PeerConnection) -> NetEvent,
    ) {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let Ok(permit) = events.clone().reserve_owned().await else { return };
        let connection = ConnectionId(NEXT.fetch_add(1, Ordering::Relaxed));
        let (edition, path) = (quic.edition(), quic.transit());
        let (outgoing, queue) = mpsc::channel(BACKLOG);
        let ((alive, dropped), (announced, go)) =
            (oneshot::channel::<()>(), oneshot::channel::<()>());
        let task = tokio::spawn(async move {
            go.await.ok();
            let reader = FrameReader { quic: &quic, connection, events: &events };
            // Whoever reads the end of the stream closes, so nothing that was sent is abandoned.
            tokio::select! {
                () = reader.run(receive, limits) => {}
                () = async { write(send, queue).await; quic.closed().await; std::future::pending().await } => {}
                () = reader.watch_path(path) => {}
                () = async { dropped.await.ok(); tokio::time::sleep(FAREWELL).await } => {}
            }
            tokio::join!(quic.close(0), reader.emit(NetEvent::Closed(connection)));
        });
        let peer =
            PeerConnection { connection, path, round_trip: None, edition, outgoing, alive, task };
        permit.send(announce(peer));
        drop(announced);
    }

    /// The same for a connection that has been dialled.
    pub(super) async fn start_as_guest<T: Transport>(
        quic: T,
        stream: Stream<T>,
        events: NetEventSender,
    ) {
        let limits = Limits { next: DOCUMENT_FRAME, later: DOCUMENT_FRAME };
        PeerConnection::start(quic, stream, limits, events, |peer| NetEvent::Dialled(Ok(peer)))
            .await;
    }

    /// Queues `message`, unless the other end would not know it. Returns false if the other end has stopped reading.
    pub fn send(&self, message: Message) -> bool {
        if message.edition() > self.edition {
            return true;
        }
        !matches!(self.outgoing.try_send(message), Err(mpsc::error::TrySendError::Full(_)))
    }

    /// Closes the connection, and returns the task that ends when it has closed.
    pub fn close(self) -> JoinHandle<()> {
        drop((self.outgoing, self.alive));
        self.task
    }
}

async fn write(
    mut stream: impl AsyncWrite + Unpin,
    mut queue: mpsc::Receiver<Message>,
) -> Option<()> {
    let mut batch = Vec::new();
    while queue.recv_many(&mut batch, 1024).await > 0 {
        let large = batch
            .iter()
            .any(|message| matches!(message, Message::Welcome(_) | Message::Backlog(_)));
        let messages = std::mem::take(&mut batch);
        let encode = move || {
            let mut bytes = Vec::new();
            for message in &messages {
                frame::encode(message, &mut bytes);
            }
            bytes
        };
        let bytes = if large { spawn_blocking(encode).await.ok()? } else { encode() };
        stream.write_all(&bytes).await.ok()?;
    }
    stream.shutdown().await.ok()
}

struct FrameReader<'a, T> {
    quic: &'a T,
    connection: ConnectionId,
    events: &'a NetEventSender,
}

impl<T: Transport> FrameReader<'_, T> {
    async fn run(&self, mut stream: T::Reader, mut limits: Limits) {
        // It grows by what has arrived, never by what a length claims.
        let mut buffer = Vec::new();
        loop {
            let before = buffer.len();
            buffer.reserve(READ_SIZE);
            let Ok(1..) = stream.read_buf(&mut buffer).await else { return };
            let mut messages = Vec::new();
            let result = take_frames(&mut buffer, &mut limits, &mut messages).await;
            if !messages.is_empty() {
                let (connection, round_trip) = (self.connection, self.quic.round_trip());
                self.emit(NetEvent::Received { connection, messages, round_trip }).await;
            }
            match result {
                Ok(Some(end)) if buffer.len() / LARGE > before / LARGE => {
                    self.emit(NetEvent::Receiving(buffer.len() as f32 / end as f32)).await;
                }
                Ok(_) => {}
                Err(error) => {
                    self.emit(NetEvent::Garbled(self.connection, error.to_string())).await;
                    // The owner closes the connection, and may send something first.
                    self.quic.closed().await;
                    return;
                }
            }
        }
    }

    /// Tells whenever the connection has left the kind of path that it was on. It never returns.
    async fn watch_path(&self, mut known: Transit) {
        if !T::SWITCHES_PATHS {
            return std::future::pending().await;
        }
        loop {
            tokio::time::sleep(PATH_POLL).await;
            if std::mem::replace(&mut known, self.quic.transit()) != known {
                self.emit(NetEvent::Switched(self.connection, known)).await;
            }
        }
    }

    async fn emit(&self, event: NetEvent) {
        self.events.send(event).await.ok();
    }
}

/// Moves the whole frames of `buffer` to `messages`, and returns the size of the next if known.
async fn take_frames(
    buffer: &mut Vec<u8>,
    limits: &mut Limits,
    messages: &mut Vec<Message>,
) -> Result<Option<usize>, FrameError> {
    let mut start = 0;
    let next = loop {
        match frame::extent(&buffer[start..], limits.next)? {
            Some(Extent { head, end }) if start + end <= buffer.len() && end < LARGE => {
                messages.push(frame::decode(&buffer[start + head..start + end])?);
                start += end;
            }
            Some(Extent { head, end }) if start + end <= buffer.len() => {
                let rest = buffer.split_off(start + end);
                let whole = std::mem::replace(buffer, rest);
                let decoded = spawn_blocking(move || frame::decode(&whole[start + head..])).await;
                messages.push(decoded.unwrap_or(Err(FrameError::Malformed))?);
                start = 0;
            }
            next => break next.map(|extent| extent.end),
        }
        limits.next = limits.later;
    };
    buffer.drain(..start);
    Ok(next)
}
