//! Reads the keyboard on a thread of its own: on a closed terminal, polling may never return.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crossterm::event::Event;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::{ask, input};

/// How soon the thread notices that it should stop.
const POLL: Duration = Duration::from_millis(100);

pub struct InputReader {
    sender: UnboundedSender<Option<Event>>,
    events: UnboundedReceiver<Option<Event>>,
    /// Tells the thread to stop, and hears when it has.
    reader: Option<(Arc<AtomicBool>, mpsc::Receiver<()>)>,
}

impl InputReader {
    /// Not yet reading.
    pub fn new() -> InputReader {
        let (sender, events) = unbounded_channel();
        InputReader { sender, events, reader: None }
    }

    pub fn start(&mut self) {
        let (stop, (running, stopped), sender) =
            (Arc::<AtomicBool>::default(), mpsc::channel(), self.sender.clone());
        self.reader = Some((stop.clone(), stopped));
        std::thread::spawn(move || {
            while !stop.load(Ordering::Relaxed) {
                match input::read(POLL) {
                    Ok(Some(event)) if !ask::is_enter_after_answer(&event) => {
                        sender.send(Some(event)).ok();
                    }
                    Ok(_) => {}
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

impl Drop for InputReader {
    fn drop(&mut self) {
        self.stop();
    }
}
