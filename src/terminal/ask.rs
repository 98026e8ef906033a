//! Questions that are asked before there is a full screen.

use std::io::{self, BufRead, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode};

use super::{device, input};
use crate::ui::{AFTER_ESC, Keystroke};

/// When a question was last answered, until the next key.
static ANSWERED: Mutex<Option<Instant>> = Mutex::new(None);

/// Whether `event` is the Enter that people type behind an answer, though none is needed.
pub fn is_enter_after_answer(event: &Event) -> bool {
    let Some(key) = event.as_key_press_event().map(Keystroke::from) else { return false };
    let answered = ANSWERED.lock().ok().and_then(|mut answered| answered.take());
    is_enter(key) && answered.is_some_and(|then| then.elapsed() < Duration::from_secs(2))
}

/// Enter that was typed before the terminal was in raw mode arrives as a line feed.
fn is_enter(key: Keystroke) -> bool {
    key.code == KeyCode::Enter || key == Keystroke::ctrl('j')
}

/// Reads a line from the terminal, or from stdin if there is none.
pub fn ask_line(prompt: &str) -> io::Result<String> {
    let mut line = String::new();
    match device::open().ok().filter(|_| cfg!(unix)) {
        Some(mut device) => device
            .write_all(prompt.as_bytes())
            .and_then(|()| io::BufReader::new(device).read_line(&mut line)),
        None => io::stdin().read_line(&mut line),
    }?;
    Ok(line)
}

/// Asks for one of the letters in `answers`. Enter is the first, and Esc none.
pub fn ask_key(question: &str, answers: &str) -> io::Result<Option<char>> {
    let mut out = device::output()?;
    crossterm::terminal::enable_raw_mode()?;
    let mut ask = || {
        write!(out, "{question} ").and_then(|()| out.flush())?;
        loop {
            let event =
                input::read(Duration::from_secs(60))?.filter(|it| !is_enter_after_answer(it));
            let Some(key) = event.and_then(|it| it.as_key_press_event()) else { continue };
            let key = Keystroke::from(key);
            match key.char().map(|c| c.to_ascii_lowercase()) {
                _ if key.cancels() || key.modifiers.contains(AFTER_ESC) => return Ok(None),
                _ if is_enter(key) => return Ok(answers.chars().next()),
                Some(letter) if answers.contains(letter) => return Ok(Some(letter)),
                _ => {}
            }
        }
    };
    let answer = ask();
    ANSWERED.lock().map(|mut answered| *answered = Some(Instant::now())).ok();
    crossterm::terminal::disable_raw_mode()?;
    writeln!(out)?;
    answer
}
