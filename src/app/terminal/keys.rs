//! Reads the keyboard on a thread of its own: on a closed terminal, polling may never return.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crossterm::event::{self, Event};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

/// How soon the thread notices that it should stop. crossterm sleeps for the whole milliseconds that
/// are left and spins for the rest, so this is just over a whole number.
const POLL: Duration = Duration::from_micros(100_100);

pub struct Keys {
    sender: UnboundedSender<Option<Event>>,
    events: UnboundedReceiver<Option<Event>>,
    /// Tells the thread to stop, and hears when it has.
    reader: Option<(Arc<AtomicBool>, mpsc::Receiver<()>)>,
}

impl Keys {
    /// Not yet reading.
    pub fn new() -> Keys {
        let (sender, events) = unbounded_channel();
        Keys { sender, events, reader: None }
    }

    pub fn start(&mut self) {
        let (stop, (running, stopped), sender) =
            (Arc::<AtomicBool>::default(), mpsc::channel(), self.sender.clone());
        self.reader = Some((stop.clone(), stopped));
        std::thread::spawn(move || {
            while !stop.load(Ordering::Relaxed) {
                match event::poll(POLL).and_then(|ready| ready.then(event::read).transpose()) {
                    Ok(event) => event
                        .into_iter()
                        .filter(|event| !super::is_afterthought(event))
                        .for_each(|event| _ = sender.send(Some(event))),
                    Err(_) => return sender.send(None).unwrap_or_default(),
                }
            }
            drop(running);
        });
    }

    /// Leaves the keyboard to another program.
    pub fn stop(&mut self) {
        if let Some((stop, stopped)) = self.reader.take() {
            stop.store(true, Ordering::Relaxed);
            stopped.recv_timeout(5 * POLL).ok();
        }
    }

    /// The next event, or `None` if the terminal is gone.
    pub async fn next(&mut self) -> Option<Event> {
        self.events.recv().await.flatten()
    }

    pub fn has_more(&self) -> bool {
        !self.events.is_empty()
    }
}

impl Drop for Keys {
    fn drop(&mut self) {
        self.stop();
    }
}
