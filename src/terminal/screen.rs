//! The full screen. Only the cells that have changed are sent, and nothing if none has.

use std::io::{self, BufWriter, Write};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::terminal::{
    self, Clear, ClearType, DisableLineWrap, EnableLineWrap, EnterAlternateScreen,
    LeaveAlternateScreen,
};
use crossterm::{execute, queue};
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::{Position, Rect};

use super::clipboard;

/// Clicks, drags and the wheel, but not every movement of the pointer.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1002h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1002l\x1b[?1000l";

/// The kitty keyboard protocol, with unambiguous keys and their places on a Latin keyboard. A
/// terminal without it ignores these.
const KITTY_KEYS_ON: &str = "\x1b[>5u";
const KITTY_KEYS_OFF: &str = "\x1b[<u";

/// Whether the terminal has to be given back.
static TAKEN: AtomicBool = AtomicBool::new(false);

/// The terminal is given back when this is dropped, and before a panic's message is printed.
pub struct Screen {
    backend: CrosstermBackend<BufWriter<Box<dyn Write + Send>>>,
    shown: Buffer,
    next: Buffer,
    caret: Option<Position>,
}

impl Screen {
    pub fn enter() -> io::Result<Screen> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let (report, owner) = (std::panic::take_hook(), std::thread::current().id());
            std::panic::set_hook(Box::new(move |panic| {
                if std::thread::current().id() == owner {
                    restore_terminal();
                }
                report(panic);
            }));
        });
        let mut out = BufWriter::with_capacity(64 << 10, super::device::output()?);
        terminal::enable_raw_mode()?;
        TAKEN.store(true, Ordering::Relaxed);
        out.write_all(MOUSE_ON.as_bytes())?;
        execute!(out, EnterAlternateScreen, EnableBracketedPaste, DisableLineWrap, Hide)?;
        // Each screen has its own mode, so this comes behind the switch.
        out.write_all(KITTY_KEYS_ON.as_bytes()).and_then(|()| out.flush())?;
        Ok(Screen {
            backend: CrosstermBackend::new(out),
            shown: Buffer::default(),
            next: Buffer::default(),
            caret: None,
        })
    }

    /// Shows what `draw` puts in the buffer, with the caret where it says.
    pub fn paint(
        &mut self,
        draw: impl FnOnce(Rect, &mut Buffer) -> Option<Position>,
    ) -> io::Result<()> {
        let area = match terminal::size() {
            Ok((width @ 1.., height @ 1..)) => Rect::new(0, 0, width, height),
            _ => Rect::new(0, 0, 80, 24),
        };
        self.next.resize(area);
        self.next.reset();
        let caret = draw(area, &mut self.next);
        if self.next == self.shown && caret == self.caret {
            return Ok(());
        }
        if self.shown.area != area {
            self.shown = Buffer::empty(area);
            queue!(self.backend, Clear(ClearType::All))?;
        }
        queue!(self.backend, Hide)?;
        self.clear_unsure_rows()?;
        self.backend.draw(self.shown.diff_iter(&self.next))?;
        if let Some(Position { x, y }) = caret {
            queue!(self.backend, MoveTo(x, y), Show)?;
        }
        std::mem::swap(&mut self.shown, &mut self.next);
        self.caret = caret;
        Write::flush(&mut self.backend)
    }

    /// Puts `text` on the system clipboard through the terminal (OSC 52), which works over SSH too.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        // As it is set up by default, tmux drops an OSC 52 but sends one for a buffer that it is given.
        if std::env::var_os("TMUX").is_some() && clipboard::give("tmux load-buffer -w -", text) {
            return Ok(());
        }
        write!(self.backend, "\x1b]52;c;{}\x07", data_encoding::BASE64.encode(text.as_bytes()))?;
        Write::flush(&mut self.backend)
    }

    /// Terminals disagree on the width of joined and varied emoji, so a row that has any is never
    /// patched: stray cells would stay.
    fn clear_unsure_rows(&mut self) -> io::Result<()> {
        let width = usize::from(self.shown.area.width);
        for (y, (shown, next)) in
            (0..).zip(self.shown.content.chunks_mut(width).zip(self.next.content.chunks(width)))
        {
            if shown != next && shown.iter().chain(next).any(|cell| cell.symbol().len() > 4) {
                shown.fill(Cell::EMPTY);
                queue!(self.backend, MoveTo(0, y), Clear(ClearType::CurrentLine))?;
            }
        }
        Ok(())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        Write::flush(&mut self.backend).ok();
        restore_terminal();
    }
}

/// Best effort: the terminal may be gone.
pub fn restore_terminal() {
    if TAKEN.swap(false, Ordering::Relaxed) {
        terminal::disable_raw_mode().ok();
        if let Ok(mut out) = super::device::output() {
            write!(out, "{KITTY_KEYS_OFF}{MOUSE_OFF}").ok();
            execute!(out, DisableBracketedPaste, EnableLineWrap, LeaveAlternateScreen, Show).ok();
        }
    }
}
