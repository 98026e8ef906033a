//! The event loop, and the applications that it runs.
//!
//! ```text
//! handle_input or wait ─► handle_requests ─► update ─► draw
//! ```

mod editor;
mod jobs;
mod picker;
mod player;

use std::time::Duration;

use crossterm::event::Event as Input;
pub use editor::EditorApp;
pub use picker::PickerApp;
pub use player::PlayerApp;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use tokio::time::Instant;

use super::Terminal;
use crate::driver::BoxError;

/// What others do is drawn at most this often. A key is drawn at once, unless more are waiting.
const FRAME: Duration = Duration::from_millis(8);

/// Something that fills the terminal. The loop calls its methods in this order, but has no input
/// before the first frame, and skips frames in a flood.
pub trait App {
    /// Takes a key, a click or a paste.
    fn handle_input(&mut self, input: &Input);

    /// In a turn without input: waits until something may have changed by itself. It can be
    /// cancelled at any point.
    fn wait(&mut self) -> impl Future<Output = ()>;

    /// Does what its screen has asked for.
    fn handle_requests(
        &mut self,
        terminal: &mut Terminal,
    ) -> impl Future<Output = Result<Option<Exit>, BoxError>>;

    /// Carries out what follows from all that, and gets ready to draw.
    fn update(&mut self) {}

    /// Returns where the caret is.
    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position>;
}

/// An application has quit.
#[derive(Default)]
pub struct Exit {
    /// Whether a document that is being piped goes on down the pipe.
    pub deliver: bool,
}

/// Runs `app` until it quits. The terminal is restored in any case.
pub async fn run(app: &mut impl App) -> Result<Exit, BoxError> {
    run_on(Terminal::enter()?, app).await
}

/// The same on a `terminal` that has been entered.
pub async fn run_on(mut terminal: Terminal, app: &mut impl App) -> Result<Exit, BoxError> {
    let (mut painted, mut is_urgent) = (Instant::now(), true);
    loop {
        if let Some(exit) = app.handle_requests(&mut terminal).await? {
            return Ok(exit);
        }
        app.update();
        let is_due = is_urgent || painted.elapsed() >= FRAME;
        if is_due {
            terminal.paint(|area, buffer| app.draw(area, buffer))?;
            painted = Instant::now();
        }
        is_urgent = false;
        tokio::select! {
            input = terminal.next_input() => if let Some(input) = input? {
                app.handle_input(&input);
                is_urgent = !terminal.has_more_input();
            },
            () = app.wait() => {}
            () = tokio::time::sleep_until(painted + FRAME), if !is_due => {}
        }
    }
}
